"""Entities that should share a room, and so should be able to move as one."""

import numpy as np

from ...model.kinds import SAME
from ...model.terms import NOBODY, Terms


def teams(terms: Terms) -> np.ndarray:
    """By entity: the lowest-numbered one that a chain of `together` rules joins it to."""
    links = terms.links
    together = (links.relations == SAME) & (links.wanted != 0) & (links.other != NOBODY)
    return components(len(terms.size), links.subject[together], links.other[together])


def components(count: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """For each of `count` nodes, the lowest node that the edges join it to."""
    label = np.arange(count, dtype=np.int32)
    while (label[first] != label[second]).any():
        ends = label[first], label[second]
        np.minimum.at(label, np.maximum(*ends), np.minimum(*ends))
        while (label != label[label]).any():
            label = label[label]
    return label
