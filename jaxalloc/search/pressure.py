"""The price of breaking each hard rule, for each chain.

Chains find better allocations if they may pass through infeasible ones, so prices start low. They
rise for rules that a cool chain stays stuck on, and fall back once it is free.
"""

import numpy as np

from ..kernels.delta import Cost
from ..kernels.rows import pad, padded_length
from ..kernels.scan import Energies
from ..kernels.tables import LinkRow, Prices, Tables, prices, summed
from ..model.scoring import Tally
from ..model.terms import Terms

RESOLUTION = 16  # strain per broken rule, at a pressure of 1
_MOST_SOFT_ENERGY, _MOST_HARD_ENERGY, _MOST_NUDGE = 2**24, 2**26, 2**18


def adapted(
    terms: Terms, pressure: np.ndarray, broken: np.ndarray, stuck: np.ndarray, rise: float, fall: float
) -> np.ndarray:
    raised = broken & terms.hard & stuck[:, None]
    breakable = terms.hard.sum() + terms.hard[terms.links.rule].sum() + len(terms.size)
    most = max(1, 2**30 // (RESOLUTION * breakable))  # keeps strain within int32
    eased = np.where(stuck, fall**0.25, fall)[:, None]
    return np.clip(pressure * np.where(raised, rise, eased), 1, most).astype(np.float32)


def priced(
    terms: Terms,
    tables: Tables,
    scores: Tally,
    pressure: np.ndarray,
    f2_slope: np.ndarray,
    strain_slope: np.ndarray,
    emphasis: np.ndarray | float = 1.0,
) -> tuple[Cost, Prices, Energies]:
    """Each chain's cost, prices and energies. Hard groups count a price for each straying member.

    `emphasis`, by chain and rule, scales the energy of wishes that are links.
    """
    weights = np.rint(pressure * RESOLUTION).astype(np.int32) * terms.hard
    strain = (weights * scores.faults).sum(axis=1)
    cost = Cost(*(part.astype(np.int32) for part in (scores.f1, scores.f2, strain, scores.moved)))

    soft = np.minimum(terms.penalty * f2_slope[:, None], _MOST_SOFT_ENERGY)
    nudge = np.rint(np.clip(soft * (emphasis - 1), -_MOST_NUDGE, _MOST_NUDGE))
    by_rule = np.rint(soft + nudge + np.minimum(weights * strain_slope[:, None], _MOST_HARD_ENERGY)).astype(
        np.int32
    )
    rule_prices = prices(terms, weights)
    rule_prices = rule_prices._replace(nudge=pad(nudge, rule_prices.rule.shape[-1]))
    rule_prices.alone[:, 1] = summed(terms.alone, by_rule, padded_length(len(terms.size)))
    links = LinkRow(*tables.links)
    by_link = (
        by_rule[:, links.rule] if len(terms.hard) else np.zeros((len(weights), len(links.rule)), np.int32)
    )
    energies = Energies(
        summed(terms.limited, by_rule, padded_length(len(terms.capacity))),
        by_link if tables.groups is None else by_link // np.maximum(links.share, 1),
        None if terms.max_moves is None else by_rule[:, -1],
    )
    return cost, rule_prices, energies
