"""A result as tables for people: CSV files and a workbook."""

from collections.abc import Sequence
from pathlib import Path

from ..analysis.explanation import Explanation, explain
from ..analysis.move_order import move_order, step_notes
from ..formats.files import refuse_existing, write_files
from ..formats.instances import extra_titles
from ..formats.run_rules import SHEET, rules_of
from ..formats.sheets import Written, csv_bytes
from ..formats.workbooks.writing import Page, xlsx_bytes
from ..model.errors import InputError
from ..model.instance import Instance
from ..model.labels import keyword
from ..model.lowered.scoring import seats_taken
from ..model.lowered.terms import NOBODY, SEATS
from ..model.parts import Area, Entity
from ..model.result import Outcome, Plan
from .page import page_html
from .summary import plan_rows

EXPORTS = (
    "front.csv",
    "allocation.csv",
    "least_infeasible.csv",
    "feasible.csv",
    "allocation.xlsx",
    "report.html",
)
Rows = list[list[Written]]


def exports(outcome: Outcome, plan: Plan) -> dict[str, bytes]:
    """Files by name. An attempt that breaks hard rules is never called the allocation."""
    files = {
        "front.csv": csv_bytes(_front(outcome, with_today=False)),
        "least_infeasible.csv" if plan.hard else "allocation.csv": allocation_csv(outcome.instance, plan),
        "report.html": page_html(outcome, plan).encode("utf-8", "replace"),
    }
    return files if plan.hard else files | {"allocation.xlsx": _workbook(outcome, plan)}


def export(outcome: Outcome, target: Path, plan: Plan, overwrite: bool) -> list[Path]:
    """Write all the exports into a folder, or the one that suits the target's suffix."""
    files = exports(outcome, plan)
    chosen = {target / name: data for name, data in files.items()}
    if target.suffix.lower() in (".html", ".xlsx", ".csv"):
        suffix = target.suffix.lower()
        names = [name for name in files if name.endswith(suffix) and name != "front.csv"]
        chosen = {target: files[names[0]]} if names else {}
    if not chosen:
        raise InputError(f"{target}: the result has no feasible plan for a workbook. Ask for .html or .csv.")
    for path in chosen:
        refuse_existing(path, overwrite)
    write_files(chosen)
    return list(chosen)


def allocation_csv(instance: Instance, plan: Plan) -> bytes:
    rows = (
        [entity.name, instance.areas[area].name]
        for entity, area in zip(instance.entities, plan.allocation, strict=True)
    )
    return csv_bytes([["entity", "area"], *rows])


def _front(outcome: Outcome, with_today: bool) -> Rows:
    rows = [row for row in plan_rows(outcome) if row.point or with_today]
    table: Rows = [["point", "f1", "f2", "total", "broken wishes", "moves", "move penalty", "note"]]
    return table + [
        [
            row.point,
            row.plan.f1,
            row.plan.f2,
            row.plan.total,
            row.wishes,
            row.moves,
            row.move_penalty,
            row.note,
        ]
        for row in rows
    ]


def _workbook(outcome: Outcome, plan: Plan) -> bytes:
    instance, explanation = outcome.instance, explain(outcome.instance, plan)
    rules: Rows = [["kind", "rule", "why it is broken", "penalty", "source"]]
    rules += [[rule.kind, rule.text, rule.reason, rule.penalty, rule.origin] for rule in explanation.rules]
    chosen = outcome.front.index(plan) + 1 if plan in outcome.front else 0
    header, *front = _front(outcome, with_today=True)
    curve: Rows = [["moves", "f1", "f2", "total", "in this workbook"]]
    curve += [[one.moves, one.f1, one.f2, one.total, "yes" * (one == plan)] for one in outcome.moves_curve]
    tables = {
        "By person": _by_person(instance, plan),
        "By room": _by_room(instance, explanation, plan),
        "Broken rules": rules,
        "Moves": _moves(instance, plan),
        "Front": [[*header, "in this workbook"], *([*row, "yes" * (row[0] == chosen)] for row in front)],
        **({"Moves curve": curve} if outcome.moves_curve else {}),
        SHEET: rules_of(instance).rows(),
    }
    note = {
        "area": "Edit this column and run jaxalloc explain on the workbook to see what your change costs."
    }
    return xlsx_bytes(
        [
            Page(name, rows, note if name == "By person" else {}, lossless=False)
            for name, rows in tables.items()
        ]
    )


def _moves(instance: Instance, plan: Plan) -> Rows:
    terms, rows = instance.terms, list[list[Written]]([["who", "from", "to", "penalty", "wave", "note"]])
    steps = move_order(terms, plan.allocation) if (terms.current != NOBODY).any() else []
    for step, note in zip(steps, step_notes(terms, steps), strict=True):
        before = "" if step.before == NOBODY else instance.areas[step.before].name
        penalty = instance.move_penalty * int(terms.home[step.entity] != NOBODY)
        rows.append(
            [
                instance.entities[step.entity].name,
                before,
                instance.areas[step.after].name,
                penalty,
                step.wave,
                note,
            ]
        )
    return rows


def _with_extras(header: list[str], rows: Rows, items: Sequence[Entity | Area]) -> Rows:
    """Columns that nobody filled are dropped, and the input's own columns are added."""
    used = [index for index in range(len(header)) if any(row[index] not in ("", None) for row in rows)]
    titles, taken = extra_titles(items), set(map(keyword, header))
    renamed = [f"input {title}" if keyword(title.partition("(")[0]) in taken else title for title in titles]
    table: Rows = [[*(header[index] for index in used), *renamed]]
    return table + [
        [row[index] for index in used] + [item.extra.get(title) for title in titles]
        for row, item in zip(rows, items, strict=True)
    ]


def _by_person(instance: Instance, plan: Plan) -> Rows:
    rows: Rows = [
        [entity.name, area.name, area.building, area.floor, entity.size, entity.group, entity.current]
        for entity, area in zip(
            instance.entities, (instance.areas[index] for index in plan.allocation), strict=True
        )
    ]
    return _with_extras(
        ["entity", "area", "building", "floor", "size", "group", "today"], rows, instance.entities
    )


def _by_room(instance: Instance, explanation: Explanation, plan: Plan) -> Rows:
    counts_seats = SEATS in instance.terms.limited.resource
    seats, closed = seats_taken(instance.terms, plan.allocation).tolist(), instance.terms.closed.tolist()
    rows: Rows = [
        [
            use.name,
            area.building,
            area.floor,
            use.capacity,
            use.load,
            use.waste,
            use.overuse,
            use.misuse,
            "; ".join(use.occupants),
            area.seats,
            taken if counts_seats else None,
            "yes" * is_closed,
        ]
        for area, use, taken, is_closed in zip(instance.areas, explanation.areas, seats, closed, strict=True)
    ]
    header = ["room", "building", "floor", "capacity", "used", "waste", "overuse", "share of f1", "occupants"]
    return _with_extras([*header, "seats", "seats taken", "closed"], rows, instance.areas)
