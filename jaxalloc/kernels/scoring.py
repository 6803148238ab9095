"""Full scoring of allocations, as a pure function for jit and vmap."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import chex
import jax.numpy as jnp
import numpy as np

from ..model.area_sets import Window, contains
from ..model.kinds import FLOOR, LISTED, MAX_MOVES, SAME
from ..model.scoring import link_broken, misuse
from ..model.terms import NOBODY, Links, Terms
from .sums import AT_ONCE, Sums

_RELATIONS = (SAME, FLOOR, LISTED, FLOOR | LISTED)


class Rules(NamedTuple):
    """Rules of one sort, and what breaking each adds to each column of the score."""

    terms: Any
    weights: Any


class ScoreTables(NamedTuple):
    size: Any
    capacity: Any
    floor: Any
    windows: Window
    bits: Any
    pairs: tuple[Rules | None, ...]  # by relation, so that each runs only the test it needs
    lists: Rules | None
    groups: Rules | None
    alone: Rules | None
    limited: Rules | None
    moves: Rules | None
    nothing: Any
    heads: Any  # None if everyone takes some space, since the load then shows who shares


def rule_weights(terms: Terms, kinds: tuple[str, ...] = ()) -> np.ndarray:
    """Columns: F2 and the hard count, then the same two for each of `kinds`."""
    both = np.stack([terms.penalty, terms.hard], axis=1).astype(np.int32)
    return np.hstack([both, *(both * (terms.kind == kind)[:, None] for kind in kinds)])


def score_tables(terms: Terms, weights: np.ndarray) -> ScoreTables:
    links = terms.links
    grouped = np.bincount(links.rule, minlength=1)[links.rule] > 1

    def rules(data: Any, rule: np.ndarray) -> Rules | None:
        return Rules(data, weights[rule]) if len(rule) else None

    def link_rules(chosen: np.ndarray) -> Rules | None:
        return rules(Links(*(column[chosen] for column in links)), links.rule[chosen])

    group_rule, group = np.unique(links.rule[grouped], return_inverse=True)
    members = Links(*(column[grouped] for column in links))._replace(rule=group.astype(np.int32))
    pairs = ~grouped & (links.other != NOBODY)
    return ScoreTables(
        terms.size,
        terms.capacity,
        terms.floor,
        terms.sets.windows,
        terms.sets.bits,
        tuple(link_rules(pairs & (links.relations == relations)) for relations in _RELATIONS),
        link_rules(links.other == NOBODY),
        rules(members, group_rule),
        rules(terms.alone.subject, terms.alone.rule),
        rules(terms.limited.subject, terms.limited.rule),
        rules((terms.home, np.int32(terms.max_moves or 0)), np.flatnonzero(terms.kind == MAX_MOVES)),
        np.zeros(weights.shape[1], np.int32),
        None if terms.size.all() else np.ones_like(terms.size),
    )


def _take(array: Any, *index: Any) -> Any:
    return jnp.asarray(array).at[index].get(mode="promise_in_bounds", wrap_negative_indices=False)


def score(tables: ScoreTables, areas: Any, sums: Sums = AT_ONCE) -> Any:
    """For valid indices of shape (n, count): F1, overused space, then the rule weights' columns.

    Allocations lie along the last axis, so that each rule is tested on a whole vector of them.
    """
    chex.assert_shape(areas, (len(tables.size), None))
    count, floors = areas.shape[1], _take(tables.floor, areas)
    lane = jnp.arange(count, dtype=jnp.int32)

    def by_area(values: Any) -> Any:
        empty = jnp.zeros(len(tables.capacity) * count, jnp.int32)
        totals = sums.add_at(empty, (areas * count + lane).ravel(), jnp.repeat(values, count))
        return totals.reshape(len(tables.capacity), count)

    load = by_area(tables.size)

    def broken(relations: int, links: Links, to_list: bool = False) -> Any:
        here = _take(areas, links.subject)
        there = links.row[:, None] if to_list else _take(areas, links.other)
        same = one_floor = listed = False
        if relations & SAME:
            same = here == there
        if relations & FLOOR:
            one_floor = _take(floors, links.subject) == _take(floors, links.other)
        if relations & LISTED:
            window = Window(*(_take(column, there) for column in tables.windows))
            listed = contains(window, lambda index: _take(tables.bits, index), here)
        return link_broken(relations, links.wanted[:, None], same, one_floor, listed)

    def charged(rules: Rules, is_broken: Callable[[Any], Any] = lambda faults: faults > 0) -> Any:
        return sums.over(
            lambda some: jnp.where(is_broken(some.terms)[:, None], some.weights[..., None], 0), rules
        )

    columns = tables.nothing[:, None] + 0 * lane
    for pairs, relations in zip(tables.pairs, _RELATIONS, strict=True):
        if pairs:
            columns += charged(pairs, functools.partial(broken, relations))
    if tables.lists:
        columns += charged(tables.lists, functools.partial(broken, LISTED, to_list=True))
    if groups := tables.groups:
        none, strays = (
            jnp.zeros((len(groups.weights), count), jnp.int32),
            broken(FLOOR | LISTED, groups.terms),
        )
        columns += charged(Rules(sums.add_at(none, groups.terms.rule, jnp.int32(strays)), groups.weights))
    if alone := tables.alone:
        own, present = (tables.size, load) if tables.heads is None else (tables.heads, by_area(tables.heads))
        columns += charged(
            alone,
            lambda who: _take(present.ravel(), _take(areas, who) * count + lane) > _take(own, who)[:, None],
        )
    if tables.limited:
        columns += charged(
            tables.limited, lambda area: _take(load, area) > _take(tables.capacity, area)[:, None]
        )
    if moves := tables.moves:
        home, most = moves.terms
        moved = sums.over(
            lambda some: jnp.int32((some[0] != some[1]) & (some[1] != NOBODY)), (areas, home[:, None])
        )
        columns += charged(Rules(moved[None] - most, moves.weights))

    def space(some: tuple[Any, Any]) -> Any:
        spare = some[0][:, None] - some[1]
        return misuse(spare), jnp.maximum(-spare, 0)

    return jnp.concatenate([jnp.stack(sums.over(space, (tables.capacity, load))), columns])
