"""The instance as a chain sees it: with some entities tied into teams, which move as one.

A team that moves member by member must first break its own wishes, and cannot trade places with one
larger entity. So hard rules always tie, and early in a cycle leaders also tie wishes to be together.
"""

from typing import NamedTuple

import numpy as np

from ...backend.devices import Hardware
from ...backend.programs import Runner
from ...backend.rows import pad
from ...backend.trees import concatenated, take_rows
from ...model.lowered.scoring import tally
from ...model.lowered.terms import Terms
from ...search.annealing.attainment import Attainment
from ...search.annealing.teams import merge_tied
from .chain import CHAIN, ChainCommon, ChainInput, ChainOutput
from .pricing import Pricing
from .turn import Proposals


class Assignment(NamedTuple):
    """By chain: what the host asks for one block, whatever the view. See ChainInput."""

    allocation: np.ndarray
    energies: np.ndarray  # by rule
    excess_move: np.ndarray | None
    f1_slope: np.ndarray
    cap: np.ndarray | None
    ceiling: np.ndarray
    keep: tuple[np.ndarray, np.ndarray]
    explores: np.ndarray
    key: np.ndarray
    turns: np.ndarray


class View:
    def __init__(
        self, terms: Terms, team: np.ndarray | None, hardware: Hardware, like: "View | None" = None
    ) -> None:
        """A view that is `like` another runs on the same kernel."""
        self.merged = merge_tied(terms, team)
        self.pricing: Pricing = Pricing(self.merged.terms, like.pricing.tables if like else None)
        self.tables = hardware.replicate(self.pricing.tables._replace(max_moves=None))

    def chain_input(self, asked: Assignment) -> ChainInput:
        allocations = self.merged.merge(asked.allocation)
        return ChainInput(
            pad(allocations, self.tables.entities.shape[-1]),
            self.pricing.cost(tally(self.merged.terms, allocations), asked.cap),
            self.pricing.prices(asked.energies, asked.excess_move),
            asked.f1_slope,
            asked.cap,
            asked.ceiling,
            asked.keep,
            asked.explores,
            asked.key,
            asked.turns,
        )

    def whole(self, output: ChainOutput) -> ChainOutput:
        allocation, kept = (self.merged.split(np.asarray(part)) for part in (output.allocation, output.kept))
        return output._replace(allocation=allocation, kept=kept)


class Chains:
    """Runs each chain in its view, and speaks of whole allocations alone."""

    def __init__(
        self,
        terms: Terms,
        hardware: Hardware,
        proposals: Proposals,
        attainment: Attainment,
        example: Assignment,
    ) -> None:
        self.terms, self.hardware = terms, hardware
        self.plain = View(terms, None, hardware)
        self.views: dict[bytes, View] = {}
        common = ChainCommon(self.plain.tables, proposals, attainment)
        self.runner = Runner(CHAIN, hardware, common, self.plain.chain_input(example))
        self.common = hardware.replicate(common)

    def run(self, asked: Assignment, teams: np.ndarray, attainment: Attainment | None) -> ChainOutput:
        """`teams` gives, by chain and entity, the first member of its team."""
        chains_of: dict[bytes, list[int]] = {}
        for chain, team in enumerate(teams):
            chains_of.setdefault(team.tobytes(), []).append(chain)
        self.views = {
            key: self.views.get(key) or self._view(teams[chains[0]]) for key, chains in chains_of.items()
        }
        groups = [(self.views[key], np.array(chains)) for key, chains in chains_of.items()]
        common = self.common._replace(attainment=attainment or self.common.attainment)
        outputs = self.runner.in_groups(
            [
                (common._replace(tables=view.tables), view.chain_input(take_rows(asked, chains)))
                for view, chains in groups
            ]
        )
        whole = concatenated([view.whole(output) for (view, _), output in zip(groups, outputs, strict=True)])
        return take_rows(whole, np.argsort(np.concatenate([chains for _, chains in groups])))

    def _view(self, team: np.ndarray) -> View:
        untied = (team == np.arange(len(team))).all()
        return self.plain if untied else View(self.terms, team, self.hardware, like=self.plain)
