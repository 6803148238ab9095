"""Proposes moves that stand a chance: to areas of fitting size, or near whom an entity wants to be.

Every way of aiming comes down to drawing from one stretch of one pool of areas and entities, so the
kernel has no branches, and the work per proposal does not grow with the estate.
"""

from collections.abc import Mapping
from enum import IntEnum
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from ..model.kinds import FLOOR, SAME
from ..model.terms import NOBODY, Terms
from .layout import Layout
from .moves import Move, run_of
from .random import below, field
from .rows import at, pad, padded_length, read, table
from .tables import AreaRow, EntityRow, LinkRow, Tables

SIZE_CLASSES = 32
ANY_SIZE = SIZE_CLASSES
MENU_BITS = 8


class Where(IntEnum):
    ANYWHERE = 0
    OWN_FLOOR = 1
    WISHED = 2  # where one of the entity's links points; anywhere, if that link repels
    PEER = 3  # the area of an entity of about the same size
    ANYONE = 4  # the area of any entity


class Fit(IntEnum):
    ANY = 0
    ENTITY = 1  # a capacity near the entity's size
    AREA = 2  # a capacity near that of its present area


class Recipe(NamedTuple):
    where: Any
    fit: Any
    out: Any  # how many occupants leave with the entity, itself included
    back: Any


class Stretch(NamedTuple):
    start: Any
    length: Any


class Guide(NamedTuple):
    """`stretches` has a row for each floor and size class, then all floors, then peers, then area sets."""

    pool: Any
    stretches: Any
    entity_class: Any
    area_class: Any
    floor_count: Any


def menu(shares: Mapping[Recipe, float]) -> np.ndarray:
    """A table that lists each recipe in proportion to its share."""
    ends = np.cumsum(list(shares.values())) / sum(shares.values())
    picks = np.searchsorted(ends, (np.arange(2**MENU_BITS) + 0.5) / 2**MENU_BITS)
    return np.array(list(shares), np.int32)[picks]


def build_guide(terms: Terms, reach: float = 0.06) -> Guide:
    """A size class's stretch spans its own sizes, and a share `reach` of the list on either side."""
    spaces = np.concatenate([terms.size, terms.capacity])
    edges = np.quantile(spaces, np.arange(SIZE_CLASSES) / SIZE_CLASSES, method="lower")
    entity_class, area_class = (np.searchsorted(edges, v, "right") - 1 for v in (terms.size, terms.capacity))
    floors = int(terms.floor.max()) + 1
    lists = [
        (terms.floor, area_class, terms.capacity, floors),
        (np.zeros_like(terms.floor), area_class, terms.capacity, 1),
        (np.zeros_like(terms.size), entity_class, terms.size, 1),
    ]
    pool, starts, ends = [np.zeros(0, int)], [], []
    for owner, size_class, size, owners in lists:
        order = np.lexsort((size, owner))
        keys = (owner * SIZE_CLASSES + size_class)[order]
        bounds = np.searchsorted(keys, np.arange(owners)[:, None] * SIZE_CLASSES + np.arange(SIZE_CLASSES + 1))
        first, end = bounds[:, :1], bounds[:, -1:]
        margin = np.maximum(2, (reach * (end - first)).astype(int))
        offset = sum(map(len, pool))
        starts.append(offset + np.hstack([np.maximum(bounds[:, :-1] - margin, first), first]).ravel())
        ends.append(offset + np.hstack([np.minimum(bounds[:, 1:] + margin, end), end]).ravel())
        pool.append(order)
    set_starts = sum(map(len, pool)) + terms.sets.starts
    start, end = np.concatenate([*starts, set_starts[:-1]]), np.concatenate([*ends, set_starts[1:]])
    members = np.concatenate([*pool, terms.sets.members])
    return Guide(
        pad(members, padded_length(len(members), 2048)), table(Stretch(start, end - start), 512),
        pad(entity_class, padded_length(len(entity_class))), pad(area_class, padded_length(len(area_class))),
        np.int32(floors),
    )  # fmt: skip


def propose(
    tables: Tables, guide: Guide, layout: Layout, entity: Any, recipe: Recipe, link_bits: Any, place_bits: Any
) -> Move:
    """A move of `entity`. `link_bits` is 14 random bits, and `place_bits` 32."""
    row, area = read(EntityRow, tables.entities, entity), layout.seat(entity).area
    degree = row.end_link - row.first_link
    link = read(LinkRow, tables.links, row.first_link + ((link_bits * jnp.minimum(degree, 1 << 16)) >> 14))
    follows = (recipe.where == Where.WISHED) & (degree > 0) & (link.wanted != 0)
    partner = layout.seat(link.other)
    there = jnp.where(link.other == NOBODY, link.row, partner.area)

    to_entity = recipe.where >= Where.PEER
    on_floor = follows | (recipe.where == Where.OWN_FLOOR)
    floor = read(AreaRow, tables.areas, jnp.where(follows, there, area)).floor
    listing = jnp.where(on_floor, floor, guide.floor_count + to_entity)
    size_class = jnp.where(recipe.fit == Fit.AREA, at(guide.area_class, area), at(guide.entity_class, entity))
    size_class = jnp.where(recipe.fit == Fit.ANY, ANY_SIZE, size_class)
    index = jnp.where(
        follows & (link.relations & FLOOR == 0),
        (guide.floor_count + 2) * (SIZE_CLASSES + 1) + there,
        listing * (SIZE_CLASSES + 1) + size_class,
    )
    stretch = read(Stretch, guide.stretches, index)
    drawn = at(guide.pool, stretch.start + below(place_bits, stretch.length))

    joins = follows & (link.relations == SAME)
    target = jnp.where(joins, there, jnp.where(to_entity, layout.seat(drawn).area, drawn))
    head = layout.head(target)
    ring, turn = layout.seat(head), field(place_bits, 0, 8)
    anyone = jnp.where((turn < 86) | (head == NOBODY), head, jnp.where(turn < 171, ring.next, ring.previous))
    first = jnp.where(joins, partner.next, jnp.where(to_entity, drawn, anyone))
    return Move(run_of(layout, area, entity, recipe.out), run_of(layout, target, first, recipe.back))
