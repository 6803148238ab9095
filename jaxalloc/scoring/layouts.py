"""Two forms of an allocation under search, which give the same answers.

A CPU is quickest on rings, with short loops. On a GPU the host would have to decide each pass of
such a loop, so there the allocation stays flat, and every question is one masked sum.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol, Self

import jax.numpy as jnp
from jax import lax

from ..backend.rows import at
from ..model.arrays import Array
from ..model.lowered.terms import NOBODY
from .delta import Cost, flat_delta, move_delta
from .moves import Move, OccupantRun, Whereabouts
from .rings import Rings, build_rings
from .shifting import apply_move
from .tables import Prices, Tables

MoverTest = Callable[[Array, Array], Array]  # of an entity, and the area that it would go to


class Layout(Whereabouts, Protocol):
    def delta(
        self, tables: Tables, prices: Prices, move: Move, moved: Array, partial: bool = False
    ) -> Cost: ...

    def after(self, tables: Tables, prices: Prices, move: Move) -> Self: ...

    def any_mover(self, move: Move, test: MoverTest) -> Array: ...

    def unallocated(self, tables: Tables, rank: Array) -> Array:
        """One of those in area m, ranked by falling number from the last one allocated."""


def build_layout(tables: Tables, prices: Prices, allocation: Array, flat: bool) -> Layout:
    if not flat:
        return RingLayout(build_rings(tables, prices, allocation))
    padding = jnp.arange(len(allocation), dtype=jnp.int32) >= tables.entity_count
    return FlatLayout(jnp.where(padding, NOBODY, allocation), jnp.int32(len(allocation) - 1))


class RingLayout(NamedTuple):
    rings: Rings

    def area_of(self, entity: Array) -> Array:
        return self.rings.area_of(entity)

    def everyone_in(self, area: Array) -> OccupantRun:
        return self.rings.everyone_in(area)

    def delta(self, tables: Tables, prices: Prices, move: Move, moved: Array, partial: bool = False) -> Cost:
        return move_delta(tables, prices, self.rings, move, moved, partial)

    def after(self, tables: Tables, prices: Prices, move: Move) -> "RingLayout":
        return RingLayout(apply_move(tables, prices, self.rings, move)[0])

    def any_mover(self, move: Move, test: MoverTest) -> Array:
        def check(index: Array, carry: tuple[Array, Array]) -> tuple[Array, Array]:
            entity = jnp.where(index == move.out.length, move.back.first, carry[0])
            area = jnp.where(index < move.out.length, move.back.area, move.out.area)
            return self.rings.place(entity).next, carry[1] | test(entity, area)

        return lax.fori_loop(jnp.int32(0), move.movers, check, (move.out.first, jnp.bool_(False)))[1]

    def unallocated(self, tables: Tables, rank: Array) -> Array:
        first = self.rings.head(tables.area_count)
        return lax.fori_loop(jnp.int32(0), rank, lambda _, entity: self.rings.place(entity).next, first)


class FlatLayout(NamedTuple):
    allocation: Array  # NOBODY in the padding
    last_allocated: Array

    @property
    def _everyone(self) -> Array:
        return jnp.arange(len(self.allocation), dtype=jnp.int32)

    def area_of(self, entity: Array) -> Array:
        return at(self.allocation, entity)

    def everyone_in(self, area: Array) -> OccupantRun:
        here = self.allocation == area
        return OccupantRun(area, jnp.where(here, self._everyone, NOBODY).max(), here.sum(dtype=jnp.int32))

    def delta(self, tables: Tables, prices: Prices, move: Move, moved: Array, partial: bool = False) -> Cost:
        return flat_delta(tables, prices, self, move, moved, partial)

    def after(self, tables: Tables, prices: Prices, move: Move) -> "FlatLayout":
        allocates = move.changes_anything & (move.out.area == tables.area_count)
        return FlatLayout(
            move.applied_to(self.allocation), jnp.where(allocates, move.out.first, self.last_allocated)
        )

    def any_mover(self, move: Move, test: MoverTest) -> Array:
        goes_to = move.out.area + move.back.area - self.allocation
        return jnp.any(move.carries(self._everyone, self.allocation) & test(self._everyone, goes_to))

    def unallocated(self, tables: Tables, rank: Array) -> Array:
        in_order = (self.last_allocated - self._everyone) % len(self.allocation)
        passed = jnp.cumsum(self.area_of(in_order) == tables.area_count, dtype=jnp.int32)
        return at(in_order, (passed <= rank).sum(dtype=jnp.int32))
