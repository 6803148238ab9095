"""Entities that should share a room, and so should be able to move as one."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...model.kinds import SAME
from ...model.lowered.graphs import components
from ...model.lowered.terms import NOBODY, SEATS, Links, Marks, Terms


def _together(links: Links) -> np.ndarray:
    return (links.relations == SAME) & (links.wanted != 0) & (links.other != NOBODY)


def teams(terms: Terms, rules: np.ndarray | None = None) -> np.ndarray:
    """By entity: the lowest-numbered one that a chain of `together` rules, or of some, joins it to."""
    links = terms.links
    ties = _together(links) & (True if rules is None else rules[links.rule])
    return components(len(terms.size), links.subject[ties], links.other[ties])


def team_wishes(terms: Terms) -> np.ndarray:
    """By rule: the wishes to be together whose whole team one room could hold."""
    links, team, wishes = terms.links, teams(terms), np.zeros(len(terms.hard), bool)
    fits = np.bincount(team, terms.size)[team] <= terms.capacity.max()
    wishes[links.rule[_together(links) & fits[links.subject]]] = True
    return wishes & (terms.penalty > 0)


class TeamTerms(NamedTuple):
    """Terms in which each team is one entity. Rules keep their numbers."""

    terms: Terms
    team: np.ndarray  # by entity
    first: np.ndarray  # by team: its first member

    def merge(self, allocations: np.ndarray) -> np.ndarray:
        return allocations[..., self.first]

    def split(self, allocations: np.ndarray) -> np.ndarray:
        return allocations[..., self.team]


def merge_tied(terms: Terms, tied: np.ndarray) -> TeamTerms:
    """Those whom the `tied` rules keep in one room, unless one entity could not score as they do."""
    links, everyone, leader = terms.links, np.arange(len(terms.size)), teams(terms, tied)
    paired = links.other != NOBODY
    parting = paired & (links.wanted == 0) & (leader[links.subject] == leader[links.other])
    counted = everyone[terms.home != NOBODY] if terms.max_moves is not None else everyone[:0]
    apart = np.isin(leader, leader[np.concatenate([terms.alone.subject, links.subject[parting], counted])])
    return merge_teams(terms, np.where(apart, everyone, leader))


def merge_teams(terms: Terms, label: np.ndarray) -> TeamTerms:
    """Entities with one label become one. Rules within a team cannot change, and lose their terms."""
    links, everyone = terms.links, np.arange(len(terms.size))
    _, first, team, heads = np.unique(label, return_index=True, return_inverse=True, return_counts=True)
    paired, single = links.other != NOBODY, heads[team[terms.alone.subject]] == 1
    if len(first) == len(everyone):
        return TeamTerms(terms, everyone, everyone)
    moved = links._replace(subject=team[links.subject], other=np.where(paired, team[links.other], NOBODY))
    distinct = np.unique(np.stack(moved)[:, moved.subject != moved.other], axis=1).astype(np.int32)
    merged = replace(
        terms,
        demand=np.array(
            [np.bincount(team, part) for part in (terms.size, everyone == first[team], terms.demand[SEATS])],
            np.int32,
        ),
        current=terms.current[first],
        home=terms.home[first],
        links=Links(*distinct),
        alone=Marks(terms.alone.rule[single], team[terms.alone.subject[single]].astype(np.int32)),
    )
    return TeamTerms(merged, team, first)
