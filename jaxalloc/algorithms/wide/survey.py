"""One look at a whole allocation: its exact scores, and the totals from which the next moves are costed."""

import functools
from typing import NamedTuple, cast

import jax.numpy as jnp

from ...backend.random import field, word
from ...backend.rows import indexed, sums, take
from ...model.arrays import Array
from ...model.lowered.area_sets import Window, contains
from ...model.lowered.scoring import link_broken, misuse
from ...model.lowered.terms import HEADS, NOBODY, SEATS, SPACE
from .tables import Charges, Groups, WideTables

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


F1, F2, HARD, MOVED = range(4)
_TO_GAIN = 0  # the first of an area's sums; the fields of Held follow


class Survey(NamedTuple):
    """`sums` is flat, so that one scatter fills it.

    For each field it has two entries an area, for those who are not picked and those who are. Then it
    has each group's count of broken links.
    """

    highest_lot: Array  # by area
    picked: Array  # by entity: it goes if its area's leader does
    sums: Array
    broken: Array  # by link
    scores: Array  # F1, F2, HARD and MOVED

    @property
    def leader(self) -> Array:
        """By area: a random occupant."""
        return field(self.highest_lot, 0, _ENTITY_BITS)

    def _split(self, number: int, area: Array | None) -> tuple[Array, Array]:
        areas = len(self.highest_lot)
        rest, picked = (self.sums[row * areas : (row + 1) * areas] for row in (2 * number, 2 * number + 1))
        everyone = rest + picked
        return (everyone, picked) if area is None else (take(everyone, area), take(picked, area))

    def fills(self, tables: WideTables, area: Array | None = None) -> tuple[Held, Held]:
        """Of everyone and of the picked, for each area or for the given ones."""
        count = len(Held._fields) - (tables.seats is None)
        everyone, picked = zip(*(self._split(1 + number, area) for number in range(count)), strict=True)
        return Held(*everyone), Held(*picked)

    def to_gain(self, area: Array | None = None) -> tuple[Array, Array]:
        """Likewise, the energy of their broken links."""
        return self._split(_TO_GAIN, area)

    def strays(self, groups: Groups) -> Array:
        """By link: the broken links of its group."""
        return take(self.sums[-len(groups.none) :], groups.of_link)


def links_broken(tables: WideTables, here: Array, there: Array) -> Array:
    """By link, with its subject and its other end in these areas."""
    links = tables.links
    window = Window(*(take(column, there * tables.mutual + links.row) for column in tables.windows))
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
    highest_lot, picked = _draw_movers(tables, allocation, key)
    cell = allocation + areas * picked
    (here, mine), (there, theirs) = (
        (take(allocation, end), take(cell, end)) for end in (links.subject, links.other)
    )
    broken = links_broken(tables, here, there)
    lost = jnp.where(broken, energies.link, 0)

    carried = [
        part
        for part in Held(tables.size, jnp.ones_like(tables.size), energies.alone, tables.seats)
        if part is not None
    ]
    additions: list[tuple[Array, Array]] = [(mine, lost), (theirs, lost * tables.mutual)]
    additions += [(cell + 2 * areas * number, part) for number, part in enumerate(carried, 1)]
    length = 2 * areas * (1 + len(carried))
    if tables.groups is not None:
        additions.append((length + tables.groups.of_link, jnp.int32(broken)))
        length += len(tables.groups.none)
    places, amounts = map(jnp.concatenate, zip(*additions, strict=True))
    seen = Survey(
        highest_lot, picked, indexed(jnp.zeros(length, jnp.int32), places).add(amounts), broken, allocation
    )
    return seen._replace(scores=_scores(tables, allocation, seen))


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
    return highest, picked


def _scores(tables: WideTables, allocation: Array, seen: Survey) -> Array:
    fill, rule_broken = seen.fills(tables)[0], seen.broken
    if tables.groups is not None:
        groups = tables.groups
        in_group = ~groups.is_first | ~jnp.roll(groups.is_first, -1)
        rule_broken = groups.is_first & jnp.where(in_group, seen.strays(groups) > 0, seen.broken)
    shares = take(fill.heads, allocation) > 1
    exceeded = jnp.stack([fill.taken(resource) for resource in tables.slots.resources]) > tables.bounds

    def charged(charges: Charges) -> list[Array]:
        return [
            rule_broken * charges.link,
            shares * charges.alone,
            functools.reduce(jnp.add, exceeded * charges.limit),
        ]

    # Padded to one length, all four sums take a single pass.
    totals = (
        [misuse(tables.capacity - fill.load)],
        charged(tables.penalties),
        charged(tables.hard),
        [away_from_home(tables, allocation)],
    )
    length = max(len(part) for parts in totals for part in parts)
    f1, f2, hard, moved = sums(
        [
            functools.reduce(jnp.add, (jnp.pad(part, (0, length - len(part))) for part in parts))
            for parts in totals
        ],
        0,
    )
    if tables.max_moves is not None:
        hard += moved > tables.max_moves
    return jnp.stack([f1, f2, hard, moved])
