"""Changes that the host makes to allocations."""

import numpy as np

from ..kernels.tables import summed
from ..model.kinds import FLOOR
from ..model.scoring import tally
from ..model.terms import NOBODY, Marks, Terms


class GroupMover:
    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        links = terms.links
        ties = (links.other != NOBODY) & (links.wanted != 0)
        self.ends = np.concatenate([links.subject[ties], links.other[ties]])
        self.partners = np.concatenate([links.other[ties], links.subject[ties]])
        self.floor_ties = np.flatnonzero(np.tile(links.relations[ties] & FLOOR != 0, 2))

    def kicked(self, allocation: np.ndarray, random: np.random.Generator) -> np.ndarray:
        """Trade the rooms of one entity and its circle for rooms of like size on another floor."""
        terms = self.terms
        if not len(self.floor_ties) or not terms.floor.any():
            return allocation
        group = self.ends[random.choice(self.floor_ties, 1)]
        for _ in range(random.integers(1, 4)):
            group = np.union1d(group, self.partners[np.isin(self.ends, group)])
        rooms = np.unique(allocation[group])
        main_floor = np.bincount(terms.floor[rooms]).argmax()
        floor = terms.floor[random.choice(np.flatnonzero(terms.floor != main_floor))]
        free = np.setdiff1d(np.flatnonzero(terms.floor == floor), rooms)
        traded = np.arange(len(terms.capacity), dtype=np.int32)
        for room in random.permutation(rooms[terms.floor[rooms] != floor])[: len(free)]:
            misfit = abs(terms.capacity[free] - terms.capacity[room]) + 0.2 * terms.capacity[
                room
            ] * random.random(len(free))
            other = free[misfit.argmin()]
            traded[room], traded[other] = other, room
            free = free[free != other]
        return traded[allocation]


def random_neighbours(allocations: np.ndarray, areas: int, random: np.random.Generator) -> np.ndarray:
    """One neighbour of each of allocations (..., n): relocations, swaps and interchanges in equal shares."""
    everyone, shape = np.arange(allocations.shape[-1]), (*allocations.shape[:-1], 1)
    sort, (entity, partner) = random.integers(3, size=shape), random.integers(len(everyone), size=(2, *shape))
    here, partners = (np.take_along_axis(allocations, mover, axis=-1) for mover in (entity, partner))
    there = np.where(sort == 1, partners, random.integers(areas, size=shape))
    in_either = (allocations == here) | (allocations == there)
    moving = (everyone == entity) | (sort == 1) & (everyone == partner) | (sort == 2) & in_either
    return np.where(moving, here + there - allocations, allocations).astype(np.int32)


def most_penalised(
    terms: Terms, allocations: np.ndarray, count: int, random: np.random.Generator
) -> np.ndarray:
    """A mask of the `count` entities with the highest penalty, for the heavy mutation of PBAA.

    A broken wish counts for each entity that it names, or that sits in the overused area.
    Ties fall at random.
    """
    links, (population, entities) = terms.links, allocations.shape
    charged = tally(terms, allocations).broken * terms.penalty
    named = np.stack(
        [
            np.concatenate([links.rule, links.rule, terms.alone.rule]),
            np.concatenate([links.subject, links.other, terms.alone.subject]),
        ]
    )
    rule, entity = np.unique(named[:, named[1] != NOBODY], axis=1)
    by_area = summed(terms.limited, charged, len(terms.capacity))
    penalty = summed(Marks(rule, entity), charged, entities) + np.take_along_axis(
        by_area, allocations, axis=1
    )
    order = np.argsort(random.random((population, entities)) - penalty, axis=1)
    return np.argsort(order, axis=1) < count
