"""H_LS, the paper's Pseudocode 2, with the shared matrices of its section 4.2.2."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import lax

from .delta import Cost, move_delta
from .fitness import Judge
from .layout import Layout
from .mapping import each
from .moves import Move, no_move, relocate
from .neighbours import ALLOCATE, of_sort, random_entity, random_move
from .random import below, word
from .rows import at, choose
from .tables import Prices, Tables
from .xla import once

ROUNDS = 4  # samples drawn before giving up: a random one, then an attractive one, and again


class Memory(NamedTuple):
    """By entity and area."""

    tabu: Any  # M_T: the first iteration at which the pair is allowed again
    attractive: Any  # M_A


class Neighbour(NamedTuple):
    move: Move
    cost: Cost
    suitable: Any  # feasible, not tabu, and a real change


def select_sort(complete: Any, previous: Any, attempts: Any, max_attempts: Any, bits: Any) -> tuple[Any, Any]:
    """Steps 1 and 2: the sort of move, and the new count of attempts."""
    switch = ~complete & (attempts > max_attempts)  # 2.1
    allocate = ~complete & ((previous == ALLOCATE) != switch)  # 2.1.2, or 2.2 after an allocate
    return jnp.where(allocate, ALLOCATE, below(bits, 3)), jnp.where(switch, 0, attempts)


def is_tabu(layout: Layout, memory: Memory, move: Move, iteration: Any) -> Any:
    def check(index: Any, carry: tuple[Any, Any]) -> tuple[Any, Any]:
        entity = jnp.where(index == move.out.length, move.back.first, carry[0])
        area = jnp.where(index < move.out.length, move.back.area, move.out.area)
        return layout.seat(entity).next, carry[1] | (iteration < at(memory.tabu, entity, area))

    return lax.fori_loop(jnp.int32(0), move.movers, check, (move.out.first, jnp.bool_(False)))[1]


def attractive_move(tables: Tables, layout: Layout, memory: Memory, sort: Any, key: Any) -> Move:
    """A random entity goes to the other area where it has most often brought an improvement."""
    entity = random_entity(tables, layout, sort, word(key, 0))
    areas = jnp.arange(memory.attractive.shape[1], dtype=jnp.int32)
    counts = jnp.where(
        areas == layout.seat(entity).area, 0, at(memory.attractive, entity, 0, count=len(areas))
    )
    most = jnp.max(counts)
    area = jnp.min(jnp.where(counts == most, areas, len(areas)))
    return of_sort(tables, sort, relocate(layout, entity, area)).only_if(most > 0)


def explore(
    tables: Tables,
    prices: Prices,
    memory: Memory,
    judge: Judge,
    layout: Layout,
    cost: Cost,
    sort: Any,
    iteration: Any,
    key: Any,
    sample: int,
    vectorised: bool,
) -> tuple[Neighbour, Any]:
    """Step 3: the best suitable neighbour of a sample, and how many neighbours were scored."""

    def try_sample(carry: tuple[Any, Neighbour, Any]) -> tuple[Any, Neighbour, Any]:
        round_number, best, scored = carry

        def neighbour(number: Any) -> Neighbour:
            own_key = word(key, round_number * sample + number)
            move = lax.cond(
                round_number % 2 == 0,
                lambda: random_move(tables, layout, sort, own_key),
                lambda: attractive_move(tables, layout, memory, sort, own_key),
            )
            move = once(move.only_if(move.changes_anything & ~is_tabu(layout, memory, move, iteration)))
            new = cost.plus(move_delta(tables, prices, layout, move, cost.moved, partial=True))
            return Neighbour(move, new, move.changes_anything & (new.strain == 0))

        def keep_better(best: Neighbour, other: Neighbour) -> tuple[Neighbour, None]:
            return choose(
                other.suitable & (~best.suitable | judge.better(other.cost, best.cost)), other, best
            ), None

        neighbours = each(neighbour, jnp.arange(sample, dtype=jnp.int32), vectorised)
        scored += neighbours.move.changes_anything.sum(dtype=jnp.int32)
        return round_number + 1, lax.scan(keep_better, best, neighbours)[0], scored

    start = jnp.int32(0), Neighbour(no_move(), cost, jnp.bool_(False)), jnp.int32(0)
    return lax.while_loop(lambda carry: ~carry[1].suitable & (carry[0] < ROUNDS), try_sample, start)[1:]
