"""Where along the front an exploring chain works next."""

from typing import NamedTuple

import numpy as np

from ...model.lowered.scoring import broken_links
from ...model.lowered.terms import Terms
from ..archive import Members
from .attainment import NONE_YET
from .scales import Scales

NO_RULE = -1
_USUAL_TILT = 12.0
_FURTHEST = 1.7  # in powers of the usual tilt
_SORTS = {"anywhere": 0.25, "along": 0.15, "under a ceiling": 0.25, "enforcing": 0.17, "bridging": 0.18}
_HEAT, _HEAT_SPREAD = 0.23, 0.45
_HOT_SHARE, _HOT_FACTOR = 0.1, 5  # the share of restarts that start so much hotter


class Restart(NamedTuple):
    allocation: np.ndarray
    weights: np.ndarray
    heat: float
    ceiling: int = NONE_YET  # on F2
    enforced: int = NO_RULE


def tilted(scales: Scales, position: np.ndarray | float) -> np.ndarray:
    """Weightings from nearly all on F1, at position -1, to nearly all on F2, at 1."""
    return scales.even_weights * _USUAL_TILT ** (np.multiply.outer(position, [-0.5, 0.5]))


def next_restart(terms: Terms, members: Members, scales: Scales, random: np.random.Generator) -> Restart:
    """A random weighting, or one that suits the front's slope at a random member.

    No weighting finds a concave point. So some restarts may not rise to the F2 of the member before,
    and some enforce a wish, whatever it costs: any that their member breaks, or one that bridges
    the gap to the next member. Wide gaps get more restarts.
    """
    sort, count = random.choice(list(_SORTS), p=list(_SORTS.values())), len(members.f1)
    heat = _HEAT * random.lognormal(0, _HEAT_SPREAD) * (_HOT_FACTOR if random.random() < _HOT_SHARE else 1)
    heat *= max(scales.any_tier(scales.even_weights, random), 1)
    if sort == "enforcing":
        last = random.random() < 0.5  # to find a new lowest F2
        start = members.allocations[-1 if last else random.integers(count)]
        position = random.uniform(1, _FURTHEST) if last else random.normal(0, 0.4)
        return Restart(start, tilted(scales, position), heat, enforced=broken_wish(terms, start, random))
    if sort == "anywhere" or count < 2:
        weights = tilted(scales, random.uniform(-_FURTHEST, _FURTHEST))
        return Restart(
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
        return Restart(start, tilted(scales, position * random.uniform(0.7, 1)), heat, enforced=wish)
    if sort == "along":
        return Restart(members.allocations[after - random.integers(2)], tilted(scales, position), heat)
    weights = tilted(scales, min(position, position * random.random()))
    return Restart(members.allocations[after], weights, heat, ceiling=members.f2[after - 1] - 1)


def broken_wish(
    terms: Terms, allocation: np.ndarray, random: np.random.Generator, kept_by: np.ndarray | None = None
) -> int:
    """A random one among those that are links, or NO_RULE."""
    broken = broken_links(terms, allocation[None])[0]
    if kept_by is not None:
        broken &= ~broken_links(terms, kept_by[None])[0]
    return int(random.choice(terms.links.rule[broken])) if broken.any() else NO_RULE


def first_weights(scales: Scales, goal: np.ndarray, explores: np.ndarray) -> np.ndarray:
    """By chain: the goal, or for explorers an even spread of weightings."""
    weights = np.tile(goal, (len(explores), 1))
    weights[explores] = tilted(scales, np.linspace(1.5, -1.5, explores.sum() + 2)[1:-1])
    return weights
