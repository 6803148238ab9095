"""report.html: one file that works offline."""

from importlib import resources

import jinja2
import numpy as np

from ..analysis.wording import area_label, describe, entity_label, floor_label
from ..model.amounts import from_units
from ..model.result import Outcome
from ..model.scoring import OVERUSE_WEIGHT
from .summary import plan_rows


def page_html(outcome: Outcome, point: int | None = None) -> str:
    template, style, script = (
        resources.files(__package__).joinpath(f"page.{suffix}").read_text("utf-8")
        for suffix in ("html", "css", "js")
    )
    return jinja2.Template(template, autoescape=True).render(
        outcome=outcome, data=_data(outcome, point), style=style, script=script
    )


def _data(outcome: Outcome, point: int | None) -> dict[str, object]:
    """Sizes are in integer units, so that the page's sums are exact."""
    instance, terms, rows = outcome.instance, outcome.instance.terms, plan_rows(outcome)
    first_on_floor = np.unique(terms.floor, return_index=True)[1]
    rules = {}
    for number in np.unique(np.concatenate([row.broken for row in rows])).tolist():
        rule, penalty = describe(instance, number), from_units(int(terms.penalty[number]), terms.penalty_unit)
        rules[number] = {
            "text": rule.text,
            "hard": rule.hard,
            "penalty": penalty,
            "entities": rule.entities,
            "area": rule.area,
            "kind": rule.kind,
        }
    return {
        "unit": float(terms.size_unit),
        "overuseWeight": OVERUSE_WEIGHT,
        "entities": {
            "name": [entity_label(entity.name) for entity in instance.entities],
            "group": [entity.group for entity in instance.entities],
            "size": terms.size.tolist(),
            "home": terms.home.tolist(),
        },
        "areas": {
            "title": [area.name for area in instance.areas],
            "name": [area_label(area.name) for area in instance.areas],
            "capacity": terms.capacity.tolist(),
            "floor": terms.floor.tolist(),
        },
        "floors": [
            floor_label(instance.areas[area].building, instance.areas[area].floor) for area in first_on_floor
        ],
        "rules": rules,
        "plans": [
            {
                "point": row.point,
                "note": row.note,
                "f1": row.plan.f1,
                "f2": row.plan.f2,
                "hard": row.plan.hard,
                "wishes": row.wishes,
                "moves": row.moves,
                "movePenalty": row.move_penalty,
                "broken": row.broken.tolist(),
                "allocation": row.plan.allocation.tolist(),
            }
            for row in rows
        ],
        "today": len(rows) - 1 if instance.today else None,
        "chosen": [row.plan for row in rows].index(outcome.plan(point)),
    }
