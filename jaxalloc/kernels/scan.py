"""The energy of moving one run of entities to each area of a stretch, in vector code."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax

from ..model.area_sets import Window, contains
from ..model.kinds import FLOOR
from ..model.scoring import link_broken, misuse
from ..model.terms import NOBODY
from .delta import far_end
from .layout import Fill, Layout
from .moves import Run
from .rows import at, read
from .tables import AreaRow, EntityRow, LinkRow, Tables

WIDTH = 64


class Energies(NamedTuple):
    """What each term adds to a chain's energy when broken."""

    limit: Any  # by area
    link: Any
    excess_move: Any


class Links(NamedTuple):
    """Sums over a run's links."""

    there: Any  # energy with the run in each area of the stretch
    here: Any
    on_floor: Any  # a guess at the change, wherever on its floor the run went
    off_floor: Any
    exact: Any  # false if a group was only hinted at


def energy(amount: Any, slope: Any, bound: float = 2.0**27) -> Any:
    """Each product is rounded on its own, so no device can fuse it into a sum that rounds otherwise."""
    return lax.clamp(np.float32(-bound), jnp.float32(amount) * slope, np.float32(bound)).astype(jnp.int32)


def link_energies(
    tables: Tables, energies: Energies, layout: Layout, run: Run, start: Any, moves_used_up: Any
) -> Links:
    areas = start + jnp.arange(WIDTH, dtype=jnp.int32)
    floors, own_floor = (
        read(AreaRow, tables.areas, start, WIDTH).floor,
        read(AreaRow, tables.areas, run.area).floor,
    )

    def add_link(index: Any, sums: Links) -> Links:
        link = read(LinkRow, tables.links, index)
        there = far_end(layout, link)
        theirs = read(AreaRow, tables.areas, there)
        window = Window(theirs.first, theirs.last, theirs.origin)
        first_word = (window.origin + start) >> 5

        def word_in_stretch(number: Any) -> Any:
            word = at(tables.bits, first_word)
            for ahead in range(1, WIDTH // 32 + 1):
                word = jnp.where(number == first_word + ahead, at(tables.bits, first_word + ahead), word)
            return word

        def broken(area: Any, floor: Any, word_at: Any) -> Any:
            listed = contains(window, word_at, area)
            return link_broken(link.relations, link.wanted, area == there, floor == theirs.floor, listed)

        comes_along = (run.length > 1) & (there == run.area)
        weight = jnp.where(comes_along, 0, at(energies.link, index))
        now = weight * broken(run.area, own_floor, lambda number: at(tables.bits, number))
        held = (weight - now) * link.grip >> 1
        by_floor = link.relations & FLOOR != 0
        return Links(
            sums.there + jnp.where(broken(areas, floors, word_in_stretch), weight, 0),
            sums.here + now,
            sums.on_floor + jnp.where(by_floor, 0, held),
            sums.off_floor + held - jnp.where(by_floor, now, 0),
            None if tables.groups is None else sums.exact & (link.share == 0),
        )

    def add_entity(_: Any, carry: tuple[Any, Links]) -> tuple[Any, Links]:
        entity, sums = carry
        row = read(EntityRow, tables.entities, entity)
        if tables.max_moves is not None:
            weight = jnp.where(moves_used_up & (row.home != NOBODY), energies.excess_move, 0)
            there, here = (
                sums.there + weight * (areas != row.home),
                sums.here + weight * (run.area != row.home),
            )
            sums = sums._replace(there=there, here=here)
        return layout.seat(entity).next, lax.fori_loop(row.first_link, row.end_link, add_link, sums)

    zero = jnp.int32(0)
    nothing = Links(0 * areas, zero, zero, zero, None if tables.groups is None else jnp.bool_(True))
    return lax.fori_loop(zero, run.length, add_entity, (run.first, nothing))[1]


def area_energies(
    tables: Tables, energies: Energies, layout: Layout, area: Any, start: Any, net: Fill, f1_slope: Any
) -> Any:
    """The change in the two areas' own energy, if `net` went from `area` to each area of the stretch."""
    f1 = rules = jnp.int32(0)
    for index, count, sign in ((area, None, -1), (start, WIDTH, 1)):
        capacity, old = read(AreaRow, tables.areas, index, count).capacity, layout.fill(index, count)
        limit, spare = at(energies.limit, index, count=count), capacity - old.load
        new_spare = spare - sign * net.load
        f1 += misuse(new_spare) - misuse(spare)
        rules += jnp.where(new_spare < 0, limit, 0) - jnp.where(spare < 0, limit, 0)
        rules += jnp.where(old.heads + sign * net.heads > 1, old.alone_energy + sign * net.alone_energy, 0)
        rules -= jnp.where(old.heads > 1, old.alone_energy, 0)
    return energy(f1, f1_slope) + rules
