"""One line for each plan of a result, and one for today."""

from typing import NamedTuple

import numpy as np

from ..model.amounts import from_units
from ..model.kinds import MOVE
from ..model.result import Outcome, Plan, scored_plan
from ..model.scoring import tally


class PlanRow(NamedTuple):
    point: int | None  # None for today, and for an attempt that breaks hard rules
    plan: Plan
    note: str
    wishes: int
    moves: int
    move_penalty: float
    broken: np.ndarray  # the numbers of its broken rules, without moves


def plan_rows(outcome: Outcome) -> list[PlanRow]:
    instance, terms, suggestions = outcome.instance, outcome.instance.terms, outcome.suggestions
    is_move = terms.kind == MOVE

    def row(point: int | None, plan: Plan, note: str) -> PlanRow:
        scores = tally(terms, plan.allocation[None])
        broken, paid = scores.broken[0] & ~is_move, int(terms.penalty[scores.broken[0] & is_move].sum())
        if plan.hard:
            note += f", breaks {plan.hard} hard rule{'s' * (plan.hard > 1)}"
        wishes = int((broken & ~terms.hard).sum())
        return PlanRow(
            point,
            plan,
            note,
            wishes,
            int(scores.moved[0]),
            from_units(paid, terms.penalty_unit),
            np.flatnonzero(broken),
        )

    rows = [row(point, plan, suggestions.get(point, "")) for point, plan in enumerate(outcome.front, 1)]
    if outcome.least_infeasible:
        rows.append(row(None, outcome.least_infeasible, "best attempt"))
    if instance.today:
        rows.append(row(None, scored_plan(instance, instance.today), "today"))
    return rows
