"""Temperatures and prices from the instance's own sizes and penalties, so that units do not matter."""

from typing import NamedTuple

import numpy as np

from ...model.terms import Terms

_SIZE_AS_PENALTY = 0.7  # the share of a typical size that is about as hard to win as one wish
_WIDEST_RATIO = 30


class Scales(NamedTuple):
    """Typical steps of F1 and F2, in integer units."""

    size: float
    penalty: float
    mean_penalty: float

    @property
    def even_weights(self) -> np.ndarray:
        return np.array([1 / self.size, 1 / self.penalty])

    def with_both(self, goal: np.ndarray) -> np.ndarray:
        """A weight of 0 would leave that objective wherever it fell."""
        return np.maximum(goal, 1e-3 * self.even_weights * self.coarse(goal))

    def coarse(self, weights: np.ndarray) -> np.ndarray:
        """For each weighting, the steps that must be climbed while hot."""
        return np.maximum(weights[..., 0] * self.size, weights[..., 1] * self.mean_penalty)

    def fine(self, weights: np.ndarray) -> np.ndarray:
        """The steps that must be told apart when cold."""
        finest = np.minimum(weights[..., 0] * self.size, weights[..., 1] * self.penalty)
        return np.maximum(finest, self.coarse(weights) / _WIDEST_RATIO)


def scales_of(terms: Terms, weights: np.ndarray) -> Scales:
    """With no wishes at all, F2's scale is set level with F1's under `weights`."""
    sizes, penalties = terms.size[terms.size > 0], terms.penalty[terms.penalty > 0]
    size = _SIZE_AS_PENALTY * float(np.median(sizes)) if len(sizes) else 1.0
    if not len(penalties):
        level = size * weights[0] / weights[1] if weights.all() else 1.0
        return Scales(size, level, level)
    return Scales(size, float(np.median(penalties)), float(np.mean(penalties)))
