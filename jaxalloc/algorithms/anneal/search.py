"""The default search: a population of annealing chains, each cooled in cycles.

The device runs blocks of turns. Between blocks the host cools, adapts prices and updates the archive.
Between cycles it reheats.
"""

from dataclasses import replace

import numpy as np

from ...backend.programs import Runner
from ...backend.random import random_keys
from ...backend.rows import pad, padded_length
from ...model.instance import Instance
from ...model.scoring import Tally, tally
from ...model.terms import NOBODY
from ...scoring.tables import pack
from ...search.annealing.attainment import NONE_YET, attainment_of
from ...search.annealing.energy import TEMPERATURE
from ...search.annealing.penalty_weights import RESOLUTION, adapted
from ...search.annealing.polishing import polished
from ...search.annealing.scales import scales_of
from ...search.archive import Members, front_archive
from ...search.budget import Budget, shares
from ...search.task import SearchBase, Task, chain_bytes, check_memory
from .chain import CHAIN, ChainCommon, ChainInput, Slopes
from .cycles import AnnealState, Cycles
from .emphasis import emphasis, exponents_of
from .pricing import priced
from .tuning import COOLING_STEPS, TUNING, TURNS_PER_SECOND, Tuning, default_population, warmth_schedule


def in_floor_order(instance: Instance) -> tuple[Instance, np.ndarray]:
    """The instance with each floor's areas in one run, as turns expect, and where each area came from."""
    order = np.argsort(instance.terms.floor, kind="stable").astype(np.int32)
    if (np.diff(order) < 0).any():
        instance = instance.with_areas_in(order.tolist())
    return instance, order


