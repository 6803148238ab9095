"""Step 6 of the paper's Pseudocode 1, for a whole population in lock step, until the host must act."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import lax

from .delta import Cost
from .fitness import Judge, Rates, trade_offs
from .layout import Layout, build_layout
from .local_search import Memory, explore, select_sort
from .mapping import Hardware, across_devices, each
from .moves import apply_move
from .neighbours import ALLOCATE
from .random import fraction, word
from .rows import at, choose, put
from .tables import Prices, Tables
from .xla import Fuse, as_it_is, once

COLD = 0.0001  # step 6.3b: an acceptance probability below this counts as zero


class Design(NamedTuple):
    """What needs a compilation of its own."""

    sample: int
    own_methods: tuple[Callable[..., Any], ...]


class Shared(NamedTuple):
    tables: Tables
    prices: Prices
    rates: Rates
    memory: Memory
    tenure: Any
    max_attempts: Any
    iteration: Any  # of the block's first step
    population: Any
    sweeps: Any
    failures_left: Any  # until reheating
    eta: Any
    stalled: Any  # iterations since any current solution improved


class Individual(NamedTuple):
    allocation: Any  # X_C; unallocated entities are in area m
    cost: Cost
    best: Any  # X_B
    best_cost: Cost
    method: Any
    sort: Any
    attempts: Any
    counters: Any
    scored: Any


class Orders(NamedTuple):
    individual: Individual
    number: Any
    key: Any
    rho: Any  # by sweep; negative where the individual takes no step
    opening: Any  # by sweep: whether this is step 4


class Step(NamedTuple):
    """What came of one individual's step."""

    candidate: Any
    f1: Any
    f2: Any
    offered: Any  # to the archive: the candidate is whole and feasible
    better: Any
    worse: Any
    failed_cold: Any
    reallocating: Any


class Report(NamedTuple):
    individuals: Individual
    memory: Memory
    candidates: Any  # by sweep and individual, as are the next three; the limit on areas fits uint16
    f1: Any
    f2: Any
    offered: Any
    sweeps: Any
    failures: Any
    stalled: Any


def step(design: Design, vectorised: bool, shared: Shared, sweep: Any, member: tuple[Orders, Layout]) -> Any:
    (orders, layout), tables = member, shared.tables
    me, rho, key = orders.individual, orders.rho[sweep], once(word(orders.key, sweep))
    judge, active = Judge(shared.rates, me.method, design.own_methods), rho >= 0
    waiting = layout.fill(tables.area_count).heads
    sort, attempts = once(select_sort(waiting == 0, me.sort, me.attempts, shared.max_attempts, word(key, 0)))
    iteration = shared.iteration + sweep * shared.population + orders.number
    found, scored = explore(  # 6.1
        tables,
        shared.prices,
        shared.memory,
        judge,
        layout,
        me.cost,
        sort,
        iteration,
        word(key, 1),
        design.sample,
        vectorised,
    )
    exists = found.suitable & active
    better, worse = (exists & answer for answer in judge.verdict(found.cost, me.cost))
    accepted = once(better | exists & ((fraction(word(key, 2)) < rho) | (sort == ALLOCATE)))  # 6.2 and 6.3a
    whole = exists & (waiting == (sort == ALLOCATE))
    candidate = found.move.only_if(exists).applied_to(me.allocation)
    record = whole & (better | (sort == ALLOCATE)) & judge.better(found.cost, me.best_cost)  # 6.2a
    after = Individual(
        choose(accepted, candidate, me.allocation),
        choose(accepted, found.cost, me.cost),
        choose(record, candidate, me.best),
        choose(record, found.cost, me.best_cost),
        me.method,
        choose(active, sort, me.sort),
        choose(active, jnp.where(accepted, 0, attempts + 1), me.attempts),
        me.counters + trade_offs(found.cost, me.cost, better) * (exists & (waiting == 0)),
        me.scored + scored * active,
    )
    failed_cold = active & ~better & (rho < COLD) & ~orders.opening[sweep]  # 6.3b
    outcome = Step(
        candidate, found.cost.f1, found.cost.f2, whole, better, worse, failed_cold, active & (waiting > 0)
    )
    return after, apply_move(tables, shared.prices, layout, found.move.only_if(accepted))[0], outcome


