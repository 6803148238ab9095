"""The default search: a population of annealing chains, cooled together in cycles.

The device runs blocks of turns. Between blocks the host cools, adapts prices and updates the archive.
Between cycles it reheats: each chain restarts from a good allocation, perhaps mutated.
"""

import functools
from dataclasses import dataclass

import chex
import numpy as np
import optax

from ..kernels.chain import CHAIN, NONE_YET, STAIRS, Orders, Report, Shared, Slopes, Stairs
from ..kernels.mapping import Hardware, Runner
from ..kernels.rows import pad, padded_length
from ..kernels.tables import pack
from ..kernels.turn import TEMPERATURE, Habits
from ..model.scoring import Tally, tally
from ..model.terms import Terms
from .archive import Archive, Closest, Members, no_members, nothing_close
from .budget import Budget
from .mutation import GroupMover
from .pressure import RESOLUTION, adapted, priced
from .scales import scales_of

TURNS_PER_SECOND = 400_000  # a first guess for one core; the search measures its own


@dataclass(frozen=True)
class Tuning:
    habits: tuple = (64, 64, 128, 230, 40, 2500)
    hot: float = 0.45
    reheat: float = 0.25
    cold: float = 0.07
    price: float = 2.0
    cool_enough: float = 0.25
    rise: float = 1.3
    fall: float = 0.95
    first_cycle: float = 0.3
    cycle_turns: float = 300
    kick: float = 0.5
    select: float = 0.25
    block: int = 3000
    soften: float = 1.0
    resample: float = 0.0
    power: float = 1.0


TUNING = Tuning()


@chex.dataclass(mappable_dataclass=False)
class State:
    block: np.ndarray
    cycle: np.ndarray  # its start and end, as shares of the budget
    allocations: np.ndarray
    weights: np.ndarray
    ceiling: np.ndarray
    heat: np.ndarray
    pressure: np.ndarray
    best: np.ndarray
    best_total: np.ndarray
    members: Members
    closest: Closest
    moves_scored: np.ndarray


