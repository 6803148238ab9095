"""What every filter of non-dominated points rests on."""

import numpy as np


def lowest_f2_before(f1: np.ndarray, f2: np.ndarray, at_f1: np.ndarray, inclusive: bool) -> np.ndarray:
    """For each of `at_f1`, the lowest F2 among points of lower (or equal) F1. `f1` is sorted."""
    lowest = np.concatenate([[np.inf], np.minimum.accumulate(f2)])
    return lowest[np.searchsorted(f1, at_f1, "right" if inclusive else "left")]
