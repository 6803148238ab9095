"""Where along the front an exploring chain works next."""

from typing import NamedTuple

import numpy as np

from ..kernels.chain import NONE_YET, STAIRS, Stairs
from ..model.terms import Terms
from .archive import Members
from .emphasis import NO_RULE, broken_wish
from .scales import Scales

_USUAL_TILT = 12.0
_FURTHEST = 1.7  # in powers of the usual tilt
_SORTS = {"anywhere": 0.25, "along": 0.15, "under a ceiling": 0.25, "insisting": 0.17, "bridging": 0.18}
_HEAT, _HEAT_SPREAD = 0.23, 0.45
_SCORCHING, _SCORCH = 0.1, 5  # the share of missions that start so much hotter


class Mission(NamedTuple):
    allocation: np.ndarray
    weights: np.ndarray
    heat: float
    ceiling: int = NONE_YET  # on F2
    insisted: int = NO_RULE


def tilted(scales: Scales, position: np.ndarray | float) -> np.ndarray:
    """Weightings from nearly all on F1, at position -1, to nearly all on F2, at 1."""
    return scales.even_weights * _USUAL_TILT ** (np.multiply.outer(position, [-0.5, 0.5]))


def next_mission(terms: Terms, members: Members, scales: Scales, random: np.random.Generator) -> Mission:
    """A random weighting, or one that suits the front's slope at a random member.

    No weighting finds a concave point. So some missions may not rise to the F2 of the member before,
    and some insist on a wish, whatever it costs: any that their member breaks, or one that bridges
    the gap to the next member. Wide gaps get more missions.
    """
    sort, count = random.choice(list(_SORTS), p=list(_SORTS.values())), len(members.f1)
    heat = _HEAT * random.lognormal(0, _HEAT_SPREAD) * (_SCORCH if random.random() < _SCORCHING else 1)
    if sort == "insisting":
        last = random.random() < 0.5  # to find a new lowest F2
        start = members.allocations[-1 if last else random.integers(count)]
        position = random.uniform(1, _FURTHEST) if last else random.normal(0, 0.4)
        return Mission(start, tilted(scales, position), heat, insisted=broken_wish(terms, start, random))
    if sort == "anywhere" or count < 2:
        weights = tilted(scales, random.uniform(-_FURTHEST, _FURTHEST))
        return Mission(
            members.allocations[np.argmin(weights[0] * members.f1 + weights[1] * members.f2)], weights, heat
        )
    gaps = np.sqrt(np.diff(members.f1) / scales.size - np.diff(members.f2) / scales.penalty)
    after = 1 + random.choice(count - 1, p=gaps / gaps.sum())
    rise, fall = members.f1[after] - members.f1[after - 1], members.f2[after - 1] - members.f2[after]
    position = np.log(rise / scales.size / (fall / scales.penalty)) / np.log(_USUAL_TILT)
    position = np.clip(position + random.normal(0, 0.2), -_FURTHEST, _FURTHEST)
    if sort == "bridging":
        start, goal = members.allocations[after - 1 : after + 1]
        wish = broken_wish(terms, start, random, kept_by=goal)
        return Mission(start, tilted(scales, position * random.uniform(0.7, 1)), heat, insisted=wish)
    if sort == "along":
        return Mission(members.allocations[after - random.integers(2)], tilted(scales, position), heat)
    weights = tilted(scales, min(position, position * random.random()))
    return Mission(members.allocations[after], weights, heat, ceiling=members.f2[after - 1] - 1)


def stairs_of(members: Members) -> Stairs:
    """Below the archive's lowest F2, any F1 is news."""
    if not len(members.f1):
        return Stairs(np.zeros(STAIRS, np.int32), np.int32(0), np.int32(0))
    shift = (int(np.ptp(members.f2)) // (STAIRS - 3)).bit_length()
    base = members.f2[-1] - (1 << shift)
    reached = np.searchsorted(-members.f2, -(base + (np.arange(STAIRS) << shift)))
    f1 = np.append(members.f1, min(2 * members.f1[-1] + 2**16, NONE_YET))[reached]
    return Stairs(f1.astype(np.int32), np.int32(base), np.int32(shift))
