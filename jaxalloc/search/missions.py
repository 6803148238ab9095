"""Where along the front an exploring chain works next."""

from typing import NamedTuple

import numpy as np

from ..kernels.chain import NONE_YET, STAIRS, Stairs
from .archive import Members
from .scales import Scales

_WIDEST_TILT = 12.0
_UNDER_CEILING = 0.5  # the share of missions that look for concave points, which no weighting finds


class Mission(NamedTuple):
    allocation: np.ndarray
    weights: np.ndarray
    ceiling: int


def tilted(scales: Scales, position: np.ndarray) -> np.ndarray:
    """Weightings from nearly all on F1, at position -1, to nearly all on F2, at 1."""
    return scales.even_weights * _WIDEST_TILT ** (np.multiply.outer(position, [-0.5, 0.5]))


def next_mission(members: Members, scales: Scales, random: np.random.Generator) -> Mission:
    count = len(members.f1)
    if random.random() < _UNDER_CEILING:
        # Seek the least F1 below one member's F2, from the member beyond it.
        above = random.integers(count)
        start = min(above + 1, count - 1)
        if start > above:
            weights = tilted(scales, np.array(random.uniform(-1, 0)))
            return Mission(members.allocations[start], weights, members.f2[above] - 1)
    weights = tilted(scales, np.clip(random.uniform(-1.3, 1.3), -1, 1))
    return Mission(members.allocations[np.argmin(weights[0] * members.f1 + weights[1] * members.f2)], weights, NONE_YET)


def stairs_of(members: Members) -> Stairs:
    """Below the archive's lowest F2, any F1 is news."""
    if not len(members.f1):
        return Stairs(np.zeros(STAIRS, np.int32), np.int32(0), np.int32(0))
    shift = (int(np.ptp(members.f2)) // (STAIRS - 3)).bit_length()
    base = members.f2[-1] - (1 << shift)
    reached = np.searchsorted(-members.f2, -(base + (np.arange(STAIRS) << shift)))
    f1 = np.append(members.f1, min(2 * members.f1[-1] + 2**16, NONE_YET))[reached]
    return Stairs(f1.astype(np.int32), np.int32(base), np.int32(shift))
