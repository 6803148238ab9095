"""The default search: a population of annealing chains, each cooled in cycles.

The device runs blocks of turns. Between blocks the host cools, adapts prices and updates the archive.
Between cycles it reheats.
"""

import math
from dataclasses import replace
from typing import cast

import numpy as np

from ...backend.random import random_keys
from ...model.instance import Instance
from ...model.lowered.scoring import Tally, tally
from ...model.lowered.terms import NOBODY
from ...search.annealing.attainment import NONE_YET, attainment_of
from ...search.annealing.finishing import finished
from ...search.annealing.penalty_weights import adapted
from ...search.annealing.polishing import feasible_neighbours, polished
from ...search.annealing.scales import scales_of, temperatures
from ...search.annealing.teams import merge_tied
from ...search.archive import Members, front_archive
from ...search.budget import Budget, shares
from ...search.moves_curve import extended
from ...search.task import SearchBase, Task, chain_bytes, check_memory
from .cycles import NO_CAP, AnnealState, Cycles, roles_of
from .emphasis import Emphasis
from .findings import Keeper
from .parameters import AnnealParameters
from .tuning import TUNING, TURNS_PER_SECOND, Tuning, default_population
from .views import Assignment, Chains

_RECOMBINE_FROM, _MOST_RECOMBINED = 0.9, 8  # a phase of the cycle, and chains in a block


def in_floor_order(instance: Instance) -> tuple[Instance, np.ndarray]:
    """The instance with each floor's areas in one run, as turns expect, and where each area came from."""
    order = np.argsort(instance.terms.floor, kind="stable").astype(np.int32)
    if (np.diff(order) < 0).any():
        instance = instance.with_areas_in(order.tolist())
    return instance, order


