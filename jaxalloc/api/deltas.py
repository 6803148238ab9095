"""Scores for moves."""

import contextlib
import functools
import math
from types import ModuleType

import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from ..backend.rows import padded_length
from ..backend.trees import on_host
from ..backend.xla import usual_modes
from ..model.amounts import from_units
from ..model.arrays import Array, int32
from ..model.errors import InputError, quoted
from ..model.instance import Instance
from ..model.lowered.scoring import as_allocations, checked_indices
from ..model.lowered.terms import Terms
from ..scoring.delta import Cost
from ..scoring.neighbourhood import MOVES, neighbourhood_deltas
from ..scoring.tables import Prices, Tables, pack, prices
from ..scoring.traced import is_traced, narrowed, traced_allocations
from .scoring import Scores


def move_deltas(
    instance: Instance,
    allocations: ArrayLike,
    move: str,
    first: ArrayLike,
    second: ArrayLike,
    *,
    paired: bool = False,
) -> Scores:
    """What each move would change in the Scores of allocations of shape (..., n). It can be traced.

    "relocate" takes an entity and an area, "swap" two entities, and "interchange" two areas. The two
    operands broadcast with each other. Of shape (k,) or (..., k), they give a result of shape (..., k).
    Further axes are a grid of moves: (n, 1) by (1, m) gives (..., n, m). With `paired`, the operands have
    the batch's shape, and each allocation gets its own one move.

    Bad input raises InputError. Under a trace, a bad index gives NaN.
    """
    if move not in MOVES:
        raise InputError(f"there is no move {quoted(move)}. Choose from: {', '.join(MOVES)}.")
    terms, traced = instance.terms, is_traced(allocations, first, second)
    array = traced_allocations(terms, allocations) if traced else as_allocations(terms, allocations)
    batch, (entities, areas) = array.shape[:-1], (len(terms.size), len(terms.capacity))
    ends = np.array(
        {"relocate": (entities, areas), "swap": (entities, entities), "interchange": (areas, areas)}[move],
        np.int32,
    )
    with usual_modes():
        operands = _operands(jnp if traced else np, batch, first, second, paired)
        if operands is None or not traced and ((operands < 0) | (operands >= ends)).any():
            wanted = batch if paired else (*batch, "k")
            raise InputError(f"{move} takes whole numbers below {ends[0]} and {ends[1]}, of shape {wanted}.")
        shape, rows = operands.shape[:-1], array.reshape(-1, entities)
        pairs = operands.reshape(len(rows), math.prod(shape[len(batch) :]), 2)
        if not traced:
            change = _changes(terms, move, checked_indices(terms, np.asarray(rows)), pairs.astype(np.int32))
            return _in_own_units(terms, change if is_traced(change) else on_host(change), shape)
        pairs = narrowed(pairs)
        valid = ((pairs >= 0) & (pairs < ends)).all(-1) & ((rows >= 0) & (rows < areas)).all(
            -1, keepdims=True
        )
        change = _changes(terms, move, rows.clip(0, areas - 1), pairs.clip(0, ends - 1))
        f1, f2, hard, *_ = _in_own_units(terms, change, shape)
        f1, f2 = (jnp.where(valid.reshape(shape), part, jnp.nan) for part in (f1, f2))
        return Scores(f1, f2, hard)


def _operands(
    xp: ModuleType, batch: tuple[int, ...], first: ArrayLike, second: ArrayLike, paired: bool
) -> Array | None:
    """Of shape (*batch, *moves, 2), or None if they do not fit."""
    try:
        both = xp.stack(xp.broadcast_arrays(xp.asarray(first), xp.asarray(second)), axis=-1)
    except (TypeError, ValueError, OverflowError):
        return None
    own = both.shape[:-1]
    # In order: one move each; the batch's axes first, with those of the moves after; the same moves for all.
    shapes = [batch] if paired else [(*batch, *(own[len(batch) :] or own[-1:] or (1,))), (*batch, *own)]
    for shape in shapes if both.dtype.kind in "iu" else ():
        with contextlib.suppress(ValueError):
            return xp.broadcast_to(both, (*shape, 2))
    return None


@functools.lru_cache(8)
def _packed(terms: Terms) -> tuple[Tables, Prices]:
    counting = prices(terms, np.ones(len(terms.hard), np.int32))
    return pack(terms), counting._replace(excess_move=None)


def _changes(terms: Terms, move: str, rows: Array, pairs: Array) -> Cost:
    padding = (0, 0), (0, padded_length(rows.shape[1]) - rows.shape[1])
    padded = np.pad(rows, padding) if isinstance(rows, np.ndarray) else jnp.pad(rows, padding)
    return neighbourhood_deltas(*_packed(terms), int32(list(MOVES).index(move)), padded, pairs)


def _in_own_units(terms: Terms, change: Cost, shape: tuple[int, ...]) -> Scores:
    f1, f2, hard = (part.reshape(shape) for part in (change.f1, change.f2, change.violation))
    return Scores(from_units(f1, terms.size_unit), from_units(f2, terms.penalty_unit), hard)
