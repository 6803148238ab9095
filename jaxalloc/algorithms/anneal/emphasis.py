"""What each rule weighs in each chain, which is not always what its penalty says.

Left alone, a team settles on a floor long before its members have settled in rooms, and so chooses
blindly. So while a chain is hot, wishes about floors are eased.

A wish from a dearer tier would be a wall. It is priced as a hard rule is: low at first, and higher while
it stays broken. Where such wishes are many, half of the chains keep their true penalties.
"""

import numpy as np

from ...model.kinds import FLOOR
from ...model.lowered.terms import Terms
from ...search.annealing.energy import TEMPERATURE
from ...search.annealing.restarts import NO_RULE
from ...search.annealing.scales import Scales
from .cycles import AnnealState

_PLAIN_BELOW, _MOST_WARMTH, _ENFORCED_ENERGY = 0.12, 4, 2**18
_FLOOR_EXPONENT = -0.45
_FEW_DEAR = 0.1
_FROZEN = 0.01  # the temperature, in steps, at which nothing of that step moves any more


class Emphasis:
    def __init__(self, terms: Terms, scales: Scales, price: float, population: int) -> None:
        self.terms, self.scales, self.price = terms, scales, price
        links, self.exponents = terms.links, np.zeros(len(terms.hard), np.float32)
        self.exponents[links.rule[(links.wanted != 0) & (links.relations & FLOOR != 0)]] = _FLOOR_EXPONENT
        self.dear = terms.penalty > scales.dear_above
        few = self.dear.sum() <= _FEW_DEAR * np.count_nonzero(terms.penalty)
        self.softens = few | np.isin(np.arange(population) % 4, (1, 2))

    def energies(
        self, state: AnnealState, temperature: np.ndarray, steps: np.ndarray, explores: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """By chain: the energy of a unit of F1, of each rule, and of a hard rule of weight 1.

        `steps` are those of the tier that each chain is cooling through.
        """
        terms, scales, (f1_weight, f2_weight) = self.terms, self.scales, state.weights.T
        coarse, fine = np.maximum(steps, scales.coarse(state.weights)), scales.fine(state.weights)

        def slope(step: np.ndarray) -> np.ndarray:
            """In a lower tier the main one cools no further, or its energies would overflow."""
            return TEMPERATURE / np.maximum(temperature, _FROZEN * np.minimum(step.T, fine)).T

        price = self.price * coarse * slope(coarse)
        wishes = np.outer(f2_weight, terms.penalty)
        wishes *= slope(wishes) if (steps < fine).any() else slope(fine)[:, None]
        heat = temperature / coarse
        wishes *= np.clip(heat / _PLAIN_BELOW, 1, _MOST_WARMTH).astype(np.float32)[:, None] ** self.exponents
        hard = price[:, None] * state.penalty_weights
        if self.dear.any():
            softened = np.outer(self.softens & (coarse <= scales.coarse(state.weights) * 1.001), self.dear)
            wishes = np.where(softened, np.minimum(wishes, 2 * hard), wishes)
            hard *= np.where(
                self.softens, 1, scales.top(state.weights) * scales.coarse(state.weights) / coarse
            )[:, None]
        # An enforced wish is as good as hard while its chain is hot, or to the end of an explorer's cycle.
        enforcing = (state.enforced != NO_RULE) & (explores | (heat > _PLAIN_BELOW))
        wishes[enforcing, state.enforced[enforcing]] += _ENFORCED_ENERGY
        return f1_weight * slope(f1_weight * scales.size), np.where(terms.hard, hard, wishes), price
