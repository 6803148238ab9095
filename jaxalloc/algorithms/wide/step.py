"""One step of one chain. It has no loop and no branch, so a GPU runs it without the host.

1. Every area weighs a few moves of its occupants, on what they would do to the two areas alone.
2. The hopeful ones claim their areas. Those that win both share no area, so their area costs add exactly.
3. Each winner's links are costed, and it is accepted by the Metropolis rule.
4. Where two accepted moves clash over a rule, one gives way. The rest are all made.
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ...backend.random import field, word
from ...backend.rows import indexed, take
from ...model.arrays import Array
from ...search.annealing.energy import QUANTILES, THRESHOLD_BITS, energy
from .pools import targets
from .survey import MOVED, Held, Survey, area_energy, away_from_home, links_broken
from .tables import Charges, WideTables

RELOCATE, SWAP, INTERCHANGE = range(3)
_AREA_BITS = 16  # the limit on areas fits
_NO_CLAIM = np.iinfo(np.int32).max
_EXPONENTIAL = (-np.log(QUANTILES)).astype(np.float32)
_CHOICE_BITS, _HOPELESS, _MOST_EXCESS = 6, 2**24, 16
_MOST_F1_ENERGY, _MOST_SOFT_ENERGY, _MOST_HARD_ENERGY = 2.0**21, 2.0**20, 2.0**22


class Climate(NamedTuple):
    """A chain's energy function, and its temperature in the same unit."""

    f1_slope: Array
    energies: Charges
    temperature: Array


class _Proposals(NamedTuple):
    """By area: the move that it proposes."""

    sort: Array
    target: Array
    margin: Array  # the change in the two areas' energy, less the acceptance threshold
    hopeful: Array


def term_energies(tables: WideTables, weights: Charges, f2_slope: Array, weight_slope: Array) -> Charges:
    def of_terms(penalty: Array, weight: Array) -> Array:
        return energy(penalty, f2_slope, _MOST_SOFT_ENERGY) + energy(weight, weight_slope, _MOST_HARD_ENERGY)

    return Charges(*map(of_terms, tables.penalties, weights))


def step(
    tables: WideTables, climate: Climate, allocation: Array, seen: Survey, key: Array, tries: int
) -> tuple[Array, Array]:
    """The next allocation, and the count of moves that were costed in full."""
    proposals = _propose(tables, climate, allocation, seen, word(key, 0), tries)
    owner, won = _match(proposals, word(key, 1))

    # By entity: the area whose move it is part of, and where that would take it.
    mover = take(owner, allocation)
    sort, target = take(proposals.sort, mover), take(proposals.target, mover)
    goes = (sort == INTERCHANGE) | seen.picked & ((sort == SWAP) | (allocation == mover))
    destination = jnp.where(take(won, mover) & goes, mover + target - allocation, allocation)

    made = _accept(tables, climate, seen, proposals.margin, won, mover, allocation, destination)
    return jnp.where(take(made, mover), destination, allocation), won.sum(dtype=jnp.int32)


def _propose(
    tables: WideTables, climate: Climate, allocation: Array, seen: Survey, key: Array, tries: int
) -> _Proposals:
    areas = len(tables.capacity)
    own = jnp.arange(areas, dtype=jnp.int32)
    attempt = jnp.arange(tries, dtype=jnp.int32)[:, None]
    bits = word(key, own + areas * (attempt + 1))
    target = targets(tables.pools, allocation, seen.leader, word(key, own), bits)
    (here, leaving), (there, returning) = seen.fills(tables), seen.fills(tables, target)
    gain_here, gain_there = seen.to_gain(), seen.to_gain(target)

    def cost(mine: Held, theirs: Held) -> tuple[Array, Array]:
        first, second = (
            area_energy(tables, climate.energies, *side) for side in ((own, mine), (target, theirs))
        )
        return first[0] + second[0], first[1] + second[1]

    f1_now, rules_now = cost(here, there)
    possible = (target != own) & (here.heads > 0)
    options = (
        (leaving, gain_here[1], possible),
        (_less(leaving, returning), gain_here[1] + gain_there[1], possible & (there.heads > 0)),
        (
            _less(here, there),
            gain_here[0] + gain_there[0],
            possible & (here.heads + there.heads > leaving.heads + returning.heads),
        ),
    )
    ranks, chance = [], word(bits, 1)
    for sort, (net, most_gain, allowed) in enumerate(options):
        f1, rules = cost(_less(here, net), jax.tree.map(jnp.add, there, net))
        threshold = energy(take(_EXPONENTIAL, field(chance, 10 * sort, THRESHOLD_BITS)), climate.temperature)
        margin = energy(f1 - f1_now, climate.f1_slope, _MOST_F1_ENERGY) + rules - rules_now - threshold
        # No move can gain more than all its broken links, so one that still fails need not be costed.
        margin = jnp.where(
            allowed & (margin <= most_gain), jnp.clip(margin, -_HOPELESS, _HOPELESS - 1), _HOPELESS
        )
        # With the move's number in the low bits, one minimum finds both.
        ranks.append(margin << _CHOICE_BITS | attempt << 2 | sort)
    best = jnp.min(functools.reduce(jnp.minimum, ranks), axis=0)
    least, tried = best >> _CHOICE_BITS, field(best, 2, _CHOICE_BITS - 2)
    return _Proposals(best & 3, take(target, tried, own), least, least < _HOPELESS)