def remembered(memory: Memory, before: Any, steps: Step, until: Any) -> Memory:
    """Merge every individual's writes. Cells are the pairs that its candidate would bring about."""
    moved = steps.candidate != before
    cells = jnp.arange(before.shape[1], dtype=jnp.int32)[None], steps.candidate
    return Memory(
        memory.tabu.at[cells].max(jnp.where(moved & steps.worse[:, None], until[:, None], 0), mode="drop"),
        memory.attractive.at[cells].add((moved & steps.better[:, None]).astype(jnp.int32), mode="drop"),
    )


def remembered_in_turn(memory: Memory, before: Any, steps: Step, until: Any) -> Memory:
    """The same, one cell at a time: a scatter cannot be part of one CPU kernel."""
    entities = jnp.arange(before.shape[1], dtype=jnp.int32)

    def write_individual(who: Any, memory: Memory) -> Memory:
        def next_mover(after: Any) -> Any:
            moved = (steps.candidate[who] != before[who]) & (entities > after)
            return jnp.min(jnp.where(moved, entities, len(entities)))

        def write_cell(carry: tuple[Any, Memory]) -> tuple[Any, Memory]:
            entity, (tabu, attractive) = carry
            area = at(steps.candidate, who, entity)
            ends = jnp.maximum(at(tabu, entity, area), at(until, who) * at(steps.worse, who))
            count = at(attractive, entity, area) + at(steps.better, who)
            return next_mover(entity), Memory(
                put(tabu, area, entity, ends), put(attractive, area, entity, count)
            )

        return lax.while_loop(lambda carry: carry[0] < len(entities), write_cell, (next_mover(-1), memory))[1]

    return lax.fori_loop(jnp.int32(0), jnp.int32(len(before)), write_individual, memory)


def build_sweeps(design: Design, hardware: Hardware, fuse: Fuse) -> Callable[[Shared, Orders], Any]:
    """On one CPU device the whole block is one kernel. Elsewhere each sweep is one batch."""
    whole = len(hardware.devices) == 1 and not hardware.vectorised
    remember = remembered_in_turn if whole else remembered

    def for_all(function: Callable[..., Any]) -> Callable[..., Any]:
        def mapped(common: Any, members: Any) -> Any:
            return each(functools.partial(function, *common), members, hardware.vectorised)

        return across_devices((as_it_is if whole else fuse)(mapped), hardware)

    def run(shared: Shared, orders: Orders) -> tuple[Report, Any]:
        def sweep(carry: tuple[Report, Layout, Any]) -> tuple[Report, Layout, Any]:
            report, layouts, witness = carry
            now, members = report.sweeps, (orders._replace(individual=report.individuals), layouts)
            (individuals, layouts, steps), seen = for_all(
                functools.partial(step, design, hardware.vectorised)
            )((shared._replace(memory=report.memory), now), members)
            until = shared.iteration + now * shared.population + orders.number + shared.tenure
            candidates, f1, f2, offered = (
                lax.dynamic_update_index_in_dim(log, new.astype(log.dtype), now, 0)
                for log, new in zip(
                    (report.candidates, report.f1, report.f2, report.offered), steps, strict=False
                )
            )
            report = Report(
                individuals,
                remember(report.memory, report.individuals.allocation, steps, until),
                candidates,
                f1,
                f2,
                offered,
                now + 1,
                report.failures + steps.failed_cold.sum(dtype=jnp.int32),
                jnp.where(jnp.any(steps.better | steps.reallocating), 0, report.stalled + shared.population),
            )
            return report, layouts, witness + seen

        def goes_on(carry: tuple[Report, Layout, Any]) -> Any:
            report = carry[0]
            return (
                (report.sweeps < shared.sweeps)
                & (report.failures < shared.failures_left)
                & (report.stalled < shared.eta)
            )

        allocations, shape, zero = orders.individual.allocation, orders.rho.shape[::-1], jnp.int32(0)
        layouts, witness = for_all(build_layout)((shared.tables, shared.prices), allocations)
        start = Report(
            orders.individual,
            shared.memory,
            jnp.zeros((*shape, allocations.shape[1]), jnp.uint16),
            jnp.zeros(shape, jnp.int32),
            jnp.zeros(shape, jnp.int32),
            jnp.zeros(shape, bool),
            zero,
            zero,
            shared.stalled,
        )
        return lax.while_loop(goes_on, sweep, (start, layouts, witness))[::2]

    return fuse(lambda *arguments: run(*arguments)[0]) if whole else run
