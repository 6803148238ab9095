"""One annealing chain, run for a block of turns at one temperature."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax

from ..model.terms import NOBODY
from .delta import Cost, move_delta
from .layout import Layout, Snapshot, build_layout
from .mapping import Program
from .moves import apply_move, no_move
from .rows import at, choose
from .scan import Energies, energy
from .tables import Prices, Tables
from .turn import Habits, Note, Pick, blank_notes, take_turn, write_note

STAIRS = 256
NONE_YET = np.iinfo(np.int32).max
_TURNS_PER_STEP = 16  # under vmap every chain waits for the slowest, so a step is kept short


class Stairs(NamedTuple):
    """The archive's lowest F1 at each F2, from F2 = `base` up in steps of 2 ** `shift`."""

    f1: Any
    base: Any
    shift: Any


class Shared(NamedTuple):
    tables: Tables
    habits: Habits
    stairs: Stairs


class Slopes(NamedTuple):
    """Energy per unit."""

    f1: Any
    f2: Any
    strain: Any


class Orders(NamedTuple):
    """What the host asks of one chain for one block."""

    allocation: Any
    cost: Cost
    prices: Prices
    energies: Energies
    slopes: Slopes
    ceiling: Any  # no move may raise F2 above this
    keep: Slopes  # the chain keeps its feasible visit lowest by these
    explores: Any  # if so, F1 counts for keeping only as far as it is above the stairs
    key: Any
    turns: Any


class Report(NamedTuple):
    allocation: Any
    kept: Any
    kept_f1: Any  # NONE_YET if no feasible allocation was visited
    kept_f2: Any
    scored: Any


class _Kept(NamedTuple):
    merit: Any
    f1: Any
    f2: Any


class _Turns(NamedTuple):
    notes: Any
    pick: Pick  # its note is written, and its move made, at the start of the next pass
    count: Any
    scored: Any


class _Chain(NamedTuple):
    layout: Layout
    turns: _Turns
    cost: Cost
    past: Snapshot
    kept: _Kept
    settled: Any


def _start(shared: Shared, orders: Orders) -> _Chain:
    layout, zero = build_layout(shared.tables, orders.prices, orders.allocation), jnp.int32(0)
    past = Snapshot(jnp.zeros((2, len(orders.allocation)), jnp.int32), jnp.int32(1))
    pick = Pick(no_move(), jnp.bool_(False), zero, Note(*[zero] * len(Note._fields)), *[zero] * 5)
    kept = _Kept(jnp.int32(NONE_YET), jnp.int32(NONE_YET), zero)
    return _Chain(
        layout,
        _Turns(blank_notes(shared.tables, layout), pick, zero, zero),
        orders.cost,
        past,
        kept,
        jnp.bool_(False),
    )


def _step(shared: Shared, orders: Orders, chain: _Chain) -> _Chain:
    """Make the move last accepted, take turns until one picks a move, and put that to the exact test."""
    tables, prices, slopes, cost = shared.tables, orders.prices, orders.slopes, chain.cost
    layout, past = apply_move(tables, prices, chain.layout, chain.turns.pick.move, chain.past)
    past, kept = _keep_if_best(shared.stairs, orders, cost, past, chain.kept)

    def next_turn(turns: _Turns) -> _Turns:
        notes = write_note(turns.notes, turns.pick)
        pick = take_turn(
            tables,
            shared.habits,
            prices,
            orders.energies,
            slopes.f1,
            layout,
            notes,
            cost.moved,
            orders.key,
            turns.count,
        )
        return _Turns(
            notes, pick._replace(scored=turns.pick.scored), turns.count + 1, turns.scored + pick.scored
        )

    last_turn = jnp.minimum(chain.turns.count + _TURNS_PER_STEP, orders.turns)
    turns = lax.while_loop(
        lambda turns: ~turns.pick.hopeful & (turns.count < last_turn),
        next_turn,
        chain.turns._replace(pick=chain.turns.pick._replace(hopeful=jnp.bool_(False))),
    )

    pick = turns.pick
    move = pick.move.only_if(pick.hopeful)
    change = move_delta(tables, prices, layout, move, cost.moved)
    rise = (
        energy(change.f1, slopes.f1)
        + energy(change.f2, slopes.f2)
        + energy(change.strain, slopes.strain, 2.0**30)
    )
    under_ceiling = (change.f2 <= 0) | (cost.f2 + change.f2 <= orders.ceiling)
    accepted = move.changes_anything & (rise + change.nudge <= pick.allowance) & under_ceiling
    pick = pick._replace(
        move=move.only_if(accepted),
        note_area=jnp.where(accepted, move.back.area, pick.note_area),
        displaced=jnp.where(accepted & (move.back.length > 0), move.back.first, NOBODY),
    )
    settled = ~accepted & (turns.count >= orders.turns)
    return _Chain(
        layout,
        turns._replace(pick=pick),
        choose(accepted, cost.plus(change._replace(nudge=None)), cost),
        past,
        kept,
        settled,
    )


def _keep_if_best(
    stairs: Stairs, orders: Orders, cost: Cost, past: Snapshot, kept: _Kept
) -> tuple[Snapshot, _Kept]:
    stair = at(stairs.f1, jnp.clip((cost.f2 - stairs.base) >> stairs.shift, 0, STAIRS - 1))
    f1 = cost.f1 - jnp.where(orders.explores, stair, orders.cost.f1)
    merit = energy(f1, orders.keep.f1, 2.0**29) + energy(cost.f2 - orders.cost.f2, orders.keep.f2, 2.0**29)
    wins_tie = (merit == kept.merit) & (cost.f1 <= kept.f1) & (cost.f2 <= kept.f2)
    better = (cost.strain == 0) & ((merit < kept.merit) | wins_tie)
    return Snapshot(past.notes, past.epoch + better), choose(better, _Kept(merit, cost.f1, cost.f2), kept)


def _finish(shared: Shared, orders: Orders, chain: _Chain) -> Report:
    layout, kept = chain.layout, chain.kept
    return Report(layout.allocation, chain.past.allocation(layout), kept.f1, kept.f2, chain.turns.scored)


CHAIN = Program(_start, lambda chain: chain.settled, _step, _finish)
