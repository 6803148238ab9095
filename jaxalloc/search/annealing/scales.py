"""Temperatures and prices from the steps that an instance's scores take, so that units do not matter.

Steps may lie in tiers far apart, as when one wish costs 1,000,000. A cooling passes through each in turn.
"""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ...model.lowered.terms import Terms

_SIZE_AS_PENALTY = 0.7  # the share of a typical size that is about as hard to win as one wish
_WIDEST_TIER, _WIDEST_RATIO = 25, 30  # of penalties among themselves, and of F1's steps to them
_LEAST_SHARE, _OWN_F1_SHARE = 0.04, 0.5
_HIGHEST_HEAT = 3
_LEAST_COOLING = 4  # so a gentle cycle ends colder, and settles the finest differences


class Tier(NamedTuple):
    coarse: float  # the steps that must be climbed while hot
    fine: float  # the steps that must be told apart when cold
    share: float  # of the effort


class Scales(NamedTuple):
    """Typical steps of F1 and F2, in integer units. `penalty` is that of the tier with most wishes."""

    size: float
    penalty: float
    mean_penalty: float
    dear_above: float  # wishes that cost more belong to a higher tier
    tiers: tuple[Tier, ...]  # of the penalties, dearest first

    @property
    def even_weights(self) -> np.ndarray:
        return np.array([1 / self.size, 1 / self.penalty])

    def with_both(self, goal: np.ndarray) -> np.ndarray:
        """A weight of 0 would leave that objective wherever it fell."""
        return np.where(goal > 0, goal, 1e-3 * self.even_weights * self.coarse(goal))

    def coarse(self, weights: np.ndarray) -> np.ndarray:
        """For each weighting, the coarse steps of its main tier. A heat is a temperature in this unit."""
        return np.maximum(weights[..., 0] * self.size, weights[..., 1] * self.mean_penalty)

    def fine(self, weights: np.ndarray) -> np.ndarray:
        finest = np.minimum(weights[..., 0] * self.size, weights[..., 1] * self.penalty)
        return np.maximum(finest, self.coarse(weights) / _WIDEST_RATIO)

    def ladder(self, weights: Iterable[float]) -> list[Tier]:
        """The tiers under one weighting, dearest first. F1 joins the nearest, unless all are far."""
        f1_weight, f2_weight = weights
        tiers = [Tier(f2_weight * tier.coarse, f2_weight * tier.fine, tier.share) for tier in self.tiers]
        step = f1_weight * self.size
        nearest = min(tiers, key=lambda tier: abs(math.log(tier.coarse / step)))
        if 1 / _WIDEST_RATIO <= nearest.coarse / step <= _WIDEST_RATIO:
            tiers[tiers.index(nearest)] = Tier(
                max(nearest.coarse, step), min(nearest.fine, step), nearest.share + 1
            )
        else:
            tiers.append(Tier(step, step, _OWN_F1_SHARE))
        return sorted(tiers, reverse=True)

    def top(self, weights: np.ndarray) -> np.ndarray:
        """The dearest tier's steps, as a multiple of the main tier's."""
        return np.maximum(weights[..., 1] * self.tiers[0].coarse / self.coarse(weights), 1)

    def any_tier(self, weights: np.ndarray, random: np.random.Generator) -> float:
        """The same for a tier drawn by its share."""
        if len(self.tiers) == 1:
            return 1
        steps, _, shares = np.array(self.ladder(weights)).T
        return float(random.choice(steps, p=shares / shares.sum()) / self.coarse(weights))


def temperatures(
    scales: Scales,
    weights: np.ndarray,
    heat: np.ndarray,
    phase: np.ndarray,
    cold: float,
    warmth: Callable[[float], float],
) -> tuple[np.ndarray, np.ndarray]:
    """By chain, at `phase` (0 to 1) of a cycle that began at `heat`: the temperature, and its tier's steps.

    `warmth` gives the place between cold (0) and hot (1), on a logarithmic scale, through one tier.
    """

    def cooled(f1_weight: float, f2_weight: float, start: float, done: float) -> tuple[float, float]:
        tiers = scales.ladder((f1_weight, f2_weight))
        tiers = tiers[max(sum(_HIGHEST_HEAT * tier.coarse >= start for tier in tiers) - 1, 0) :]
        done *= sum(tier.share for tier in tiers)
        for tier in tiers:
            if done <= tier.share or tier is tiers[-1]:
                break
            done -= tier.share
        own_heat = start / tiers[0].coarse
        hot, end = own_heat * tier.coarse, min(cold, own_heat / _LEAST_COOLING) * tier.fine
        return end * (hot / end) ** warmth(min(done / tier.share, 1)), tier.coarse

    cases, which = np.unique(
        np.column_stack([weights, heat * scales.coarse(weights), phase]), axis=0, return_inverse=True
    )
    temperature, steps = np.array([cooled(*case) for case in cases.tolist()])[which.ravel()].T
    return temperature, steps


def scales_of(terms: Terms, weights: np.ndarray) -> Scales:
    """With no wishes at all, F2's scale is set level with F1's under `weights`."""
    sizes, penalties = terms.size[terms.size > 0], np.sort(terms.penalty[terms.penalty > 0]).astype(float)
    size = _SIZE_AS_PENALTY * float(np.median(sizes)) if len(sizes) else 1.0
    if not len(penalties):
        penalties = np.array([size * weights[0] / weights[1] if weights.all() else 1.0])
    groups = _split(penalties)
    tiers = [
        Tier(float(group.mean()), float(np.median(group)), max(len(group) / len(penalties), _LEAST_SHARE))
        for group in groups
    ]
    main = int(np.argmax(list(map(len, groups))))
    return Scales(size, tiers[main].fine, tiers[main].coarse, float(groups[main][-1]), tuple(tiers))


def _split(penalties: np.ndarray) -> list[np.ndarray]:
    """Sorted penalties, cut at their widest gaps, dearest first. Of equal gaps the most central is cut."""
    if penalties[-1] <= _WIDEST_TIER * penalties[0]:
        return [penalties]
    levels = np.log(penalties)
    centrality = 1 - abs(levels[1:] + levels[:-1] - levels[0] - levels[-1]) / np.ptp(levels)
    cut = 1 + int(np.argmax(np.diff(levels) * centrality))
    return _split(penalties[cut:]) + _split(penalties[:cut])
