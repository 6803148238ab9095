"""One line for each plan of a result, and one for today."""

import math
from typing import NamedTuple

import numpy as np

from ..analysis.wording import space_text
from ..model.amounts import from_units
from ..model.instance import Instance
from ..model.kinds import MOVE
from ..model.lowered.scoring import fills, tally
from ..model.result import Outcome, Plan, scored_plan

_CROWDED = 1.2


class PlanRow(NamedTuple):
    point: int | None  # None if it is not on the front
    plan: Plan
    note: str
    wishes: int
    moves: int
    move_penalty: float
    broken: np.ndarray  # the numbers of its broken rules, without moves


def _row(instance: Instance, point: int | None, plan: Plan, note: str) -> PlanRow:
    terms = instance.terms
    is_move, all_broken = terms.kind == MOVE, tally(terms, plan.allocation[None]).broken[0]
    broken, paid = (
        all_broken & ~is_move,
        from_units(int(terms.penalty[all_broken & is_move].sum()), terms.penalty_unit),
    )
    if plan.hard:
        note += f", breaks {plan.hard} hard rule{'s' * (plan.hard > 1)}"
    return PlanRow(
        point, plan, note, int((broken & ~terms.hard).sum()), plan.moves, paid, np.flatnonzero(broken)
    )


def plan_rows(outcome: Outcome) -> list[PlanRow]:
    instance, suggestions = outcome.instance, outcome.suggestions
    rows = [
        _row(instance, point, plan, suggestions.get(point, "")) for point, plan in enumerate(outcome.front, 1)
    ]
    if outcome.least_infeasible:
        rows.append(_row(instance, None, outcome.least_infeasible, "best attempt"))
    if instance.today:
        rows.append(_row(instance, None, scored_plan(instance, instance.today), "today"))
    return rows


def curve_rows(outcome: Outcome) -> list[PlanRow]:
    return [
        _row(outcome.instance, None, plan, f"{plan.moves} move{'s' * (plan.moves != 1)}")
        for plan in outcome.moves_curve
    ]


def fullest_room(instance: Instance, plan: Plan) -> str:
    """One sentence, and a hint if the room is crowded."""
    terms = instance.terms
    load = tally(terms, plan.allocation[None]).load[0]
    area = int(fills(terms, load).argmax())
    room, held = instance.areas[area], from_units(int(load[area]), terms.size_unit)
    share = held / float(room.capacity) if room.capacity else math.inf if held else 0
    heads = int((plan.allocation == area).sum())
    hint = f" To limit crowding, pass --max-fill {_CROWDED}." * (
        share > _CROWDED and instance.max_fill is None
    )
    return (
        f"The fullest room is {room.name}{f', at {share:.0%}' * (share < math.inf)}: {heads} "
        f"occupant{'s need' if heads != 1 else ' needs'} {space_text(instance, held)} of its "
        f"{space_text(instance, room.capacity)}.{hint}"
    )
