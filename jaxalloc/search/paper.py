"""What PBAA and PAES share: defaults, initial solutions, fitness methods, and the records kept."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from ..kernels.delta import Cost
from ..kernels.fitness import METHODS, TRADE_OFFS, Rates
from ..kernels.tables import pack, prices
from ..model.amounts import from_units
from ..model.scoring import Tally, tally
from ..model.terms import Terms
from .archive import Archive, Closest, Members, no_members, nothing_close
from .budget import Budget
from .construction import Constructor
from .settings import PAPER_POPULATION, Settings
from .task import Task
from .trees import tree_class

_TRACED, _TRACE_ROWS = 20, 400


@tree_class
class State:
    block: np.ndarray
    population: Any
    control: Any  # what the algorithm's host loop keeps
    members: Members
    closest: Closest
    moves_scored: np.ndarray
    counters: np.ndarray
    trace_evaluations: np.ndarray
    trace: np.ndarray  # by time, objective and individual


def paper_settings(task: Task) -> Settings:
    settings, n = task.settings, len(task.instance.entities)
    defaults = {
        "eta": n,
        "phi": 10 * n,
        "tenure": n,
        "max_attempts": max(1, n // 10),
        "mutation_size": max(1, n // 20),
    }
    unset = {name: value for name, value in defaults.items() if getattr(settings.parameters, name) is None}
    population = settings.population or PAPER_POPULATION
    return replace(settings, population=population, parameters=replace(settings.parameters, **unset))


def rates_of(terms: Terms, settings: Settings) -> Rates:
    def pair(first: Any, second: Any = 1) -> np.ndarray:
        if not first or not second:
            return np.array([bool(first), bool(second)], float)
        ratio = Fraction(first) / second
        small = min(ratio, 1 / ratio)
        top, bottom = (small.limit_denominator(2**50) or Fraction(1, 2**50)).as_integer_ratio()
        return np.array((top, bottom) if ratio == small else (bottom, top), float)

    given = (*(settings.weights or (1, 1)), settings.parameters.alpha, settings.parameters.epsilon)
    w1, w2, alpha, epsilon = (Fraction(str(value)) for value in given)
    size, penalty = terms.size_unit, terms.penalty_unit
    return Rates(
        pair(w1 * size, w2 * penalty),
        pair(size, penalty),
        pair(alpha),
        pair(epsilon),
        pair(size),
        pair(penalty),
    )


def cost_of(scores: Tally) -> Cost:
    return Cost(*(part.astype(np.int32) for part in (scores.f1, scores.f2, scores.hard, scores.moved)))


class PaperSearch:
    def __init__(self, task: Task, settings: Settings, count: int) -> None:
        self.task, self.settings, self.count, self.terms = task, settings, count, task.instance.terms
        self.parameters: Any = settings.parameters
        self.own_methods = tuple(dict.fromkeys(method for method in settings.fitness if callable(method)))
        numbers = [[*METHODS, *self.own_methods].index(method) for method in settings.fitness]
        self.methods = np.resize(np.array(numbers, np.int32), count)
        unit_prices = prices(self.terms, np.ones(len(self.terms.hard), np.int32))
        self.tables, self.prices = task.hardware.replicate((pack(self.terms), unit_prices))
        self.rates = rates_of(self.terms, settings)
        self.archive = Archive(self.parameters.archive_size, tuple(task.goal), weak=True)
        self.constructor = Constructor(task, count)
        entities = len(self.terms.size)
        self.state = State(
            np.array(0),
            self.first_population(np.zeros((count, entities), np.int32)),
            None,
            no_members(entities),
            nothing_close(entities),
            np.array(0),
            np.zeros(len(TRADE_OFFS), np.int64),
            np.zeros(0, np.int64),
            np.zeros((0, 2, min(count, _TRACED)), np.int32),
        )

    def first_population(self, allocations: np.ndarray) -> Any:
        raise NotImplementedError

    def fresh_counts(self) -> dict[str, np.ndarray]:
        return {
            "counters": np.zeros((self.count, len(TRADE_OFFS)), np.int32),
            "scored": np.zeros(self.count, np.int32),
        }

    def begin(self, budget: Budget) -> None:
        state, allocations = self.state, self.constructor.initial(budget)
        scores = tally(self.terms, allocations)
        state.population = self.first_population(allocations)
        state.closest = state.closest.updated(scores, allocations, self.archive.weights)
        if not scores.hard.any():
            state.members = self.archive.merged(state.members, scores.f1, scores.f2, allocations)
            self._trace(0, state.population.cost)

    def can_go_on(self) -> bool:
        """Both algorithms move among feasible solutions only."""
        return len(self.state.members.f1) > 0

    def keys(self) -> np.ndarray:
        return self.task.random(1 + int(self.state.block)).integers(2**32, size=self.count, dtype=np.uint32)

    def close_block(self, population: Any, traced: Cost, budget: Budget) -> None:
        state = self.state
        state.block, state.counters = state.block + 1, state.counters + population.counters.sum(axis=0)
        state.moves_scored = state.moves_scored + population.scored.sum(dtype=np.int64)
        state.population = population._replace(**self.fresh_counts())
        self._trace(budget.spent_evaluations, traced)

    def _trace(self, evaluations: int, cost: Cost) -> None:
        state = self.state
        if len(state.trace) >= _TRACE_ROWS:
            times = np.linspace(0, state.trace_evaluations[-1], _TRACE_ROWS // 2)
            rows = np.unique(np.searchsorted(state.trace_evaluations, times))
            state.trace_evaluations, state.trace = state.trace_evaluations[rows], state.trace[rows]
        state.trace_evaluations = np.append(state.trace_evaluations, evaluations)
        state.trace = np.concatenate([state.trace, np.stack([cost.f1, cost.f2])[None, :, :_TRACED]])

    def as_given(self, allocations: np.ndarray) -> np.ndarray:
        return allocations

    def details(self) -> dict[str, Any]:
        state, units = self.state, (self.terms.size_unit, self.terms.penalty_unit)
        f1, f2 = (
            from_units(values, unit).tolist()
            for values, unit in zip((state.members.f1, state.members.f2), units, strict=True)
        )
        traces = {
            name: from_units(state.trace[:, index].T, units[index]).tolist()
            for index, name in enumerate(("f1", "f2"))
        }
        return {
            "archive": {"f1": f1, "f2": f2, "allocations": state.members.allocations.tolist()},
            "trade_offs": dict(zip(TRADE_OFFS, state.counters.tolist(), strict=True)),
            "trace": {"evaluations": state.trace_evaluations.tolist(), **traces},
        }
