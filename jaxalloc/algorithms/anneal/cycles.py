"""The state of the annealing chains, and where each sets out from when it is reheated.

Leaders all work on one weighting, and restart from their best allocations, selected and mutated. A search
for the whole front adds explorers, which restart from members of the archive, and where there are current
areas savers, which work on the moves curve under a cap of their own.
"""

from typing import NamedTuple

import numpy as np

from ...backend.trees import tree_class
from ...model.lowered.scoring import tally
from ...model.lowered.terms import Terms
from ...search.annealing.attainment import NONE_YET
from ...search.annealing.restarts import NO_RULE, Restart, broken_wish, first_weights, next_restart
from ...search.annealing.scales import Scales
from ...search.annealing.teams import team_wishes, teams, with_room_mates
from ...search.archive import Closest, Members, no_members, nothing_close
from ...search.moves_curve import no_curve, promising_cap
from .mutation import GroupMover
from .parameters import AnnealParameters
from .tuning import Tuning

_LONGEST_CYCLE, _LONGEST_SHORT_CYCLE = 0.2, 0.04  # as shares of the budget
_HEAT_SPREAD = 0.2
_SMALL, _LARGE = 200, 600  # entities
_MOST_PAIRING = 4  # chains in a block, since each needs tables of its own
NO_CAP = 2**30
_FIRM_CAPS = 6  # all caps are firm on a curve of so many points, and fewer on a longer one
_NEAR = 4  # points of the curve, on either side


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
    tied: np.ndarray  # by entity: the first member of its team
    tied_until: np.ndarray  # by chain: a phase of its cycle
    cap: np.ndarray
    cap_weight: np.ndarray
    best: np.ndarray
    best_total: np.ndarray
    members: Members
    curve: Members
    closest: Closest
    moves_scored: np.ndarray


class Roles(NamedTuple):
    """By chain. With too few chains for savers, explorers take turns at it."""

    leads: np.ndarray
    explores: np.ndarray
    saves: np.ndarray


def roles_of(population: int, for_front: bool, for_curve: bool) -> Roles:
    chain = np.arange(population)
    explores, saves = (
        for_front & (chain % 2 == 1),
        for_curve & (chain % 4 == 2 if population > 2 else chain == 1),
    )
    return Roles(~explores & ~saves, explores, saves)


