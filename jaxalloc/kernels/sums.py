"""Two ways to add up, with equal results: whole-array operations, or loops that fit in one CPU kernel."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

_UNROLLED = 8


class Sums(NamedTuple):
    """`add_at(totals, index, values)` is totals[index] += values. `over(f, items)` sums f over the items."""

    add_at: Callable[[Any, Any, Any], Any]
    over: Callable[[Callable[[Any], Any], Any], Any]


def _scatter(totals: Any, index: Any, values: Any) -> Any:
    return totals.at[index].add(values, mode="promise_in_bounds", wrap_negative_indices=False)


def _reduce(function: Callable[[Any], Any], items: Any) -> Any:
    return jax.tree.map(lambda values: values.sum(axis=0, dtype=jnp.int32), function(items))


def _row(array: Any, index: Any) -> Any:
    return lax.dynamic_slice_in_dim(array, index.astype(jnp.uint32), 1)


def _add_in_turn(totals: Any, index: Any, values: Any) -> Any:
    """A pass of XLA's loop costs more than an addition, so each makes several."""
    stride = math.gcd(len(index), _UNROLLED)

    def add_some(totals: Any, some: tuple[Any, Any]) -> tuple[Any, None]:
        for offset in range(stride):
            place = some[0][offset].astype(jnp.uint32)
            totals = lax.dynamic_update_slice_in_dim(totals, _row(totals, place) + some[1][offset], place, 0)
        return totals, None

    return lax.scan(
        add_some, totals, (index.reshape(-1, stride), values.reshape(-1, stride, *values.shape[1:]))
    )[0]


def _sum_in_turn(function: Callable[[Any], Any], items: Any) -> Any:
    def of_one(position: Any) -> Any:
        return jax.tree.map(
            lambda values: values[0], function(jax.tree.map(lambda leaf: _row(leaf, position), items))
        )

    zeros = jax.tree.map(jnp.zeros_like, jax.eval_shape(of_one, jnp.uint32(0)))
    count = jnp.uint32(len(jax.tree.leaves(items)[0]))
    return lax.fori_loop(
        jnp.uint32(0), count, lambda position, sums: jax.tree.map(jnp.add, sums, of_one(position)), zeros
    )


AT_ONCE, IN_TURN = Sums(_scatter, _reduce), Sums(_add_in_turn, _sum_in_turn)
