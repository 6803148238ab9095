"""The planner's three tables, from a workbook or a folder of CSV files."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

from ...model.amounts import in_common_unit
from ...model.errors import InputError, InputWarning, Problems, quoted
from ...model.instance import Instance
from ...model.kinds import KINDS
from ...model.labels import keyword, loosely
from ...model.limits import check_count
from ...model.parts import Area, Constraint, Entity
from ...model.terms import sizes_fit
from . import cells
from .columns import SCHEMAS, Record, Table, has_header
from .names import Names
from .sheets import Cell, Sheet, read_csv
from .workbooks import read_workbook

_KIND_WORDS = {keyword(name): name for name in KINDS} | {
    "in": "located-in",
    "allocatedin": "located-in",
    "notin": "not-located-in",
    "togetherwith": "together",
    "sameroom": "together",
    "apartfrom": "apart",
    "alone": "not-sharing",
    "nosharing": "not-sharing",
    "notshared": "not-sharing",
    "adjacentto": "adjacent",
    "nextto": "adjacent",
    "near": "nearby",
    "samefloor": "nearby",
    "groupedwith": "grouped",
}
_NUMBER_COLUMN = {"entities": "size", "areas": "capacity", "constraints": "penalty"}
_FEWEST_DECIMALS = 2


def read_tables(path: Path, encoding: str | None = None) -> Instance:
    if path.is_dir():
        files = [file for file in sorted(path.iterdir()) if not file.name.startswith((".", "~"))]
        files = [file for file in files if file.suffix.lower() in (".csv", ".tsv")]
        chosen = _assign({file.name: file.name.partition(".")[0] for file in files}, path, "file")
        sheets = {
            file.name: read_csv(file, encoding)
            for file in files
            if file.name in chosen.values() or "constraints" not in chosen
        }
    else:
        chosen = {}

        def wanted(names: list[str]) -> list[str]:
            chosen.update(_assign({name: name for name in names}, path, "sheet"))
            return list(chosen.values()) if "constraints" in chosen else names

        sheets = read_workbook(path, wanted)
    for name, sheet in sheets.items():
        if name not in chosen.values() and has_header(sheet, SCHEMAS["constraints"]):
            raise InputError(
                f"{sheet.place}: this looks like the constraints. Name it constraints, or remove it."
            )
    return _Reader({what: sheets[name] for what, name in chosen.items()}).instance(path.resolve().stem)


def _assign(titles: Mapping[str, str], path: Path, noun: str) -> dict[str, str]:
    """Which sheet or file holds each table."""
    chosen, problems = {}, Problems()
    for what, schema in SCHEMAS.items():
        hits = [name for name, title in titles.items() if keyword(title) == what]
        hits = hits or [name for name, title in titles.items() if keyword(title) in schema.titles]
        if len(hits) > 1:
            problems.add(str(path), f"{' and '.join(map(quoted, hits))} could both be the {what}. Keep one.")
        elif hits:
            chosen[what] = hits[0]
        elif what != "constraints":
            found = quoted(", ".join(titles)) if titles else "none"
            problems.add(
                str(path),
                f"there is no {noun} named {what}{'.csv' * (noun == 'file')} (found: {found}). "
                "Add or rename one.",
            )
    problems.raise_any()
    return chosen


class _Reader:
    def __init__(self, sheets: Mapping[str, Sheet]) -> None:
        self.problems, self.tables = Problems(), dict[str, Table]()
        headerless: list[str] = []
        for what, sheet in sheets.items():
            try:
                if what != "constraints" or any(
                    cells.any_text(cell) for _, row in sheet.rows for cell in row
                ):
                    self.tables[what] = Table(sheet, SCHEMAS[what], self.problems)
                    check_count(what, len(self.tables[what].records), sheet.place)
                else:
                    warnings.warn(
                        f"{sheet.place} is empty, so there are no constraints.", InputWarning, stacklevel=2
                    )
            except InputError as error:
                headerless += error.problems
        if headerless:
            raise InputError(*headerless, *self.problems.found)
        self.marks = {
            what: cells.decimal_marks(table.column(_NUMBER_COLUMN[what]))
            for what, table in self.tables.items()
        }

    def instance(self, name: str) -> Instance:
        self._check_units()
        people, rooms = self._sized("entities"), self._sized("areas")
        names = {"entity": Names(name for _, name, _ in people), "area": Names(name for _, name, _ in rooms)}
        entities = [self._entity(*row, names["area"]) for row in people]
        areas = self._areas(rooms, names["area"])
        rules = self.tables["constraints"].records if "constraints" in self.tables else []
        number = self._number("constraints" if rules else "entities")
        constraints = [self._constraint(record, names, number) for record in rules]
        try:
            instance = Instance(*_rounded_to_fit(entities, areas), [c for c in constraints if c], name=name)
        except InputError as error:
            raise InputError(*self.problems.found, *error.problems) from None
        self.problems.raise_any()
        return instance

    def _number(self, what: str) -> Callable[[Cell], Decimal]:
        marks = self.marks[what] or set().union(*self.marks.values())
        point_is_decimal = self.tables[what].sheet.delimiter == ","
        return lambda cell: cells.number(cell, marks, point_is_decimal)

    def _check_units(self) -> None:
        first_use: dict[str | None, str] = {}
        for what in ("entities", "areas"):
            table, column = self.tables[what], _NUMBER_COLUMN[what]
            first_use.setdefault(table.units[column], f"the header of {table.sheet.place}")
            for record, cell in zip(table.records, table.column(column), strict=True):
                if (
                    isinstance(cell, str)
                    and not cell[-1:].isdecimal()
                    or isinstance(cell, str)
                    and cell.endswith("2")
                ):
                    first_use.setdefault(cells.split_unit(cell)[1], record.where)
        first_use.pop(None, None)
        if len(first_use) > 1:
            uses = " and ".join(f"{unit} in {where}" for unit, where in first_use.items())
            self.problems.add("", f"two units are mixed: {uses}. Convert all to one.")

    def _sized(self, what: str) -> list[tuple[Record, str, Decimal]]:
        """Each row with its name and size, without rows that only add up the others."""
        rows, number, running = [], self._number(what), Decimal(0)
        table = self.tables[what]
        if not table.records:
            raise InputError(f"{table.sheet.place}: there are no rows under the header. List at least one.")
        for record in table.records:
            name = record.read("name", cells.text_of, record.where, self.problems)
            size = record.read(_NUMBER_COLUMN[what], number, Decimal(0), self.problems)
            if keyword(name) not in cells.TOTAL_WORDS:
                rows.append((record, name, size))
                running += size
            elif abs(size - running) <= Decimal("0.5"):
                warnings.warn(
                    f"{record.where}: this row is a total, and was skipped.", InputWarning, stacklevel=2
                )
            elif keyword(name) == "sum" and size < running / 2:  # also a surname
                rows.append((record, name, size))
            else:
                self.problems.add(
                    record.where,
                    f"{quoted(name)} looks like a total, but not of the rows above. Delete or rename it.",
                )
        return rows

    def _entity(self, record: Record, name: str, size: Decimal, areas: Names) -> Entity:
        return Entity(
            name,
            size,
            group=cells.any_text(record.cells.get("group", "")),
            extra=record.extra,
            origin=record.where,
            current=record.read("current", areas.one, "", self.problems) or None,
            pinned=record.read(
                "pinned", lambda cell: cells.yes_or_no(cell, ("pinned", "fixed")), False, self.problems
            ),
        )

    def _areas(self, rooms: list[tuple[Record, str, Decimal]], names: Names) -> list[Area]:
        floors, buildings = (
            self._labels([record for record, _, _ in rooms], column) for column in ("floor", "building")
        )
        return [
            Area(
                name,
                capacity,
                floor=floor,
                building=building,
                extra=record.extra,
                origin=record.where,
                adjacent=record.read("adjacent", names.several, list[str](), self.problems),
            )
            for (record, name, capacity), floor, building in zip(rooms, floors, buildings, strict=True)
        ]

    def _labels(self, records: list[Record], column: str) -> list[str]:
        """Ground and ground are one floor, and take the first spelling."""
        labels = [record.read(column, cells.text_of, "?", self.problems) for record in records]
        spelling: dict[str, str] = {}
        canonical = {label: spelling.setdefault(loosely(label), label) for label in dict.fromkeys(labels)}
        if any(labels) and not all(labels):
            message = (
                f"the {column} is empty here and in {labels.count('') - 1} more rows. "
                f"They count as one {column} of their own."
            )
            warnings.warn(f"{records[labels.index('')].where}: {message}", InputWarning, stacklevel=2)
        return [canonical[label] for label in labels]

    def _constraint(
        self, record: Record, names: Mapping[str, Names], number: Callable[[Cell], Decimal]
    ) -> Constraint | None:
        before = len(self.problems.found)
        typed = record.read("kind", cells.text_of, "", self.problems)
        kind = KINDS.get(_KIND_WORDS.get(keyword(typed).removeprefix("be"), ""))
        subject = record.read("subject", names[kind.subject if kind else "entity"].one, "", self.problems)
        target = record.read(
            "target",
            names["area" if kind and kind.targets_areas else "entity"].several,
            list[str](),
            self.problems,
        )
        readable = len(self.problems.found) == before
        hard = record.read(
            "hard",
            lambda cell: cells.yes_or_no(cell, ("hard", "must"), ("soft", "wish")),
            False,
            self.problems,
        )
        penalty = record.read(
            "penalty",
            lambda cell: None if cells.means_nothing(cells.text_of(cell)) else number(cell),
            None,
            self.problems,
        )
        if not readable:
            return None
        return Constraint(
            kind.name if kind else typed,
            subject,
            target,
            hard=hard,
            penalty=penalty,
            extra=record.extra,
            origin=record.where,
        )


def _rounded_to_fit(entities: list[Entity], areas: list[Area]) -> tuple[list[Entity], list[Area]]:
    """A formula leaves more decimals than exact scoring can hold. Keep as many as fit, and say so."""
    amounts = [entity.size for entity in entities] + [area.capacity for area in areas]

    def fit(values: Iterable[Decimal]) -> bool:
        return sizes_fit(in_common_unit(list(values))[1], len(entities))

    if fit(amounts) or max(amounts) > 10**12:
        return entities, areas
    for decimals in range(6, _FEWEST_DECIMALS - 1, -1):
        if fit(round(amount, decimals) for amount in amounts):
            warnings.warn(
                f"sizes and capacities were rounded to {decimals} decimals, to keep scores exact.",
                InputWarning,
                stacklevel=2,
            )
            return (
                [replace(entity, size=round(entity.size, decimals)) for entity in entities],
                [replace(area, capacity=round(area.capacity, decimals)) for area in areas],
            )
    return entities, areas
