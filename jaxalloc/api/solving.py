"""The `solve` function."""

import contextlib
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np

from ..algorithms.placement import default_algorithm, default_task, new_task
from ..algorithms.registry import DEFAULT, find_algorithm
from ..analysis.review import shortfalls
from ..formats.allocations import read_allocation
from ..formats.files import PathLike
from ..formats.stored.checkpoints import read_checkpoint
from ..formats.stored.results import as_fields
from ..model.errors import InputWarning
from ..model.instance import Instance
from ..model.result import Outcome
from ..model.scoring import one_allocation
from ..model.terms import NOBODY
from ..search.driver import Progress, run
from ..search.settings import Algorithm, Fitness, checked_settings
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
    algorithm: str | None = None,
    fitness: Fitness | Sequence[Fitness] | None = None,
    population: int | None = None,
    parameters: Mapping[str, float] | None = None,
    move_penalty: float | str | None = None,
    max_moves: int | None = None,
    max_fill: float | str | None = None,
    close: str | Sequence[str] | None = None,
    start: object = None,
    checkpoint: PathLike | None = None,
    device: str | None = None,
    threads: int | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Search for the front of feasible allocations, or with `weights` for the best weighted total.

    With `evaluations`, a seed gives the same result on any number of threads or devices.
    `start` is an allocation, a Plan, a Result or a path. If nothing feasible is found, the front is empty.
    """
    path = None if checkpoint is None else Path(checkpoint)
    chosen = _unnamed(evaluations, device, path) if algorithm is None else find_algorithm(algorithm)
    settings = checked_settings(chosen, seconds, evaluations, seed, weights, population, fitness, parameters)
    instance = instance.with_rules(move_penalty, max_moves, max_fill, close)
    for shortfall in shortfalls(instance):
        warnings.warn(shortfall, InputWarning, stacklevel=2)
    task = (default_task if algorithm is None else new_task)(
        instance, settings, device, threads, _start(instance, start)
    )
    result = Result(**as_fields(run(task, path, progress)))
    if result.interrupted:
        raise Interrupted(result)
    return result


def _unnamed(evaluations: int | None, device: str | None, checkpoint: Path | None) -> Algorithm:
    """A checkpoint of the default search carries on as it began, on whichever device."""
    chosen = default_algorithm(evaluations, device)
    if chosen is not DEFAULT and checkpoint and checkpoint.exists():
        with contextlib.suppress(KeyError, TypeError):
            if read_checkpoint(checkpoint).header["settings"]["algorithm"] == DEFAULT.name:
                return DEFAULT
    return chosen


def _start(instance: Instance, start: object) -> np.ndarray | None:
    if start is None:
        return None
    if isinstance(start, str | os.PathLike):
        return read_allocation(instance, Path(start), partial=True)[0]
    return one_allocation(
        instance.terms, start.plan() if isinstance(start, Outcome) else start, lowest=NOBODY
    )
