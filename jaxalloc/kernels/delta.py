"""What a move would change, found without making it. The cost is the number of links it touches."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import lax

from ..model.area_sets import Window, contains
from ..model.scoring import link_broken, misuse
from ..model.terms import NOBODY
from .layout import Fill, Layout
from .moves import Move, run_fill
from .rows import at, read
from .tables import AreaRow, EntityRow, GroupRow, LinkRow, Prices, Tables


class Cost(NamedTuple):
    """A score or a change in one, in integer units. `strain` is 0 exactly when no hard rule breaks."""

    f1: Any
    f2: Any
    strain: Any
    moved: Any
    nudge: Any = None  # of a change alone, and only under prices that have nudges

    def plus(self, other: "Cost") -> "Cost":
        f1, f2, strain, moved = (a + b for a, b in zip(self[:-1], other[:-1], strict=True))
        return Cost(f1, f2, strain, moved, other.nudge)


_Sums = tuple[Any, Any, Any]  # F2, strain and nudge


def move_delta(
    tables: Tables, prices: Prices, layout: Layout, move: Move, moved: Any, partial: bool = False
) -> Cost:
    """The change in cost, when `moved` entities are away from home. Meaningless if the move changes nothing.

    With `partial`, entities may be unallocated; rules on them count as kept.
    """
    trial = _Trial(tables, prices, layout, move, partial)
    change = trial.areas_delta().plus(trial.movers_delta())
    if tables.max_moves is None:
        return change
    before, after = (jnp.maximum(count - tables.max_moves, 0) for count in (moved, moved + change.moved))
    return change._replace(strain=change.strain + prices.excess_move * (after - before))


def far_end(layout: Layout, link: LinkRow) -> Any:
    """The other entity's area, or the row of the link's list."""
    return jnp.where(link.other == NOBODY, link.row, layout.seat(link.other).area)


class _Trial:
    def __init__(self, tables: Tables, prices: Prices, layout: Layout, move: Move, partial: bool) -> None:
        self.tables, self.prices, self.layout, self.move, self.partial = tables, prices, layout, move, partial
        self.both_areas = move.out.area + move.back.area  # less one of them, this is the other
        self.fills = [Fill(*layout.fill(run.area)) for run in move]

    def areas_delta(self) -> Cost:
        """Misuse, capacity and not-sharing, which depend only on the two areas' totals."""
        out, back = (run_fill(self.tables, self.prices, self.layout, run) for run in self.move)
        net = out.minus(back)
        first = self._area_delta(self.move.out.area, self.fills[0], self.fills[0].minus(net))
        return first.plus(self._area_delta(self.move.back.area, self.fills[1], self.fills[1].plus(net)))

    def _area_delta(self, area: Any, old: Fill, new: Fill) -> Cost:
        row, limit_price = read(AreaRow, self.tables.areas, area), at(self.prices.limit, area)
        overused = jnp.int32(new.load > row.capacity) - jnp.int32(old.load > row.capacity)
        shared, was_shared = new.heads > 1, old.heads > 1
        change = Cost(
            misuse(row.capacity - new.load) - misuse(row.capacity - old.load),
            overused * row.limit_penalty + shared * new.alone_penalty - was_shared * old.alone_penalty,
            overused * limit_price + shared * new.alone_price - was_shared * old.alone_price,
            jnp.int32(0),
        )
        return (
            Cost(*(part * (area != self.tables.area_count) for part in change[:-1]))
            if self.partial
            else change
        )

    def movers_delta(self) -> Cost:
        """Links, groups and the count of moves, summed over the entities that move."""
        out, back = self.move

        def add_mover(index: Any, carry: tuple[Any, _Sums, Any]) -> tuple[Any, _Sums, Any]:
            entity, sums, moved = carry
            entity = jnp.where(index == out.length, back.first, entity)
            row, seat = read(EntityRow, self.tables.entities, entity), self.layout.seat(entity)
            old, new = seat.area, self.both_areas - seat.area
            sums = lax.fori_loop(
                row.first_link, row.end_link, lambda i, s: self._add_link(i, old, new, s), sums
            )
            if self.tables.groups is not None:
                sums = lax.fori_loop(
                    row.first_group, row.end_group, lambda i, s: self._add_group(i, entity, s), sums
                )
            if self.tables.max_moves is not None:
                moved += jnp.int32(self._away(row.home, new)) - jnp.int32(self._away(row.home, old))
            return seat.next, sums, moved

        zero = jnp.int32(0)
        movers = jnp.where(self.move.changes_anything, self.move.movers, 0)
        nothing = zero, zero, None if self.prices.nudge is None else zero
        _, (f2, strain, nudge), moved = lax.fori_loop(zero, movers, add_mover, (out.first, nothing, zero))
        return Cost(zero, f2, strain, moved, nudge)

    def _away(self, home: Any, area: Any) -> Any:
        return (home != NOBODY) & (area != home) & (area != self.tables.area_count)

    def _broken(self, link: LinkRow, here: Any, there: Any) -> Any:
        mine, theirs = (read(AreaRow, self.tables.areas, area) for area in (here, there))
        window = Window(theirs.first, theirs.last, theirs.origin)
        listed = contains(window, lambda index: at(self.tables.bits, index), here)
        broken = link_broken(link.relations, link.wanted, here == there, mine.floor == theirs.floor, listed)
        if self.partial:
            unallocated = self.tables.area_count
            broken &= (here != unallocated) & ((there != unallocated) | (link.other == NOBODY))
        return broken

    def _charge(self, link: LinkRow, change: Any, sums: _Sums) -> _Sums:
        f2, strain, nudge = sums
        if nudge is not None:
            nudge += change * at(self.prices.nudge, link.rule)
        return f2 + change * link.penalty, strain + change * at(self.prices.rule, link.rule), nudge

    def _add_link(self, index: Any, old: Any, new: Any, sums: _Sums) -> _Sums:
        link = read(LinkRow, self.tables.links, index)
        there = far_end(self.layout, link)
        change = jnp.int32(self._broken(link, new, there)) - jnp.int32(self._broken(link, old, there))
        # Relations are mutual, so nothing changes between two entities that both move.
        skipped = (link.other != NOBODY) & self.move.carries(link.other, there)
        if self.tables.groups is not None:
            skipped |= link.share > 0
        return self._charge(link, jnp.where(skipped, 0, change), sums)

    def _add_group(self, index: Any, mover: Any, sums: _Sums) -> _Sums:
        """A group is scored whole, and charged to its highest-numbered mover alone."""
        group = read(GroupRow, self.tables.groups, index)

        def follow(entity: Any) -> tuple[Any, Any, Any]:
            area = self.layout.seat(entity).area
            moves = self.move.carries(entity, area)
            return area, jnp.where(moves, self.both_areas - area, area), moves & (entity > mover)

        old_there, new_there, outranked = follow(group.subject)

        def add_member(index: Any, flags: tuple[Any, Any, Any]) -> tuple[Any, Any, Any]:
            link = read(LinkRow, self.tables.links, index)
            old, new, outranks = follow(link.other)
            was_broken, broken = self._broken(link, old, old_there), self._broken(link, new, new_there)
            return flags[0] | was_broken, flags[1] | broken, flags[2] | outranks

        start = (jnp.bool_(False), jnp.bool_(False), outranked)
        was_broken, broken, outranked = lax.fori_loop(group.first, group.end, add_member, start)
        change = jnp.where(outranked, 0, jnp.int32(broken) - jnp.int32(was_broken))
        return self._charge(read(LinkRow, self.tables.links, group.first), change, sums)
