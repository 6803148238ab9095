"""Reads the sheets of one table, and joins those that list different things."""

import re
from typing import NamedTuple

from ...model.errors import InputError, Problems, quoted
from ...model.labels import keyword
from ..ledger import Ledger, some
from .cells import any_text
from .choosing import Claim, names_a_building
from .columns import Demand
from .headings import has_header
from .overrides import Overrides
from .records import Table, TableRow
from .totals import says_total
from .vocabulary import AREAS, CONSTRAINTS, Schema


class Part(NamedTuple):
    title: str
    table: Table


def read_parts(
    schema: Schema,
    claims: list[Claim],
    problems: Problems,
    ledger: Ledger,
    overrides: Overrides,
    demand: Demand | None = None,
) -> list[Part]:
    parts: list[Part] = []
    listed: dict[str, Claim] = {}
    for claim in sorted(claims, key=lambda claim: claim.rank):
        sheet, title = claim.source.load(), claim.source.title
        if not any(any_text(cell) for _, row in sheet.rows for cell in row) and (
            schema is CONSTRAINTS or len(claims) > 1
        ):
            ledger.doubt(f"{sheet.place} is empty, so it gives no {schema.name}.")
            continue
        if parts and claim.rank and not has_header(sheet, schema, overrides):
            ledger.doubt(f"{sheet.place}: not read, since it lacks a {' or '.join(schema.required)} column.")
            continue
        table = Table(sheet, schema, problems, ledger, overrides, demand)
        keys = _keys(table, title) if len(claims) > 1 and schema.name not in overrides.sheets else []
        shared = [key for key in keys if key in listed]
        if shared and (schema.key or 2 * len(shared) > len(keys)):
            other, example = listed[shared[0]], quoted(shared[0].strip())
            if other.rank < claim.rank:
                ledger.doubt(
                    f"{sheet.place}: not read, since it lists {example}, as {other.source.title} does."
                )
                continue
            building = ", or add a Building column if they are two buildings" * (schema is AREAS)
            raise InputError(
                f"{sheet.place}: this and {quoted(other.source.title)} both list {example}. Which "
                f"is meant? Pass "
                f'--sheet "{schema.name}={title}" or --sheet "{schema.name}={other.source.title}"{building}.'
            )
        if claim.rank == 2:
            ledger.doubt(
                f"{sheet.place}: read as {schema.name}, by its headings. To overrule this, pass --sheet."
            )
        listed.update(dict.fromkeys(keys, claim))
        parts.append(Part(title, table))
    if len(parts) > 1:
        ledger.doubt(f"the {schema.name} were joined from {some(quoted(part.title) for part in parts)}.")
    order = [claim.source.title for claim in claims]
    return sorted(parts, key=lambda part: order.index(part.title))


def _keys(table: Table, title: str) -> list[str]:
    columns = table.columns
    fields = ("building", "name") if table.schema.key else ("kind", "subject", "target")
    indices = columns.name_parts or [columns.index[name] for name in fields if name in columns.index]
    building = (
        [title]
        if "building" not in columns.index and table.schema is AREAS and names_a_building(title)
        else []
    )
    rows = (row.texts for row in table.rows if row.texts[indices[-1]] or not table.schema.key)
    return [
        " ".join([*building, *(texts[index] for index in indices)]).casefold()
        for texts in rows
        if not any(map(says_total, texts))
    ]


def with_title_as_place(part: Part, records: list[TableRow], ledger: Ledger) -> list[TableRow]:
    """Where rooms are on several sheets, a title such as "Annex" or "Floor 2" says where they are."""
    label = " ".join(
        word
        for word in re.findall(r"[^\W_]+", part.title)
        if keyword(word) not in (*AREAS.titles, "labs", "list")
    )
    field = "floor" if re.search(r"\b(?:floor|level)", label, re.IGNORECASE) else "building"
    if (
        field in part.table.columns.index
        or not label
        or re.search(r"meeting|lab|store|other|more|extra|new|sheet|\d{4}", label, re.IGNORECASE)
    ):
        return records
    ledger.doubt(
        f"{part.table.sheet.place}: its rooms were given the {field} {quoted(label)}. A {field} "
        f"column overrules this."
    )
    return [record._replace(cells=record.cells | {field: label}) for record in records]
