"""A sheet's table as records, with every row that is no record accounted for."""

import math
import re
from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple, TypeVar

from ...model.errors import Problems, quoted
from ...model.labels import folded
from ...model.limits import MOST, SHEET_CELLS, check_count
from ..ledger import Ledger, some
from ..sheets import Cell, Sheet, Unreadable, too_many_cells
from .cells import any_text, decimal_marks, is_number, means_nothing
from .columns import Columns, Demand
from .headings import find_header, heading_of
from .overrides import Overrides
from .totals import Line, Totals, says_total
from .vocabulary import CONSTRAINTS, Schema, kind_named

Value = TypeVar("Value")
_NOTE = re.compile(
    r"[*†‡#^(\[¹²³]|\d\) |(?:notes?|n\.?b|sources?|key|legend|updated|last updated|prepared|printed|checked|"
    r"as (?:of|at)|version|average|mean|count)\b",
    re.IGNORECASE,
)
_FLOOR_HEADING = re.compile(r"(?:floor|level) \S+|\S+ floor|basement", re.IGNORECASE)
_HEADS_A_SECTION = "heads a section"


class TableRow(NamedTuple):
    where: str
    cells: dict[str, Cell]
    extra: dict[str, str]
    aliases: list[str]

    def read(self, field: str, parse: Callable[[Cell], Value], fallback: Value, problems: Problems) -> Value:
        try:
            return parse(self.cells.get(field, ""))
        except ValueError as error:
            problems.add(self.where, f"the {field} {error}")
            return fallback


class _Row(NamedTuple):
    number: int
    cells: list[Cell]
    texts: list[str]


