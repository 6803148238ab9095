"""One chain of `wide`, run for a block of steps at one temperature."""

import functools
from typing import NamedTuple, cast

import jax.numpy as jnp
import numpy as np

from ...backend.programs import Program
from ...backend.random import word
from ...backend.trees import choose
from ...model.arrays import Array
from ...search.annealing.attainment import NONE_YET, Attainment
from ...search.annealing.energy import TEMPERATURE
from .step import Climate, step, term_energies
from .survey import F2, MOVED, Survey, survey
from .tables import Charges, WideTables

_TRIPS = 32
_CPU_WIDTH = 16  # enough chains to spread the cost of dispatching each operation


class Kept(NamedTuple):
    """The best feasible visit."""

    allocation: Array
    scores: Array  # its F1, its F2, and what counted of its F1; NONE_YET if there was none

    def updated(
        self, allocation: Array, seen: Survey, slopes: tuple[Array, Array], baseline: Array | int = 0
    ) -> "Kept":
        """Visits are compared by `slopes` on F1, as far as it is above `baseline`, and on F2."""
        (f1, f2, hard, _), (kept_f1, kept_f2, kept_above) = seen.scores, self.scores
        gain, loss = (
            slopes[0] * jnp.float32(kept_above - (f1 - baseline)),
            slopes[1] * jnp.float32(f2 - kept_f2),
        )
        wins_tie = (gain == loss) & (f1 <= kept_f1) & (f2 <= kept_f2)
        better = (hard == 0) & ((kept_f1 == NONE_YET) | (gain > loss) | wins_tie)
        return choose(better, Kept(allocation, jnp.stack([f1, f2, f1 - baseline])), self)


def nothing_kept(allocation: Array) -> Kept:
    return Kept(allocation, np.full((*allocation.shape[:-1], 3), NONE_YET, np.int32))


class WideCommon(NamedTuple):
    tables: WideTables
    attainment: Attainment


class Block(NamedTuple):
    """What the host asks of one chain, and what has come of it so far."""

    f1_slope: Array  # energy per unit, as are the next two
    f2_slope: Array
    weight_slope: Array
    weights: Charges
    keep: tuple[Array, Array]  # the chain keeps its feasible visit lowest by these slopes on F1 and F2
    explores: Array  # if so, F1 counts for keeping only as far as it is above the attainment surface
    key: Array
    steps_left: Array
    allocation: Array
    scores: Array  # its F1, F2 and count of broken hard rules
    kept: Kept
    scored: Array


class _Walk(NamedTuple):
    climate: Climate
    allocation: Array
    seen: Survey
    kept: Kept
    steps_left: Array
    scored: Array


def _surveyed(common: WideCommon, block: Block, walk: _Walk) -> _Walk:
    seen = survey(common.tables, walk.climate.energies, walk.allocation, word(block.key, 2 * walk.steps_left))
    baseline = jnp.where(block.explores, common.attainment.f1_at(seen.scores[F2]), 0)
    return walk._replace(seen=seen, kept=walk.kept.updated(walk.allocation, seen, block.keep, baseline))


def _start(common: WideCommon, block: Block) -> _Walk:
    energies = term_energies(common.tables, block.weights, block.f2_slope, block.weight_slope)
    climate = Climate(block.f1_slope, energies, jnp.float32(TEMPERATURE))
    return _surveyed(
        common,
        block,
        _Walk(climate, block.allocation, cast(Survey, None), block.kept, block.steps_left, block.scored),
    )


def _step(tries: int, common: WideCommon, block: Block, walk: _Walk) -> _Walk:
    key, active = word(block.key, 2 * walk.steps_left + 1), walk.steps_left > 0
    moved, scored = step(common.tables, walk.climate, walk.allocation, walk.seen, key, tries)
    walk = walk._replace(
        allocation=jnp.where(active, moved, walk.allocation),
        steps_left=walk.steps_left - active,
        scored=walk.scored + scored * active,
    )
    return _surveyed(common, block, walk)


def _finish(common: WideCommon, block: Block, walk: _Walk) -> Block:
    return block._replace(
        steps_left=walk.steps_left,
        allocation=walk.allocation,
        scores=walk.seen.scores[:MOVED],
        kept=walk.kept,
        scored=walk.scored,
    )


@functools.cache
def wide_chain(tries: int) -> Program[WideCommon, Block, _Walk, Block]:
    return Program(
        _start,
        lambda walk: walk.steps_left == 0,
        functools.partial(_step, tries),
        _finish,
        trips=_TRIPS,
        cpu_width=_CPU_WIDTH,
    )
