"""Random neighbours of the paper's four sorts."""

from typing import Any

import jax.numpy as jnp
from jax import lax

from .layout import Layout
from .moves import Move, interchange, relocate, swap
from .random import below, word
from .rows import choose
from .tables import Tables
from .xla import once

RELOCATE, SWAP, INTERCHANGE, ALLOCATE = range(4)


def random_entity(tables: Tables, layout: Layout, sort: Any, bits: Any) -> Any:
    """For an allocate move, one of the unallocated."""
    waiting = jnp.where(sort == ALLOCATE, layout.fill(tables.area_count).heads, 0)
    first = jnp.where(sort == ALLOCATE, layout.head(tables.area_count), below(bits, tables.entity_count))
    return lax.fori_loop(
        jnp.int32(0), below(bits, waiting), lambda _, entity: layout.seat(entity).next, first
    )


def random_move(tables: Tables, layout: Layout, sort: Any, key: Any) -> Move:
    """A move of this sort, drawn uniformly. It may change nothing."""
    first, second = once([word(key, 0), word(key, 1)])
    entity, area = random_entity(tables, layout, sort, first), once(below(second, tables.area_count))
    move = choose(
        sort == SWAP, swap(layout, entity, below(second, tables.entity_count)), relocate(layout, entity, area)
    )
    move = choose(sort == INTERCHANGE, interchange(layout, below(first, tables.area_count), area), move)
    return once(of_sort(tables, sort, move))


def of_sort(tables: Tables, sort: Any, move: Move) -> Move:
    """Only an allocate move may touch an unallocated entity."""
    allocated = (move.out.area != tables.area_count) & (move.back.area != tables.area_count)
    return move.only_if(allocated | (sort == ALLOCATE))