class Cycles:
    def __init__(
        self,
        terms: Terms,
        scales: Scales,
        goal: np.ndarray,
        parameters: AnnealParameters,
        tuning: Tuning,
        roles: Roles,
    ) -> None:
        self.terms, self.scales, self.goal, self.roles = terms, scales, goal, roles
        self.parameters, self.tuning, self.mover = parameters, tuning, GroupMover(terms)
        self.team_wishes = team_wishes(terms)

    def first_state(self, random: np.random.Generator) -> AnnealState:
        terms, population, entities = self.terms, len(self.roles.leads), len(self.terms.size)
        allocations = random.integers(len(terms.capacity), size=(population, entities), dtype=np.int32)
        weights = first_weights(self.scales, self.goal, self.roles.explores)
        return AnnealState(
            block=np.array(0),
            cycle=np.zeros((population, 2)),
            allocations=allocations,
            weights=weights,
            ceiling=np.full(population, NONE_YET, np.int32),
            heat=self.parameters.hot * self.scales.top(weights),
            enforced=np.full(population, NO_RULE),
            penalty_weights=np.ones((population, len(terms.hard)), np.float32),
            tied=np.arange(entities, dtype=np.int32),
            tied_until=np.zeros(population),
            cap=np.full(population, NO_CAP, np.int32),
            cap_weight=np.ones(population),
            best=allocations.copy(),
            best_total=np.full(population, np.inf),
            members=no_members(entities),
            curve=no_curve(entities),
            closest=nothing_close(entities),
            moves_scored=np.array(0),
        )

    def plan_first(self, state: AnnealState, turns_per_entity: float) -> None:
        """A short budget is better spent on one slow cooling. A front is then spread from where that ends."""
        tuning, latest = self.tuning, 1 if self.roles.leads.all() else self.tuning.spread_from
        earliest = np.where(self.roles.leads, tuning.first_cycle, tuning.first_explorer_cycle)
        # A later cycle must mend all that it disturbs, which grows harder with size.
        slow_turns = tuning.slow_turns * max(len(self.terms.size) / _SMALL, 1)
        state.cycle[:, 1] = np.clip(slow_turns / turns_per_entity, earliest, latest)
        state.cycle[self.roles.saves & ~self.roles.explores, 1] = _LONGEST_SHORT_CYCLE

    def tie_all_teams(self, state: AnnealState) -> None:
        """Some teams are better split, which later cycles cannot mend all over a large estate."""
        state.tied = teams(self.terms, self.team_wishes)
        tying = np.flatnonzero(self.roles.leads)[:: 2 if len(self.terms.size) > _LARGE else 1]
        state.tied_until[tying] = self.tuning.first_tied

    def _tie_kept_teams(self, state: AnnealState, leaders: np.ndarray, random: np.random.Generator) -> None:
        """Most of those that the best allocation keeps."""
        kept = ~tally(self.terms, state.best[[state.best_total.argmin()]]).broken[0]
        kept &= random.random(len(kept)) < self.tuning.ties_kept
        state.tied, state.tied_until[leaders] = (
            teams(self.terms, self.team_wishes & kept),
            self.tuning.later_tied,
        )

    def teams_at(self, state: AnnealState, phase: np.ndarray, random: np.random.Generator) -> np.ndarray:
        """By chain, for one block. Some leaders tie room-mates too, so that two can trade with one."""
        alone, tuning = np.arange(len(state.tied), dtype=np.int32), self.tuning
        tied = np.where((phase < state.tied_until)[:, None], state.tied, alone)
        pairing = self.roles.leads & (state.cap == NO_CAP) & (random.random(len(phase)) < tuning.pairing)
        for chain in np.flatnonzero(pairing)[:_MOST_PAIRING]:
            tied[chain] = with_room_mates(tied[chain], state.allocations[chain], tuning.paired, random)
        return tied

    def reheat(
        self,
        state: AnnealState,
        due: np.ndarray,
        progress: float,
        turns_per_entity: float,
        random: np.random.Generator,
    ) -> None:
        """Start a new cycle for the chains that are `due`. Cycles divide the rest of the budget evenly."""
        leads, explores, saves = self.roles
        saves = saves & (~explores | (random.random(len(due)) < 0.5))
        turns = self.parameters.cycle_turns, self.tuning.saver_turns
        usual = np.select([leads, saves], turns, self.tuning.explorer_turns)[due]
        length = np.minimum(
            usual, turns_per_entity * np.where(leads[due], _LONGEST_CYCLE, _LONGEST_SHORT_CYCLE)
        )
        cycles_left = np.maximum(1, np.rint((1 - progress) * turns_per_entity / length))
        state.cycle[due, 0], state.cycle[due, 1] = progress, progress + max(1 - progress, 1e-9) / cycles_left
        state.heat[due] = self.parameters.reheat * self.scales.any_tier(self.goal, random)
        state.cap[due], state.tied_until[due] = NO_CAP, 0
        if (due & leads).any():
            self._restart_leaders(state, progress, random)
        for chain in np.flatnonzero(due & ~leads).tolist() if len(state.members.f1) else ():
            if saves[chain] and len(state.curve.f1):
                self._save_moves(state, chain, random)
            else:
                self._set_out(state, chain, next_restart(self.terms, state.members, self.scales, random))
        state.heat[due] *= np.sqrt(length / usual)  # a hurried cycle could not undo more

    def _save_moves(self, state: AnnealState, chain: int, random: np.random.Generator) -> None:
        """Work under a cap, from a point near it. A move past the cap costs more than it would gain."""
        moves, totals = state.curve.f1, state.curve.f2
        state.cap[chain] = cap = promising_cap(state.curve, random)
        point = int(np.searchsorted(moves, cap))
        first, last = max(point - _NEAR, 0), min(point + _NEAR, len(moves) - 1)
        gain = (totals[first] - totals[last]) / max(moves[last] - moves[first], 1)
        if random.random() < _FIRM_CAPS / len(moves):  # a price that no point past the cap could pay
            beyond, here = moves > cap, totals[max(int(np.searchsorted(moves, cap, "right")) - 1, 0)]
            gain = ((here - totals[beyond]) / (moves[beyond] - cap)).max(initial=gain)
        usual = self.parameters.price * self.scales.coarse(self.goal)
        state.cap_weight[chain] = max(
            self.tuning.cap_price * gain / usual, 5 if cap < moves[0] else self.tuning.least_cap_weight
        )
        start = state.curve.allocations[random.integers(first, last + 1)]
        self._set_out(
            state, chain, Restart(start, self.goal, self.tuning.saver_heat * random.lognormal(0, 0.3))
        )

    def _set_out(self, state: AnnealState, chain: int, restart: Restart) -> None:
        state.allocations[chain], state.weights[chain] = restart.allocation, restart.weights
        state.heat[chain], state.ceiling[chain] = restart.heat, restart.ceiling
        state.enforced[chain], state.tied_until[chain] = restart.enforced, 0

    def _restart_leaders(self, state: AnnealState, progress: float, random: np.random.Generator) -> None:
        """The worst leaders take over the best allocations of any chain. Some are then disturbed."""
        leaders = np.flatnonzero(self.roles.leads)
        count = int(self.parameters.replaced * len(leaders) + random.random())
        best = np.argsort(state.best_total, kind="stable")[:count]
        worst = leaders[np.argsort(-state.best_total[leaders], kind="stable")[:count]]
        state.best[worst], state.best_total[worst] = state.best[best], state.best_total[best]
        leaders = leaders[np.isfinite(state.best_total[leaders])]
        state.allocations[leaders] = state.best[leaders]
        state.enforced[leaders] = NO_RULE
        self._tie_kept_teams(state, leaders, random)
        state.heat[leaders] *= random.lognormal(0, _HEAT_SPREAD, len(leaders))
        # Leaders that agree would search one valley twice, so all but one are heated out of it.
        distinct = leaders[np.unique(state.best_total[leaders], return_index=True)[1]]
        repeats = np.setdiff1d(leaders, distinct)
        state.heat[repeats[random.random(len(repeats)) < self.tuning.escape]] *= self.tuning.escape_heat
        for chain in leaders[random.random(len(leaders)) < self.tuning.enforce]:
            state.enforced[chain] = broken_wish(self.terms, state.best[chain], random)
        for chain in leaders[random.random(len(leaders)) < self.parameters.mutation]:
            state.allocations[chain] = self.mover.kicked(state.allocations[chain], random)
        if self.roles.saves.any() and len(state.curve.f1):
            # Leaders turn to the curve as time passes: early on, the best total still has most to gain.
            helping = np.where(np.isin(leaders, repeats), self.tuning.helping, self.tuning.others_helping)
            for chain in leaders[random.random(len(leaders)) < helping * progress].tolist():
                self._save_moves(state, chain, random)