def _less(a: Held, b: Held) -> Held:
    return jax.tree.map(jnp.subtract, a, b)


def _match(proposals: _Proposals, key: Array) -> tuple[Array, Array]:
    """By area: whose claim on it is the highest, and whether its own proposal won both areas."""
    own = jnp.arange(len(proposals.target), dtype=jnp.uint32)
    claim = jnp.where(proposals.hopeful, (word(key, own) >> _AREA_BITS | 1) << _AREA_BITS, 0) | own
    highest = indexed(claim, proposals.target).max(jnp.where(proposals.hopeful, claim, 0))
    won = proposals.hopeful & (highest == claim) & (take(highest, proposals.target) == claim)
    return field(highest, 0, _AREA_BITS), won


def _accept(
    tables: WideTables,
    climate: Climate,
    seen: Survey,
    margin: Array,
    won: Array,
    mover: Array,
    allocation: Array,
    destination: Array,
) -> Array:
    """By area: whether its move is made."""
    links = tables.links
    (first, here, new_here), (second, there, new_there) = (
        [take(part, end) for part in (mover, allocation, destination)] for end in (links.subject, links.other)
    )

    def change(here: Array, there: Array) -> Array:
        return jnp.int32(links_broken(tables, here, there)) - jnp.int32(seen.broken)

    one_move, by_both = first == second, change(new_here, new_there)
    by_first = jnp.where(one_move, by_both, change(new_here, there))
    by_second = jnp.where(one_move, 0, change(here, new_there))
    first_energy, second_energy = _link_energies(tables, climate.energies.link, seen)
    additions: list[tuple[Array, Array]] = [
        (first, by_first * first_energy),
        (second, by_second * second_energy),
    ]
    areas = len(margin)
    if tables.max_moves is not None:  # the same scatter counts each move's extra entities away from home
        additions.append(
            (areas + mover, away_from_home(tables, destination) - away_from_home(tables, allocation))
        )
    places, amounts = map(jnp.concatenate, zip(*additions, strict=True))
    changes = indexed(jnp.zeros(areas * (len(additions) - 1), jnp.int32), places).add(amounts)
    margin += changes[:areas]
    if tables.max_moves is None:
        accepted = won & (margin <= 0)
    else:
        accepted = _within_cap(tables.max_moves - seen.scores[MOVED], climate, margin, won, changes[areas:])
    clash = take(accepted, first) & take(accepted, second) & (by_both != by_first + by_second)
    return indexed(jnp.int32(~accepted), first).max(jnp.int32(clash)) == 0


def _link_energies(tables: WideTables, energies: Array, seen: Survey) -> tuple[Array, Array]:
    """What a change in each link is worth, if its subject moves and if its other end does.

    A wish of several links breaks with the first and is mended with the last. Others give a slight slope.
    """
    if tables.groups is None:
        return energies, energies
    length, strays = tables.groups.soft_length, seen.strays(tables.groups)
    alike = jnp.where(length == 0, 1, jnp.where(seen.broken, strays, length - strays))
    decisive = (length == 0) | (strays == seen.broken)
    return lax.div(energies, alike), jnp.where(decisive, energies, energies >> 3)


def _within_cap(spare: Array, climate: Climate, margin: Array, won: Array, more: Array) -> Array:
    """Each move pays for the excess that it alone would bring. If all would not fit, one goes ahead."""
    excess = jnp.clip(jnp.maximum(more - spare, 0) - jnp.maximum(-spare, 0), -_MOST_EXCESS, _MOST_EXCESS)
    accepted = won & (margin + excess * climate.energies.excess_move <= 0)
    asked = jnp.where(accepted, jnp.maximum(more, 0), 0)
    # The low bits of its margin serve as a lot.
    claim = jnp.where(asked > 0, margin << _AREA_BITS | jnp.arange(len(more), dtype=jnp.int32), _NO_CLAIM)
    return accepted & ((asked == 0) | (claim == claim.min()) | (asked.sum() <= spare))
