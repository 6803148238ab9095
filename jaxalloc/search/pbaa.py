"""The population-based hybrid annealing algorithm. Numbers in comments are steps of Pseudocode 1."""

import functools
from typing import Any, NamedTuple

import jax
import numpy as np

from ..kernels.local_search import Memory
from ..kernels.mapping import compiled, take_rows
from ..kernels.neighbours import ALLOCATE, RELOCATE
from ..kernels.rows import SMALLEST_TABLE, pad, padded_length
from ..kernels.sweeps import Design, Individual, Orders, Shared, build_sweeps
from ..model.errors import InputError
from ..model.limits import SEARCH_BYTES
from ..model.scoring import tally
from .budget import Budget
from .mutation import most_penalised
from .paper import PaperSearch, cost_of, paper_settings
from .task import Task, chain_bytes, check_memory

_MOST_SWEEPS, _LOG_CELLS = 64, 2**21
_CELL_BYTES = 32  # two int32 matrices, each held up to four times during a block
_CLOCK = 2**30  # the tabu matrix counts iterations in int32, so it is cleared this often
_SWEEPS_PER_SECOND = 1000


class Control(NamedTuple):
    memory: Memory
    heated_at: np.ndarray  # the iteration at which rho was last 1
    tau: np.ndarray
    stalled: np.ndarray
    before_mutation: np.ndarray
    deadline: np.ndarray  # for reallocation
    reheats: np.ndarray
    mutations: np.ndarray


