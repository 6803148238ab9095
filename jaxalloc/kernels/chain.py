"""One annealing chain, run for a block of moves at one temperature."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax

from .delta import Cost, move_delta
from .layout import Layout, Shift, build_layout, no_shift, write_shift
from .mapping import Program
from .moves import Move, next_shift, no_move
from .proposals import MENU_BITS, Guide, Recipe, propose
from .random import field, word
from .rows import at, choose, put, read
from .tables import Prices, Tables

TEMPERATURE = 4096  # energies are whole numbers, on a scale where the temperature is always this
STAIRS = 256
NONE_YET = np.iinfo(np.int32).max
_TRIES_PER_STEP = 32  # under vmap every chain waits for the slowest, so a step is kept short
_LUCK_BITS = 10
_LUCK = (-TEMPERATURE * np.log((np.arange(2**_LUCK_BITS) + 0.5) / 2**_LUCK_BITS)).astype(np.int32)


class Stairs(NamedTuple):
    """The archive's lowest F1 at each F2, from F2 = `base` up in steps of 2 ** `shift`."""

    f1: Any
    base: Any
    shift: Any


class Shared(NamedTuple):
    tables: Tables
    guide: Guide
    menu: Any
    stairs: Stairs


class Slopes(NamedTuple):
    """Energy per unit."""

    f1: Any
    f2: Any
    strain: Any
    excess: Any  # of F2 above the ceiling


class Orders(NamedTuple):
    """What the host asks of one chain for one block."""

    allocation: Any
    cost: Cost
    prices: Prices
    slopes: Slopes
    ceiling: Any
    keep: tuple[Any, Any]  # the chain keeps its feasible visit lowest in keep . (F1 above the stairs, F2)
    key: Any
    quota: Any  # moves to score
    entity: Any  # entities take turns, from this one


class Report(NamedTuple):
    allocation: Any
    cost: Cost
    kept: Any
    kept_f1: Any  # NONE_YET if no feasible allocation was visited
    kept_f2: Any
    scored: Any
    accepted: Any


class _Keeper(NamedTuple):
    """Keeps a past allocation in constant time: an entity notes its area when it first leaves it."""

    notes: Any  # by entity: the epoch of the note, and the area
    epoch: Any
    merit: Any
    f1: Any
    f2: Any


class _Search(NamedTuple):
    tries: Any
    scored: Any
    entity: Any
    found: Any
    move: Move
    change: Cost


class _Chain(NamedTuple):
    layout: Layout
    shift: Shift  # planned, and written at the start of the next step
    note: tuple[Any, Any]  # likewise
    search: _Search  # its move is what is left to carry out
    cost: Cost
    keeper: _Keeper
    accepted: Any
    settled: Any


def _start(shared: Shared, orders: Orders) -> _Chain:
    layout, zero = build_layout(shared.tables, orders.prices, orders.allocation), jnp.int32(0)
    notes = jnp.zeros((len(orders.allocation), 2), jnp.int32)
    keeper = _Keeper(notes, jnp.int32(1), jnp.int32(NONE_YET), jnp.int32(NONE_YET), zero)
    search = _Search(zero, zero, orders.entity, jnp.bool_(False), no_move(), Cost(zero, zero, zero, zero))
    return _Chain(layout, no_shift(layout), (zero, zero), search, orders.cost, keeper, zero, jnp.bool_(False))


def _energy(amount: Any, slope: Any, bound: float = 2.0**28) -> Any:
    """Each product is rounded on its own, so no device can fuse it into a sum that rounds otherwise."""
    return lax.clamp(np.float32(-bound), jnp.float32(amount) * slope, np.float32(bound)).astype(jnp.int32)


def _has_work(orders: Orders, search: _Search) -> Any:
    # Where no move exists, as with one area, only the count of tries ends the block.
    return (search.scored < orders.quota) & ((search.tries >> 3) < orders.quota)


