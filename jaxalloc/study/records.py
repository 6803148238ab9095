"""What the tables need of each run."""

from typing import NamedTuple

import numpy as np

from ..analysis.metrics import non_dominated
from ..model.result import Outcome
from .design import Run


class Record(NamedTuple):
    """`points` and `allocations` are the run's online set: its non-dominated allocations, ties included."""

    instance: str
    algorithm: str
    fitness: str
    repetition: int
    points: np.ndarray
    allocations: np.ndarray
    figures: dict[str, float]
    trade_offs: dict[str, int]
    trace: list[tuple[int, float, float]]  # of the first individual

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
    kept, trace = non_dominated(points), details.get("trace")
    figures = {
        "seed": outcome.settings["seed"],
        "evaluations": outcome.evaluations,
        "moves_scored": outcome.moves_scored,
        "search_seconds": outcome.search_seconds,
    }
    steps = list(zip(trace["evaluations"], trace["f1"][0], trace["f2"][0], strict=True)) if trace else []
    return Record(
        run.case.name,
        run.algorithm,
        run.fitness,
        run.repetition,
        points[kept],
        allocations[kept],
        figures,
        details.get("trade_offs", {}),
        steps,
    )
