"""One annealing chain, run for a block of turns at one temperature."""

from typing import NamedTuple, cast

import jax.numpy as jnp
from jax import lax

from ...backend.programs import Program
from ...backend.trees import choose
from ...model.arrays import Array
from ...model.lowered.terms import NOBODY
from ...scoring.delta import Cost, move_delta
from ...scoring.moves import no_move
from ...scoring.rings import Rings, Snapshot, build_rings
from ...scoring.shifting import apply_move
from ...scoring.tables import Energies, Prices, Tables
from ...search.annealing.attainment import NONE_YET, Attainment
from ...search.annealing.energy import energy
from .turn import Note, Notes, Pick, Proposals, blank_notes, take_turn, write_note

_TURNS_PER_STEP = 16  # under vmap every chain waits for the slowest, so a step is kept short


class ChainCommon(NamedTuple):
    tables: Tables
    proposals: Proposals
    attainment: Attainment


class ChainInput(NamedTuple):
    """What the host asks of one chain for one block."""

    allocation: Array
    cost: Cost
    prices: Prices
    f1_slope: Array  # energy per unit
    cap: Array | None  # on moves
    ceiling: Array  # no move may raise F2 above this
    keep: tuple[Array, Array]  # the chain keeps its feasible visit lowest by these slopes on F1 and F2
    explores: Array  # if so, F1 counts for keeping only as far as it is above the attainment
    key: Array
    turns: Array


class ChainOutput(NamedTuple):
    allocation: Array
    kept: Array
    kept_f1: Array  # NONE_YET if no feasible allocation was visited
    kept_f2: Array
    scored: Array


class _Kept(NamedTuple):
    merit: Array
    f1: Array
    f2: Array


class _Turns(NamedTuple):
    notes: Notes
    pick: Pick  # its note is written, and its move made, at the start of the next pass
    taken: Array
    scored: Array


class _Chain(NamedTuple):
    layout: Rings
    turns: _Turns
    cost: Cost
    past: Snapshot
    kept: _Kept
    settled: Array


def _start(common: ChainCommon, given: ChainInput) -> _Chain:
    layout, zero = build_rings(common.tables, given.prices, given.allocation), jnp.int32(0)
    past = Snapshot(jnp.zeros((2, len(given.allocation)), jnp.int32), jnp.int32(1))
    pick = Pick(no_move(), jnp.bool_(False), zero, Note(*[zero] * len(Note._fields)), *[zero] * 5)
    kept = _Kept(jnp.int32(NONE_YET), jnp.int32(NONE_YET), zero)
    return _Chain(
        layout,
        _Turns(blank_notes(common.tables, layout), pick, zero, zero),
        given.cost,
        past,
        kept,
        jnp.bool_(False),
    )


def _step(common: ChainCommon, given: ChainInput, chain: _Chain) -> _Chain:
    """Make the move last accepted, take turns until one picks a move, and put that to the exact test."""
    tables, prices, cost = common.tables._replace(max_moves=given.cap), given.prices, chain.cost
    layout, past = apply_move(tables, prices, chain.layout, chain.turns.pick.move, chain.past)
    past, kept = _keep_if_best(common.attainment, given, cost, cast(Snapshot, past), chain.kept)

    def next_turn(turns: _Turns) -> _Turns:
        notes = write_note(turns.notes, turns.pick)
        pick = take_turn(
            tables,
            common.proposals,
            prices,
            cast(Energies, prices.energies),
            given.f1_slope,
            layout,
            notes,
            cost.moved,
            given.key,
            turns.taken,
        )
        return _Turns(
            notes, pick._replace(scored=turns.pick.scored), turns.taken + 1, turns.scored + pick.scored
        )

    last_turn = jnp.minimum(chain.turns.taken + _TURNS_PER_STEP, given.turns)
    turns = lax.while_loop(
        lambda turns: ~turns.pick.hopeful & (turns.taken < last_turn),
        next_turn,
        chain.turns._replace(pick=chain.turns.pick._replace(hopeful=jnp.bool_(False))),
    )

    pick = turns.pick
    move = pick.move.only_if(pick.hopeful)
    change = move_delta(tables, prices, layout, move, cost.moved)
    rise = energy(change.f1, given.f1_slope) + cast(Array, change.energy)
    under_ceiling = (change.f2 <= 0) | (cost.f2 + change.f2 <= given.ceiling)
    accepted = move.changes_anything & (rise <= pick.threshold) & under_ceiling
    pick = pick._replace(
        move=move.only_if(accepted),
        note_area=jnp.where(accepted, move.back.area, pick.note_area),
        displaced=jnp.where(accepted & (move.back.length > 0), move.back.first, NOBODY),
    )
    settled = ~accepted & (turns.taken >= given.turns)
    return _Chain(
        layout, turns._replace(pick=pick), choose(accepted, cost.plus(change), cost), past, kept, settled
    )


def _keep_if_best(
    attainment: Attainment, given: ChainInput, cost: Cost, past: Snapshot, kept: _Kept
) -> tuple[Snapshot, _Kept]:
    f1 = cost.f1 - jnp.where(given.explores, attainment.f1_at(cost.f2), given.cost.f1)
    merit = energy(f1, given.keep[0], 2.0**29) + energy(cost.f2 - given.cost.f2, given.keep[1], 2.0**29)
    wins_tie = (merit == kept.merit) & (cost.f1 <= kept.f1) & (cost.f2 <= kept.f2)
    better = (cost.violation == 0) & ((merit < kept.merit) | wins_tie)
    return Snapshot(past.notes, past.epoch + better), choose(better, _Kept(merit, cost.f1, cost.f2), kept)


def _finish(common: ChainCommon, given: ChainInput, chain: _Chain) -> ChainOutput:
    layout, kept = chain.layout, chain.kept
    return ChainOutput(layout.allocation, chain.past.allocation(layout), kept.f1, kept.f2, chain.turns.scored)


CHAIN = Program(_start, lambda chain: chain.settled, _step, _finish)