class Anneal:
    def __init__(self, terms: Terms, population: int, seed: int, weights, hardware: Hardware, start=None) -> None:
        self.terms, self.seed, self.tuning = terms, seed, TUNING
        units = np.array([float(terms.size_unit), float(terms.penalty_unit)])
        self.goal = units * (weights or (1, 1))
        self.scales = scales_of(terms, self.goal)
        self.explores = np.arange(population) % 2 == 1 if weights is None else np.zeros(population, bool)
        self.archive = Archive(int(np.clip(2_000_000 // len(terms.size), 30, 500)), tuple(self.goal))
        self.mover, self.tables = GroupMover(terms), pack(terms, split_hard_groups=True)
        random = np.random.default_rng([seed])
        allocations = random.integers(len(terms.capacity), size=(population, len(terms.size)), dtype=np.int32)
        self.state = State(
            np.array(0), np.array([0, self.tuning.first_cycle]), allocations, np.tile(self.goal, (population, 1)),
            np.full(population, NONE_YET, np.int32), np.full(population, self.tuning.hot),
            np.ones((population, len(terms.hard)), np.float32), allocations.copy(), np.full(population, np.inf),
            no_members(len(terms.size)), nothing_close(len(terms.size)), np.array(0),
        )
        self.scores = tally(terms, allocations)
        shared = Shared(self.tables, Habits(*np.int32(self.tuning.habits)), self._stairs())
        self.runner = Runner(CHAIN, hardware, shared, self._orders(random, np.ones(population), 0, 0))
        self.shared = self.runner.place(shared)
        self.rate = TURNS_PER_SECOND * hardware.lanes

    def advance(self, budget: Budget) -> None:
        state, tuning, terms = self.state, self.tuning, self.terms
        population, entities = state.allocations.shape
        random = np.random.default_rng([self.seed, 1 + int(state.block)])
        progress, expected = budget.progress, budget.expected_evaluations(self.rate)
        if progress >= state.cycle[1]:
            self._restart(random, progress, expected)
        wanted = min(population * max(tuning.block, 10 * entities), -(-expected // 60))
        turns = budget.allow(wanted, self.rate)
        phase = min(1.0, (progress + turns / expected - state.cycle[0]) / (state.cycle[1] - state.cycle[0]))
        coarse, fine = self.scales.coarse(state.weights), self.scales.fine(state.weights)
        hot, cold = state.heat * coarse, tuning.cold * fine
        temperature = hot * (cold / hot) ** (phase**tuning.power)
        orders = self._orders(random, temperature, turns, phase)
        report = self.runner(self.shared._replace(stairs=self._stairs()), orders)
        budget.spent_evaluations += turns
        state.allocations = report.allocation[:, :entities]
        self.scores = tally(terms, state.allocations)
        found = report.kept_f1 != NONE_YET
        kept = report.kept[:, :entities]
        state.members = self.archive.merged(state.members, report.kept_f1[found], report.kept_f2[found], kept[found])
        total = np.where(found, self.goal[0] * report.kept_f1 + self.goal[1] * report.kept_f2, np.inf)
        better = total <= state.best_total
        better &= found
        state.best[better], state.best_total[better] = kept[better], total[better]
        stuck = ~found & (temperature < tuning.cool_enough * coarse)
        state.pressure = adapted(terms, state.pressure, self.scores.broken, stuck, tuning.rise, tuning.fall)
        state.moves_scored = state.moves_scored + report.scored.sum(dtype=np.int64)
        state.block = state.block + 1
        if tuning.resample and phase > tuning.resample and population > 1:
            energy = self.goal[0] * self.scores.f1 + self.goal[1] * self.scores.f2 + tuning.price * coarse * self.scores.hard
            self.mean = 0.7 * getattr(self, "mean", energy) + 0.3 * energy
            if state.block % 4 == 0:
                worst, best = self.mean.argmax(), self.mean.argmin()
                state.allocations = state.allocations.copy()
                state.allocations[worst], self.mean[worst] = state.allocations[best], self.mean[best]
                self.scores = tally(terms, state.allocations)

    def _restart(self, random, progress, expected) -> None:
        state, tuning = self.state, self.tuning
        population, entities = state.allocations.shape
        cycles_left = max(1, round((1 - progress) * expected / (population * tuning.cycle_turns * entities)))
        state.cycle = np.array([progress, progress + (1 - progress) / cycles_left])
        order = np.argsort(state.best_total, kind="stable")
        count = int(tuning.select * population + random.random())
        if count:
            state.best[order[-count:]], state.best_total[order[-count:]] = state.best[order[:count]], state.best_total[order[:count]]
        known = np.isfinite(state.best_total)
        allocations = np.where(known[:, None], state.best, state.allocations)
        for chain in np.flatnonzero(random.random(population) < tuning.kick):
            allocations[chain] = self.mover.kicked(allocations[chain], random)
        state.allocations, state.heat = allocations, np.full(population, tuning.reheat)
        self.scores = tally(self.terms, allocations)

    def _orders(self, random, temperature, turns, phase) -> Orders:
        state = self.state
        population, entities = state.allocations.shape
        per_unit = TEMPERATURE / temperature
        price = self.tuning.price * self.scales.coarse(state.weights) / RESOLUTION
        slopes = Slopes(*(np.float32(per_unit * weight) for weight in (*state.weights.T, price)))
        slopes = slopes._replace(f2=np.float32(slopes.f2 * self.tuning.soften ** max(0, 1 - phase / 0.8)))
        cost, prices, energies = priced(self.terms, self.tables, self.scores, state.pressure, slopes.f2, slopes.strain)
        keep = np.float32(np.where(self.explores[:, None], (1, 0), 2**14 * self.goal / self.scales.fine(self.goal)))
        return Orders(
            pad(state.allocations, padded_length(entities)), cost, prices, energies, slopes, state.ceiling,
            Slopes(*keep.T, None), self.explores, random.integers(2**32, size=population, dtype=np.uint32),
            np.int32((turns + np.arange(population)[::-1]) // population),
        )

    def _stairs(self) -> Stairs:
        return Stairs(np.zeros(STAIRS, np.int32), np.int32(0), np.int32(0))
