"""An instance packed for `wide`: a flat array for each sort of term, and no padding."""

from typing import NamedTuple

import numpy as np

from ...model.arrays import Array, int32
from ...model.kinds import MAX_MOVES
from ...model.lowered.area_sets import Window
from ...model.lowered.terms import NOBODY, SEATS, Links, Terms
from ...scoring.tables import LimitSlots, by_slot, limit_bounds, limit_slots, summed, typical_demand_bits
from ...search.annealing.teams import teams
from .pools import Pools, pools_of


class Charges(NamedTuple):
    """A whole number for each term: its penalty, its hard rules, their weight, or an energy."""

    link: Array
    alone: Array  # by entity
    limit: Array  # by slot and area
    excess_move: Array


class Groups(NamedTuple):
    """The rules of several links. Every other link belongs to one spare group at the end."""

    of_link: Array
    is_first: Array  # by link: it stands for its rule in the scores
    soft_length: Array  # by link: the count of links in its rule if that is a wish, and otherwise 0
    none: Array  # a zero for each group


class WideTables(NamedTuple):
    """Parts that an instance does not need are None, and their code is not compiled."""

    size: Array
    seats: Array | None
    team: Array | None  # by entity: the same for all who should share a room
    capacity: Array
    floor: Array
    windows: Window
    bits: Array
    links: Links
    mutual: Array  # by link: 1 if it joins two entities
    groups: Groups | None
    bounds: Array
    slots: LimitSlots
    limit_steps: Array  # by slot: the log2 of a typical entity's demand
    home: Array
    max_moves: Array | None
    penalties: Charges
    hard: Charges
    pools: Pools


def wide_tables(terms: Terms) -> WideTables:
    slots, team = limit_slots(terms)[0], teams(terms)
    return WideTables(
        size=terms.size,
        seats=terms.demand[SEATS] if SEATS in slots.resources else None,
        team=team if len(np.unique(team)) < len(team) else None,
        capacity=terms.capacity,
        floor=terms.floor,
        windows=terms.sets.windows,
        bits=terms.sets.bits,
        links=_links(terms),
        mutual=(terms.links.other != NOBODY).astype(np.int32),
        groups=_groups(terms),
        bounds=limit_bounds(terms, len(terms.capacity)),
        slots=slots,
        limit_steps=typical_demand_bits(terms)[list(slots.resources)],
        home=terms.home,
        max_moves=None if terms.max_moves is None else int32(terms.max_moves),
        penalties=by_term(terms, terms.penalty),
        hard=by_term(terms, terms.hard),
        pools=pools_of(terms),
    )


def by_term(terms: Terms, by_rule: np.ndarray) -> Charges:
    """From whole numbers of shape (..., rules)."""
    by_rule = by_rule.astype(np.int32)
    return Charges(
        by_rule[..., terms.links.rule],
        summed(terms.alone, by_rule, len(terms.size)),
        by_slot(terms, by_rule, len(terms.capacity)),
        by_rule[..., terms.kind == MAX_MOVES].sum(axis=-1, dtype=np.int32),
    )


def _links(terms: Terms) -> Links:
    """A link to a list has its subject at both ends, so that every link's ends can be looked up."""
    links = terms.links
    to_list = links.other == NOBODY
    return links._replace(other=np.where(to_list, links.subject, links.other), row=links.row * to_list)


def _groups(terms: Terms) -> Groups | None:
    rule = terms.links.rule
    length = np.bincount(rule, minlength=1)[rule].astype(np.int32)
    if not (length > 1).any():
        return None
    rules, group = np.unique(np.where(length > 1, rule, len(terms.hard)), return_inverse=True)
    return Groups(
        group.astype(np.int32),
        np.diff(rule, prepend=NOBODY) != 0,
        length * ((length > 1) & ~terms.hard[rule]),
        np.zeros(len(rules), np.int32),
    )
