"""The paper's initial solutions (section 5.1): random, and then repaired to keep every hard rule."""

import numpy as np

from ...model.scoring import tally
from ...model.terms import NOBODY, Terms
from ..budget import Budget
from ..task import Repair, Task

_TRIES = 4


def scattered(terms: Terms, population: int, random: np.random.Generator) -> np.ndarray:
    """Entities in random order take random free areas, and once none is left, any area."""
    entities, areas = len(terms.size), len(terms.capacity)
    free = random.permuted(np.tile(np.arange(areas), (population, 1)), axis=1)[:, :entities]
    rest = random.integers(areas, size=(population, entities - free.shape[1]))
    return random.permuted(np.hstack([free, rest]), axis=1).astype(np.int32)


def initial_solutions(
    task: Task, repair: Repair, population: int, budget: Budget | None = None
) -> np.ndarray:
    """These depend on the seed alone. Any that resist repair start afresh, and at last become copies."""
    terms, random = task.instance.terms, task.random(0)
    allocations = np.zeros((population, len(terms.size)), np.int32)
    failed = np.ones(population, bool)
    for _ in range(_TRIES):
        fresh = scattered(terms, population, random)
        for given in (terms.home if terms.max_moves is not None else None, task.start):
            if given is not None:
                fresh = np.where(given == NOBODY, fresh, given).astype(np.int32)
        allocations = repair(np.where(failed[:, None], fresh, allocations), budget, random)
        failed = tally(terms, allocations).hard > 0
        if not failed.any() or (budget and budget.progress >= 1):
            break
    if not failed.all():
        allocations[failed] = allocations[np.resize(np.flatnonzero(~failed), failed.sum())]
    return allocations
