"""One allocation, with the running totals that make a move's score cheap.

Each area's occupants form a ring. Area m, one past the last, holds whoever is unallocated.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import lax

from ..model.terms import NOBODY
from .rows import at, choose, put, read
from .tables import EntityRow, Prices, Tables


class Seat(NamedTuple):
    area: Any
    next: Any
    previous: Any


class Fill(NamedTuple):
    """Sums over some entities: all in one area, or those that leave it."""

    load: Any
    heads: Any
    alone_penalty: Any
    alone_price: Any
    alone_energy: Any

    def plus(self, other: "Fill") -> "Fill":
        return Fill(*(a + b for a, b in zip(self, other, strict=True)))

    def minus(self, other: "Fill") -> "Fill":
        return Fill(*(a - b for a, b in zip(self, other, strict=True)))


_AREA, _NEXT, _PREVIOUS = range(len(Seat._fields))
_HEAD = len(Fill._fields)  # an area's fields are its Fill, then any one occupant


class Layout(NamedTuple):
    """The last item of each table is scratch, where writes that should do nothing go."""

    seats: Any
    rooms: Any

    @property
    def allocation(self) -> Any:
        return self.seats[..., _AREA, :]

    def seat(self, entity: Any) -> Seat:
        return read(Seat, self.seats, entity)

    def fill(self, area: Any, count: int | None = None) -> Fill:
        return read(Fill, self.rooms, area, count)

    def head(self, area: Any) -> Any:
        """An occupant, or NOBODY."""
        return at(self.rooms, _HEAD, area)


class Snapshot(NamedTuple):
    """A past allocation, taken in constant time: in each epoch, entities note the area they first leave."""

    notes: Any  # by entity: the epoch of the note, and the area
    epoch: Any

    def area(self, entity: Any, area_now: Any) -> Any:
        return jnp.where(at(self.notes, 0, entity) == self.epoch, at(self.notes, 1, entity), area_now)

    def allocation(self, layout: Layout) -> Any:
        return jnp.where(self.notes[0] == self.epoch, self.notes[1], layout.allocation)


class Shift(NamedTuple):
    """Every value that moving one entity writes.

    A loop reads these in one pass and writes them at the start of the next. If it read and wrote
    in one pass, XLA would copy the whole layout to keep the old values alive.
    """

    entity: Any
    old: Seat
    new: Seat
    left_behind: Fill
    left_head: Any
    joined: Fill


def own_fill(tables: Tables, prices: Prices, entity: Any) -> Fill:
    row = read(EntityRow, tables.entities, entity)
    return Fill(
        row.size, jnp.int32(1), row.alone_penalty, at(prices.alone, 0, entity), at(prices.alone, 1, entity)
    )


def plan_shift(
    tables: Tables, prices: Prices, layout: Layout, entity: Any, area: Any, before: Any, wanted: Any
) -> Shift:
    """Move `entity` into another `area`, just ahead of its occupant `before` (NOBODY if it is empty)."""
    scratch = layout.seats.shape[1] - 1
    entity = jnp.where(wanted, entity, scratch)
    seat, own = layout.seat(entity), own_fill(tables, prices, entity)
    nowhere = Seat(jnp.int32(layout.rooms.shape[1] - 1), jnp.int32(scratch), jnp.int32(scratch))
    old = choose(wanted, Seat(seat.area, seat.next, seat.previous), nowhere)
    ring = choose(before == NOBODY, (entity, entity), (before, layout.seat(before).previous))
    new = choose(wanted, Seat(area, *ring), nowhere)
    left_head = jnp.where(old.next == entity, NOBODY, old.next)
    left_behind, joined = Fill(*layout.fill(old.area)).minus(own), Fill(*layout.fill(new.area)).plus(own)
    return Shift(entity, old, new, left_behind, left_head, joined)


def no_shift(layout: Layout) -> Shift:
    scratch, zero = jnp.int32(layout.seats.shape[1] - 1), jnp.int32(0)
    nowhere, empty = Seat(jnp.int32(layout.rooms.shape[1] - 1), scratch, scratch), Fill(*[zero] * _HEAD)
    return Shift(scratch, nowhere, nowhere, empty, zero, empty)


def write_shift(layout: Layout, shift: Shift) -> Layout:
    seats = put(layout.seats, shift.old.previous, _NEXT, shift.old.next)
    seats = put(seats, shift.old.next, _PREVIOUS, shift.old.previous)
    seats = put(seats, shift.new.previous, _NEXT, shift.entity)
    seats = put(seats, shift.new.next, _PREVIOUS, shift.entity)
    seats = put(seats, shift.entity, _AREA, *shift.new)
    rooms = put(layout.rooms, shift.old.area, 0, *shift.left_behind, shift.left_head)
    return Layout(seats, put(rooms, shift.new.area, 0, *shift.joined, shift.entity))


def build_layout(tables: Tables, prices: Prices, allocation: Any) -> Layout:
    """Seat the entities one by one, each coming from the scratch area."""
    everyone = jnp.arange(len(allocation), dtype=jnp.int32)
    areas = len(prices.limit)
    seats = jnp.stack([jnp.full_like(everyone, areas - 1), everyone, everyone])
    empty = Layout(seats, jnp.tile(jnp.int32([0] * _HEAD + [NOBODY])[:, None], areas))

    def seat_next(entity: Any, carry: tuple[Layout, Shift]) -> tuple[Layout, Shift]:
        layout, area = write_shift(*carry), at(allocation, entity)
        wanted = entity < tables.entity_count
        return layout, plan_shift(tables, prices, layout, entity, area, layout.head(area), wanted)

    return lax.fori_loop(jnp.int32(0), tables.entity_count + 1, seat_next, (empty, no_shift(empty)))[0]