def acceptance(iteration: np.ndarray, heated_at: Any, eta: int, cooling: float) -> np.ndarray:
    """Rho: 0 through the opening (3, 4), 1 when heated (5, 6.3b), and cooled every eta iterations (6.4)."""
    return np.where(iteration < eta, 0, cooling ** np.maximum(iteration // eta - heated_at // eta, 0))


class Pbaa(PaperSearch):
    def __init__(self, task: Task) -> None:
        settings, terms = paper_settings(task), task.instance.terms
        count, entities, areas = settings.population or 0, len(terms.size), len(terms.capacity)
        shape = max(entities, SMALLEST_TABLE), max(areas, SMALLEST_TABLE)
        if shape[0] * shape[1] * _CELL_BYTES > SEARCH_BYTES:
            raise InputError(
                f"PBAA's two matrices of {entities:,} entities x {areas:,} areas would not fit in "
                f"{SEARCH_BYTES >> 30} GB. Up to {SEARCH_BYTES // _CELL_BYTES:,} cells would; anneal "
                "and paes need none."
            )
        each = chain_bytes(task.instance) + 256 * settings.parameters.sample
        check_memory(count, each, shape[0] * shape[1] * _CELL_BYTES)
        super().__init__(task, settings, count)  # 1 and 2 follow in `begin`
        self.most_sweeps = int(np.clip(_LOG_CELLS // (count * padded_length(entities)), 1, _MOST_SWEEPS))
        zero = np.array(0)
        self.state.control = Control(  # 3
            Memory(np.zeros(shape, np.int32), np.zeros(shape, np.int32)),
            np.array(self.parameters.eta),
            zero,
            zero,
            np.zeros((count, entities), np.int32),
            zero,
            zero,
            zero,
        )
        design = Design(self.parameters.sample, self.own_methods)
        build = functools.partial(build_sweeps, design, task.hardware)
        self.kernel = compiled(design, build, task.hardware, *self._orders(0, count), x64=True)

    def first_population(self, allocations: np.ndarray) -> Individual:
        padded, cost = (
            pad(allocations, padded_length(allocations.shape[1])),
            cost_of(tally(self.terms, allocations)),
        )
        sort, attempts = np.full(self.count, RELOCATE, np.int32), np.zeros(self.count, np.int32)
        return Individual(padded, cost, padded, cost, self.methods, sort, attempts, **self.fresh_counts())

    def advance(self, budget: Budget) -> None:
        state, parameters, first = self.state, self.parameters, budget.spent_evaluations
        steps = budget.allow(self.most_sweeps * self.count, _SWEEPS_PER_SECOND * self.count)
        report = self.kernel(*self._orders(first, steps))  # 4 and 6
        memory, report = report.memory, jax.tree.map(np.asarray, report._replace(memory=None))
        now = budget.spent_evaluations = first + min(steps, int(report.sweeps) * self.count)

        new = report.offered
        candidates = report.candidates[new][:, : len(self.terms.size)].astype(np.int32)
        state.members = self.archive.merged(state.members, report.f1[new], report.f2[new], candidates)  # 6.5
        individuals = take_rows(report.individuals, np.arange(self.count))
        self.close_block(individuals, individuals.best_cost, budget)

        if now // _CLOCK > first // _CLOCK:
            memory = memory._replace(tabu=np.zeros(memory.tabu.shape, np.int32))
        control = state.control._replace(
            memory=memory, tau=state.control.tau + report.failures, stalled=np.int64(report.stalled)
        )
        if control.tau >= parameters.phi:  # 6.3b
            control = control._replace(heated_at=np.array(now), tau=np.array(0), reheats=control.reheats + 1)
        state.control = control
        if control.stalled >= parameters.eta:  # 7
            self._mutate(now)  # 8
        elif now >= control.deadline:
            self._undo_unfinished_mutations()

    def _mutate(self, now: int) -> None:
        """Section 4.2.3. The sweeps that follow reallocate, by H_LS."""
        state, parameters = self.state, self.parameters
        before = state.population.allocation[:, : len(self.terms.size)]
        absent = most_penalised(
            self.terms, before, parameters.mutation_size, self.task.random(1 + int(state.block), 1)
        )
        self._replace_current(before, absent)
        state.population = state.population._replace(sort=np.full(self.count, ALLOCATE, np.int32))
        sweeps = 2 * (parameters.mutation_size + 2 * parameters.max_attempts + 4)
        state.control = state.control._replace(
            stalled=np.array(0),
            before_mutation=before,
            deadline=np.array(now + sweeps * self.count),
            mutations=state.control.mutations + 1,
        )

    def _undo_unfinished_mutations(self) -> None:
        current = self.state.population.allocation[:, : len(self.terms.size)]
        unfinished = (current == len(self.terms.capacity)).any(axis=1, keepdims=True)
        if unfinished.any():
            restored = np.where(unfinished, self.state.control.before_mutation, current)
            self._replace_current(restored, np.zeros(restored.shape, bool))

    def _replace_current(self, allocations: np.ndarray, absent: np.ndarray) -> None:
        padded = pad(
            np.where(absent, len(self.terms.capacity), allocations), padded_length(allocations.shape[1])
        )
        self.state.population = self.state.population._replace(
            allocation=padded,
            cost=cost_of(tally(self.terms, allocations, absent)),
            attempts=np.zeros(self.count, np.int32),
        )

    def _orders(self, first: int, steps: int) -> tuple[Shared, Orders]:
        control, parameters = self.state.control, self.parameters
        number = np.arange(self.task.hardware.rounded_up(self.count), dtype=np.int32)
        offset = number[:, None] + self.count * np.arange(self.most_sweeps)
        rho = acceptance(first + offset, control.heated_at, parameters.eta, parameters.cooling)
        rho = np.where((offset < steps) & (number[:, None] < self.count), rho, -1).astype(np.float32)
        limits = (
            parameters.tenure,
            parameters.max_attempts,
            first % _CLOCK,
            self.count,
            -(-steps // self.count),
            parameters.phi - control.tau,
            parameters.eta,
            control.stalled,
        )
        individuals, keys = take_rows((self.state.population, self.keys()), number)
        shared = Shared(self.tables, self.prices, self.rates, control.memory, *np.array(limits, np.int32))
        return shared, Orders(individuals, number, keys, rho, first + offset < parameters.eta)

    def details(self) -> dict[str, Any]:
        control = self.state.control
        return super().details() | {"reheats": int(control.reheats), "mutations": int(control.mutations)}
