"""Partition crossover: an allocation takes over those self-contained parts of another that are better."""

import numpy as np

from ..model.scoring import Tally, broken_links, misuse, tally
from ..model.terms import NOBODY, Terms


def parts(areas: int, ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """A label for each area. Areas between which the two allocations disagree on anyone share a label."""
    label = np.arange(areas)
    while (label[ours] != label[theirs]).any():
        ends = label[ours], label[theirs]
        np.minimum.at(label, np.maximum(*ends), np.minimum(*ends))
        while (label[label] != label).any():
            label = label[label]
    return label


def crossed(terms: Terms, ours: np.ndarray, theirs: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, Tally]:
    """The child and its scores. Parts are judged one at a time, so links between them can spoil it."""
    areas, links = len(terms.capacity), terms.links
    label = parts(areas, ours, theirs)
    part = label[ours]
    scores = tally(terms, np.stack([ours, theirs]))
    cost = np.where(terms.hard, np.float64(2**40), weights[1] * terms.penalty)
    by_rule = cost * np.diff(scores.broken.astype(int), axis=0)[0]
    by_area = weights[0] * np.diff(misuse(terms.capacity - scores.load), axis=0)[0]

    one, other = part[links.subject], part[np.where(links.other == NOBODY, links.subject, links.other)]
    before, both, one_only, other_only = broken_links(
        terms, np.stack([ours, theirs, theirs, ours]), np.stack([ours, theirs, ours, theirs])
    ).astype(int)
    changes = (
        (label, by_area),
        (part[terms.alone.subject], by_rule[terms.alone.rule]),
        (label[terms.limited.subject], by_rule[terms.limited.rule]),
        (one, cost[links.rule] * (np.where(one == other, both, one_only) - before)),
        (other, cost[links.rule] * (one != other) * (other_only - before)),
    )
    change = np.sum([np.bincount(owner, amount, areas) for owner, amount in changes], axis=0)
    child = np.where(change[part] <= 0, theirs, ours)
    return child, tally(terms, child[None])
