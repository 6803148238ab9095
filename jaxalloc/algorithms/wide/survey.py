"""One look at a whole allocation: its exact scores, and the totals from which the next moves are costed."""

from typing import NamedTuple, cast

import jax.numpy as jnp

from ...backend.random import field, word
from ...backend.rows import indexed, sums, take
from ...model.area_sets import Window, contains
from ...model.arrays import Array
from ...model.scoring import link_broken, misuse
from ...model.terms import HEADS, NOBODY, SEATS, SPACE
from .tables import Charges, WideTables

_ENTITY_BITS = 17  # the limit on entities fits
_MOST_STEPS = 15


class Held(NamedTuple):
    """Sums over some of each area's occupants."""

    load: Array
    heads: Array
    alone: Array  # the energy of their not-sharing rules
    seats: Array | None = None

    def taken(self, resource: int) -> Array:
        return cast(Array, {SPACE: self.load, HEADS: self.heads, SEATS: self.seats}[resource])


class Survey(NamedTuple):
    leader: Array  # by area: a random occupant
    picked: Array  # by entity: it goes if its area's leader does
    held: Array  # by area, twice: the fields of Held, for those who are not picked and those who are
    to_gain: Array  # likewise: the energy of their broken links
    broken: Array  # by link
    strays: Array | None  # by group: its broken links
    f1: Array
    f2: Array
    hard: Array
    moved: Array

    def fills(self, area: Array | None = None) -> tuple[Held, Held]:
        """Of everyone and of the picked, for each area or for the given ones."""
        held = self.held.reshape(len(self.leader), 2, -1)
        held = held if area is None else take(held, area)
        picked = jnp.moveaxis(held[..., 1, :], -1, 0)
        return Held(*(picked + jnp.moveaxis(held[..., 0, :], -1, 0))), Held(*picked)


def links_broken(tables: WideTables, here: Array, there: Array) -> Array:
    """By link, with its subject and its other end in these areas."""
    links = tables.links
    window = Window(
        *(take(column, jnp.where(links.row == NOBODY, there, links.row)) for column in tables.windows)
    )
    listed = contains(window, lambda index: take(tables.bits, index), here)
    one_floor = take(tables.floor, here) == take(tables.floor, there)
    return link_broken(links.relations, links.wanted, here == there, one_floor, listed)


def area_energy(tables: WideTables, energies: Charges, area: Array, fill: Held) -> tuple[Array, Array]:
    """The areas' misuse, and the energy of their rules. A limit costs more the further it is exceeded."""
    rules = jnp.where(fill.heads > 1, fill.alone, 0)
    for slot, resource in enumerate(tables.slots.resources):
        excess, price = (
            fill.taken(resource) - take(tables.bounds[slot], area),
            take(energies.limit[slot], area),
        )
        further = jnp.minimum(excess >> tables.limit_steps[slot], _MOST_STEPS) * (
            take(tables.hard.limit[slot], area) > 0
        )
        rules += jnp.where(excess > 0, price + further * (price >> 1), 0)
    return misuse(take(tables.capacity, area) - fill.load), rules


def away_from_home(tables: WideTables, allocation: Array) -> Array:
    return jnp.int32((allocation != tables.home) & (tables.home != NOBODY))


def survey(tables: WideTables, energies: Charges, allocation: Array, key: Array) -> Survey:
    links, areas = tables.links, len(tables.capacity)
    leader, picked = _draw_movers(tables, allocation, key)
    cell = 2 * allocation + picked
    carried = Held(tables.size, jnp.ones_like(tables.size), energies.alone, tables.seats)
    fields = jnp.stack([part for part in carried if part is not None], axis=1)
    held = indexed(jnp.zeros((2 * areas, fields.shape[1]), jnp.int32), cell).add(fields)

    ends = take(cell, links.subject), take(cell, links.other)
    broken = links_broken(tables, ends[0] >> 1, ends[1] >> 1)
    lost = jnp.where(broken, energies.link, 0)
    to_gain = indexed(jnp.zeros(2 * areas, jnp.int32), jnp.concatenate(ends)).add(
        jnp.concatenate([lost, lost * (links.row == NOBODY)])
    )
    strays = tables.groups and indexed(tables.groups.none, tables.groups.of_link).add(jnp.int32(broken))
    zero = jnp.int32(0)
    return _scored(
        tables, allocation, Survey(leader, picked, held, to_gain, broken, strays, zero, zero, zero, zero)
    )


def _draw_movers(tables: WideTables, allocation: Array, key: Array) -> tuple[Array, Array]:
    """Each area's leader has the highest lot. Sometimes its team comes too, or a random room-mate."""
    everyone = jnp.arange(len(allocation), dtype=jnp.uint32)
    bits = word(key, everyone)
    lot = bits >> _ENTITY_BITS << _ENTITY_BITS | everyone
    highest = indexed(jnp.zeros(len(tables.capacity), jnp.uint32), allocation).max(lot)
    top = take(highest, allocation)
    company = field(top, _ENTITY_BITS, 3)
    picked = (lot == top) | (company == 0) & (field(bits, 0, 2) == 0)
    if tables.team is not None:
        picked |= (company >= 4) & (tables.team == take(tables.team, field(top, 0, _ENTITY_BITS)))
    return field(highest, 0, _ENTITY_BITS), picked


def _scored(tables: WideTables, allocation: Array, seen: Survey) -> Survey:
    fill, rule_broken = seen.fills()[0], seen.broken
    if tables.groups is not None and seen.strays is not None:
        groups = tables.groups
        in_group = ~groups.is_first | ~jnp.roll(groups.is_first, -1)
        rule_broken = groups.is_first & jnp.where(
            in_group, take(seen.strays, groups.of_link) > 0, seen.broken
        )
    shares = take(fill.heads, allocation) > 1
    exceeded = jnp.stack([fill.taken(resource) for resource in tables.slots.resources]) > tables.bounds

    def charged(charges: Charges) -> list[Array]:
        return [rule_broken * charges.link, shares * charges.alone, sum(exceeded * charges.limit)]

    # Padded to one length, all four sums take a single pass.
    totals = (
        [misuse(tables.capacity - fill.load)],
        charged(tables.penalties),
        charged(tables.hard),
        [away_from_home(tables, allocation)],
    )
    length = max(len(part) for parts in totals for part in parts)
    f1, f2, hard, moved = sums(
        [sum(jnp.pad(part, (0, length - len(part))) for part in parts) for parts in totals], 0
    )
    if tables.max_moves is not None:
        hard += moved > tables.max_moves
    return seen._replace(f1=f1, f2=f2, hard=hard, moved=moved)
