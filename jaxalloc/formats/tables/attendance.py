"""The days on which people are in: from one column, or from a column for each day."""

from collections.abc import Callable, Iterator

from ...model.errors import Problems, quoted
from ...model.weekdays import WEEK, likely_languages, read_days, readings
from ..ledger import Ledger, some
from ..sheets import Cell
from . import cells
from .records import Table, TableRow
from .vocabulary import words

_IN, _AWAY = words("in office onsite present yes"), words("wfh home remote off out away nwd")
_FEWEST_DAY_COLUMNS = 3


def days_of(
    table: Table, records: list[TableRow], problems: Problems, ledger: Ledger
) -> list[tuple[str, ...]]:
    """By record. Empty means every day."""
    if "days" in table.columns.index:
        languages = likely_languages(row.texts[table.columns.index["days"]] for row in table.rows)
        if languages[0] != "English":
            ledger.read(f"{table.sheet.place}: the days were read as {' or '.join(languages)}.")
        return [record.read("days", _text_reader(languages), (), problems) for record in records]
    if "days" in table.header.settled or not (marked := _day_columns(table)):
        return [()] * len(records)
    titles = [table.columns.titles[index] for index in marked]
    table.others = [title for title in table.others if title.partition(" (")[0] not in titles]
    ledger.read(f"{table.sheet.place}: days from the marks under {', '.join(map(quoted, titles))}.")
    found = [
        tuple(_marked_days(table, marked, row.cells, record.where, problems))
        for row, record in zip(table.rows, records, strict=True)
    ]
    if unmarked := [row.number for row, days in zip(table.rows, found, strict=True) if not days]:
        ledger.doubt(
            f"{table.sheet.place}: no day is marked in row {some(unmarked)}, which was taken as every day."
        )
    return found


def _text_reader(languages: tuple[str, ...]) -> Callable[[Cell], tuple[str, ...]]:
    def parse(cell: Cell) -> tuple[str, ...]:
        text = cells.text_of(cell)
        return () if cells.means_nothing(text) and text.casefold() != "none" else read_days(text, languages)

    return parse


def _day_columns(table: Table) -> dict[int, str]:
    """Their headings must be days, in order. Read as one list, that also tells the two T's apart."""
    titles = {index: table.columns.titles[index] for index in table.columns.others()}
    for language in likely_languages(filter(None, titles.values())):
        own = [
            index
            for index, title in titles.items()
            if {len(days) for days in readings(title, language)} == {1}
        ]
        meanings = readings(", ".join(titles[index] for index in own), language)
        if len(own) >= _FEWEST_DAY_COLUMNS and meanings and len(min(meanings)) == len(own):
            single = [readings(titles[index], language) for index in own]
            return {
                index: WEEK[min(alone)[0] if len(alone) == 1 else day]
                for index, alone, day in zip(own, single, min(meanings), strict=True)
            }
    return {}


def _marked_days(
    table: Table, marked: dict[int, str], row: list[Cell], where: str, problems: Problems
) -> Iterator[str]:
    for index, day in marked.items():
        try:
            if cells.yes_or_no(row[index], _IN, _AWAY):
                yield day
        except ValueError:
            mark, title = quoted(cells.any_text(row[index])), quoted(table.columns.titles[index])
            problems.add(
                where, f"{mark} under {title} is neither in nor away. Put an x for a day in, or nothing."
            )
