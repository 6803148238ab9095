"""What the host makes of the chains' finds: it records them, and recombines the best."""

import numpy as np

from ...model.scoring import moves_made, tally
from ...model.terms import Terms
from ...search.annealing.reassignment import reassigned
from ...search.annealing.teams import TeamTerms, merge_teams
from ...search.archive import Archive
from ...search.moves_curve import crossed, extended
from ...search.recombination import recombined
from .cycles import AnnealState

_EARNED_TRIES, _MOST_REASSIGNMENTS = 6, 24
_WHOLE_ROOMS = 0.35  # the share of tries in which each room's occupants stay together


class Keeper:
    def __init__(
        self, merged: TeamTerms, terms: Terms, goal: np.ndarray, archive: Archive, for_curve: bool
    ) -> None:
        self.merged, self.terms, self.goal, self.archive, self.for_curve = (
            merged,
            terms,
            goal,
            archive,
            for_curve,
        )

    def record(
        self, state: AnnealState, chains: np.ndarray, f1: np.ndarray, f2: np.ndarray, allocations: np.ndarray
    ) -> None:
        total = self.goal[0] * f1 + self.goal[1] * f2
        state.members = self.archive.merged(state.members, f1, f2, allocations)
        better = total <= state.best_total[chains]
        state.best[chains[better]], state.best_total[chains[better]] = allocations[better], total[better]
        if self.for_curve:
            state.curve = extended(self.terms, state.curve, f1, f2, allocations)

    def offer(self, state: AnnealState, chains: np.ndarray, allocations: np.ndarray) -> None:
        """For allocations that have not been scored, one for each of `chains`."""
        scores = tally(self.terms, allocations)
        state.closest = state.closest.updated(scores, allocations, self.archive.weights)
        feasible = scores.hard == 0
        self.record(state, chains[feasible], scores.f1[feasible], scores.f2[feasible], allocations[feasible])

    def recombine(self, state: AnnealState, chain: int, other: np.ndarray) -> None:
        """The chain's best takes the better parts of another allocation."""
        if np.isfinite(state.best_total[chain]):
            child = recombined(self.terms, self.goal, state.best[chain], other)
            if (child != state.best[chain]).any():
                self.offer(state, np.array([chain]), child[None])

    def reassign(self, state: AnnealState, tries: int, random: np.random.Generator) -> None:
        """Improves the best allocation by cycles and chains. Each gain earns further tries."""
        chain = int(state.best_total.argmin())
        for _ in range(_MOST_REASSIGNMENTS * int(np.isfinite(state.best_total[chain]))):
            by_room = random.random() < _WHOLE_ROOMS
            merged = merge_teams(self.terms, state.best[chain]) if by_room else self.merged
            before, teams = state.best_total[chain], merged.merge(state.best[chain])
            if ((child := reassigned(merged.terms, self.goal, teams, random)) != teams).any():
                self.offer(state, np.array([chain]), merged.split(child)[None])
            tries = _EARNED_TRIES if state.best_total[chain] < before else tries - 1
            if not tries:
                break

    def cross_curve(self, state: AnnealState, allocation: np.ndarray, random: np.random.Generator) -> None:
        """A saver's find gives its parts to a point near it on the curve, and to one anywhere."""
        near = np.searchsorted(state.curve.f1, moves_made(self.terms, allocation)) + random.integers(-2, 3)
        for point in (near, random.integers(len(state.curve.f1))):
            state.curve = crossed(
                self.terms, state.curve, int(np.clip(point, 0, len(state.curve.f1) - 1)), allocation
            )
