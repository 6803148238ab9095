"""Confidence intervals and paired rank tests."""

from collections.abc import Sequence

import numpy as np
from scipy import stats

NAN = float("nan")


def mean_with_interval(values: Sequence[float]) -> dict[str, float]:
    """The mean, and its 95% interval by Student's t. Missing values are left out."""
    known = np.array([value for value in values if not np.isnan(value)])
    mean = float(known.mean()) if len(known) else NAN
    half = (
        float(stats.t.ppf(0.975, len(known) - 1) * known.std(ddof=1) / len(known) ** 0.5)
        if len(known) > 1
        else NAN
    )
    return {"n": len(known), "mean": mean, "low": mean - half, "high": mean + half}


def paired_test(first: Sequence[float], second: Sequence[float]) -> dict[str, float]:
    """Wilcoxon's two-sided signed-rank test, on repetitions that share a seed."""
    differences = np.subtract(first, second).round(9)
    differences = differences[~np.isnan(differences)]
    p = float(stats.wilcoxon(differences).pvalue) if np.count_nonzero(differences) > 1 else 1.0
    return {
        "n": len(differences),
        "median_difference": float(np.median(differences)) if len(differences) else NAN,
        "p": p,
    }


def holm(p_values: Sequence[float]) -> list[float]:
    """P-values adjusted for being one family of tests."""
    order = np.argsort(p_values)
    adjusted = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)[np.argsort(order)].tolist()
