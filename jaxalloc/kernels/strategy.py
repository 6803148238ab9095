"""One execution of (1+1)-PAES, the paper's Pseudocode 3, run for a block of evaluations."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import lax

from .delta import Cost, move_delta
from .fitness import Judge, Rates, Verdict, trade_offs
from .grid import Point, Slots, decide
from .layout import Layout, build_layout
from .mapping import Program
from .moves import Move, apply_move, no_move
from .neighbours import random_move
from .random import below, word
from .rows import choose
from .tables import Prices, Tables
from .xla import once

TRIES = 64  # mutations in search of a feasible one; if all fail, the evaluation is spent


class Shared(NamedTuple):
    tables: Tables
    prices: Prices
    rates: Rates
    capacity: Any
    depth: Any


class Execution(NamedTuple):
    allocation: Any
    cost: Cost
    slots: Slots
    archive: Any  # the slots' allocations, and a spare row for writes that should do nothing
    method: Any
    counters: Any
    scored: Any


class Orders(NamedTuple):
    execution: Execution
    key: Any
    evaluations: Any


class _State(NamedTuple):
    execution: Execution
    layout: Layout
    left: Any


def mark_of(allocation: Any) -> Any:
    entities = jnp.arange(allocation.shape[-1], dtype=jnp.uint32)
    return word(word(jnp.uint32(0), entities), allocation).sum(-1, dtype=jnp.uint32)


def _start(shared: Shared, orders: Orders) -> _State:
    """The first solution enters the archive here: step 1."""
    me = orders.execution
    first = ~jnp.any(me.slots.used) & (jnp.arange(len(me.slots.used)) == 0)
    slots = choose(first, Slots(me.cost.f1, me.cost.f2, mark_of(me.allocation), first), me.slots)
    return _State(
        me._replace(slots=slots),
        build_layout(shared.tables, shared.prices, me.allocation),
        orders.evaluations,
    )


def _feasible_mutation(shared: Shared, layout: Layout, cost: Cost, key: Any) -> tuple[Move, Cost, Any]:
    def mutate(carry: tuple[Any, Move, Cost, Any]) -> tuple[Any, Move, Cost, Any]:
        own_key = once(word(key, carry[0]))
        move = random_move(shared.tables, layout, once(below(word(own_key, 2), 3)), own_key)
        new = cost.plus(move_delta(shared.tables, shared.prices, layout, move, cost.moved))
        return carry[0] + 1, move.only_if(new.strain == 0), new, carry[3] + move.changes_anything

    start = jnp.int32(0), no_move(), cost, jnp.int32(0)
    return lax.while_loop(lambda carry: ~carry[1].changes_anything & (carry[0] < TRIES), mutate, start)[1:]


def _step(
    own_methods: tuple[Callable[..., Any], ...], shared: Shared, orders: Orders, state: _State
) -> _State:
    me, active = state.execution, state.left > 0
    move, cost, scored = _feasible_mutation(shared, state.layout, me.cost, word(orders.key, state.left))
    exists, candidate = move.changes_anything & active, move.applied_to(me.allocation)
    verdict = Judge(shared.rates, me.method, own_methods).verdict(cost, me.cost)
    verdict = Verdict(verdict.better & exists, verdict.worse | ~exists)
    decision = decide(
        me.slots, shared.capacity, shared.depth, Point(cost.f1, cost.f2, mark_of(candidate)), me.cost, verdict
    )
    row = jnp.where(decision.add, decision.slot, len(me.archive) - 1)
    after = Execution(
        choose(decision.accept, candidate, me.allocation),
        choose(decision.accept, cost, me.cost),
        decision.slots,
        lax.dynamic_update_index_in_dim(me.archive, candidate * decision.add, row, 0),
        me.method,
        me.counters + trade_offs(cost, me.cost, verdict.better) * exists,
        me.scored + scored * active,
    )
    layout, _ = apply_move(shared.tables, shared.prices, state.layout, move.only_if(decision.accept))
    return _State(after, layout, state.left - active)


@functools.lru_cache(16)
def strategy(own_methods: tuple[Callable[..., Any], ...]) -> Program:
    step = functools.partial(_step, own_methods)
    return Program(
        _start, lambda state: state.left == 0, step, lambda shared, orders, state: state.execution, x64=True
    )
