"""Scores for allocations and for moves."""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ..kernels.batch import BatchScorer
from ..kernels.mapping import find_hardware
from ..kernels.neighbourhood import MOVES, neighbourhood_deltas
from ..kernels.rows import pad, padded_length
from ..kernels.scoring import rule_weights, score, score_tables
from ..kernels.tables import pack, prices
from ..model.amounts import from_units
from ..model.errors import InputError, quoted
from ..model.instance import Instance
from ..model.scoring import OVERUSE_WEIGHT, as_allocations, checked_indices
from ..model.terms import NOBODY, Terms


class KindScore(NamedTuple):
    """One kind's share of F2, and how many of its hard rules are broken."""

    penalty: Any
    hard: Any


class Scores(NamedTuple):
    """Arrays of the batch's shape. `hard` counts broken hard rules. The last three need `breakdown`."""

    f1: Any
    f2: Any
    hard: Any
    waste: Any = None
    overuse: Any = None
    by_kind: dict[str, KindScore] | None = None

    @property
    def total(self) -> Any:
        return self.f1 + self.f2


_batch_scorer = functools.lru_cache(8)(BatchScorer)
_deltas = jax.jit(neighbourhood_deltas)


def evaluate(
    instance: Instance,
    allocations: Any,
    *,
    breakdown: bool = False,
    device: str | None = None,
    threads: int | None = None,
) -> Scores:
    """Exact scores of allocations of shape (..., n), as NumPy arrays. Under jit or vmap, this is `scorer`."""
    if isinstance(allocations, jax.core.Tracer):
        return scorer(instance, breakdown=breakdown)(allocations)
    terms, kinds = instance.terms, _kinds(instance.terms, breakdown)
    array = as_allocations(terms, allocations)
    columns = _batch_scorer(terms, find_hardware(device, threads), kinds or ())(
        array.reshape(-1, array.shape[-1])
    )
    return _scores(terms, columns.T.reshape(columns.shape[1], *array.shape[:-1]), kinds)


def scorer(instance: Instance, *, breakdown: bool = False) -> Callable[[Any], Scores]:
    """A pure JAX function from allocations of shape (..., n) to Scores, for your own jit and vmap.

    Traced code cannot raise, so an allocation with a bad index scores NaN, with `hard` at -1.
    """
    terms, kinds = instance.terms, _kinds(instance.terms, breakdown)
    tables = score_tables(terms, rule_weights(terms, kinds or ()))

    def pure_score(allocations: Any) -> Scores:
        array = jnp.asarray(allocations)
        if array.shape[-1:] != terms.size.shape or not jnp.issubdtype(array.dtype, jnp.integer):
            raise InputError(
                f"the allocations are {array.dtype} of shape {array.shape}. "
                f"Give integers, with {len(terms.size)} along the last axis."
            )
        highest = min(len(terms.capacity) - 1, jnp.iinfo(array.dtype).max)
        in_range = (array >= 0) & (array <= highest)
        rows = jnp.where(in_range, array, 0).astype(jnp.int32).reshape(-1, len(terms.size))
        columns = score(tables, rows.T)
        scores = _scores(terms, columns.reshape(len(columns), *array.shape[:-1]), kinds)
        valid = in_range.all(axis=-1)
        return jax.tree.map(
            lambda part: jnp.where(valid, part, -1 if part.dtype.kind == "i" else jnp.nan), scores
        )

    return pure_score


def _kinds(terms: Terms, breakdown: bool) -> tuple[str, ...] | None:
    return tuple(dict.fromkeys(terms.kind.tolist())) if breakdown else None


def _scores(terms: Terms, columns: Any, kinds: tuple[str, ...] | None) -> Scores:
    f1, overuse, f2, hard, *by_kind = columns
    scores = Scores(from_units(f1, terms.size_unit), from_units(f2, terms.penalty_unit), hard.copy())
    if kinds is None:
        return scores
    return scores._replace(
        waste=from_units(f1 - OVERUSE_WEIGHT * overuse, terms.size_unit),
        overuse=from_units(overuse, terms.size_unit),
        by_kind={
            kind: KindScore(from_units(penalty, terms.penalty_unit), broken)
            for kind, penalty, broken in zip(kinds, by_kind[::2], by_kind[1::2], strict=True)
        },
    )


def move_deltas(instance: Instance, allocations: Any, move: str, first: Any, second: Any) -> Scores:
    """What each of k moves would change in each of allocations (..., n). Operands broadcast to (..., k).

    relocate takes an entity and an area, swap two entities, and interchange two areas.
    """
    if move not in MOVES:
        raise InputError(f"there is no move {quoted(move)}. Choose from: {', '.join(MOVES)}.")
    terms, array = instance.terms, as_allocations(instance.terms, allocations)
    rows = checked_indices(terms, array.reshape(-1, array.shape[-1]))
    operands = _operands(terms, move, array.shape[:-1], first, second)
    unit_prices = prices(terms, np.ones(len(terms.hard), np.int32))
    if terms.max_moves is not None:  # kernels price each excess move, but the rule counts once
        unit_prices = unit_prices._replace(excess_move=np.int32(0))
    change = _deltas(
        pack(terms),
        unit_prices,
        np.int32(list(MOVES).index(move)),
        pad(rows, padded_length(rows.shape[1])),
        operands.reshape(len(rows), *operands.shape[-2:]),
    )
    f1, f2, hard, moved = map(np.asarray, change[:4])
    if terms.max_moves is not None:
        spare = terms.max_moves - ((rows != terms.home) & (terms.home != NOBODY)).sum(axis=1, keepdims=True)
        hard = hard + (moved > spare) - (spare < 0)
    f1, f2, hard = (part.reshape(operands.shape[:-1]) for part in (f1, f2, hard))
    return Scores(from_units(f1, terms.size_unit), from_units(f2, terms.penalty_unit), hard)


def _operands(terms: Terms, move: str, batch: tuple[int, ...], first: Any, second: Any) -> np.ndarray:
    entities, areas = len(terms.size), len(terms.capacity)
    ends = {"relocate": (entities, areas), "swap": (entities, entities), "interchange": (areas, areas)}[move]
    try:
        operands = np.stack(np.broadcast_arrays(first, second, np.zeros((*batch, 1)))[:2], axis=-1)
    except ValueError:
        operands = np.zeros(0)
    fits = operands.shape[:-2] == batch and operands.dtype.kind in "iu"
    if not fits or (math.prod(operands.shape) and ((operands < 0) | (operands >= ends)).any()):
        raise InputError(
            f"{move} takes whole numbers below {ends[0]} and {ends[1]}, of shape {(*batch, 'k')}."
        )
    return operands.astype(np.int32)
