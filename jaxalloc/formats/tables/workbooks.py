"""Reads xlsx, xls and ods workbooks into sheets."""

import html
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import cast

from ...model.errors import InputError
from ...model.limits import SHEET_CELLS, UNPACKED_BYTES
from ..files import read_bytes
from .sheets import MOST_ROWS, Cell, Sheet, Shown, Unreadable, too_many_cells

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
_Cells = dict[tuple[int, int], Cell]
_CELL = re.compile(rb"<(?:\w+:)?c\s([^>]*[^/>])>(.*?)</(?:\w+:)?c>", re.DOTALL)
_PLACE = re.compile(rb'\br=["\']([A-Z]{1,3})(\d+)["\']')
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")
_STYLE = re.compile(rb'\bs=["\'](\d+)')
_NO_VALUE = Unreadable("a formula with no saved value. Open the workbook in a spreadsheet and save it")


def read_workbook(path: Path, wanted: Callable[[list[str]], list[str]]) -> dict[str, Sheet]:
    """The sheets that `wanted` picks from the list of names."""
    from python_calamine import CalamineWorkbook

    data = read_bytes(path)
    try:
        package = _Package(data, path) if data.startswith(b"PK") else None
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {}
        for name in wanted(book.sheet_names):
            place = f"{path}, sheet {name}"
            special = package.special_cells(name, place) if package else {}
            sheet = book.get_sheet_by_name(name)
            rows = cast(list[list[Cell]], sheet.to_python(skip_empty_area=False)) if sheet.height else []
            sheets[name] = Sheet(
                place, list(enumerate(_completed(rows, special, sheet.merged_cell_ranges or []), 1))
            )
        return sheets
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # the parser's panics are not Exceptions
        cause = (
            "damaged"
            if isinstance(error, zipfile.BadZipFile | zlib.error)
            else "damaged, locked by a password"
        )
        raise InputError(
            f"{path}: this is {cause} or not a workbook ({error}). Save it again as xlsx."
        ) from None


def _completed(
    rows: list[list[Cell]], special: _Cells, merged: Iterable[tuple[tuple[int, int], tuple[int, int]]]
) -> list[list[Cell]]:
    def place(row: int, column: int, value: Cell) -> None:
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([""] * (column + 1 - len(rows[row])))
        rows[row][column] = value

    for (row, column), value in special.items():
        place(row, column, value)
    for (top, left), (bottom, _) in merged:  # a cell merged down a column speaks for each of its rows
        for row in range(top + 1, min(bottom + 1, len(rows))):
            if left < len(rows[top]):
                place(row, left, rows[top][left])
    return rows


class _Package:
    """What the parser does not tell: a sheet's extent before it is laid out, errors, and number formats."""

    def __init__(self, data: bytes, path: Path) -> None:
        self.archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(member.file_size for member in self.archive.infolist()) > UNPACKED_BYTES:
            raise InputError(
                f"{path}: unpacked, the workbook is past the limit of {UNPACKED_BYTES >> 20} MB. "
                "Copy the three tables into a new one."
            )
        self.names = set(self.archive.namelist())
        targets = {
            link.get("Id"): link.get("Target", "")
            for link in self._tags("xl/_rels/workbook.xml.rels", "Relationship")
        }
        self.parts = {
            sheet.get("name"): "xl/" + targets.get(sheet.get("id"), "").removeprefix("/").removeprefix("xl/")
            for sheet in self._tags("xl/workbook.xml", "sheet")
        }
        codes = {"2": "0.00"} | {
            code.get("numFmtId"): code.get("formatCode", "") for code in self._tags("xl/styles.xml", "numFmt")
        }
        styles = [
            codes.get(style.get("numFmtId"), "") for style in self._tags("xl/styles.xml", "xf", "cellXfs")
        ]
        self.padded = {
            b"%d" % index: code for index, code in enumerate(styles) if re.fullmatch(r"0+\.0+|00+", code)
        }

    def _tags(self, part: str, tag: str, within: str = "") -> list[dict[str | None, str]]:
        text = self.archive.read(part).decode("utf-8", "replace") if part in self.names else ""
        text = text[text.find(within) : text.rfind(within)] if within else text
        return [
            {
                key: html.unescape(value)
                for key, _, value in re.findall(r"""(\w+)=(["'])(.*?)\2""", attributes)
            }
            for attributes in re.findall(rf"<(?:\w+:)?{tag}\s([^<>]*)>", text)
        ]

    def special_cells(self, name: str, place: str) -> _Cells:
        if self.parts.get(name) not in self.names:
            return self._ods_errors(name, place) if "content.xml" in self.names else {}
        special: dict[tuple[bytes, bytes], Cell] = {}
        letters, height = set(), 0
        for cell in _CELL.finditer(self.archive.read(self.parts[name])):
            attributes, content = cell.groups()
            if not (at := _PLACE.search(attributes)):
                continue
            letters.add(at[1])
            height = max(height, int(at[2]))
            if height > MOST_ROWS:
                raise too_many_cells(place)
            if (value := self._special(attributes, content)) is not None:
                special[at[2], at[1]] = value
        if height * (max(map(_column, letters), default=0) + 1) > SHEET_CELLS:
            raise too_many_cells(place)
        return {(int(row) - 1, _column(column)): value for (row, column), value in special.items()}

    def _special(self, attributes: bytes, content: bytes) -> Cell | None:
        if b't="s"' in attributes or b't="inlineStr"' in attributes:
            return None
        value = _VALUE.search(content)
        if b't="e"' in attributes:
            return _error_cell(value[1].decode() if value else "")
        if not value:
            return (
                _NO_VALUE if re.search(rb"<(\w+:)?f[ >]", content) and b't="str"' not in attributes else None
            )
        style = self.padded and _STYLE.search(attributes)
        if not style or style[1] not in self.padded or re.search(rb't="[^n]', attributes):
            return None
        code, number = self.padded[style[1]], float(value[1])
        text = f"{number:0{len(code)}.{len(code.partition('.')[2])}f}"
        return Shown(number, text) if float(text) == number else None

    def _ods_errors(self, name: str, place: str) -> _Cells:
        """One ods element can stand for any number of rows or cells."""
        special, row, width = _Cells(), 0, 0
        for table in re.split(r"<table:table\s", self.archive.read("content.xml").decode("utf-8", "replace"))[
            1:
        ]:
            title = re.search(r'table:name="([^"]*)"', table)
            for line in (
                re.split(r"<table:table-row\b", table)[1:]
                if title and html.unescape(title[1]) == name
                else ()
            ):
                column = 0
                for cell in re.findall(r"<table:(?:covered-)?table-cell\b[^>]*", line):
                    if 'value-type="error"' in cell:
                        special[row, column] = _error_cell("")
                    column += _repeats(cell, "columns")
                    width = max(width, column * ("value-type" in cell))
                row += _repeats(line.partition(">")[0], "rows")
                if "value-type" in line and (row > MOST_ROWS or row * width > SHEET_CELLS):
                    raise too_many_cells(place)
        return special


def _error_cell(code: str) -> Unreadable:
    return Unreadable(f"the error {code}. Mend its formula" if code else "an error. Mend its formula")


def _repeats(tag: str, what: str) -> int:
    found = re.search(f'number-{what}-repeated="(\\d+)"', tag)
    return int(found[1]) if found else 1


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1
