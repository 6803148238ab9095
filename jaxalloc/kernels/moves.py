"""Moves, and how they are carried out.

Every move trades a run of one area's occupants for a run of another's. A run is none, one or all of
them: 1 for 0 is the paper's relocate, 1 for 1 its swap, and all for all its interchange.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import lax

from ..model.terms import NOBODY
from .layout import Fill, Layout, Shift, Snapshot, no_shift, own_fill, plan_shift, write_shift
from .rows import choose, put
from .tables import Prices, Tables


class Run(NamedTuple):
    area: Any
    first: Any  # NOBODY only if the area is empty
    length: Any


class Move(NamedTuple):
    out: Run
    back: Run

    @property
    def movers(self) -> Any:
        return self.out.length + self.back.length

    @property
    def changes_anything(self) -> Any:
        return (self.out.area != self.back.area) & (self.movers > 0)

    def carries(self, entity: Any, area: Any) -> Any:
        """Whether `entity`, now in `area`, is one of the movers."""
        out, back = (
            (area == run.area) & ((run.length > 1) | (run.length > 0) & (entity == run.first)) for run in self
        )
        return out | back

    def applied_to(self, allocation: Any) -> Any:
        carried = self.carries(jnp.arange(len(allocation), dtype=jnp.int32), allocation)
        return jnp.where(carried, self.out.area + self.back.area - allocation, allocation)

    def only_if(self, condition: Any) -> "Move":
        return Move(*(run._replace(length=jnp.where(condition, run.length, 0)) for run in self))


def no_move() -> Move:
    zero = jnp.int32(0)
    return Move(Run(zero, zero, zero), Run(zero, zero, zero))


def everyone_in(layout: Layout, area: Any) -> Run:
    return Run(area, layout.head(area), layout.fill(area).heads)


def relocate(layout: Layout, entity: Any, area: Any) -> Move:
    return Move(
        Run(layout.seat(entity).area, entity, jnp.int32(1)), Run(area, layout.head(area), jnp.int32(0))
    )


def swap(layout: Layout, entity: Any, other: Any) -> Move:
    return Move(*(Run(layout.seat(mover).area, mover, jnp.int32(1)) for mover in (entity, other)))


def interchange(layout: Layout, area: Any, other: Any) -> Move:
    return Move(everyone_in(layout, area), everyone_in(layout, other))


def run_fill(tables: Tables, prices: Prices, layout: Layout, run: Run) -> Fill:
    one = Fill(*(part * (run.length > 0) for part in own_fill(tables, prices, run.first)))
    return choose(run.length > 1, Fill(*layout.fill(run.area)), one)


def next_shift(tables: Tables, prices: Prices, layout: Layout, move: Move) -> tuple[Shift, Move]:
    """Plan the move's first shift, and return what is then left of the move."""
    going_out = move.out.length > 0
    run = choose(going_out, move.out, move.back)
    area = jnp.where(going_out, move.back.area, move.out.area)
    # Arrivals sit ahead of the run that has yet to leave, which keeps it in one piece.
    before = jnp.where(going_out & (move.back.first != NOBODY), move.back.first, layout.head(area))
    shift = plan_shift(tables, prices, layout, run.first, area, before, run.length > 0)
    rest = Run(run.area, shift.old.next, jnp.maximum(run.length - 1, 0))
    return shift, choose(going_out, Move(rest, move.back), Move(move.out, rest))


def apply_move(
    tables: Tables, prices: Prices, layout: Layout, move: Move, past: Snapshot | None = None
) -> tuple[Layout, Any]:
    """Carry out `move`, one entity a pass. `past` goes on describing the allocation that it did."""

    def shift_one(
        _: Any, carry: tuple[Layout, Any, Shift, Any, Move]
    ) -> tuple[Layout, Any, Shift, Any, Move]:
        layout, notes, shift, was_in, move = carry
        layout = write_shift(layout, shift)
        notes = past and put(notes, shift.entity, 0, past.epoch, was_in)
        shift, move = next_shift(tables, prices, layout, move)
        return (
            layout,
            notes,
            shift,
            past and Snapshot(notes, past.epoch).area(shift.entity, shift.old.area),
            move,
        )

    passes = jnp.where(move.changes_anything, move.movers + 1, 0)
    start = layout, past and past.notes, no_shift(layout), past and jnp.int32(0), move
    layout, notes, *_ = lax.fori_loop(jnp.int32(0), passes, shift_one, start)
    return layout, past and Snapshot(notes, past.epoch)
