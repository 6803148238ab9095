"""Full scoring of one allocation, as a pure function for jit and vmap."""

from typing import Any, NamedTuple

import chex
import jax.numpy as jnp
import numpy as np

from ..model.area_sets import Window, contains
from ..model.kinds import FLOOR, LISTED, MAX_MOVES, SAME
from ..model.scoring import link_broken, misuse
from ..model.terms import NOBODY, Links, Terms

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
    )


def _take(array: Any, index: Any) -> Any:
    return jnp.asarray(array).at[index].get(mode="promise_in_bounds", wrap_negative_indices=False)


def score(tables: ScoreTables, allocation: Any) -> Any:
    """F1, overused space, then the columns of the rule weights, in integer units. Indices must be valid."""
    chex.assert_shape(allocation, tables.size.shape)

    def by_area(values: Any) -> Any:
        empty = jnp.zeros(tables.capacity.shape, jnp.int32)
        return empty.at[allocation].add(values, mode="promise_in_bounds", wrap_negative_indices=False)

    spare, floor = tables.capacity - by_area(tables.size), _take(tables.floor, allocation)

    def broken(links: Links, relations: int, row: Any = None) -> Any:
        here = _take(allocation, links.subject)
        there = _take(allocation, links.other) if row is None else row
        one_floor = listed = False
        if relations & FLOOR:
            one_floor = _take(floor, links.subject) == _take(floor, links.other)
        if relations & LISTED:
            window = Window(*(_take(column, there) for column in tables.windows))
            listed = contains(window, lambda index: _take(tables.bits, index), here)
        return link_broken(
            relations, links.wanted, (here == there) if relations & SAME else False, one_floor, listed
        )

    def any_member_strays(members: Links, count: int) -> Any:
        return jnp.zeros(count, bool).at[members.rule].max(broken(members, FLOOR | LISTED))

    tests = [
        *(
            (pairs, lambda r, relations=relations: broken(r.terms, relations))
            for pairs, relations in zip(tables.pairs, _RELATIONS, strict=True)
        ),
        (tables.lists, lambda r: broken(r.terms, LISTED, r.terms.row)),
        (tables.groups, lambda r: any_member_strays(r.terms, len(r.weights))),
        (tables.alone, lambda r: _take(by_area(jnp.int32(1)), _take(allocation, r.terms)) > 1),
        (tables.limited, lambda r: _take(spare, r.terms) < 0),
        (
            tables.moves,
            lambda r: ((allocation != r.terms[0]) & (r.terms[0] != NOBODY)).sum()[None] > r.terms[1],
        ),
    ]
    columns = tables.nothing
    for rules, test in tests:
        if rules is not None:
            columns += jnp.where(test(rules)[:, None], rules.weights, 0).sum(axis=0, dtype=jnp.int32)
    space = [misuse(spare).sum(dtype=jnp.int32), jnp.maximum(-spare, 0).sum(dtype=jnp.int32)]
    return jnp.concatenate([jnp.stack(space), columns])
