"""Makes an instance of the planner's three tables, from a workbook or a folder of CSV files."""

import functools
import itertools
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from functools import partial
from pathlib import Path

from ...model.account import Account
from ...model.amounts import plain
from ...model.checking.validation import checked_distances
from ...model.errors import InputError, Problems, quoted
from ...model.instance import BUILDING_DISTANCE, FLOOR_DISTANCE, Instance
from ...model.kinds import KINDS, Kind
from ...model.labels import keyword
from ...model.parts import ONE_SEAT, Area, Constraint, Entity
from ..ledger import Ledger, some
from ..sheets import Cell, Merged, Source, csv_sources
from ..workbooks.reading import workbook_sources
from . import cells, places
from .attendance import days_of
from .choosing import Claim, choose_sheets, title_words
from .columns import Demand
from .distances import Distances, is_of_distances, read_distances
from .joining import Part, read_parts, with_title_as_place
from .names import Names
from .overrides import Overrides
from .records import Table, TableRow
from .rounding import rounded_to_fit
from .vocabulary import AREAS, CLOSED, HARD, NO_ROOM, OPEN, PINNED, SCHEMAS, SOFT, UNPINNED, kind_named

_Number = Callable[[Cell], Decimal]
_METRES = {
    "m": Decimal(1),
    "cm": Decimal("0.01"),
    "mm": Decimal("0.001"),
    "ft": Decimal("0.3048"),
    "feet": Decimal("0.3048"),
}
_USUAL_UNIT = "m²"


def read_tables(path: Path, encoding: str | None, overrides: Overrides) -> Instance:
    ledger = Ledger()
    sources = csv_sources(path, encoding, ledger) if path.is_dir() else workbook_sources(path)
    distances = [source for source in sources if is_of_distances(source) and not source.hidden]
    chosen = choose_sheets([source for source in sources if source not in distances], path, overrides, ledger)
    return _Reader(chosen, ledger, overrides).instance(path.resolve().stem, distances)


