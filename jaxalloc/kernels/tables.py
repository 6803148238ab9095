"""An instance packed for scoring moves. Each entity's links lie in one run, however many it has."""

from typing import Any, NamedTuple

import numpy as np

from ..model.area_sets import Window
from ..model.kinds import LISTED
from ..model.terms import NOBODY, Marks, Terms
from .rows import pad, padded_length, table


class EntityRow(NamedTuple):
    size: Any
    alone_penalty: Any
    first_link: Any
    end_link: Any
    first_group: Any
    end_group: Any
    home: Any


class AreaRow(NamedTuple):
    """The rows after the areas hold the windows of constraints' lists."""

    capacity: Any
    limit_penalty: Any
    floor: Any
    first: Any
    last: Any
    origin: Any


class LinkRow(NamedTuple):
    other: Any
    row: Any
    relations: Any
    wanted: Any
    penalty: Any
    rule: Any
    grip: Any  # in halves, how surely the link breaks if it holds and the entity moves
    share: Any  # 0, or the link only hints at a group, and stands for 1 / share of its penalty


class GroupRow(NamedTuple):
    """One entity's part in a rule of several links, which are rows `first` to `end` of the links."""

    subject: Any
    first: Any
    end: Any


class Tables(NamedTuple):
    """Parts that an instance does not need are None, and their code is not compiled."""

    entity_count: Any
    area_count: Any
    entities: Any
    areas: Any
    links: Any
    bits: Any
    groups: Any
    max_moves: Any


class Prices(NamedTuple):
    """What each hard rule adds to `strain` when broken. With all at 1, strain counts them."""

    alone: Any  # by entity; a second row holds the rule's energy, for chains that track it
    limit: Any  # by area
    rule: Any
    excess_move: Any
    nudge: Any = None  # by rule: energy that annealing adds to a broken wish, or takes off


def pack(terms: Terms, split_hard_groups: bool = False) -> Tables:
    """With `split_hard_groups`, each straying member adds strain, which gives a search a slope."""
    links, count = terms.links, len(terms.size)
    group_size = np.bincount(links.rule, minlength=1)[links.rule]
    in_group = group_size > 1
    if split_hard_groups:
        in_group &= ~terms.hard[links.rule]
    grouped, mutual = np.flatnonzero(in_group), np.flatnonzero(links.other != NOBODY)
    order, link_starts = _runs(np.concatenate([links.subject, links.other[mutual]]), count)
    source = np.concatenate([np.concatenate([np.arange(len(in_group)), mutual])[order], grouped])
    other = np.concatenate([links.other, links.subject[mutual]])[order]
    share = np.concatenate([in_group * group_size, in_group[mutual]])[order]
    link_rows = LinkRow(
        np.concatenate([other, links.other[grouped]]),
        links.row[source],
        links.relations[source],
        links.wanted[source],
        terms.penalty[links.rule[source]],
        links.rule[source],
        _grip(terms)[source],
        pad(share, len(source)),
    )
    groups, group_starts = _groups(terms, grouped, len(order))
    entity_rows = EntityRow(
        terms.size,
        summed(terms.alone, terms.penalty, count),
        link_starts[:-1],
        link_starts[1:],
        group_starts[:-1],
        group_starts[1:],
        terms.home,
    )
    return Tables(
        np.int32(count),
        np.int32(len(terms.capacity)),
        table(entity_rows),
        table(_area_rows(terms)),
        table(link_rows, 512),
        pad(terms.sets.bits, padded_length(len(terms.sets.bits), 1024)),
        groups,
        None if terms.max_moves is None else np.int32(terms.max_moves),
    )


def prices(terms: Terms, weights: np.ndarray) -> Prices:
    """From whole-number weights by rule, of shape (..., rules). Those of soft rules are ignored."""
    weights = weights * terms.hard
    entities, areas = padded_length(len(terms.size)), padded_length(len(terms.capacity))
    alone = summed(terms.alone, weights, entities)
    return Prices(
        np.stack([alone, 0 * alone], axis=-2),
        summed(terms.limited, weights, areas),
        pad(weights, padded_length(len(terms.hard), 512)),
        None if terms.max_moves is None else weights[..., -1].astype(np.int32),
    )


def _grip(terms: Terms) -> np.ndarray:
    links = terms.links
    choices = np.diff(terms.sets.starts)[links.row]
    listed = np.where(links.other == NOBODY, 2 * (choices == 1), 1)
    return links.wanted * np.where(links.relations == LISTED, listed, 2)


def _runs(owner: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The order that sorts items by owner, and where each owner's run starts."""
    starts = np.concatenate([[0], np.cumsum(np.bincount(owner, minlength=count))])
    return np.argsort(owner, kind="stable"), starts


def summed(marks: Marks, by_rule: np.ndarray, length: int) -> np.ndarray:
    sums = np.zeros((*by_rule.shape[:-1], length), np.int32)
    np.add.at(sums.T, marks.subject, by_rule[..., marks.rule].T.astype(np.int32))
    return sums


def _area_rows(terms: Terms) -> AreaRow:
    windows: Window = terms.sets.windows
    length = len(windows.first)
    limit_penalty = summed(terms.limited, terms.penalty, length)
    return AreaRow(pad(terms.capacity, length), limit_penalty, pad(terms.floor, length), *windows)


def _groups(terms: Terms, grouped: np.ndarray, offset: int) -> tuple[np.ndarray | None, np.ndarray]:
    links = terms.links
    _, first, group, length = np.unique(
        links.rule[grouped], return_index=True, return_inverse=True, return_counts=True
    )
    subject = links.subject[grouped[first]]
    order, starts = _runs(np.concatenate([subject, links.other[grouped]]), len(terms.size))
    part = np.concatenate([np.arange(len(first)), group])[order]
    rows = GroupRow(subject[part], offset + first[part], offset + first[part] + length[part])
    return (table(rows) if len(grouped) else None), starts
