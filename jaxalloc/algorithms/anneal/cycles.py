"""The state of the annealing chains, and where each sets out from when it is reheated.

Leaders all work on one weighting, and restart from their best allocations, selected and mutated.
Explorers, which a search for the whole front adds, restart from members of the archive.
"""

import numpy as np

from ...backend.trees import tree_class
from ...model.terms import Terms
from ...search.annealing.attainment import NONE_YET
from ...search.annealing.restarts import NO_RULE, broken_wish, first_weights, next_restart
from ...search.annealing.scales import Scales
from ...search.archive import Closest, Members, no_members, nothing_close
from .mutation import GroupMover
from .tuning import Tuning

_LONGEST_CYCLE, _LONGEST_EXPLORER_CYCLE = 0.2, 0.04  # as shares of the budget


@tree_class
class AnnealState:
    block: np.ndarray
    cycle: np.ndarray  # by chain: its start and end, as shares of the budget
    allocations: np.ndarray
    weights: np.ndarray
    ceiling: np.ndarray
    enforced: np.ndarray
    heat: np.ndarray
    penalty_weights: np.ndarray
    best: np.ndarray
    best_total: np.ndarray
    members: Members
    closest: Closest
    moves_scored: np.ndarray


class Cycles:
    def __init__(self, terms: Terms, scales: Scales, tuning: Tuning, explores: np.ndarray) -> None:
        self.terms, self.scales, self.tuning, self.explores = terms, scales, tuning, explores
        self.mover = GroupMover(terms)

    def first_state(self, goal: np.ndarray, random: np.random.Generator) -> AnnealState:
        terms, population, entities = self.terms, len(self.explores), len(self.terms.size)
        allocations = random.integers(len(terms.capacity), size=(population, entities), dtype=np.int32)
        return AnnealState(
            block=np.array(0),
            cycle=np.zeros((population, 2)),
            allocations=allocations,
            weights=first_weights(self.scales, goal, self.explores),
            ceiling=np.full(population, NONE_YET, np.int32),
            heat=np.full(population, self.tuning.hot),
            enforced=np.full(population, NO_RULE),
            penalty_weights=np.ones((population, len(terms.hard)), np.float32),
            best=allocations.copy(),
            best_total=np.full(population, np.inf),
            members=no_members(entities),
            closest=nothing_close(entities),
            moves_scored=np.array(0),
        )

    def plan_first(self, state: AnnealState, turns_per_entity: float) -> None:
        """A short budget is better spent on one slow cooling. A front is then spread from where that ends."""
        tuning, latest = self.tuning, self.tuning.spread_from if self.explores.any() else 1
        slow = tuning.slow_turns / turns_per_entity
        earliest = np.where(self.explores, tuning.first_explorer_cycle, tuning.first_cycle)
        state.cycle[:, 1] = np.clip(slow, earliest, latest)

    def reheat(
        self,
        state: AnnealState,
        due: np.ndarray,
        progress: float,
        turns_per_entity: float,
        random: np.random.Generator,
    ) -> None:
        """Start a new cycle for the chains that are `due`. Cycles divide the rest of the budget evenly."""
        usual = np.where(self.explores, self.tuning.explorer_turns, self.tuning.cycle_turns)[due]
        length = np.minimum(
            usual, turns_per_entity * np.where(self.explores[due], _LONGEST_EXPLORER_CYCLE, _LONGEST_CYCLE)
        )
        cycles_left = np.maximum(1, np.rint((1 - progress) * turns_per_entity / length))
        state.cycle[due, 0], state.cycle[due, 1] = progress, progress + max(1 - progress, 1e-9) / cycles_left
        state.heat[due] = self.tuning.reheat
        if (due & ~self.explores).any():
            self._restart_leaders(state, random)
        for chain in np.flatnonzero(due & self.explores) if len(state.members.f1) else ():
            restart = next_restart(self.terms, state.members, self.scales, random)
            state.allocations[chain], state.weights[chain] = restart.allocation, restart.weights
            state.heat[chain], state.ceiling[chain] = restart.heat, restart.ceiling
            state.enforced[chain] = restart.enforced
        state.heat[due] *= np.sqrt(length / usual)  # a hurried cycle could not undo more

    def _restart_leaders(self, state: AnnealState, random: np.random.Generator) -> None:
        """The worst leaders take over the best allocations of any chain. Some are then disturbed."""
        leaders = np.flatnonzero(~self.explores)
        count = int(self.tuning.select * len(leaders) + random.random())
        best = np.argsort(state.best_total, kind="stable")[:count]
        worst = leaders[np.argsort(-state.best_total[leaders], kind="stable")[:count]]
        state.best[worst], state.best_total[worst] = state.best[best], state.best_total[best]
        leaders = leaders[np.isfinite(state.best_total[leaders])]
        state.allocations[leaders] = state.best[leaders]
        state.enforced[leaders] = NO_RULE
        for chain in leaders[random.random(len(leaders)) < self.tuning.enforce]:
            state.enforced[chain] = broken_wish(self.terms, state.best[chain], random)
        for chain in leaders[random.random(len(leaders)) < self.tuning.kick]:
            state.allocations[chain] = self.mover.kicked(state.allocations[chain], random)
