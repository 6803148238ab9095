"""Where a move may lead. In a large estate a random area is almost never good.

A proposal starts from an anchor: the mover's own area, or where one of its rules points. It then
draws from a pool round the anchor. Pools are sorted by capacity, so a draw can favour rooms that fit.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from ...backend.random import below, field
from ...backend.rows import take
from ...model.arrays import Array
from ...model.kinds import FLOOR, LISTED
from ...model.lowered.terms import NOBODY, Links, Terms

ITSELF, LISTED_POOL, FLOOR_POOL, EVERYWHERE = range(4)
_RANK_BITS = 15
_AS_TIED = -1  # the pool in which the rule holds

# Equally likely proposals: whether a rule gives the anchor, the pool, and the 256ths of it drawn from.
_MENU = np.array(
    [
        *[(True, _AS_TIED, 256)] * 2,
        *[(True, _AS_TIED, 64)] * 2,
        *[(False, FLOOR_POOL, 256)] * 4,
        *[(False, FLOOR_POOL, 64)] * 4,
        *[(False, EVERYWHERE, 256)] * 2,
        *[(False, EVERYWHERE, 40)] * 2,
    ],
    np.int32,
)


class Pools(NamedTuple):
    members: Array
    start: Array  # by pool and anchor, as is the next; anchors are the rows of the area sets
    length: Array
    area_rank: Array  # where its capacity stands among all, out of 2 ** _RANK_BITS
    size_rank: Array  # by entity: the same for its size
    first_tie: Array  # by entity, and one more
    tie_entity: Array  # or NOBODY, if the tie is to a row
    tie_row: Array
    tie_pool: Array


def pools_of(terms: Terms) -> Pools:
    sets, areas = terms.sets, len(terms.capacity)
    by_floor, by_capacity = (
        np.lexsort((terms.capacity, terms.floor)),
        np.argsort(terms.capacity, kind="stable"),
    )
    row = np.repeat(np.arange(len(sets.starts) - 1), np.diff(sets.starts))
    listed = sets.members[np.lexsort((terms.capacity[sets.members], row))]
    # Only the listed pool is asked of a list, so its others may be those of any area.
    area = np.minimum(np.arange(len(sets.starts) - 1), areas - 1)
    floor_length = np.bincount(terms.floor)
    floor_start = np.cumsum(floor_length) - floor_length
    members = np.arange(areas), listed, by_floor, by_capacity
    offsets = np.cumsum([0, *map(len, members[:-1])])[:, None]
    start = np.stack([area, sets.starts[:-1], floor_start[terms.floor[area]], 0 * area]) + offsets
    length = np.stack([0 * area + 1, np.diff(sets.starts), floor_length[terms.floor[area]], 0 * area + areas])

    def rank(amounts: np.ndarray) -> np.ndarray:
        low, high = (
            np.searchsorted(terms.capacity, amounts, side, by_capacity) for side in ("left", "right")
        )
        return (low + high) * ((1 << _RANK_BITS) - 1) // (2 * areas)

    parts = np.concatenate(members), start, length, rank(terms.capacity), rank(terms.size), *_ties(terms)
    return Pools(*(part.astype(np.int32) for part in parts))


def _ties(terms: Terms) -> tuple[np.ndarray, ...]:
    """Each entity's wanted links, and its home if moves are limited. One with neither is tied to itself."""
    links, everyone = (
        Links(*(column[terms.links.wanted != 0] for column in terms.links)),
        np.arange(len(terms.size)),
    )
    pool = np.where(
        links.relations & FLOOR, FLOOR_POOL, np.where(links.relations & LISTED, LISTED_POOL, ITSELF)
    )
    mutual, homed = links.other != NOBODY, everyone[(terms.home != NOBODY) & (terms.max_moves is not None)]
    loose = np.setdiff1d(everyone, np.concatenate([links.subject, links.other, homed]))
    ties: list[tuple[ArrayLike, ...]] = [
        (links.subject, links.other, links.row, pool),
        (links.other[mutual], links.subject[mutual], 0, pool[mutual]),
        (homed, NOBODY, terms.home[homed], ITSELF),
        (loose, loose, 0, EVERYWHERE),
    ]
    owner, *columns = np.concatenate([np.stack(np.broadcast_arrays(*some)) for some in ties], axis=1)
    order = np.argsort(owner, kind="stable")
    return np.searchsorted(owner[order], np.arange(len(everyone) + 1)), *(column[order] for column in columns)


def targets(pools: Pools, allocation: Array, leader: Array, aim: Array, bits: Array) -> Array:
    """By proposal and area, like `bits`: where the area's `leader` might go. `aim` picks its tie."""
    own = jnp.arange(len(leader), dtype=jnp.int32)
    first = take(pools.first_tie, leader)
    tie = first + below(aim, take(pools.first_tie, leader + 1) - first)
    partner = take(pools.tie_entity, tie)
    tied_to = jnp.where(
        partner == NOBODY, take(pools.tie_row, tie), take(allocation, jnp.maximum(partner, 0))
    )

    entry = field(bits, 0, 4)
    tied, pool, spread = (take(column, entry) for column in _MENU.T)
    cell = jnp.where(tied, take(pools.tie_pool, tie), pool), jnp.where(tied, tied_to, own)
    fitting = jnp.where(field(bits, 4, 1), pools.area_rank, take(pools.size_rank, leader))
    rank = (fitting * (256 - spread) + field(bits, 32 - _RANK_BITS, _RANK_BITS) * spread) >> 8
    return take(pools.members, take(pools.start, *cell) + (rank * take(pools.length, *cell) >> _RANK_BITS))
