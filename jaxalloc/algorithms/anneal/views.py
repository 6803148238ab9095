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
        self, terms: Terms, wishes: np.ndarray, hardware: Hardware, like: "View | None" = None
    ) -> None:
        """`wishes` marks those that tie, by rule. A view that is `like` another runs on the same kernel."""
        self.wishes, self.merged = wishes, merge_tied(terms, terms.hard | wishes)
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
        self.plain = self.teamed = View(terms, np.zeros(len(terms.hard), bool), hardware)
        common = ChainCommon(self.plain.tables, proposals, attainment)
        self.runner = Runner(CHAIN, hardware, common, self.plain.chain_input(example))
        self.common = hardware.replicate(common)

    def run(
        self, asked: Assignment, wishes: np.ndarray, in_teams: np.ndarray, attainment: Attainment | None
    ) -> ChainOutput:
        """Chains that are `in_teams` tie these `wishes`."""
        in_teams = in_teams & wishes.any()
        if in_teams.any() and (wishes != self.teamed.wishes).any():
            self.teamed = View(self.terms, wishes.copy(), self.hardware, like=self.plain)
        common = self.common._replace(attainment=attainment or self.common.attainment)
        groups = [
            (view, np.flatnonzero(chosen))
            for view, chosen in ((self.plain, ~in_teams), (self.teamed, in_teams))
            if chosen.any()
        ]
        outputs = self.runner.in_groups(
            [
                (common._replace(tables=view.tables), view.chain_input(take_rows(asked, chains)))
                for view, chains in groups
            ]
        )
        whole = concatenated([view.whole(output) for (view, _), output in zip(groups, outputs, strict=True)])
        return take_rows(whole, np.argsort(np.concatenate([chains for _, chains in groups])))
