"""Turns penalties and penalty weights into the prices and energies that a chain reads."""

import numpy as np

from ...backend.rows import pad, padded_length
from ...model.arrays import Array
from ...model.scoring import Tally
from ...model.terms import Terms
from ...scoring.delta import Cost
from ...scoring.tables import LinkRow, Prices, Tables, by_slot, prices, summed
from ...search.annealing.penalty_weights import RESOLUTION
from .scan import Energies

_MOST_SOFT_ENERGY, _MOST_HARD_ENERGY, _MOST_BIAS = 2**24, 2**26, 2**18


def priced(
    terms: Terms,
    tables: Tables,
    scores: Tally,
    penalty_weights: np.ndarray,
    f2_slope: Array,
    violation_slope: Array,
    emphasis: np.ndarray | float = 1.0,
) -> tuple[Cost, Prices, Energies]:
    """Each chain's cost, prices and energies. Hard groups count a price for each straying member.

    `emphasis`, by chain and rule, scales the energy of wishes that are links.
    """
    weights = np.rint(penalty_weights * RESOLUTION).astype(np.int32) * terms.hard
    faults = scores.faults.copy()
    faults[:, terms.limited.rule] = scores.broken[:, terms.limited.rule]
    violation = (weights * faults).sum(axis=1)
    cost = Cost(*(part.astype(np.int32) for part in (scores.f1, scores.f2, violation, scores.moved)))

    soft = np.minimum(terms.penalty * f2_slope[:, None], _MOST_SOFT_ENERGY)
    bias = np.rint(np.clip(soft * (emphasis - 1), -_MOST_BIAS, _MOST_BIAS))
    by_rule = np.rint(soft + bias + np.minimum(weights * violation_slope[:, None], _MOST_HARD_ENERGY)).astype(
        np.int32
    )
    rule_prices = prices(terms, weights)
    rule_prices = rule_prices._replace(bias=pad(bias, rule_prices.rule.shape[-1]))
    rule_prices.alone[:, 1] = summed(terms.alone, by_rule, padded_length(len(terms.size)))
    links = LinkRow(*tables.links)
    by_link = (
        by_rule[:, links.rule] if len(terms.hard) else np.zeros((len(weights), len(links.rule)), np.int32)
    )
    energies = Energies(
        by_slot(terms, by_rule, padded_length(len(terms.capacity))),
        by_link if tables.groups is None else by_link // np.maximum(links.share, 1),
        None if terms.max_moves is None else by_rule[:, -1],
    )
    return cost, rule_prices, energies
