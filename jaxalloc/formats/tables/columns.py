"""Finds a table in a sheet: its header row, and which column is which."""

import difflib
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple, TypeVar

from ...model.errors import InputError, InputWarning, Problems, quoted
from ...model.labels import keyword
from .cells import TOTAL_WORDS, any_text, means_nothing, split_unit
from .sheets import Cell, Sheet

Value = TypeVar("Value")
_HEADER_WITHIN = 50
_AREA_WORDS = {"area", "space", "floorarea"}  # with a unit, these are a size and not a room


class Schema(NamedTuple):
    """Each column's other names, best first. `titles` are the names of the sheet or file."""

    titles: tuple[str, ...]
    required: tuple[str, ...]
    columns: Mapping[str, str]


_PERSON = "entity person fullname staffname personname entityname employeename staff employee occupant who"
_ROOM = "room roomname roomnumber roomno roomid areaname office"
ENTITIES = Schema(
    ("entities", "entity", "people", "persons", "staff", "stafflist", "employees", "occupants"),
    ("name", "size"),
    {
        "name": _PERSON + " id",
        "size": "spaceneeded spacerequired requiredspace need demand requirement space area",
        "group": "team researchgroup department dept",
        "current": (
            "currentarea currentroom currentoffice currentlocation today todaysroom room office location"
        ),
        "pinned": "pin fixed locked",
    },
)
AREAS = Schema(
    ("areas", "area", "rooms", "room", "roomlist", "offices", "spaces"),
    ("name", "capacity"),
    {
        "name": _ROOM + " number id area space",
        "capacity": "size roomsize floorarea area space",
        "building": "bldg block",
        "floor": "level storey story floornumber floorno",
        "adjacent": "adjacentto adjacentrooms adjacentareas adjacency neighbours neighbors nextto",
    },
)
CONSTRAINTS = Schema(
    ("constraints", "constraint", "rules", "wishes", "requirements"),
    ("kind", "subject"),
    {
        "kind": "type constrainttype ruletype constraint rule",
        "subject": "who entity person name",
        "target": "targets object with other",
        "hard": "ishard hardsoft hardorsoft mandatory must required",
        "penalty": "weight cost",
    },
)
ALLOCATION = Schema(
    ("byperson", "allocation", "plan"),
    ("entity", "area"),
    {"entity": "name " + _PERSON, "area": "newroom newarea " + _ROOM},
)
SCHEMAS = {"entities": ENTITIES, "areas": AREAS, "constraints": CONSTRAINTS}


class Record(NamedTuple):
    where: str
    cells: dict[str, Cell]
    extra: dict[str, str]

    def read(self, column: str, parse: Callable[[Cell], Value], fallback: Value, problems: Problems) -> Value:
        try:
            return parse(self.cells.get(column, ""))
        except ValueError as error:
            problems.add(self.where, f"the {column} {error}")
            return fallback


def _header_word(title: str) -> tuple[str, str | None]:
    text, unit = split_unit(title)
    word = keyword(re.sub(r"\bin$", "", re.sub(r"\(.*?\)|\[.*?\]", "", text).strip()))
    return word or ("size" if unit else ""), unit


def _match(titles: list[str], schema: Schema) -> dict[str, list[int]]:
    """For each column, the cells that carry its best name."""
    words = [_header_word(title) for title in titles]
    found: dict[str, list[int]] = {}
    for column, others in schema.columns.items():
        for name in (column, *others.split()):
            taken = {index for indices in found.values() for index in indices}
            is_size = column in ("size", "capacity")
            hits = [
                index
                for index, (word, unit) in enumerate(words)
                if word == name
                and index not in taken
                and (is_size or not (unit and word in _AREA_WORDS | {"floor", "room"}))
            ]
            if hits:
                found[column] = [index for index in hits if keyword(titles[index]) == name] or hits
                break
    return found


def _filled(sheet: Sheet) -> Iterator[tuple[int, list[Cell], list[str]]]:
    for number, cells in sheet.rows:
        texts = list(map(any_text, cells))
        if any(texts):
            yield number, cells, texts


