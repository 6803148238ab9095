"""The host loop of `wide`: between blocks it cools, reheats, adapts weights, selects and archives.

Leaders work on one weighting and cool together, the worst restarting from the best. Explorers, which a
search for the whole front adds, run short cycles from members of the archive.
"""

import warnings
from dataclasses import replace
from typing import cast

import jax
import numpy as np

from ...backend.programs import Runner
from ...backend.random import random_keys
from ...backend.trees import tree_class
from ...model.lowered.scoring import tally
from ...model.lowered.terms import NOBODY
from ...search.annealing.attainment import NONE_YET, attainment_of
from ...search.annealing.energy import TEMPERATURE
from ...search.annealing.finishing import finished
from ...search.annealing.penalty_weights import RESOLUTION, adapted
from ...search.annealing.polishing import polished
from ...search.annealing.restarts import NO_RULE, first_weights, next_restart
from ...search.annealing.scales import scales_of, temperatures
from ...search.annealing.teams import merge_tied
from ...search.archive import Closest, Members, front_archive, no_members, nothing_close
from ...search.budget import Budget, shares
from ...search.moves_curve import no_curve
from ...search.recombination import recombined
from ...search.task import SearchBase, Task, check_memory, offer
from .chain import Block, WideCommon, nothing_kept, wide_chain
from .parameters import WideParameters
from .population import cells_of, chain_memory, default_chains, steps_per_second
from .tables import by_term, wide_tables

_BLOCKS, _FEWEST_CYCLE_BLOCKS = 100, 8
_BLOCK_CELLS, _LONGEST_BLOCK = 2**27, 2000
_COOL_ENOUGH, _RISE, _FALL = 0.25, 1.3, 0.95
_SPREAD_FROM, _EXPLORER_STEPS, _LONGEST_EXPLORER_CYCLE = 0.8, 1500, 0.04
_DISTINCT_RESTARTS = 64  # drawn for one block; further explorers repeat them with other random numbers
_ENFORCED_WEIGHT = 100
_RECOMBINE_FROM, _MOST_RECOMBINED = 0.8, 4  # a phase of the cycle, and finds in a block


@tree_class
class WideState:
    block: np.ndarray
    cycle: np.ndarray  # by chain: its start and end, as shares of the budget
    allocations: np.ndarray
    weights: np.ndarray  # on F1 and F2
    heat: np.ndarray
    enforced: np.ndarray
    penalty_weights: np.ndarray
    members: Members
    closest: Closest
    moves_scored: np.ndarray


