"""(1+1)-PAES. Its executions run as one batch, share the budget, and pool their archives."""

import numpy as np

from ..kernels.grid import Slots
from ..kernels.mapping import Runner
from ..kernels.rows import pad, padded_length
from ..kernels.strategy import Execution, Orders, Shared, strategy
from ..model.scoring import tally
from .archive import no_members
from .budget import Budget, shares
from .paper import PaperSearch, cost_of, paper_settings
from .task import Task, chain_bytes, check_memory

_EVALUATIONS_PER_SECOND = 100_000
_FEWEST_BLOCKS, _BLOCK_CELLS = 25, 2**25


class Paes(PaperSearch):
    def __init__(self, task: Task) -> None:
        settings = paper_settings(task)
        count, capacity = settings.population or 0, settings.parameters.archive_size
        self.width, self.rows = padded_length(len(task.instance.entities)), 16 * (capacity // 16 + 1)
        check_memory(count, chain_bytes(task.instance) + 20 * self.rows * self.width)
        super().__init__(task, settings, count)
        self.shared = Shared(
            self.tables, self.prices, self.rates, np.int32(capacity), np.int32(self.parameters.grid_depth)
        )
        self.runner = Runner(strategy(self.own_methods), task.hardware, self.shared, self._orders(0, 0))

    def first_population(self, allocations: np.ndarray) -> Execution:
        padded, shape = pad(allocations, self.width), (self.count, self.rows)
        slots = Slots(*(np.zeros(shape, dtype) for dtype in (np.int32, np.int32, np.uint32, bool)))
        archive = np.repeat(padded[:, None], self.rows, axis=1)
        return Execution(
            padded,
            cost_of(tally(self.terms, allocations)),
            slots,
            archive,
            self.methods,
            **self.fresh_counts(),
        )

    def advance(self, budget: Budget) -> None:
        entities = len(self.terms.size)
        wanted = min(
            budget.expected_evaluations(_EVALUATIONS_PER_SECOND) // _FEWEST_BLOCKS, _BLOCK_CELLS // self.width
        )
        evaluations = budget.allow(max(wanted, 50 * self.count), _EVALUATIONS_PER_SECOND)
        executions = self.runner(self.shared, self._orders(evaluations, budget.spent_evaluations))
        budget.spent_evaluations += evaluations
        slots = executions.slots
        pooled = slots.f1[slots.used], slots.f2[slots.used], executions.archive[slots.used][:, :entities]
        self.state.members = self.archive.merged(no_members(entities), *pooled)
        self.close_block(executions, executions.cost, budget)

    def _orders(self, evaluations: int, spent: int) -> Orders:
        return Orders(self.state.population, self.keys(), shares(evaluations, self.count, spent))
