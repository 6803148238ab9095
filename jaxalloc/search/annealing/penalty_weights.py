"""The weight of breaking each hard rule, for each chain.

Chains find better allocations if they may pass through infeasible ones, so weights start at 1. They
rise for rules that a cool chain stays stuck on, and fall back once it is free.
"""

import numpy as np

from ...model.lowered.terms import Terms

RESOLUTION = 16  # violation per broken rule, at a weight of 1


def adapted(
    terms: Terms, penalty_weights: np.ndarray, broken: np.ndarray, stuck: np.ndarray, rise: float, fall: float
) -> np.ndarray:
    raised = broken & terms.hard & stuck[:, None]
    breakable = terms.hard.sum() + terms.hard[terms.links.rule].sum() + len(terms.size)
    most = max(1, 2**30 // (RESOLUTION * breakable))  # keeps violation within int32
    eased = np.where(stuck, fall**0.25, fall)[:, None]
    return np.clip(penalty_weights * np.where(raised, rise, eased), 1, most).astype(np.float32)