class Table:
    def __init__(
        self,
        sheet: Sheet,
        schema: Schema,
        problems: Problems,
        ledger: Ledger,
        overrides: Overrides,
        demand: Demand | None = None,
    ) -> None:
        self.sheet, self.schema, self.problems, self.ledger = sheet, schema, problems, ledger
        self.header = find_header(sheet, schema, overrides)
        self.rows = self._body()
        self._drop_repeated_headers()
        if schema.name in MOST:
            check_count(schema.name, len(self.rows), sheet.place)
        width = len(self.rows[0].texts) if self.rows else len(self.header.titles)
        header = self.header._replace(titles=self.header.titles + [""] * (width - len(self.header.titles)))
        self.columns = Columns(sheet.place, schema, header, [row.texts for row in self.rows], ledger, demand)
        amount = self.columns.index.get(schema.amount)
        self.unit = None if amount is None else heading_of(header.titles[amount]).unit
        self.marks = set() if amount is None else decimal_marks(row.cells[amount] for row in self.rows)
        self.floors: dict[int, str] = {}  # by row, where a heading above it names one
        self.others: list[str] = []  # the headings of columns that are no field
        self._required = [self.columns.index[name] for name in schema.required]
        self._drop_units_row()
        self._drop(self._why_filler, ledger.read)
        self._drop_notes()

    def _body(self) -> list[_Row]:
        """The filled rows under the header, all of one width."""
        sheet, titles, rows, above = self.sheet, self.header.titles, list[_Row](), list[str]()
        for number, cells in sheet.rows:
            texts = list(map(any_text, cells))
            if number < self.header.row:
                above += filter(None, texts)
            elif number > self.header.row and any(texts):
                if sheet.delimiter and any(texts[len(titles) :]):
                    self.problems.add(
                        f"{sheet.place}, row {number}",
                        f"there are more cells than headers. Put quotes round any value that holds "
                        f"{quoted(sheet.delimiter)}.",
                    )
                rows.append(_Row(number, cells, texts))
        if above:
            self.ledger.read(f"{sheet.place}: skipped above the header: {quoted(' '.join(above))}.")
        width = max(len(titles), *(len(row.cells) for row in rows), 0)
        if width * len(rows) > SHEET_CELLS:
            raise too_many_cells(sheet.place)
        for row in rows:
            if blanks := [""] * (width - len(row.cells)):
                row.texts.extend(blanks)
                row.cells.extend(blanks)
        return rows

    def _drop_repeated_headers(self) -> None:
        titles = self.header.titles
        headed = max(index for index, title in enumerate(titles) if title) + 1
        self._drop(
            lambda row: "repeats the header" * (row.texts[:headed] == titles[:headed]), self.ledger.read
        )

    def _drop(self, reason: Callable[[_Row], str], tell: Callable[[str], None]) -> None:
        """Skips each row for which there is a reason, and says so."""
        kept = []
        for row in self.rows:
            if why := reason(row):
                text = quoted(", ".join(filter(None, row.texts)))
                tell(f"{self.sheet.place}, row {row.number}: {text} {why}, and was skipped.")
            else:
                kept.append(row)
        self.rows = kept

    def _drop_units_row(self) -> None:
        """A row under the header may hold nothing but the amount's unit."""
        key, amount = self._required
        if self.rows and not self.rows[0].texts[key]:
            word, unit = heading_of(self.rows[0].texts[amount])
            if unit and word == "size":
                self.unit, first = unit, self.rows[0]
                self._drop(lambda row: "gives the units" * (row is first), self.ledger.read)

    def _why_filler(self, row: _Row) -> str:
        kind, subject = (row.texts[index] for index in self._required)
        if all(map(means_nothing, row.texts)):
            return "is a filler"
        return "is a total" * (self.schema is CONSTRAINTS and not subject and says_total(kind))

    def _is_whole(self, row: _Row) -> bool:
        first, second = (row.texts[index] for index in self._required)
        if self.schema.key:
            return bool(first) and is_number(second) and not _NOTE.match(first)
        return bool(kind_named(first) if self.schema is CONSTRAINTS else second)

    def _first_footnote(self) -> float:
        """The number of the row that opens the notes after the last whole row, or infinity."""
        end = next((row.number for row in reversed(self.rows) if self._is_whole(row)), self.header.row)
        for place, row in enumerate((row for row in self.rows if row.number > end), 1):
            if self._opens_notes(row, after_gap=row.number > end + place):
                return row.number
        return math.inf

    def _why_note(self, row: _Row, among_footnotes: bool) -> str:
        second, texts = row.texts[self._required[1]], list(filter(None, row.texts))
        if among_footnotes and not (is_number(second) and self._is_name(texts[0])):
            return "is a note below the table"
        if second:
            return ""
        if len(texts) == 1 and self.schema.key and _FLOOR_HEADING.fullmatch(texts[0]):
            return _HEADS_A_SECTION
        if len(texts) == 1 and _NOTE.match(texts[0]):
            return "is a note"
        is_unread = not any(row.texts[index] for index in self.columns.index.values())
        return "has nothing in the columns that are read" * is_unread

    def _drop_notes(self) -> None:
        """A heading such as "Floor 2" is dropped too, and gives its floor to the rows under it."""
        footnotes_from, floor = self._first_footnote(), ""
        reasons = {row.number: self._why_note(row, row.number >= footnotes_from) for row in self.rows}
        for row in self.rows:
            if reasons[row.number] == _HEADS_A_SECTION:
                floor = "".join(row.texts)
            elif floor:
                self.floors[row.number] = floor
        self._drop(lambda row: reasons[row.number], self.ledger.doubt)

    @staticmethod
    def _is_name(text: str) -> bool:
        parts = text.split()
        return not _NOTE.match(text) and len(parts) <= 4 and not parts[-1].islower() and text[-1] not in ":."

    def _opens_notes(self, row: _Row, after_gap: bool) -> bool:
        """A name that only lacks its size is no note: it is refused later."""
        texts = list(filter(None, row.texts))
        if is_number(row.texts[self._required[1]]):
            return bool(re.fullmatch("average|mean|count", texts[0], re.IGNORECASE))
        is_prose = len(texts) == 1 and (
            len(texts[0].split()) > 4 or after_gap and not self._is_name(texts[0])
        )
        return len(texts) <= 3 and (is_prose or bool(_NOTE.match(texts[0])))

    def drop_totals(self, parse: Callable[[Cell], Decimal]) -> None:
        index = self.columns.index
        placing = [index[name] for name in ("current", "adjacent") if name in index]

        def line(row: _Row) -> Line:
            try:
                amount = parse(row.cells[index[self.schema.amount]])
            except ValueError:
                amount = None
            is_placed = any(row.texts[column] for column in placing)
            return Line(self._name(row), amount, row.texts, row.number in self.sheet.summing_rows, is_placed)

        lines = list(map(line, self.rows))
        totals = Totals(lines)
        for place in totals.stale:
            self.problems.add(
                f"{self.sheet.place}, row {self.rows[place].number}",
                f"{quoted(lines[place].name)} looks like a total, but not of the rows around it. "
                f"Delete or rename it.",
            )
        for place in set(totals.doubtful) - set(totals.skipped):
            self.ledger.doubt(
                f"{self.sheet.place}, row {self.rows[place].number}: {quoted(lines[place].name)} was kept. "
                "If it is a total, delete the row."
            )
        reasons = {self.rows[place].number: why for place, why in totals.skipped.items()}
        self._drop(lambda row: reasons.get(row.number, ""), self.ledger.doubt)

    def _name(self, row: _Row) -> str:
        return _joined(row, self.columns.name_parts or (self.columns.index["name"],))

    def records(self) -> list[TableRow]:
        """Call once, when the columns are settled: it writes the table's account."""
        columns, labels = self.columns, dict[int, str]()
        for index in columns.others():
            title = columns.titles[index] or f"column {index + 1}"
            labels[index] = f"{title} ({index + 1})" if title in labels.values() else title
        self._account()
        columns.warn_of_others(labels)
        self.others = list(labels.values())
        records, fields = [], list(columns.index.items())
        for row in self.rows:
            cells = {name: row.cells[index] for name, index in fields}
            if columns.name_parts and not any(
                isinstance(row.cells[index], Unreadable) for index in columns.name_parts
            ):
                cells["name"] = self._name(row)
            if row.number in self.floors:
                cells.setdefault("floor", self.floors[row.number])
            extra = {title: row.texts[index] for index, title in labels.items() if row.texts[index]}
            aliases = [_joined(row, option) for option in columns.aliases]
            if columns.name_parts:
                aliases.append(_joined(row, columns.name_parts[::-1], ", "))
            records.append(TableRow(f"{self.sheet.place}, row {row.number}", cells, extra, aliases))
        return records

    def _account(self) -> None:
        sheet, columns = self.sheet, self.columns
        headings = {
            name: columns.titles[index]
            for name, index in sorted(columns.index.items(), key=lambda pair: pair[1])
        }
        if columns.name_parts:
            headings["name"] = " + ".join(columns.titles[index] for index in columns.name_parts)
        taken = (
            name if folded(title) == name else f"{name} from {quoted(title)}"
            for name, title in headings.items()
        )
        encoding = f", in {sheet.encoding}" * bool(sheet.encoding)
        rows = f"{len(self.rows):,} row{'s' * (len(self.rows) != 1)}"
        self.ledger.read(f"{sheet.place}: {rows} of {self.schema.name}{encoding}, with {', '.join(taken)}.")
        if hidden := [row.number for row in self.rows if row.number in sheet.hidden_rows]:
            self.ledger.doubt(
                f"{sheet.place}: {len(hidden):,} hidden "
                f"{'row was' if len(hidden) == 1 else 'rows were'} read "
                f"(row {some(hidden)}). A filter hides rows too. Delete any that should not count."
            )


def _joined(row: _Row, columns: tuple[int, ...], separator: str = " ") -> str:
    return separator.join(filter(None, [row.texts[index] for index in columns]))
