"""The tables on a sheet: one, or several side by side or one under another."""

import itertools
from collections.abc import Iterator

from ..sheets import Tab
from ..tables.cells import is_number
from ..tables.frames import Book, Grid, before_titles
from ..workbooks.markup import column_letters
from .headings import Header, best_header, mentions
from .overrides import Overrides
from .schemas import AREAS, CONSTRAINTS, ENTITIES, SCHEMAS, Schema

_TITLE_ROWS, _MOST_TABLES, _MOST_GAPS = 3, 12, 200


class Region:
    """Rows `start` to `end` of a grid. `is_part` if the sheet has other tables."""

    def __init__(
        self, tab: Tab, grid: Grid, overrides: Overrides, start: int = 0, end: int | None = None
    ) -> None:
        self.tab, self.grid, self.overrides = tab, grid, overrides
        self.start, self.end = start, len(grid.rows) if end is None else end
        self.is_part = bool(grid.columns) or (self.start, self.end) != (0, len(grid.rows))
        self.place = tab.place + f", columns {grid.columns}" * bool(grid.columns)
        self._headers: dict[str, Header] = {}

    def header(self, schema: Schema) -> Header:
        if schema.name not in self._headers:
            self._headers[schema.name] = best_header(self.grid, self.start, self.end, schema, self.overrides)
        return self._headers[schema.name]

    def stands_alone(self) -> str:
        """What it is a whole table of, if anything."""
        people, rooms = self.header(ENTITIES), self.header(AREAS)
        if self.header(CONSTRAINTS).is_whole(CONSTRAINTS):
            return "constraints"
        is_a_brief = people.sure("count") and people.sure("group")
        if people.sure("grade") and people.sure("size") and not people.keys(ENTITIES) and not is_a_brief:
            return "standards"
        if (
            rooms.keys(AREAS)
            and (rooms.is_whole(AREAS) or rooms.sure("seats"))
            and rooms.weight >= people.weight + mentions(self.tab.title, "person")
        ):
            return "areas"
        return "entities" * bool(people.keys(ENTITIES) and people.weight > 1)


def regions_of(book: Book, tab: Tab, overrides: Overrides) -> list[Region]:
    whole = Region(tab, book.grid(tab, ""), overrides)
    windows = list(itertools.islice(_windows(whole.grid), _MOST_TABLES))
    sides = (
        [Region(tab, book.grid(tab, columns), overrides) for columns in windows] if len(windows) > 1 else []
    )
    tables = [side for side in sides if side.stands_alone()]
    return [part for side in (tables if _are_apart(tables) else [whole]) for part in _stacked(side)]


def _windows(grid: Grid) -> Iterator[str]:
    """Runs of filled columns. A title may stand over the gap between two."""
    rows = [
        row for place, row in enumerate(grid.rows) if place >= _TITLE_ROWS or sum(map(bool, row.texts)) > 2
    ]
    filled = [any(row.texts[index] for row in rows) for index in range(grid.width)]
    for is_filled, run in itertools.groupby(range(grid.width), filled.__getitem__):
        if is_filled and len(indices := list(run)) > 1:
            yield f"{column_letters(indices[0])}:{column_letters(indices[-1])}"


def _are_apart(sides: list[Region]) -> bool:
    """People with no room, and rooms on just their rows, are one table with an empty column in it."""
    if [side.stands_alone() for side in sides] == ["entities", "areas"]:
        return bool(sides[0].header(ENTITIES).sure("current")) or len({side.end for side in sides}) > 1
    return len(sides) > 1


def _stacked(region: Region) -> list[Region]:
    rows, starts = region.grid.rows, [0]
    gaps = (at for at in range(2, len(rows) - 1) if rows[at].number > rows[at - 1].number + 1)
    for gap in itertools.islice(gaps, _MOST_GAPS):
        at = gap + (sum(map(bool, rows[gap].texts)) == 1)
        if not any(map(is_number, filter(None, rows[at].texts))):
            below = Region(region.tab, region.grid, region.overrides, at, at + 1).stands_alone()
            above = (
                below and Region(region.tab, region.grid, region.overrides, starts[-1], gap).stands_alone()
            )
            starts += [at] * bool(above and above != below)
    ends = [before_titles(region.grid, start) for start in starts[1:]] + [len(rows)]
    parts = [
        Region(region.tab, region.grid, region.overrides, *span) for span in zip(starts, ends, strict=True)
    ]
    return parts if len(parts) > 1 else [region]


def looks_like_a_table(region: Region) -> bool:
    rows = region.grid.rows[region.start : region.end][:50]
    return len(rows) > 1 and max(sum(map(bool, row.texts)) for row in rows) > 1


def likeliest_header(region: Region) -> Header:
    return max(map(region.header, SCHEMAS.values()), key=lambda header: header.weight)
