"""What the host makes of the chains' finds: it records them, and recombines the best."""

import numpy as np

from ...model.lowered.scoring import moves_made, tally
from ...model.lowered.terms import Terms
from ...search.annealing.reassignment import reassigned
from ...search.annealing.teams import TeamTerms, merge_teams, teams
from ...search.archive import Archive
from ...search.moves_curve import crossed, extended
from ...search.recombination import recombined
from .cycles import AnnealState

_MOST_ROUNDS, _REUNION_ROUNDS = 8, 2
_CROSSINGS = 3  # points of the curve near a find, and as many anywhere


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

    def reassign(self, state: AnnealState, random: np.random.Generator) -> None:
        """Improves the best allocation by cycles and chains, of whole rooms and of single entities."""
        chain = int(state.best_total.argmin())
        for _ in range(_MOST_ROUNDS * int(np.isfinite(state.best_total[chain]))):
            before = state.best_total[chain]
            for whole_rooms, one_size in ((True, False), (False, False), (False, True)):
                merged = merge_teams(self.terms, state.best[chain]) if whole_rooms else self.merged
                areas = merged.merge(state.best[chain])
                if ((child := reassigned(merged.terms, self.goal, areas, one_size, random)) != areas).any():
                    self.offer(state, np.array([chain]), merged.split(child)[None])
            self._reunite(state, chain, random)
            if state.best_total[chain] == before:
                break

    def _reunite(self, state: AnnealState, chain: int, random: np.random.Generator) -> None:
        """Gathers every team that is split, finds rooms for all anew, and keeps the parts that gain."""
        best, team = state.best[chain], teams(self.terms)
        if (split := np.isin(team, team[best != best[team]])).any():
            merged = merge_teams(self.terms, np.where(split, len(self.terms.capacity) + team, best))
            gathered = merged.merge(best)
            for _ in range(_REUNION_ROUNDS):
                gathered = reassigned(merged.terms, self.goal, gathered, False, random)
            self.recombine(state, chain, merged.split(gathered))

    def cross_curve(self, state: AnnealState, allocation: np.ndarray, random: np.random.Generator) -> None:
        """A saver's find gives its parts to points near it on the curve, and to others anywhere."""
        own = np.searchsorted(state.curve.f1, moves_made(self.terms, allocation))
        near = own + random.choice(np.arange(-2, 3), _CROSSINGS, replace=False)
        for point in (*near, *random.integers(len(state.curve.f1), size=_CROSSINGS)):
            state.curve = crossed(
                self.terms, state.curve, int(np.clip(point, 0, len(state.curve.f1) - 1)), allocation
            )