def _try_move(shared: Shared, orders: Orders, layout: Layout, cost: Cost, search: _Search) -> _Search:
    bits, place_bits = word(orders.key, 2 * search.tries), word(orders.key, 2 * search.tries + 1)
    recipe = read(Recipe, shared.menu, field(bits, 0, MENU_BITS))
    move = propose(shared.tables, shared.guide, layout, search.entity, recipe, field(bits, 18, 14), place_bits)
    change = move_delta(shared.tables, orders.prices, layout, move, cost.moved)
    excess = jnp.maximum(cost.f2 + change.f2, orders.ceiling) - jnp.maximum(cost.f2, orders.ceiling)
    slopes = orders.slopes
    energy = (
        _energy(change.f1, slopes.f1) + _energy(change.f2, slopes.f2)
        + _energy(change.strain, slopes.strain, 2.0**30) + _energy(excess, slopes.excess)
    )  # fmt: skip
    found = move.changes_anything & (energy <= at(_LUCK, field(bits, MENU_BITS, _LUCK_BITS)))
    entity = jnp.where(search.entity + 1 < shared.tables.entity_count, search.entity + 1, 0)
    return _Search(search.tries + 1, search.scored + move.changes_anything, entity, found, move, change)


def _keep_if_best(shared: Shared, orders: Orders, keeper: _Keeper, cost: Cost, whole: Any) -> _Keeper:
    stairs = shared.stairs
    stair = at(stairs.f1, jnp.clip((cost.f2 - stairs.base) >> stairs.shift, 0, STAIRS - 1))
    merit = _energy(cost.f1 - stair, orders.keep[0], 2.0**29) + _energy(
        cost.f2 - orders.cost.f2, orders.keep[1], 2.0**29
    )
    tie_won = (merit == keeper.merit) & (cost.f1 <= keeper.f1) & (cost.f2 <= keeper.f2)
    better = whole & (cost.strain == 0) & ((merit < keeper.merit) | tie_won)
    return _Keeper(keeper.notes, *choose(better, (keeper.epoch + 1, merit, cost.f1, cost.f2), keeper[1:]))


def _step(shared: Shared, orders: Orders, chain: _Chain) -> _Chain:
    """Write one entity's shift. If that ends a move, look for the next move to accept."""
    layout = write_shift(chain.layout, chain.shift)
    keeper = chain.keeper._replace(notes=put(chain.keeper.notes, chain.shift.entity, 0, *chain.note))
    whole = chain.search.move.movers == 0
    keeper = _keep_if_best(shared, orders, keeper, chain.cost, whole)

    last_try = chain.search.tries + jnp.where(whole, _TRIES_PER_STEP, 0)
    search = lax.while_loop(
        lambda search: ~search.found & (search.tries < last_try) & _has_work(orders, search),
        lambda search: _try_move(shared, orders, layout, chain.cost, search),
        chain.search._replace(found=jnp.bool_(False)),
    )
    move = search.move.only_if(search.found | ~whole)
    cost = choose(search.found, chain.cost.plus(search.change), chain.cost)

    shift, rest = next_shift(shared.tables, orders.prices, layout, move)
    noted = at(keeper.notes, shift.entity, 0) == keeper.epoch
    note = keeper.epoch, jnp.where(noted, at(keeper.notes, shift.entity, 1), shift.old.area)
    settled = (move.movers == 0) & ~_has_work(orders, search)
    accepted = chain.accepted + search.found
    return _Chain(layout, shift, note, search._replace(move=rest), cost, keeper, accepted, settled)


def _finish(shared: Shared, orders: Orders, chain: _Chain) -> Report:
    keeper, allocation = chain.keeper, chain.layout.allocation
    kept = jnp.where(keeper.notes[:, 0] == keeper.epoch, keeper.notes[:, 1], allocation)
    return Report(allocation, chain.cost, kept, keeper.f1, keeper.f2, chain.search.scored, chain.accepted)


CHAIN = Program(_start, lambda chain: chain.settled, _step, _finish)