class Anneal(SearchBase[AnnealState]):
    """The state holds whole allocations. The kernel sees each team as one entity."""

    def __init__(self, task: Task, tuning: Tuning = TUNING) -> None:
        population = task.settings.population or default_population(task)
        check_memory(population, chain_bytes(task.instance))
        self.task, self.tuning, self.settings = task, tuning, replace(task.settings, population=population)
        self.parameters = cast(AnnealParameters, task.settings.parameters)
        instance, self.area_order = in_floor_order(task.instance)
        self.terms = terms = instance.terms
        self.merged = merge_tied(terms)
        self.scales = scales_of(self.merged.terms, task.goal)
        self.goal, self.archive = self.scales.with_both(task.goal), front_archive(len(terms.size), task.goal)
        for_front, has_homes = task.settings.weights is None, bool((terms.home != NOBODY).any())
        self.roles = roles_of(population, for_front, for_front and has_homes)
        self.emphasis = Emphasis(terms, self.scales, self.parameters.price, population)
        self.cycles = Cycles(terms, self.scales, self.goal, self.parameters, tuning, self.roles)
        self.keeper = Keeper(self.merged, terms, self.goal, self.archive, has_homes)
        self.state = self.cycles.first_state(task.random(0))
        example = self._assignment(task.random(0), np.ones(population), np.ones(population), 0)
        self.chains = Chains(
            terms, task.hardware, tuning.proposals, attainment_of(self.state.members), example
        )
        self.rate = TURNS_PER_SECOND * task.hardware.lanes

    def begin(self, budget: Budget) -> None:
        """Chains set out from the given starts, or else from today's areas. Both count as found."""
        state, starts = self.state, self.task.starts(len(self.state.heat))
        given = [self.terms.home[None]]
        if starts is not None:
            given.append(np.where(starts == NOBODY, self.terms.home, np.argsort(self.area_order)[starts]))
            state.heat[::2] = self.tuning.cool_enough / 2
        for areas in given:
            state.allocations = np.where(areas == NOBODY, state.allocations, areas).astype(np.int32)
            self.keeper.offer(state, np.arange(len(areas)), state.allocations[: len(areas)])
        self.cycles.plan_first(state, budget.expected_evaluations(self.rate) / self._turns_in_a_round)
        if starts is None:
            self.cycles.tie_all_teams(state)

    @property
    def _turns_in_a_round(self) -> int:
        return len(self.roles.leads) * len(self.merged.first)

    def adopt(self, members: Members) -> None:
        """The best of them replaces the worst leader's best, if it beats them all."""
        state, allocations = self.state, np.argsort(self.area_order).astype(np.int32)[members.allocations]
        state.members = self.archive.merged(state.members, members.f1, members.f2, allocations)
        totals = self.goal[0] * members.f1 + self.goal[1] * members.f2
        if len(totals) and totals.min() < state.best_total.min():
            worst = np.where(self.roles.leads, state.best_total, -np.inf).argmax()
            state.best[worst], state.best_total[worst] = allocations[totals.argmin()], totals.min()

    def advance(self, budget: Budget) -> None:
        state, random = self.state, self.task.random(1 + int(self.state.block))
        progress, expected = budget.progress, budget.expected_evaluations(self.rate)
        state.members = polished(self.terms, self.archive, state.members, random)
        for near in feasible_neighbours(self.terms, state.curve.allocations, random):
            state.curve = extended(self.terms, state.curve, near.f1, near.f2, near.allocations)
        if (due := state.cycle[:, 1] <= progress).any():
            self.cycles.reheat(state, due, progress, expected / self._turns_in_a_round, random)
        turns = budget.allow(self._block_turns(expected), self.rate)
        phase = np.minimum(1, (progress + turns / expected - state.cycle[:, 0]) / np.diff(state.cycle)[:, 0])
        temperature, steps = temperatures(
            self.scales,
            state.weights,
            state.heat,
            phase,
            self.parameters.cold,
            lambda done: (1 - done) ** self.tuning.power,
        )
        output = self.chains.run(
            self._assignment(random, temperature, steps, turns),
            self.cycles.teams_at(state, phase, random),
            attainment_of(state.members) if self.roles.explores.any() else None,
        )
        budget.spent_evaluations += turns
        state.block, state.moves_scored = (
            state.block + 1,
            state.moves_scored + output.scored.sum(dtype=np.int64),
        )

        state.allocations, kept, kept_f1, kept_f2, _ = map(np.asarray, output)
        found = kept_f1 != NONE_YET
        self._learn(found, kept_f1, kept_f2, kept, phase, random)
        if (phase[self.roles.leads] == 1).any() and (budget.seconds or math.inf) >= self.tuning.reassign_from:
            self.keeper.reassign(state, random)
        cool = temperature < self.tuning.cool_enough * np.maximum(steps, self.scales.coarse(state.weights))
        self._adapt_weights(tally(self.terms, state.allocations), found, cool, progress)

    def _learn(
        self,
        found: np.ndarray,
        f1: np.ndarray,
        f2: np.ndarray,
        kept: np.ndarray,
        phase: np.ndarray,
        random: np.random.Generator,
    ) -> None:
        state, keeper, before = self.state, self.keeper, self.state.best.copy()
        keeper.record(state, np.flatnonzero(found), f1[found], f2[found], kept[found])
        saving = np.flatnonzero(state.cap != NO_CAP)
        if not len(state.members.f1) or len(saving):
            keeper.offer(state, np.arange(len(found)), state.allocations)
        for chain in saving[phase[saving] > _RECOMBINE_FROM][:_MOST_RECOMBINED]:
            keeper.cross_curve(state, (kept if found[chain] else state.allocations)[chain], random)
        for chain in np.flatnonzero(self.roles.leads & found & (phase > _RECOMBINE_FROM))[:_MOST_RECOMBINED]:
            keeper.recombine(
                state, chain, before[chain] if (state.best[chain] == kept[chain]).all() else kept[chain]
            )
            if phase[chain] == 1:
                keeper.recombine(state, int(state.best_total.argmin()), kept[chain])

    def _adapt_weights(self, scores: Tally, found: np.ndarray, cool: np.ndarray, progress: float) -> None:
        state, tuning = self.state, self.tuning
        rise = (
            tuning.rise if len(state.members.f1) else tuning.rise ** (1 + 4 * progress)
        )  # time is running out
        over_cap = scores.moved > state.cap
        state.cap_weight = state.cap_weight * np.where(over_cap & ~found, 2, 1)
        weights = adapted(self.terms, state.penalty_weights, scores.broken, ~found & cool, rise, tuning.fall)
        weights[scores.broken & self.emphasis.dear & cool[:, None]] *= tuning.dear_rise
        state.penalty_weights = weights

    def _block_turns(self, expected: int) -> int:
        """Long enough to dwarf the host's work, and short enough to cool every cycle smoothly."""
        tuning, population, entities = self.tuning, len(self.roles.leads), len(self.merged.first)
        blocks = np.where(self.state.cap == NO_CAP, tuning.cycle_blocks, tuning.cycle_blocks / 2)
        smooth = expected * min((np.diff(self.state.cycle)[:, 0] / blocks).min(), 1 / tuning.fewest_blocks)
        return int(np.clip(smooth, 20 * population, population * max(tuning.block_turns, 10 * entities)))

    def _assignment(
        self, random: np.random.Generator, temperature: np.ndarray, steps: np.ndarray, turns: int
    ) -> Assignment:
        state, most = self.state, self.terms.max_moves
        saving = state.cap != NO_CAP
        f1_slope, energies, price = self.emphasis.energies(state, temperature, steps, self.roles.explores)
        cap = excess_move = None
        if most is not None or self.roles.saves.any():
            cap = np.minimum(state.cap, NO_CAP if most is None else most)
            excess_move = np.where(
                saving | (most is None), price * state.cap_weight, 0 if most is None else energies[:, -1]
            )
        explores = self.roles.explores & ~saving
        keep_f1, keep_f2 = np.where(
            explores[:, None], (1, 0), 2**14 * self.goal / self.scales.fine(self.goal)
        ).T.astype(np.float32)
        return Assignment(
            state.allocations,
            energies,
            excess_move,
            f1_slope.astype(np.float32),
            cap,
            state.ceiling,
            (keep_f1, keep_f2),
            explores,
            random_keys(random, len(saving)),
            shares(turns, len(saving), int(state.block)),
        )

    def as_given(self, allocations: np.ndarray) -> np.ndarray:
        return self.area_order[allocations]

    def found(self) -> np.ndarray:
        return self.as_given(finished(self.terms, self.task.goal, self.state.members, self.state.curve))
