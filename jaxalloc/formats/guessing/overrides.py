"""What the user says of sheets and columns: edits to a mapping, whether it is guessed or saved."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ...model.errors import InputError, quoted
from ...model.labels import keyword
from ..mapping import model
from ..tables.frames import Frame
from ..vocabulary import bare, vocabulary
from .schemas import SCHEMAS, Schema

Choices = str | Sequence[str] | Mapping[str, str | Sequence[str]] | None


class Overrides:
    """An empty value means none: no sheet for that table, or no column for that field."""

    def __init__(self, sheet: Choices = None, column: Choices = None) -> None:
        self.sheets: dict[str, list[str]] = {}
        for table, title in _pairs(sheet, "sheet", "entities=Staff 2027"):
            self.sheets.setdefault(_table(table, "sheet"), []).extend(filter(None, [title]))
        self._columns: list[tuple[str, str, str]] = []
        for name, heading in _pairs(column, "column", "size=Space (m²)"):
            table, _, field = name.rpartition(".")
            tables = [_table(table, "column")] if table else list(SCHEMAS)
            known = list(dict.fromkeys(name for one in tables for name in model.FIELDS[one]))
            if keyword(field) not in known:
                raise InputError(
                    f"--column: there is no field {quoted(field)}. Choose from: {', '.join(known)}."
                )
            self._columns += [
                (one, keyword(field), heading) for one in tables if keyword(field) in model.FIELDS[one]
            ]
        self.has_columns = bool(self._columns)
        self._found: set[tuple[str, str]] = set()

    def columns(self, schema: Schema, frame: Frame) -> dict[str, int | None]:
        """The fields that the user has settled, under this header."""
        settled: dict[str, int | None] = {}
        for table, field, heading in self._columns:
            if table == schema.name and not (heading and frame.lacks([heading])):
                settled[field] = frame.index(heading) if heading else None
                self._found.add((field, heading))
        return settled

    def check_all_found(self) -> None:
        for _, field, heading in self._columns:
            if (field, heading) not in self._found:
                raise InputError(
                    f"--column: no table with a {field} has the heading {quoted(heading)}. Type it as "
                    "it stands."
                )

    def edit_sheets(self, mapping: model.Mapping) -> None:
        for table, titles in self.sheets.items():
            first = mapping.tables[table][:1] or [model.Block(())]
            mapping.tables[table] = [replace(block, sheet=tuple(titles)) for block in first if titles]


def _pairs(choices: Choices, option: str, example: str) -> Iterator[tuple[str, str]]:
    if isinstance(choices, Mapping):
        for name, values in choices.items():
            yield from ((name, value) for value in ([values] if isinstance(values, str) else values))
        return
    for text in [choices] if isinstance(choices, str) else choices or ():
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f'--{option} {quoted(text)} has no =. Write it as in --{option} "{example}".')
        yield name.strip(), value.strip()


def _table(name: str, option: str) -> str:
    for table in SCHEMAS:
        if bare(name) in vocabulary().headings[table, "title"]:
            return table
    raise InputError(f"--{option}: there is no table {quoted(name)}. Choose from: {', '.join(SCHEMAS)}.")
