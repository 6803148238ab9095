"""The default search: a population of annealing chains, each cooled in cycles.

The device runs blocks of turns. Between blocks the host cools, adapts prices and updates the archive.
Between cycles it reheats. Leaders all work on one weighting, and restart from their best allocations,
selected and mutated. Explorers, which a search for the whole front adds, restart from the archive.
"""

import functools
from dataclasses import dataclass, replace
from typing import Any

import chex
import jax
import numpy as np

from ..kernels.chain import CHAIN, NONE_YET, Orders, Shared, Slopes
from ..kernels.mapping import Runner
from ..kernels.rows import pad, padded_length
from ..kernels.tables import pack
from ..kernels.turn import TEMPERATURE, Habits
from ..model.instance import Instance
from ..model.scoring import Tally, tally
from ..model.terms import NOBODY
from .archive import Archive, Closest, Members, no_members, nothing_close
from .budget import Budget, shares
from .crossover import crossed
from .missions import next_mission, stairs_of, tilted
from .mutation import GroupMover
from .pressure import RESOLUTION, adapted, priced
from .scales import scales_of
from .task import Task, chain_bytes, check_memory

TURNS_PER_SECOND = 400_000  # a first guess for one core; the search measures its own
_COOLING_STEPS = 1024
_GPU_POPULATION = 2048


@dataclass(frozen=True)
class Tuning:
    """Temperatures and the price are in units of the instance's own scales."""

    habits: Habits = Habits(64, 64, 128, 230, 40, 2500)
    hot: float = 0.55
    reheat: float = 0.28
    cold: float = 0.1
    power: float = 1.4
    price: float = 1.5  # of a broken hard rule, before any pressure
    cool_enough: float = 0.25  # below this, a chain that visits nothing feasible is stuck
    rise: float = 1.3
    fall: float = 0.95
    first_cycle: float = 0.6  # as a share of the budget
    cycle_turns: float = 600  # for each entity
    mission_turns: float = 150
    chain_turns: float = 3000  # for each entity, before another chain is worth adding
    kick: float = 0.5
    select: float = 0.5
    block_turns: int = 4000
    cross: bool = True


TUNING = Tuning()


@chex.dataclass(mappable_dataclass=False)
class State:
    block: np.ndarray
    cycle: np.ndarray  # by chain: its start and end, as shares of the budget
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


@functools.cache
def warmth_schedule(power: float) -> np.ndarray:
    """Through a cycle, the place between cold (0) and hot (1), on a logarithmic scale."""
    import optax

    schedule = optax.polynomial_schedule(1.0, 0.0, power, _COOLING_STEPS)
    return np.asarray(jax.jit(schedule)(np.arange(_COOLING_STEPS + 1, dtype=np.int32)), float)


def in_floor_order(instance: Instance) -> tuple[Instance, np.ndarray]:
    """The instance with each floor's areas in one run, as turns expect, and where each area came from."""
    order = np.argsort(instance.terms.floor, kind="stable").astype(np.int32)
    if (np.diff(order) < 0).any():
        instance = replace(instance, areas=[instance.areas[index] for index in order])
    return instance, order