class Anneal(SearchBase[AnnealState]):
    def __init__(self, task: Task, tuning: Tuning = TUNING) -> None:
        population = task.settings.population or default_population(task)
        check_memory(population, chain_bytes(task.instance))
        self.task, self.tuning, self.settings = task, tuning, replace(task.settings, population=population)
        instance, self.area_order = in_floor_order(task.instance)
        self.terms = terms = instance.terms
        self.scales = scales_of(terms, task.goal)
        self.goal = self.scales.with_both(task.goal)
        self.explores = (np.arange(population) % 2 == 1) & (task.settings.weights is None)
        self.archive = front_archive(len(terms.size), task.goal)
        self.tables, self.exponents = pack(terms, split_hard_groups=True), exponents_of(terms)
        self.cycles = Cycles(terms, self.scales, tuning, self.explores)
        self.state = self.cycles.first_state(self.goal, task.random(0))
        self.scores: Tally | None = None  # of the chains as they stand, if known
        common = ChainCommon(self.tables, tuning.proposals, attainment_of(self.state.members))
        self.runner = Runner(
            CHAIN, task.hardware, common, self._input(task.random(0), np.ones(population), 0)
        )
        self.common, self.warmth = task.hardware.replicate(common), warmth_schedule(tuning.power)
        self.rate = TURNS_PER_SECOND * task.hardware.lanes

    def begin(self, budget: Budget) -> None:
        """Chains set out from the given start, or else from today's areas. Both count as found."""
        state, start, self.scores = self.state, self.task.start, None
        given = [self.terms.home]
        if start is not None:
            given.append(np.where(start == NOBODY, self.terms.home, np.argsort(self.area_order)[start]))
            state.heat[::2] = self.tuning.cool_enough / 2
        for areas in given:
            state.allocations = np.where(areas == NOBODY, state.allocations, areas).astype(np.int32)
            first = state.allocations[:1]
            scores = tally(self.terms, first)
            state.closest = state.closest.updated(scores, first, self.archive.weights)
            if not scores.hard[0]:
                self._record(np.arange(1), scores.f1, scores.f2, first)
        self.cycles.plan_first(state, budget.expected_evaluations(self.rate) / state.allocations.size)

    def adopt(self, members: Members) -> None:
        """The best of them replaces the worst leader's best, if it beats them all."""
        state, allocations = self.state, np.argsort(self.area_order).astype(np.int32)[members.allocations]
        state.members = self.archive.merged(state.members, members.f1, members.f2, allocations)
        totals = self.goal[0] * members.f1 + self.goal[1] * members.f2
        if len(totals) and totals.min() < state.best_total.min():
            worst = np.where(self.explores, -np.inf, state.best_total).argmax()
            state.best[worst], state.best_total[worst] = allocations[totals.argmin()], totals.min()

    def advance(self, budget: Budget) -> None:
        state, tuning = self.state, self.tuning
        population, entities = state.allocations.shape
        random = self.task.random(1 + int(state.block))
        progress, expected = budget.progress, budget.expected_evaluations(self.rate)
        state.members = polished(self.terms, self.archive, state.members, random)
        if (due := state.cycle[:, 1] <= progress).any():
            self.cycles.reheat(state, due, progress, expected / (population * entities), random)
            self.scores = None

        turns = budget.allow(self._block_turns(expected), self.rate)
        phase = np.minimum(1, (progress + turns / expected - state.cycle[:, 0]) / np.diff(state.cycle)[:, 0])
        coarse, cold = self.scales.coarse(state.weights), tuning.cold * self.scales.fine(state.weights)
        temperature = cold * (state.heat * coarse / cold) ** self.warmth[(phase * COOLING_STEPS).astype(int)]
        common = (
            self.common._replace(attainment=attainment_of(state.members))
            if self.explores.any()
            else self.common
        )
        output = self.runner(common, self._input(random, temperature, turns))

        budget.spent_evaluations += turns
        state.block = state.block + 1
        state.moves_scored = state.moves_scored + output.scored.sum(dtype=np.int64)
        final, kept, kept_f1, kept_f2, _ = map(np.asarray, output)
        state.allocations = final[:, :entities]
        self.scores = tally(self.terms, state.allocations)
        found = kept_f1 != NONE_YET
        self._record(np.flatnonzero(found), kept_f1[found], kept_f2[found], kept[found, :entities])
        if not len(state.members.f1):
            state.closest = state.closest.updated(self.scores, state.allocations, self.archive.weights)
        stuck = ~found & (temperature < tuning.cool_enough * coarse)
        rise = (
            tuning.rise if len(state.members.f1) else tuning.rise ** (1 + 4 * progress)
        )  # time is running out
        state.penalty_weights = adapted(
            self.terms, state.penalty_weights, self.scores.broken, stuck, rise, tuning.fall
        )

    def _block_turns(self, expected: int) -> int:
        """Long enough to dwarf the host's work, and short enough to cool every cycle smoothly."""
        tuning, (population, entities) = self.tuning, self.state.allocations.shape
        shortest_cycle = np.diff(self.state.cycle).min()
        smooth = expected * min(shortest_cycle / tuning.cycle_blocks, 1 / tuning.fewest_blocks)
        return int(np.clip(smooth, 20 * population, population * max(tuning.block_turns, 10 * entities)))

    def _record(self, chains: np.ndarray, f1: np.ndarray, f2: np.ndarray, allocations: np.ndarray) -> None:
        state, total = self.state, self.goal[0] * f1 + self.goal[1] * f2
        state.members = self.archive.merged(state.members, f1, f2, allocations)
        better = total <= state.best_total[chains]
        state.best[chains[better]], state.best_total[chains[better]] = allocations[better], total[better]

    def _input(self, random: np.random.Generator, temperature: np.ndarray, turns: int) -> ChainInput:
        state = self.state
        population, entities = state.allocations.shape
        price = self.tuning.price * self.scales.coarse(state.weights) / RESOLUTION
        slopes = Slopes(
            *((TEMPERATURE / temperature * weight).astype(np.float32) for weight in (*state.weights.T, price))
        )
        scores = self.scores or tally(self.terms, state.allocations)
        stress = emphasis(
            self.exponents, temperature / self.scales.coarse(state.weights), state.enforced, self.explores
        )
        cost, prices, energies = priced(
            self.terms, self.tables, scores, state.penalty_weights, slopes.f2, slopes.violation, stress
        )
        keep = np.where(self.explores[:, None], (1, 0), 2**14 * self.goal / self.scales.fine(self.goal))
        keep_f1, keep_f2 = keep.T.astype(np.float32)
        return ChainInput(
            pad(state.allocations, padded_length(entities)),
            cost,
            prices,
            energies,
            slopes,
            state.ceiling,
            (keep_f1, keep_f2),
            self.explores,
            random_keys(random, population),
            shares(turns, population, int(state.block)),
        )

    def as_given(self, allocations: np.ndarray) -> np.ndarray:
        return self.area_order[allocations]
