"""The paper's initial solutions (section 5.1): random, and then repaired to keep every hard rule."""

import numpy as np

from ..kernels.chain import CHAIN, NONE_YET, Orders, Shared, Slopes
from ..kernels.mapping import Runner
from ..kernels.rows import pad, padded_length
from ..kernels.tables import pack
from ..kernels.turn import TEMPERATURE, Habits
from ..model.scoring import tally
from ..model.terms import NOBODY, Terms
from .archive import no_members
from .budget import Budget
from .missions import stairs_of
from .pressure import RESOLUTION, adapted, priced
from .task import Task

_TRIES, _ROUNDS, _GREEDY_ROUNDS = 4, 15, 2
_GREEDY = Habits(
    *np.array(Habits(whole_room=64, wished=64, local=128, idle_energy=2**20, focus=0, misfit=0), np.int32)
)
_WANDERING = _GREEDY._replace(whole_room=np.int32(128), idle_energy=np.int32(0))


def scattered(terms: Terms, population: int, random: np.random.Generator) -> np.ndarray:
    """Entities in random order take random free areas, and once none is left, any area."""
    entities, areas = len(terms.size), len(terms.capacity)
    free = random.permuted(np.tile(np.arange(areas), (population, 1)), axis=1)[:, :entities]
    rest = random.integers(areas, size=(population, entities - free.shape[1]))
    return random.permuted(np.hstack([free, rest]), axis=1).astype(np.int32)


class Constructor:
    """Repair runs annealing chains that see hard rules alone. Greedy at first, they then wander."""

    def __init__(self, task: Task, population: int) -> None:
        self.task, self.terms, self.population = task, task.instance.terms, population
        self.tables = pack(self.terms, split_hard_groups=True)
        self.shared = Shared(self.tables, _GREEDY, stairs_of(no_members(0)))
        blank = np.zeros((population, len(self.terms.size)), np.int32)
        orders = self._orders(blank, np.ones((population, len(self.terms.hard))), 1, task.random(0))
        self.runner = Runner(CHAIN, task.hardware, self.shared, orders)

    def initial(self, budget: Budget | None = None) -> np.ndarray:
        """These depend on the seed alone. Any that resist repair start afresh, and at last become copies."""
        terms, random = self.terms, self.task.random(0)
        allocations = np.zeros((self.population, len(terms.size)), np.int32)
        failed = np.ones(self.population, bool)
        for _ in range(_TRIES):
            fresh = scattered(terms, self.population, random)
            for given in (terms.home if terms.max_moves is not None else None, self.task.start):
                if given is not None:
                    fresh = np.where(given == NOBODY, fresh, given).astype(np.int32)
            allocations = self._repaired(np.where(failed[:, None], fresh, allocations), budget, random)
            failed = tally(terms, allocations).hard > 0
            if not failed.any() or (budget and budget.progress >= 1):
                break
        if not failed.all():
            allocations[failed] = allocations[np.resize(np.flatnonzero(~failed), failed.sum())]
        return allocations

    def _repaired(
        self, allocations: np.ndarray, budget: Budget | None, random: np.random.Generator
    ) -> np.ndarray:
        terms = self.terms
        pressure = np.ones((self.population, len(terms.hard)), np.float32)
        for attempt in range(_ROUNDS):
            scores, greedy = tally(terms, allocations), attempt < _GREEDY_ROUNDS
            if not scores.hard.any() or (budget and budget.progress >= 1 and not greedy):
                break
            pressure = adapted(terms, pressure, scores.broken, scores.hard > 0, 1 if greedy else 1.5, 0.7)
            orders = self._orders(allocations, pressure, 12 if greedy else 5, random)
            report = self.runner(self.shared._replace(habits=_GREEDY if greedy else _WANDERING), orders)
            allocations = np.where(report.kept_f1[:, None] == NONE_YET, report.allocation, report.kept)
            allocations = allocations[:, : len(terms.size)]
        return allocations

    def _orders(
        self, allocations: np.ndarray, pressure: np.ndarray, price: float, random: np.random.Generator
    ) -> Orders:
        """`price` is a broken rule's energy, in temperatures."""
        count, entities = allocations.shape
        scores, zero = tally(self.terms, allocations), np.zeros(count, np.float32)
        slopes = Slopes(zero, zero, zero + np.float32(price * TEMPERATURE / RESOLUTION))
        return Orders(
            pad(allocations, padded_length(entities)),
            *priced(self.terms, self.tables, scores, pressure, slopes.f2, slopes.strain),
            slopes,
            np.full(count, NONE_YET, np.int32),
            Slopes(zero, zero, None),
            np.zeros(count, bool),
            random.integers(2**32, size=count, dtype=np.uint32),
            ((scores.hard > 0) * (8 * entities + 200)).astype(np.int32),
        )
