"""Checkpoints of formats 1 and 2, in which `anneal` and `wide` each had a state of their own."""

from collections.abc import Mapping

import numpy as np

_FORMAT_1 = {"insisted": "enforced", "pressure": "penalty_weights"}
_BY_CREW = ("cycle", "weights", "heat", "enforced", "cap", "cap_weight", "tied_until")
_BRANCHES = {
    "crews": (*_BY_CREW, "tied"),
    "found": ("members", "curve", "closest", "best", "best_total"),
    "population": ("allocations", "penalty_weights"),
}


def from_format_2(
    arrays: Mapping[str, np.ndarray], crews: int, area_rank: np.ndarray
) -> dict[str, np.ndarray]:
    """Under today's names. What an old state lacks starts afresh."""
    renamed = {}
    for name, array in arrays.items():
        name = _FORMAT_1.get(name, name)
        if "best" not in arrays and "allocation" in name:  # wide did not number its areas by floor
            array = area_rank[array]
        branch = next(
            (f"{branch}." for branch, own in _BRANCHES.items() if name.partition(".")[0] in own), ""
        )
        renamed[branch + name] = array[:crews] if name in (*_BY_CREW, "best", "best_total") else array
    return renamed
