"""The deltas of many given moves, for many allocations, in one call."""

from typing import Any

import jax
import jax.numpy as jnp

from .delta import Cost, move_delta
from .layout import build_layout
from .moves import interchange, relocate, swap
from .rows import choose
from .tables import Prices, Tables

MOVES = {"relocate": relocate, "swap": swap, "interchange": interchange}


def neighbourhood_deltas(tables: Tables, prices: Prices, sort: Any, allocations: Any, operands: Any) -> Cost:
    """`sort` numbers one of MOVES. `operands` has shape (allocations, moves, 2)."""

    def of_allocation(allocation: Any, pairs: Any) -> Cost:
        layout = build_layout(tables, prices, allocation)

        def of_move(pair: Any) -> Cost:
            move, *others = (make(layout, pair[0], pair[1]) for make in MOVES.values())
            for number, other in enumerate(others, 1):
                move = choose(sort == number, other, move)
            change = move_delta(tables, prices, layout, move, jnp.int32(0))
            return jax.tree.map(lambda part: part * move.changes_anything, change)

        return jax.vmap(of_move)(pairs)

    return jax.vmap(of_allocation)(allocations, operands)
