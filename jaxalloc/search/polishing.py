"""Pareto local search round the archive's members. It needs no weighting, so it finds concave points."""

import numpy as np

from ..model.scoring import tally
from ..model.terms import Terms
from .archive import Archive, Members
from .mutation import random_neighbours

_CELLS, _DEPTH = 5000, 4


def polished(terms: Terms, archive: Archive, members: Members, random: np.random.Generator) -> Members:
    """The effort is fixed. Where it would not cover one member's relocations, chains do this better."""
    entities, areas = len(terms.size), len(terms.capacity)
    count = min(_CELLS // entities, 20 * entities * areas)
    if count < entities * areas or not len(members.f1):
        return members
    allocations = random.choice(members.allocations, count)
    for _ in range(_DEPTH):
        allocations = random_neighbours(allocations, areas, random)
        scores = tally(terms, allocations)
        feasible = scores.hard == 0
        members = archive.merged(members, scores.f1[feasible], scores.f2[feasible], allocations[feasible])
    return members
