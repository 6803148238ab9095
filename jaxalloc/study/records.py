"""What the tables need of each run."""

from typing import NamedTuple

import numpy as np

from ..analysis.metrics import diversity, weakly_non_dominated
from ..model.result import Outcome
from .design import Run


class Record(NamedTuple):
    """`points` and `allocations` are the run's online set: all that nothing beats in both objectives.

    `algorithm` has the values from the design's lists after it, so that each variant is a method of its own.
    """

    instance: str
    algorithm: str
    fitness: str
    repetition: int
    points: np.ndarray
    allocations: np.ndarray
    figures: dict[str, float]
    trade_offs: dict[str, int]
    trace: list[tuple[int, float, float]]  # of the first individual
    settings: dict[str, object]  # as columns of runs.csv
    bests_diversity: float

    @property
    def method(self) -> dict[str, str]:
        return {"instance": self.instance, "algorithm": self.algorithm, "fitness": self.fitness}


def record_of(run: Run, outcome: Outcome) -> Record:
    details, front = outcome.details, outcome.front
    archive = details.get("archive") or {
        "f1": [plan.f1 for plan in front],
        "f2": [plan.f2 for plan in front],
        "allocations": [plan.allocation for plan in front],
    }
    points = np.column_stack([archive["f1"], archive["f2"]])
    allocations = np.array(archive["allocations"], np.uint16).reshape(
        len(points), len(outcome.instance.entities)
    )
    kept, trace = weakly_non_dominated(points), details.get("trace")
    variant = {
        name: ",".join(map(str, value)) if isinstance(value, list) else value
        for name, value in run.variant.items()
    }
    figures = {
        "seed": outcome.settings["seed"],
        "evaluations": outcome.evaluations,
        "moves_scored": outcome.moves_scored,
        "search_seconds": outcome.search_seconds,
    }
    steps = list(zip(trace["evaluations"], trace["f1"][0], trace["f2"][0], strict=True)) if trace else []
    return Record(
        run.case.name,
        " ".join([run.algorithm, *(f"{name}={value}" for name, value in variant.items())]),
        run.fitness,
        run.repetition,
        points[kept],
        allocations[kept],
        figures,
        details.get("trade_offs", {}),
        steps,
        {"algorithm": run.algorithm, **variant},
        diversity(details.get("bests", ())),
    )
