"""What the user says of sheets and columns, in place of the reader's guesses."""

from collections.abc import Iterator, Mapping, Sequence

from ...model.errors import InputError, quoted
from ...model.labels import folded, keyword
from .vocabulary import SCHEMAS, Schema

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
            table = table and _table(table, "column")
            known = [
                name for schema in SCHEMAS.values() if table in ("", schema.name) for name in schema.fields
            ]
            if keyword(field) not in known:
                raise InputError(
                    f"--column: there is no field {quoted(field)}. Choose from: "
                    f"{', '.join(dict.fromkeys(known))}."
                )
            self._columns.append((table, keyword(field), heading))
        self._found: set[tuple[str, str]] = set()

    def columns(self, schema: Schema, titles: list[str]) -> dict[str, int | None]:
        """The fields that the user has settled, in a header row with these titles."""
        settled: dict[str, int | None] = {}
        for table, field, heading in self._columns:
            if table in ("", schema.name) and field in schema.fields:
                hits = [index for index, title in enumerate(titles) if folded(title) == folded(heading)]
                if not heading or hits:
                    settled[field] = hits[0] if heading else None
                    self._found.add((field, heading))
        return settled

    def check_all_found(self) -> None:
        for _, field, heading in self._columns:
            if (field, heading) not in self._found:
                raise InputError(
                    f"--column: no table with a {field} has the heading {quoted(heading)}. Type it "
                    f"as it stands."
                )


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
    for schema in SCHEMAS.values():
        if keyword(name) in schema.titles:
            return schema.name
    raise InputError(f"--{option}: there is no table {quoted(name)}. Choose from: {', '.join(SCHEMAS)}.")