class Wide(SearchBase[WideState]):
    def __init__(self, task: Task) -> None:
        self.task, self.terms = task, task.instance.terms
        self.parameters = cast(WideParameters, task.settings.parameters)
        self.merged = merge_tied(self.terms)  # what the kernel sees
        self.scales = scales_of(self.merged.terms, task.goal)
        self.goal, self.archive = (
            self.scales.with_both(task.goal),
            front_archive(len(self.terms.size), task.goal),
        )
        self.tables = task.hardware.replicate(wide_tables(self.merged.terms))
        each = chain_memory(self.terms, self.parameters.proposals)
        chains = task.settings.population or default_chains(task, each)
        check_memory(chains, each)
        while not self._fits(chains):
            chains //= 2
            warnings.warn(
                f"the device ran out of memory, so wide tries {chains:,} chains.",
                RuntimeWarning,
                stacklevel=2,
            )
        self.settings, self.rate = replace(task.settings, population=chains), steps_per_second(task, chains)

    def _fits(self, chains: int) -> bool:
        """Sets up so many chains, and tries a call that takes no step."""
        self.explores = (np.arange(chains) % 2 == 1) & (self.task.settings.weights is None)
        self.state = self._first_state(chains)
        common, block = self._common(), self._block(self.task.random(0), np.ones(chains), np.ones(chains), 0)
        try:
            self.runner = Runner(wide_chain(self.parameters.proposals), self.task.hardware, common, block)
            self.runner(common, block)
        except jax.errors.JaxRuntimeError as error:
            if "RESOURCE_EXHAUSTED" not in str(error):
                raise
            if chains == 1:
                raise MemoryError from None
            return False
        return True

    def _first_state(self, chains: int) -> WideState:
        terms, entities = self.terms, len(self.terms.size)
        weights = first_weights(self.scales, self.goal, self.explores)
        return WideState(
            block=np.array(0),
            cycle=np.zeros((chains, 2)),
            allocations=self.task.random(0).integers(
                len(terms.capacity), size=(chains, entities), dtype=np.int32
            ),
            weights=weights,
            heat=self.parameters.hot * self.scales.top(weights),
            enforced=np.full(chains, NO_RULE),
            penalty_weights=np.ones((chains, len(terms.hard)), np.float32),
            members=no_members(entities),
            closest=nothing_close(entities),
            moves_scored=np.array(0),
        )

    def begin(self, budget: Budget) -> None:
        """Chains set out from the given start, or else from today's areas. Both count as found."""
        state = self.state
        for given in (self.terms.home[None], self.task.starts(len(state.heat))):
            if given is not None:
                state.allocations = np.where(given == NOBODY, state.allocations, given).astype(np.int32)
                offer(state, self.terms, self.archive, np.unique(state.allocations[: len(given)], axis=0))
        if self.task.start is not None:
            state.heat[::2] = _COOL_ENOUGH / 2
        steps = budget.expected_evaluations(self.rate) / len(state.heat)
        cycles = max(1, round(steps / self.parameters.cycle_steps))
        first = 1 if cycles == 1 else max(0.5, 1 / cycles)
        state.cycle[:, 1] = min(first, _SPREAD_FROM) if self.explores.any() else first
        state.cycle[self.explores, 1] *= 0.5

    def adopt(self, members: Members) -> None:
        """Leaders meet these when they are next reheated."""
        self.state.members = self.archive.merged(
            self.state.members, members.f1, members.f2, members.allocations
        )

    def advance(self, budget: Budget) -> None:
        state, chains = self.state, len(self.state.heat)
        random = self.task.random(1 + int(state.block))
        progress, expected = budget.progress, budget.expected_evaluations(self.rate)
        state.members = polished(self.terms, self.archive, state.members, random)
        if (due := state.cycle[:, 1] <= progress).any():
            self._reheat(due, progress, expected / chains, random)

        steps = budget.allow(chains * self._block_steps(expected / chains), self.rate)
        phase = np.minimum(1, (progress + steps / expected - state.cycle[:, 0]) / np.diff(state.cycle)[:, 0])
        temperature, tier = temperatures(
            self.scales, state.weights, state.heat, phase, self.parameters.cold, lambda done: 1 - done
        )
        coarse = np.maximum(tier, self.scales.coarse(state.weights))
        block = self.runner(
            self._common(), self._block(random, temperature, coarse, steps), -(-steps // chains)
        )

        budget.spent_evaluations += steps
        state.block, state.moves_scored = (
            state.block + 1,
            state.moves_scored + block.scored.sum(dtype=np.int64),
        )
        state.allocations, scores = self.merged.split(np.asarray(block.allocation)), np.asarray(block.scores)
        allocations, (f1, f2, _) = (
            self.merged.split(np.asarray(block.kept.allocation)),
            np.asarray(block.kept.scores).T,
        )
        found = f1 != NONE_YET
        state.members = self.archive.merged(state.members, f1[found], f2[found], allocations[found])
        if not len(state.members.f1):
            offer(state, self.terms, self.archive, state.allocations[[scores[:, 2].argmin()]])
        self._recombine(allocations[found & ~self.explores & (phase > _RECOMBINE_FROM)], random)
        self._adapt_weights(~found & (temperature < _COOL_ENOUGH * coarse), progress)
        self._select(scores, random)

    def _recombine(self, finds: np.ndarray, random: np.random.Generator) -> None:
        """The best allocation takes the better parts of some leaders' finds."""
        for other in finds[random.permutation(len(finds))[:_MOST_RECOMBINED]]:
            offer(
                self.state,
                self.terms,
                self.archive,
                recombined(self.terms, self.goal, self._best, other)[None],
            )

    @property
    def _best(self) -> np.ndarray:
        members = self.state.members
        return members.allocations[np.argmin(self.goal[0] * members.f1 + self.goal[1] * members.f2)]

    def found(self) -> np.ndarray:
        return finished(self.terms, self.task.goal, self.state.members, no_curve(len(self.terms.size)))

    def _block_steps(self, steps: float) -> int:
        """Short enough to cool every cycle smoothly, and to answer Ctrl-C."""
        smooth = steps * min(1 / _BLOCKS, np.diff(self.state.cycle).min() / _FEWEST_CYCLE_BLOCKS)
        longest = np.clip(_BLOCK_CELLS // (cells_of(self.terms) * len(self.state.heat)), 64, _LONGEST_BLOCK)
        return int(np.clip(smooth, 8, longest))

    def _adapt_weights(self, stuck: np.ndarray, progress: float) -> None:
        state = self.state
        broken = np.zeros(state.penalty_weights.shape, bool)
        if stuck.any():
            broken[stuck] = tally(self.terms, state.allocations[stuck]).broken
        rise = _RISE if len(state.members.f1) else _RISE ** (1 + 4 * progress)  # time is running out
        state.penalty_weights = adapted(self.terms, state.penalty_weights, broken, stuck, rise, _FALL)

    def _select(self, scores: np.ndarray, random: np.random.Generator) -> None:
        state, leaders = self.state, np.flatnonzero(~self.explores)
        price = 2 * self.parameters.price * self.scales.coarse(self.goal)
        ranked = leaders[np.argsort(scores[leaders] @ [*self.goal, price], kind="stable")]
        count = int(self.parameters.replaced * len(leaders) + random.random())
        for by_chain in (state.allocations, state.penalty_weights):
            by_chain[ranked[len(ranked) - count :]] = by_chain[ranked[:count]]

    def _reheat(self, due: np.ndarray, progress: float, steps: float, random: np.random.Generator) -> None:
        """Start a new cycle for the chains that are `due`. Cycles divide the rest of the budget evenly."""
        state, members = self.state, self.state.members
        explorer_steps = min(_EXPLORER_STEPS, _LONGEST_EXPLORER_CYCLE * steps)
        length = np.where(self.explores[due], explorer_steps, self.parameters.cycle_steps / 4)
        cycles_left = np.maximum(1, np.rint((1 - progress) * steps / length))
        state.cycle[due, 0], state.cycle[due, 1] = progress, progress + max(1 - progress, 1e-9) / cycles_left
        state.heat[due] = self.parameters.reheat * self.scales.any_tier(self.goal, random)
        if not len(members.f1):
            return
        state.allocations[np.flatnonzero(due & ~self.explores)[::2]] = self._best
        explorers = np.flatnonzero(due & self.explores)
        for first in range(min(len(explorers), _DISTINCT_RESTARTS)):
            restart, chains = (
                next_restart(self.terms, members, self.scales, random),
                explorers[first::_DISTINCT_RESTARTS],
            )
            state.allocations[chains], state.weights[chains] = restart.allocation, restart.weights
            state.heat[chains], state.enforced[chains] = restart.heat, restart.enforced

    def _common(self) -> WideCommon:
        return WideCommon(self.tables, attainment_of(self.state.members))

    def _block(
        self, random: np.random.Generator, temperature: np.ndarray, coarse: np.ndarray, steps: int
    ) -> Block:
        state, chains = self.state, len(temperature)
        weights = np.rint(state.penalty_weights * RESOLUTION) * self.terms.hard
        enforcing = np.flatnonzero(state.enforced != NO_RULE)
        weights[enforcing, state.enforced[enforcing]] += _ENFORCED_WEIGHT * RESOLUTION
        price = self.parameters.price * coarse / RESOLUTION
        f1_slope, f2_slope, weight_slope = (
            (TEMPERATURE / temperature * weight).astype(np.float32) for weight in (*state.weights.T, price)
        )
        keep_f1, keep_f2 = np.where(self.explores[:, None], (1, 0), self.goal / self.goal.max()).T.astype(
            np.float32
        )
        return Block(
            f1_slope,
            f2_slope,
            weight_slope,
            by_term(self.merged.terms, weights),
            keep=(keep_f1, keep_f2),
            explores=self.explores,
            key=random_keys(random, chains),
            steps_left=shares(steps, chains, int(state.block)),
            allocation=self.merged.merge(state.allocations),
            scores=np.zeros((chains, 3), np.int32),
            kept=nothing_kept(self.merged.merge(state.allocations)),
            scored=np.zeros(chains, np.int32),
        )
