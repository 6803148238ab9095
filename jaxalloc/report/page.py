"""report.html: one file that works offline."""

from collections.abc import Sequence
from importlib import resources

import jinja2
import numpy as np

from ..analysis.week import week_of
from ..analysis.wording import area_label, describe, entity_label, floor_label
from ..formats.instances import extra_titles
from ..formats.run_rules import rules_of
from ..model.amounts import from_units
from ..model.checking.selections import column_value
from ..model.instance import Instance
from ..model.kinds import BUILDING, DISTANCE, FLOOR, LISTED, SAME
from ..model.lowered.geography import on_host
from ..model.lowered.scoring import OVERUSE_WEIGHT, tally
from ..model.lowered.terms import SEATS, Terms
from ..model.parts import Area, Entity
from ..model.result import Outcome, Plan
from .summary import PlanRow, curve_rows, fullest_room, plan_rows

_SCRIPTS = ("common", "chart", "floors", "person", "page")
_MOST_TERMS = 60_000  # past this, the page holds only the rules that some plan breaks


def page_html(outcome: Outcome, plan: Plan) -> str:
    def text(name: str) -> str:
        return resources.files(__package__).joinpath("web", name).read_text("utf-8")

    script = "\n".join(text(f"{name}.js") for name in _SCRIPTS)
    return jinja2.Template(text("page.html"), autoescape=True).render(
        outcome=outcome,
        flags=rules_of(outcome.instance).flags(),
        data=_data(outcome, plan),
        style=text("page.css"),
        script=script,
    )


def _data(outcome: Outcome, chosen: Plan) -> dict[str, object]:
    """Sizes are in integer units, so that the page's sums are exact."""
    instance, terms, rows = outcome.instance, outcome.instance.terms, plan_rows(outcome)
    today, curve_from = len(rows) - 1 if instance.today else None, len(rows)
    rows += curve_rows(outcome)
    whole, week = _terms(terms), week_of(instance)
    wanted = (
        range(len(terms.hard)) if whole else np.unique(np.concatenate([row.broken for row in rows])).tolist()
    )
    return {
        "unit": float(terms.size_unit),
        "unitName": instance.account.unit or "m²",
        "seatUnit": float(terms.seat_unit),
        "overuseWeight": OVERUSE_WEIGHT,
        "entities": {
            "name": [entity_label(entity.name) for entity in instance.entities],
            "columns": _columns(instance.entities, ["group"]),
            "size": terms.size.tolist(),
            "seats": terms.demand[SEATS].tolist(),
            "current": terms.current.tolist(),
            "present": week.present.astype(int).tolist() if week else None,
        },
        "areas": {
            "title": [area.name for area in instance.areas],
            "name": [area_label(area.name) for area in instance.areas],
            "columns": _columns(instance.areas, []),
            "capacity": terms.capacity.tolist(),
            "drawnSize": [float(area.capacity) for area in instance.areas],
            "seats": _seat_limits(instance),
            "closed": terms.closed.tolist(),
            "floor": terms.floor.tolist(),
            "order": _along_corridors(terms),
        },
        "floors": [
            floor_label(instance.areas[area].building, instance.areas[area].floor)
            for area in np.unique(terms.floor, return_index=True)[1]
        ],
        "rules": {
            number: describe(instance, number)._asdict()
            | {"penalty": _stated_penalty(instance, number), "perUnit": bool(terms.per_unit[number])}
            for number in wanted
        },
        "terms": whole,
        "days": [name[:3] for name in week.names] if week else None,
        "plans": [_plan(instance, row, index >= curve_from) for index, row in enumerate(rows)],
        "today": today,
        "chosen": next(index for index, row in enumerate(rows) if row.plan is chosen),
    }


def _stated_penalty(instance: Instance, rule: int) -> float:
    terms = instance.terms
    return from_units(
        int(terms.penalty[rule]), terms.penalty_unit / (terms.distance_unit if terms.per_unit[rule] else 1)
    )


def _plan(instance: Instance, row: PlanRow, on_curve: bool) -> dict[str, object]:
    plan = row.plan
    return {
        "point": row.point,
        "note": row.note,
        "onCurve": on_curve,
        "f1": plan.f1,
        "f2": plan.f2,
        "hard": plan.hard,
        "wishes": row.wishes,
        "moves": row.moves,
        "movePenalty": row.move_penalty,
        "fullest": fullest_room(instance, plan),
        "broken": row.broken.tolist(),
        "allocation": plan.allocation.tolist(),
        "distances": _distances(instance.terms, plan),
    }


def _distances(terms: Terms, plan: Plan) -> dict[int, float]:
    """By rule."""
    rules = np.flatnonzero(terms.per_unit)
    lengths = tally(terms, plan.allocation[None]).faults[0, rules] if len(rules) else rules
    return dict(zip(rules.tolist(), from_units(lengths, terms.distance_unit).tolist(), strict=True))


def _columns(items: Sequence[Entity | Area], fields: list[str]) -> list[tuple[str, list[str]]]:
    columns = (
        (title, [column_value(item, title) for item in items]) for title in (*fields, *extra_titles(items))
    )
    return [(title, values) for title, values in columns if any(values)]


def _seat_limits(instance: Instance) -> list[float | None]:
    limits: list[float | None] = [None] * len(instance.areas)
    for rule in sorted(
        (rule for rule in instance.rules if rule.kind == "seats"), key=lambda rule: -rule.amount
    ):
        limits[instance.area_index[rule.subject]] = float(rule.amount)
    return limits


def _along_corridors(terms: Terms) -> list[int]:
    """Every area, each followed by a neighbour where it has one. A corridor is entered at an end."""
    neighbours = [terms.sets.row(area).tolist() for area in range(len(terms.capacity))]
    order: dict[int, None] = {}
    for start in sorted(range(len(neighbours)), key=lambda area: len(neighbours[area]) > 2):
        waiting = [start]
        while waiting:
            if (area := waiting.pop()) not in order:
                order[area] = None
                waiting += (
                    other for other in reversed(neighbours[area]) if terms.floor[other] == terms.floor[area]
                )
    return list(order)


def _terms(terms: Terms) -> dict[str, object] | None:
    """What the page needs to cost a move."""
    if len(terms.links.rule) + len(terms.hard) > _MOST_TERMS:
        return None
    rows = {*range(len(terms.capacity)), *terms.links.row.tolist()}
    sets = {row: terms.sets.row(row).tolist() for row in sorted(rows)}
    areas, geography = np.arange(len(terms.capacity)), terms.geography
    if sum(map(len, sets.values())) + terms.per_unit.any() * len(areas) ** 2 > 20 * _MOST_TERMS:
        return None
    return {
        **{name: np.stack(getattr(terms, name), axis=1).tolist() for name in ("links", "alone", "limited")},
        "sets": sets,
        "relations": {
            "same": SAME,
            "floor": FLOOR,
            "listed": LISTED,
            "building": BUILDING,
            "distance": DISTANCE,
        },
        "building": geography and geography.building.tolist(),
        "distances": from_units(
            geography.distance(on_host, areas[:, None], areas), terms.distance_unit
        ).tolist()
        if geography and terms.per_unit.any()
        else None,
        "maxMoves": terms.max_moves,
        "capRule": len(terms.hard) - 1,
    }
