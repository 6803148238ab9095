"""The table of distances: a row for each pair of areas, or a square with their names along both edges."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from ...model.errors import Problems
from ...model.labels import keyword
from ...model.parts import Distance
from ..ledger import Ledger
from ..sheets import Cell, Sheet, Source
from . import cells
from .headings import has_header
from .names import Names
from .overrides import Overrides
from .records import Table, TableRow
from .vocabulary import DISTANCES

# Rows that name one of these, and no second area, set a charge.
CHARGES = {"floor_distance": "each floor", "building_distance": "another building"}


class Distances(NamedTuple):
    rows: list[Distance]
    charges: dict[str, Decimal]


def is_of_distances(source: Source) -> bool:
    return keyword(source.title) in DISTANCES.titles


def read_distances(sheets: list[Sheet], rooms: Names, problems: Problems, ledger: Ledger) -> Distances:
    found, charge_named = Distances([], {}), {keyword(label): name for name, label in CHARGES.items()}
    for sheet in sheets:
        records = list(_records(sheet, rooms, problems, ledger))
        marks = cells.decimal_marks(record.cells.get("distance", "") for record in records)
        number: Callable[[Cell], Decimal] = partial(
            cells.number, marks=marks, point_is_decimal=sheet.delimiter == ","
        )
        for record in records:
            one, other = (record.read(end, rooms.one, None, problems) for end in ("from", "to"))
            amount = record.read("distance", number, None, problems)
            if one is None or other is None or amount is None:
                continue
            if not other and keyword(one) in charge_named:
                found.charges[charge_named[keyword(one)]] = amount
            else:
                found.rows.append(Distance(one, other, amount, record.where))
    return found


def _records(sheet: Sheet, rooms: Names, problems: Problems, ledger: Ledger) -> Iterator[TableRow]:
    filled = [(number, row) for number, row in sheet.rows if any(map(cells.any_text, row))]
    for place, (_, edge) in enumerate(filled[:5] if not has_header(sheet, DISTANCES) else ()):
        names = list(filter(None, map(cells.any_text, edge[1:])))
        if len(names) > 1 and sum(map(rooms.knows, names)) > len(names) / 2:
            ledger.read(f"{sheet.place}: distances as a square of {len(names):,} rooms.")
            for number, (first, *row) in filled[place + 1 :]:
                for second, amount in zip(edge[1:], row, strict=False):
                    if not cells.means_nothing(cells.any_text(amount)):
                        yield TableRow(
                            f"{sheet.place}, row {number}",
                            {"from": first, "to": second, "distance": amount},
                            {},
                            [],
                        )
            return
    if filled:
        yield from Table(sheet, DISTANCES, problems, ledger, Overrides()).records()
