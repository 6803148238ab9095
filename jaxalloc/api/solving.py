"""The `solve` function."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..formats.allocations import read_allocation
from ..formats.files import PathLike
from ..formats.results import as_fields
from ..kernels.mapping import find_hardware
from ..model.instance import Instance
from ..model.result import Outcome
from ..model.scoring import one_allocation
from ..model.terms import NOBODY
from ..search.driver import Progress, run
from ..search.settings import Fitness, checked_settings
from ..search.task import Task
from .results import Result


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM stopped the search. `result` holds what was found."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result


def solve(
    instance: Instance,
    seconds: float | None = None,
    seed: int = 0,
    *,
    evaluations: int | None = None,
    weights: Sequence[float] | str | None = None,
    algorithm: str = "anneal",
    fitness: Fitness | Sequence[Fitness] | None = None,
    population: int | None = None,
    parameters: Mapping[str, float] | None = None,
    move_penalty: float | str | None = None,
    max_moves: int | None = None,
    start: Any = None,
    checkpoint: PathLike | None = None,
    device: str | None = None,
    threads: int | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Search for the front of feasible allocations, or with `weights` for the best weighted total.

    With `evaluations`, a seed gives the same result on any number of threads or devices.
    `start` is an allocation, a Plan, a Result or a path. If nothing feasible is found, the front is empty.
    """
    settings = checked_settings(
        algorithm, seconds, evaluations, seed, weights, population, fitness, parameters
    )
    instance = instance.with_moves(move_penalty, max_moves)
    task = Task(instance, settings, find_hardware(device, threads), _start(instance, start))
    result = Result(**as_fields(run(task, None if checkpoint is None else Path(checkpoint), progress)))
    if result.interrupted:
        raise Interrupted(result)
    return result


def _start(instance: Instance, start: Any) -> np.ndarray | None:
    if start is None:
        return None
    if isinstance(start, str | os.PathLike):
        return read_allocation(instance, Path(start), partial=True)[0]
    return one_allocation(
        instance.terms, start.plan() if isinstance(start, Outcome) else start, lowest=NOBODY
    )
