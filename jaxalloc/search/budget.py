"""When to stop."""

import time
from dataclasses import dataclass, field

import numpy as np


@dataclass
class Budget:
    """Seconds of search or evaluations: whichever is given, or runs out first."""

    seconds: float | None
    evaluations: int | None
    spent_evaluations: int = 0
    earlier_seconds: float = 0.0  # spent before a checkpoint
    started: float = field(default_factory=time.perf_counter)

    @property
    def spent_seconds(self) -> float:
        return self.earlier_seconds + time.perf_counter() - self.started

    @property
    def progress(self) -> float:
        by_time = self.spent_seconds / self.seconds if self.seconds else 0.0
        return min(1.0, max(by_time, self.spent_evaluations / self.evaluations if self.evaluations else 0.0))

    def expected_evaluations(self, assumed_rate: float) -> int:
        """How many the whole search will make, at the pace so far."""
        if self.seconds is None:
            return self.evaluations or 0
        rate = self.spent_evaluations / self.spent_seconds if self.spent_evaluations else assumed_rate
        expected = max(int(rate * self.seconds), self.spent_evaluations + 1)
        return min(expected, self.evaluations or expected)

    def allow(self, wanted: int, assumed_rate: float) -> int:
        """`wanted` evaluations, or as many as are left."""
        return max(1, min(wanted, self.expected_evaluations(assumed_rate) - self.spent_evaluations))


def shares(evaluations: int, count: int, spent: int) -> np.ndarray:
    """Deal evaluations out in turn, going on from where the `spent` ones stopped."""
    return (evaluations // count + ((np.arange(count) - spent) % count < evaluations % count)).astype(
        np.int32
    )