def has_header(sheet: Sheet, schema: Schema) -> bool:
    rows = zip(range(_HEADER_WITHIN), _filled(sheet), strict=False)
    return any(set(schema.required) <= set(_match(texts, schema)) for _, (_, _, texts) in rows)


class Table:
    def __init__(self, sheet: Sheet, schema: Schema, problems: Problems) -> None:
        self.sheet, self.records = sheet, list[Record]()
        rows = _filled(sheet)
        self.titles, self.index = self._header(rows, schema)
        self.units = {column: _header_word(self.titles[index])[1] for column, index in self.index.items()}
        self.others = self._other_columns(schema)
        width = max(index for index, title in enumerate(self.titles) if title) + 1
        for number, cells, texts in rows:
            where = f"{sheet.place}, row {number}"
            if texts[:width] == self.titles[:width]:
                continue  # the header again, where two lists were pasted together
            if sheet.delimiter and any(texts[len(self.titles) :]):
                problems.add(
                    where,
                    "there are more cells than headers. Put quotes round any value that holds "
                    f"{quoted(sheet.delimiter)}.",
                )
            if self._is_no_record(texts, schema):
                continue
            known = {column: cells[index] for column, index in self.index.items() if index < len(cells)}
            extra = {
                title: texts[index]
                for index, title in self.others.items()
                if index < len(texts) and texts[index]
            }
            if any(texts[index] for index in self.index.values() if index < len(texts)):
                self.records.append(Record(where, known, extra))

    def _is_no_record(self, texts: list[str], schema: Schema) -> bool:
        """A row of units under the header, which is noted; a row of dashes; or a total that names nothing."""
        first, second = (
            texts[self.index[column]] if self.index[column] < len(texts) else "" for column in schema.required
        )
        word, unit = _header_word(second) if not (first or self.records) else ("", None)
        if unit and word == "size":
            self.units[schema.required[1]] = unit
            return True
        if all(map(means_nothing, texts)):
            return True
        return not second and keyword(first) in TOTAL_WORDS - {"sum"}

    def column(self, name: str) -> list[Cell]:
        return [record.cells.get(name, "") for record in self.records]

    def _header(
        self, rows: Iterator[tuple[int, list[Cell], list[str]]], schema: Schema
    ) -> tuple[list[str], dict[str, int]]:
        closest: tuple[int, int, list[str], list[str]] = (-1, 1, [], list(schema.required))
        for _, (number, _, titles) in zip(range(_HEADER_WITHIN), rows, strict=False):
            found = _match(titles, schema)
            if missing := [column for column in schema.required if column not in found]:
                closest = max(closest, (len(found), number, titles, missing), key=lambda option: option[0])
                continue
            for column, indices in found.items():
                if len(indices) > 1:
                    raise InputError(
                        f"{self.sheet.place}, row {number}: two columns are both the {column}. Rename one."
                    )
            return titles, {column: indices[0] for column, indices in found.items()}
        _, number, titles, missing = closest
        raise InputError(
            f"{self.sheet.place}, row {number}: there is no {' or '.join(missing)} column among "
            f"{quoted(', '.join(filter(None, titles)))}. The header row needs "
            f"{' and '.join(schema.required)}."
        )

    def _other_columns(self, schema: Schema) -> dict[int, str]:
        others: dict[int, str] = {}
        absent = [column for column in schema.columns if column not in self.index]
        for index, title in enumerate(self.titles):
            if title and index not in self.index.values():
                others[index] = f"{title} ({index + 1})" if title in others.values() else title
                word = _header_word(title)[0]
                close = difflib.get_close_matches(word, absent, 1, 0.75) or [
                    c for c in absent if word.startswith(c)
                ]
                if close:
                    message = (
                        f"{self.sheet.place}: the column {quoted(title)} is not used. "
                        f"If it is the {close[0]}, name it so."
                    )
                    warnings.warn(message, InputWarning, stacklevel=2)
        return others
