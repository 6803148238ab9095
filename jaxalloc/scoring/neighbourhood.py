"""The deltas of many given moves, for many allocations, in one call."""

import functools
from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import lax

from ..backend.trees import Tree, choose
from ..model.arrays import Array
from ..model.lowered.terms import NOBODY
from .delta import Cost
from .layouts import Layout, build_layout
from .moves import interchange, relocate, swap
from .tables import EntityRow, Prices, Tables

MOVES = {"relocate": relocate, "swap": swap, "interchange": interchange}
_FEW_MOVES = 32  # so few are scored sooner than rings are built
_CELLS_AT_ONCE = 2**22


@jax.jit
def neighbourhood_deltas(
    tables: Tables, prices: Prices, sort: Array, allocations: Array, operands: Array
) -> Cost:
    """`sort` numbers one of MOVES. `operands` has shape (allocations, moves, 2).

    `violation` is the change in the count of broken hard rules, if `prices` are 1 and moves are free.
    """

    def deltas(flat: bool, allocations: Array, operands: Array) -> Cost:
        def of_allocation(given: tuple[Array, Array]) -> Cost:
            layout = build_layout(tables, prices, given[0], flat)
            return _in_batches(functools.partial(of_move, layout), given[1], cells)

        def of_move(layout: Layout, pair: Array) -> Cost:
            move, *others = (make(layout, pair[0], pair[1]) for make in MOVES.values())
            for number, other in enumerate(others, 1):
                move = choose(sort == number, other, move)
            change = layout.delta(tables, prices, move, jnp.int32(0))
            return jax.tree.map(lambda part: part * move.changes_anything, change)

        cells = tables.links.shape[1] + tables.entities.shape[1] if flat else 16
        each_allocation = cells * operands.shape[1] + tables.entities.shape[1]
        return _in_batches(of_allocation, (allocations, operands), each_allocation)

    flat, on_rings = (functools.partial(deltas, flat) for flat in (True, False))
    if operands.shape[1] <= _FEW_MOVES:
        change = flat(allocations, operands)
    else:
        change = lax.platform_dependent(allocations, operands, cpu=on_rings, default=flat)
    if tables.max_moves is None:
        return change
    home, real = EntityRow(*tables.entities).home, jnp.arange(allocations.shape[1]) < tables.entity_count
    spare = (
        tables.max_moves
        - jnp.sum((allocations != home) & (home != NOBODY) & real, axis=1, dtype=jnp.int32)[:, None]
    )
    return change._replace(violation=change.violation + (change.moved > spare) - (spare < 0))


def _in_batches(function: Callable[[Tree], Cost], items: Tree, cells_each: int) -> Cost:
    at_once = max(1, _CELLS_AT_ONCE // cells_each)
    if len(jax.tree.leaves(items)[0]) <= at_once:
        return jax.vmap(function)(items)
    return lax.map(function, items, batch_size=at_once)
