"""While a chain is hot, some wishes weigh more or less than their penalties say.

Left alone, a team settles on a floor long before its members have settled in rooms, and so chooses
blindly. Easing wishes about floors, and stressing wishes for given areas, lets all settle together.
"""

import numpy as np

from ..model.kinds import FLOOR
from ..model.scoring import broken_links
from ..model.terms import NOBODY, Terms

NO_RULE = -1
_PLAIN_BELOW, _MOST_WARMTH, _INSISTENCE = 0.12, 4, 1000
_FLOOR_EXPONENT, _AREA_EXPONENT = -0.45, 0.3


def exponents_of(terms: Terms) -> np.ndarray:
    """By rule."""
    links, exponents = terms.links, np.zeros(len(terms.hard), np.float32)
    exponents[links.rule[(links.wanted != 0) & (links.relations & FLOOR != 0)]] = _FLOOR_EXPONENT
    exponents[links.rule[(links.wanted != 0) & (links.other == NOBODY)]] = _AREA_EXPONENT
    return exponents


def emphasis(
    exponents: np.ndarray, heat: np.ndarray, insisted: np.ndarray, to_the_end: np.ndarray
) -> np.ndarray:
    """By chain and rule. `heat` is each chain's temperature, in units of its coarse scale.

    A chain's `insisted` wish is as good as hard while the chain is hot, or `to_the_end` of its cycle.
    """
    factors = np.clip(heat / _PLAIN_BELOW, 1, _MOST_WARMTH).astype(np.float32)[:, None] ** exponents
    insisting = (insisted != NO_RULE) & (to_the_end | (heat > _PLAIN_BELOW))
    factors[insisting, insisted[insisting]] = _INSISTENCE
    return factors


def broken_wish(
    terms: Terms, allocation: np.ndarray, random: np.random.Generator, kept_by: np.ndarray | None = None
) -> int:
    """A random one among those that are links, or NO_RULE."""
    broken = broken_links(terms, allocation[None])[0]
    if kept_by is not None:
        broken &= ~broken_links(terms, kept_by[None])[0]
    return int(random.choice(terms.links.rule[broken])) if broken.any() else NO_RULE
