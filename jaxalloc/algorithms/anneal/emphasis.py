"""While a chain is hot, some wishes weigh more or less than their penalties say.

Left alone, a team settles on a floor long before its members have settled in rooms, and so chooses
blindly. Easing wishes about floors, and stressing wishes for given areas, lets all settle together.
"""

import numpy as np

from ...model.kinds import FLOOR
from ...model.terms import NOBODY, Terms
from ...search.annealing.restarts import NO_RULE

_PLAIN_BELOW, _MOST_WARMTH, _ENFORCED_FACTOR = 0.12, 4, 1000
_FLOOR_EXPONENT, _AREA_EXPONENT = -0.45, 0.3


def exponents_of(terms: Terms) -> np.ndarray:
    """By rule."""
    links, exponents = terms.links, np.zeros(len(terms.hard), np.float32)
    exponents[links.rule[(links.wanted != 0) & (links.relations & FLOOR != 0)]] = _FLOOR_EXPONENT
    exponents[links.rule[(links.wanted != 0) & (links.other == NOBODY)]] = _AREA_EXPONENT
    return exponents


def emphasis(
    exponents: np.ndarray, heat: np.ndarray, enforced: np.ndarray, to_the_end: np.ndarray
) -> np.ndarray:
    """By chain and rule. `heat` is each chain's temperature, in units of its coarse scale.

    A chain's `enforced` wish is as good as hard while the chain is hot, or `to_the_end` of its cycle.
    """
    factors = np.clip(heat / _PLAIN_BELOW, 1, _MOST_WARMTH).astype(np.float32)[:, None] ** exponents
    enforcing = (enforced != NO_RULE) & (to_the_end | (heat > _PLAIN_BELOW))
    factors[enforcing, enforced[enforcing]] = _ENFORCED_FACTOR
    return factors
