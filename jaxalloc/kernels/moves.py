"""Moves, and how they are carried out.

Every move trades a run of occupants of one area for a run of another's. A run is none, one or two
occupants, or all: so 1 for 0 is the paper's relocate, 1 for 1 its swap, and all for all its interchange.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import lax

from ..model.terms import NOBODY
from .layout import Layout, Shift, no_shift, plan_shift, write_shift
from .rows import choose
from .tables import Prices, Tables

ALL = 3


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

    def only_if(self, condition: Any) -> "Move":
        return Move(*(run._replace(length=jnp.where(condition, run.length, 0)) for run in self))


def no_move() -> Move:
    zero = jnp.int32(0)
    return Move(Run(zero, zero, zero), Run(zero, zero, zero))


def run_of(layout: Layout, area: Any, first: Any, take: Any) -> Run:
    """Up to `take` occupants (0, 1, 2 or ALL), from `first` on round the ring."""
    heads = layout.fill(area).heads
    return Run(area, first, jnp.where(take == ALL, heads, jnp.minimum(jnp.int32(take), heads)))


def relocate(layout: Layout, entity: Any, area: Any) -> Move:
    return Move(Run(layout.seat(entity).area, entity, jnp.int32(1)), Run(area, layout.head(area), jnp.int32(0)))


def swap(layout: Layout, entity: Any, other: Any) -> Move:
    return Move(*(Run(layout.seat(mover).area, mover, jnp.int32(1)) for mover in (entity, other)))


def interchange(layout: Layout, area: Any, other: Any) -> Move:
    return Move(*(run_of(layout, side, layout.head(side), ALL) for side in (area, other)))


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


def apply_move(tables: Tables, prices: Prices, layout: Layout, move: Move) -> Layout:
    def shift_one(_: Any, carry: tuple[Layout, Shift, Move]) -> tuple[Layout, Shift, Move]:
        layout = write_shift(carry[0], carry[1])
        return layout, *next_shift(tables, prices, layout, carry[2])

    passes = jnp.where(move.changes_anything, move.movers + 1, 0)
    return lax.fori_loop(jnp.int32(0), passes, shift_one, (layout, no_shift(layout), move))[0]
