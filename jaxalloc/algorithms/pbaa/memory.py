"""Writes a sweep's outcomes into the tabu and attractive matrices of section 4.2.2."""

import jax.numpy as jnp
from jax import lax

from ...backend.rows import at, put
from ...model.arrays import Array
from .local_search import Memory
from .step import Step


def remembered(memory: Memory, before: Array, steps: Step, until: Array) -> Memory:
    """Merge every individual's writes. Cells are the pairs that its candidate would bring about."""
    moved = steps.candidate != before
    cells = jnp.arange(before.shape[1], dtype=jnp.int32)[None], steps.candidate
    return Memory(
        jnp.asarray(memory.tabu)
        .at[cells]
        .max(jnp.where(moved & steps.worse[:, None], until[:, None], 0), mode="drop"),
        jnp.asarray(memory.attractive)
        .at[cells]
        .add((moved & steps.better[:, None]).astype(jnp.int32), mode="drop"),
    )


def remembered_in_turn(memory: Memory, before: Array, steps: Step, until: Array) -> Memory:
    """The same, one cell at a time: a scatter cannot be part of one CPU kernel."""
    entities = jnp.arange(before.shape[1], dtype=jnp.int32)

    def write_individual(who: Array, memory: Memory) -> Memory:
        def next_mover(after: Array) -> Array:
            moved = (steps.candidate[who] != before[who]) & (entities > after) & (entities < len(memory.tabu))
            return jnp.min(jnp.where(moved, entities, len(entities)))

        def write_cell(carry: tuple[Array, Memory]) -> tuple[Array, Memory]:
            entity, (tabu, attractive) = carry
            area = at(steps.candidate, who, entity)
            ends = jnp.maximum(at(tabu, entity, area), at(until, who) * at(steps.worse, who))
            count = at(attractive, entity, area) + at(steps.better, who)
            return next_mover(entity), Memory(
                put(tabu, area, entity, ends), put(attractive, area, entity, count)
            )

        return lax.while_loop(
            lambda carry: carry[0] < len(entities), write_cell, (next_mover(jnp.int32(-1)), memory)
        )[1]

    return lax.fori_loop(jnp.int32(0), jnp.int32(len(before)), write_individual, memory)