class _Reader:
    def __init__(self, chosen: Mapping[str, list[Claim]], ledger: Ledger, overrides: Overrides) -> None:
        self.problems, self.ledger, self.parts = Problems(), ledger, dict[str, list[Part]]()
        unreadable: list[str] = []
        for what, schema in SCHEMAS.items():
            try:
                demand = self._demand() if schema is AREAS else None
                self.parts[what] = read_parts(schema, chosen[what], self.problems, ledger, overrides, demand)
            except InputError as error:
                unreadable += error.problems
        if unreadable:
            raise InputError(*unreadable, *self.problems.found)
        overrides.check_all_found()
        for what in ("entities", "areas"):
            for _, table in self.parts[what]:
                table.drop_totals(self._number(table))
            if not any(table.rows for _, table in self.parts[what]):
                raise InputError(
                    f"{chosen[what][0].source.place}: there are no rows under the header. List at least one."
                )

    def _demand(self) -> Demand | None:
        for _, table in self.parts.get("entities", ()):
            return Demand(table.columns.typical(table.columns.index["size"]), table.unit)
        return None

    def instance(self, name: str, distance_sources: list[Source]) -> Instance:
        unit = self._unit()
        areas, rooms = self._areas()
        entities, people = self._entities(rooms)
        names = {"entity": people, "area": rooms}
        constraints = [rule for part in self.parts["constraints"] for rule in self._constraints(part, names)]
        distances = self._distances(
            distance_sources, rooms, any(rule.kind == "distance" for rule in constraints)
        )
        entities, areas = rounded_to_fit(entities, areas, self.ledger)
        if any(area.floor or area.building for area in areas):
            self.ledger.read(places.describe_places(areas))
        if not unit:
            self.ledger.read(f"No heading names a unit of space, so {_USUAL_UNIT} is shown.")
        headings = {
            sort: {
                table.columns.titles[index]: field
                for _, table in self.parts[what]
                for field, index in table.columns.index.items()
            }
            for sort, what in (("entity", "entities"), ("area", "areas"))
        }
        account = Account(tuple(self.ledger.remarks), unit or _USUAL_UNIT, headings)
        try:
            instance = Instance(
                entities,
                areas,
                constraints,
                name=name,
                account=account,
                distances=distances.rows,
                floor_distance=distances.charges.get("floor_distance", FLOOR_DISTANCE),
                building_distance=distances.charges.get("building_distance", BUILDING_DISTANCE),
            )
        except InputError as error:
            raise InputError(*self.problems.found, *error.problems) from None
        self.problems.raise_any()
        for policy in instance.policies:
            for guess in policy.guesses:
                self.ledger.doubt(f"{policy.row.origin}: {guess}.")
        self._account_for_others(instance)
        vars(instance)["account"] = replace(account, remarks=tuple(self.ledger.remarks))
        return instance

    def _distances(self, sources: list[Source], rooms: Names, needed: bool) -> Distances:
        """A sheet of that name that no rule needs, and that is something else, does not stop the reading."""
        problems, ledger = (self.problems, self.ledger) if needed else (Problems(), Ledger())
        try:
            found = read_distances([source.load() for source in sources], rooms, problems, ledger)
            if not needed:
                checked_distances(found.rows, rooms.exact, problems)
                problems.raise_any()
        except InputError:
            if needed:
                raise
            found = Distances([], {})
        for source in () if needed else sources:
            self.ledger.unused(f"{source.place}: not used, since no rule is about distance.")
        return found

    def _coordinate(self, table: Table, axis: str) -> Callable[[TableRow], Decimal | None]:
        """In metres, whichever unit the heading names."""
        if axis not in table.columns.index:
            return lambda _: None
        column = table.columns.index[axis]
        unit = re.search(r"\b(mm|cm|ft|feet)\b", table.columns.titles[column].casefold())
        marks = cells.decimal_marks(row.texts[column].lstrip("-−") for row in table.rows) or table.marks

        def parse(cell: Cell) -> Decimal:
            text = cells.text_of(cell)
            unsigned = abs(cell) if isinstance(cell, int | float) else text.lstrip("-−")
            amount = (
                cells.number(unsigned, marks, table.sheet.delimiter == ",")
                * _METRES[unit[1] if unit else "m"]
            )
            return -amount if text.startswith(("-", "−")) else amount

        return lambda record: self._optional(record, axis, parse)

    def _account_for_others(self, instance: Instance) -> None:
        selections = [
            text for policy in instance.policies for text in (policy.row.subject, *policy.row.target)
        ]
        for _, table in itertools.chain(*self.parts.values()):
            selecting = [
                title
                for title in table.others
                if any(f"{title}=" in text.replace("!=", "=") for text in selections)
            ]
            if selecting:
                self.ledger.read(f"{table.sheet.place}: columns used by selections: {', '.join(selecting)}.")
            if unused := [title for title in table.others if title not in selecting]:
                self.ledger.unused(f"{table.sheet.place}: columns kept, but not used: {', '.join(unused)}.")

    def _number(self, table: Table) -> _Number:
        marks = table.marks or {
            mark for parts in self.parts.values() for part in parts for mark in part.table.marks
        }
        parse = partial(cells.number, marks=marks, point_is_decimal=table.sheet.delimiter == ",")
        return functools.lru_cache(4096, typed=True)(parse)

    def _unit(self) -> str | None:
        first_use: dict[str | None, str] = {}
        for _, table in self.parts["entities"] + self.parts["areas"]:
            first_use.setdefault(table.unit, f"the header of {table.sheet.place}")
            for row in table.rows:
                text = row.texts[table.columns.index[table.schema.amount]]
                if not text.replace(".", "").isdecimal():
                    first_use.setdefault(cells.split_unit(text)[1], f"{table.sheet.place}, row {row.number}")
        first_use.pop(None, None)
        if len(first_use) > 1:
            uses = " and ".join(f"{unit} in {where}" for unit, where in first_use.items())
            self.problems.add("", f"two units are mixed: {uses}. Convert all to one.")
        return next(iter(first_use), None)

    def _optional(self, record: TableRow, field: str, number: _Number) -> Decimal | None:
        if field not in record.cells or cells.means_nothing(cells.any_text(record.cells[field])):
            return None
        return record.read(field, number, None, self.problems)

    def _flag(
        self, table: Table, field: str, yes: Collection[str], no: Collection[str]
    ) -> Callable[[TableRow], bool]:
        """Under a heading such as "Can move", yes and no change places. An empty cell is still no."""
        negated = table.columns.is_negated(field)

        @functools.lru_cache(64, typed=True)
        def parse(cell: Cell) -> bool:
            return cells.yes_or_no(cell, yes, no) != (negated and cells.is_yes_or_no(cells.text_of(cell)))

        return lambda record: record.read(field, parse, False, self.problems)

    def _amount(self, record: TableRow, name: str, field: str, number: _Number) -> Decimal:
        if record.cells[field] == "":
            self.problems.add(
                record.where, f"the {field} of {quoted(name)} is empty. Give a number, or delete the row."
            )
            return Decimal(0)
        return record.read(field, number, Decimal(0), self.problems)

    def _areas(self) -> tuple[list[Area], Names]:
        records: list[TableRow] = []
        readers: list[tuple[_Number, Callable[[TableRow], bool]]] = []
        positions: list[list[Decimal | None]] = []
        for part in self.parts["areas"]:
            own, axes = part.table.records(), [self._coordinate(part.table, axis) for axis in "xy"]
            positions += ([axis(record) for axis in axes] for record in own)
            records += with_title_as_place(part, own, self.ledger) if len(self.parts["areas"]) > 1 else own
            readers += [(self._number(part.table), self._flag(part.table, "closed", CLOSED, OPEN))] * len(own)
        floors, buildings = (
            places.labels(records, field, self.problems, self.ledger) for field in ("floor", "building")
        )
        typed = [record.read("name", cells.text_of, record.where, self.problems) for record in records]
        distinct = places.distinct_names(typed, buildings, self.ledger)
        aliases = (
            (alias, name)
            for record, short, name, building in zip(records, typed, distinct, buildings, strict=True)
            for alias in (
                short,
                *record.aliases,
                *(places.with_building(short, building) if building else ()),
            )
        )
        rooms = Names(distinct, aliases)
        areas = [
            Area(
                name,
                self._amount(record, name, "capacity", number),
                floor=floor,
                building=building,
                adjacent=record.read(
                    "adjacent", partial(rooms.several, within=building), list[str](), self.problems
                ),
                seats=self._optional(record, "seats", number),
                closed=is_closed(record),
                x=x,
                y=y,
                extra=record.extra,
                origin=record.where,
            )
            for record, name, floor, building, (number, is_closed), (x, y) in zip(
                records, distinct, floors, buildings, readers, positions, strict=True
            )
        ]
        return areas, rooms

    def _entities(self, rooms: Names) -> tuple[list[Entity], Names]:
        entities, aliases, unplaced = [], list[tuple[str, str]](), dict[str, str]()
        for _, table in self.parts["entities"]:
            table.columns.recognise_current(rooms.knows)
            number, is_pinned = self._number(table), self._flag(table, "pinned", PINNED, UNPINNED)
            building = next(
                (
                    title
                    for title in table.columns.titles
                    if re.search("building|bldg|block|^site", keyword(title))
                ),
                "",
            )
            records = table.records()
            for record, days in zip(
                records, days_of(table, records, self.problems, self.ledger), strict=True
            ):
                name = record.read("name", cells.text_of, record.where, self.problems)
                current = record.read(
                    "current", partial(rooms.one, within=record.extra.get(building, "")), "", self.problems
                )
                if (
                    current
                    and current not in rooms.exact
                    and keyword(current.partition("(")[0]) in ("", *NO_ROOM)
                ):
                    unplaced[name], current = current, ""
                seats = self._optional(record, "seats", number)
                entities.append(
                    Entity(
                        name,
                        self._amount(record, name, "size", number),
                        group=cells.any_text(record.cells.get("group", "")),
                        current=current or None,
                        pinned=is_pinned(record),
                        seats=ONE_SEAT if seats is None else seats,
                        days=days,
                        extra=record.extra,
                        origin=record.where,
                    )
                )
                aliases += [(alias, name) for alias in record.aliases]
        if unplaced:
            self.ledger.doubt(
                f"{some(map(quoted, dict.fromkeys(unplaced.values())))} was taken as no current "
                f"room, for {some(unplaced)}."
            )
        return entities, Names((entity.name for entity in entities), aliases)

    def _constraints(self, part: Part, names: Mapping[str, Names]) -> Iterator[Constraint]:
        number, is_hard = self._number(part.table), self._flag(part.table, "hard", HARD, SOFT)
        all_hard = (
            "hard" not in part.table.columns.index
            and bool(set(title_words(part.title)) & set(HARD))
            and "soft" not in title_words(part.title)
        )
        if all_hard:
            self.ledger.doubt(
                f"{part.table.sheet.place}: every rule was taken as hard, by the sheet's title."
            )
        for record in part.table.records():
            before = len(self.problems.found)
            typed = record.read("kind", cells.text_of, "", self.problems)
            kind = KINDS.get(kind_named(typed) or "")
            subjects = record.read(
                "subject", names[kind.subject if kind else "entity"].several, list[str](), self.problems
            )
            target = record.read("target", _target_reader(kind, names, number), list[str](), self.problems)
            readable = len(self.problems.found) == before
            hard = is_hard(record) or all_hard
            penalty = self._optional(record, "penalty", lambda cell: number(cells.unmerged(cell)))
            if isinstance(merged := record.cells.get("penalty"), Merged):
                self.ledger.doubt(
                    f"{record.where}: the penalty is merged with row {merged.first_row}. Each rule "
                    f"was given all of it."
                )
            if readable:
                yield Constraint(
                    kind.name if kind else typed,
                    "; ".join(subjects),
                    target,
                    hard=hard,
                    penalty=penalty,
                    extra=record.extra,
                    origin=record.where,
                )


def _target_reader(
    kind: Kind | None, names: Mapping[str, Names], number: _Number
) -> Callable[[Cell], list[str]]:
    if kind is None or kind.target not in ("number", "share"):
        return names[kind and kind.target_sort or "entity"].several

    def amount(cell: Cell) -> list[str]:
        text = re.sub(r"(?i)\s*(?:people|persons?|seats?|desks?)$", "", cells.text_of(cell))
        return [text if text.endswith("%") else plain(number(text))] if text else []

    return amount