def default_population(task: Task) -> int:
    """With a budget of evaluations, the count of threads or devices plays no part."""
    settings, hardware, entities = task.settings, task.hardware, len(task.instance.entities)
    fewest = 2 if settings.weights else 4
    if hardware.platform == "gpu":
        wanted = min(_GPU_POPULATION, 2**30 // chain_bytes(task.instance))
        return max(fewest, min(wanted, (settings.evaluations or 2**53) // (100 * entities)))
    turns = settings.evaluations or (settings.seconds or 0) * TURNS_PER_SECOND * hardware.lanes
    wanted = 1 << int(np.log2(np.clip(turns / (TUNING.chain_turns * entities), fewest, 16)))
    return wanted if settings.evaluations else -(-wanted // hardware.lanes) * hardware.lanes


class Anneal:
    def __init__(self, task: Task, tuning: Tuning = TUNING) -> None:
        population = task.settings.population or default_population(task)
        check_memory(population, chain_bytes(task.instance))
        self.task, self.tuning, self.settings = task, tuning, replace(task.settings, population=population)
        instance, self.area_order = in_floor_order(task.instance)
        self.terms = terms = instance.terms
        self.scales = scales_of(terms, task.goal)
        # A weight of 0 would leave that objective wherever it fell.
        self.goal = np.maximum(task.goal, 1e-3 * self.scales.even_weights * self.scales.coarse(task.goal))
        self.explores = (np.arange(population) % 2 == 1) & (task.settings.weights is None)
        self.archive = Archive(int(np.clip(2_000_000 // len(terms.size), 30, 500)), tuple(task.goal))
        self.mover, self.tables = GroupMover(terms), pack(terms, split_hard_groups=True)
        self.state = self._first_state(population)
        self.scores: Tally | None = None  # of the chains as they stand, if known
        shared = Shared(self.tables, Habits(*np.array(tuning.habits, np.int32)), stairs_of(self.state.members))
        self.runner = Runner(CHAIN, task.hardware, shared, self._orders(task.random(0), np.ones(population), 0))
        self.shared, self.warmth = task.hardware.replicate(shared), warmth_schedule(tuning.power)
        self.rate = TURNS_PER_SECOND * task.hardware.lanes

    def _first_state(self, population: int) -> State:
        terms, tuning, entities = self.terms, self.tuning, len(self.terms.size)
        allocations = self.task.random(0).integers(len(terms.capacity), size=(population, entities), dtype=np.int32)
        weights = np.tile(self.goal, (population, 1))
        weights[self.explores] = tilted(self.scales, np.linspace(-1, 1, self.explores.sum()))
        return State(
            block=np.array(0), cycle=np.tile([0, tuning.first_cycle], (population, 1)), allocations=allocations,
            weights=weights, ceiling=np.full(population, NONE_YET, np.int32), heat=np.full(population, tuning.hot),
            pressure=np.ones((population, len(terms.hard)), np.float32), best=allocations.copy(),
            best_total=np.full(population, np.inf), members=no_members(entities),
            closest=nothing_close(entities), moves_scored=np.array(0),
        )  # fmt: skip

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
        if budget.expected_evaluations(self.rate) < 3 * self.tuning.cycle_turns * state.allocations.size:
            state.cycle[:, 1] = np.where(self.explores, 0.6, 1)  # too short a budget to split

    def can_go_on(self) -> bool:
        return True

    def advance(self, budget: Budget) -> None:
        state, tuning = self.state, self.tuning
        population, entities = state.allocations.shape
        random = self.task.random(1 + int(state.block))
        progress, expected = budget.progress, budget.expected_evaluations(self.rate)
        self._reheat(random, progress, expected / (population * entities))

        wanted = min(population * max(tuning.block_turns, 10 * entities), max(expected // 60, 20 * population))
        turns = budget.allow(wanted, self.rate)
        phase = np.minimum(1, (progress + turns / expected - state.cycle[:, 0]) / np.diff(state.cycle)[:, 0])
        coarse, cold = self.scales.coarse(state.weights), tuning.cold * self.scales.fine(state.weights)
        temperature = cold * (state.heat * coarse / cold) ** self.warmth[(phase * _COOLING_STEPS).astype(int)]
        shared = self.shared._replace(stairs=stairs_of(state.members)) if self.explores.any() else self.shared
        report = self.runner(shared, self._orders(random, temperature, turns))

        budget.spent_evaluations += turns
        state.block, state.moves_scored = state.block + 1, state.moves_scored + report.scored.sum(dtype=np.int64)
        state.allocations = report.allocation[:, :entities]
        self.scores = tally(self.terms, state.allocations)
        found = report.kept_f1 != NONE_YET
        self._record(np.flatnonzero(found), report.kept_f1[found], report.kept_f2[found], report.kept[found, :entities])
        if not len(state.members.f1):
            state.closest = state.closest.updated(self.scores, state.allocations, self.archive.weights)
        stuck = ~found & (temperature < tuning.cool_enough * coarse)
        state.pressure = adapted(self.terms, state.pressure, self.scores.broken, stuck, tuning.rise, tuning.fall)
        if tuning.cross:
            self._cross(np.flatnonzero(found & (phase >= 1) & ~self.explores)[:16], report.kept[:, :entities])

    def _record(self, chains: np.ndarray, f1: np.ndarray, f2: np.ndarray, allocations: np.ndarray) -> None:
        state, total = self.state, self.goal[0] * f1 + self.goal[1] * f2
        state.members = self.archive.merged(state.members, f1, f2, allocations)
        better = total <= state.best_total[chains]
        state.best[chains[better]], state.best_total[chains[better]] = allocations[better], total[better]

    def _cross(self, chains: np.ndarray, allocations: np.ndarray) -> None:
        """A cycle that ends worse than the chain's best may still have improved some part of it."""
        for chain in chains:
            child, scores = crossed(self.terms, self.state.best[chain], allocations[chain], self.goal)
            if not scores.hard[0]:
                self._record(chain[None], scores.f1, scores.f2, child[None])

    def _reheat(self, random: np.random.Generator, progress: float, turns_per_entity: float) -> None:
        """Start a new cycle for every chain whose last has ended."""
        state, tuning = self.state, self.tuning
        due = state.cycle[:, 1] <= progress
        if not due.any():
            return
        length = np.where(self.explores, tuning.mission_turns, tuning.cycle_turns)[due]
        cycles_left = np.maximum(1, np.rint((1 - progress) * turns_per_entity / length))
        state.cycle[due, 0], state.cycle[due, 1] = progress, progress + max(1 - progress, 1e-9) / cycles_left
        state.heat[due], self.scores = tuning.reheat, None
        if (due & ~self.explores).any():
            self._restart_leaders(random)
        for chain in np.flatnonzero(due & self.explores) if len(state.members.f1) else ():
            mission = next_mission(state.members, self.scales, random)
            state.allocations[chain], state.weights[chain], state.ceiling[chain] = mission
            state.heat[chain] = tuning.reheat * random.uniform(0.5, 1.3)

    def _restart_leaders(self, random: np.random.Generator) -> None:
        """The worst leaders take over the best allocations of any chain. Some then get a kick."""
        state, leaders = self.state, np.flatnonzero(~self.explores)
        count = int(self.tuning.select * len(leaders) + random.random())
        best = np.argsort(state.best_total, kind="stable")[:count]
        worst = leaders[np.argsort(-state.best_total[leaders], kind="stable")[:count]]
        state.best[worst], state.best_total[worst] = state.best[best], state.best_total[best]
        leaders = leaders[np.isfinite(state.best_total[leaders])]
        state.allocations[leaders] = state.best[leaders]
        for chain in leaders[random.random(len(leaders)) < self.tuning.kick]:
            state.allocations[chain] = self.mover.kicked(state.allocations[chain], random)

    def _orders(self, random: np.random.Generator, temperature: np.ndarray, turns: int) -> Orders:
        state = self.state
        population, entities = state.allocations.shape
        price = self.tuning.price * self.scales.coarse(state.weights) / RESOLUTION
        slopes = Slopes(*(np.float32(TEMPERATURE / temperature * weight) for weight in (*state.weights.T, price)))
        scores = self.scores or tally(self.terms, state.allocations)
        cost, prices, energies = priced(self.terms, self.tables, scores, state.pressure, slopes.f2, slopes.strain)
        keep = np.where(self.explores[:, None], (1, 0), 2**14 * self.goal / self.scales.fine(self.goal))
        return Orders(
            pad(state.allocations, padded_length(entities)), cost, prices, energies, slopes, state.ceiling,
            Slopes(*keep.T.astype(np.float32), None), self.explores,
            random.integers(2**32, size=population, dtype=np.uint32),
            shares(turns, population, int(state.block)),
        )  # fmt: skip

    def as_given(self, allocations: np.ndarray) -> np.ndarray:
        return self.area_order[allocations]

    def details(self) -> dict[str, Any]:
        return {}
