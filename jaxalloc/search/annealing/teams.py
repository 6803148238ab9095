"""Entities that should share a room, and so should be able to move as one."""

import numpy as np

from ...model.graphs import components
from ...model.kinds import SAME
from ...model.terms import NOBODY, Terms


def teams(terms: Terms) -> np.ndarray:
    """By entity: the lowest-numbered one that a chain of `together` rules joins it to."""
    links = terms.links
    together = (links.relations == SAME) & (links.wanted != 0) & (links.other != NOBODY)
    return components(len(terms.size), links.subject[together], links.other[together])
