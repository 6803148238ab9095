"""Cells as people type them: text, yes or no, and numbers. Each raises ValueError with a remedy."""

import datetime
import re
import unicodedata
from collections.abc import Collection, Iterable
from decimal import Decimal

from ...model.amounts import exact, plain
from ...model.errors import quoted
from ...model.labels import folded, keyword
from ..sheets import Cell, Merged, Shown, Unreadable

_YES = set("yes y x true t 1 ✓ ✔ ☑ ja j oui si sí wahr vrai verdadero".split())  # noqa: SIM905
_NO = {"no", "n", "false", "f", "0", "☐", "nein", "nee", "non", "falsch", "faux", "falso"}
_NOTHING = {"", "-", "–", "—", "n/a", "na", "none", "null", "nan"}
_UNITS = {
    "m²": r"m\^?2|sq\.? ?m(?:et(?:re|er)s?)?\.?|square met(?:re|er)s?|qm",
    "ft²": r"ft\^?2|sq\.? ?f(?:ee)?t\.?|square f(?:ee|oo)t|sf",
}
_UNIT = re.compile("|".join(f"(?<![a-z])({pattern})(?![a-z0-9])" for pattern in _UNITS.values()))
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\xad"))
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def text_of(cell: Cell) -> str:
    if isinstance(cell, str):
        if cell.isascii():
            return cell.strip()
        return unicodedata.normalize("NFC", cell).translate(_INVISIBLE).replace("\xa0", " ").strip()
    if isinstance(cell, Shown):
        return cell.text
    if isinstance(cell, Merged):
        return text_of(cell.cell)
    if isinstance(cell, Unreadable):
        raise ValueError(f"holds {cell.reason}.")
    if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
        raise ValueError(f"holds the date or time {cell}. Format the column as text, and type it again.")
    return str(cell).upper() if isinstance(cell, bool) else plain(f"{cell:.15g}")


def any_text(cell: Cell) -> str:
    """For cells that the solver does not read, where a date is as good as anything."""
    try:
        return text_of(cell)
    except ValueError:
        return "#ERROR" if isinstance(cell, Unreadable) else str(cell)


def means_nothing(text: str) -> bool:
    return text.casefold() in _NOTHING


def is_yes_or_no(text: str) -> bool:
    return folded(text) in _YES or folded(text) in _NO


def yes_or_no(cell: Cell, yes: Collection[str] = (), no: Collection[str] = ()) -> bool:
    word = folded(text_of(cell))
    if word in _YES or keyword(word) in yes:
        return True
    if word in _NO or means_nothing(word) or keyword(word) in no:
        return False
    raise ValueError(f"{quoted(text_of(cell))} is neither yes nor no. Write yes or no.")


def is_number(text: str) -> bool:
    return text.isdecimal() or any(_with_point(_digits(text), mark) for mark in ".,")


def unmerged(cell: Cell) -> Cell:
    return cell.cell if isinstance(cell, Merged) else cell


def split_unit(text: str) -> tuple[str, str | None]:
    """Folded text without its unit of area, and that unit."""
    text = folded(text)
    found = _UNIT.search(text)
    if not found:
        return text, None
    return (text[: found.start()] + text[found.end() :]).strip(), list(_UNITS)[(found.lastindex or 1) - 1]


def _digits(text: str) -> str:
    return re.sub(r"(?<=\d)[ '](?=\d{3}(?!\d))", "", split_unit(text)[0].lstrip("'").replace("−", "-"))


def _with_point(digits: str, mark: str) -> str | None:
    """The number in plain form, if it is well formed with `mark` as the decimal mark."""
    group = "," if mark == "." else "."
    whole, _, decimals = digits.partition(mark)
    if re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}(\{group}\d{{2,3}})*\{group}\d{{3}}", whole):
        whole = whole.replace(group, "")
    number = f"{whole}.{decimals}" if decimals else whole
    return number if group not in whole + decimals and _PLAIN.fullmatch(number) else None


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that these cells show beyond doubt."""
    marks: set[str] = set()
    for text in {cell for cell in cells if isinstance(cell, str)}:
        fitting = [mark for mark in ".," if _with_point(_digits(text), mark)]
        marks.update(fitting if len(fitting) == 1 else ())
    return marks


def number(cell: Cell, marks: set[str], point_is_decimal: bool) -> Decimal:
    """1,250 and 1.250 are settled by the `marks` of other cells, or else refused."""
    if isinstance(cell, Merged):
        raise ValueError(
            f"is one cell merged with row {cell.first_row}, and would count twice. "
            "Unmerge it, and give each row its own number."
        )
    value: Cell | None = cell.value if isinstance(cell, Shown) else cell
    if isinstance(value, bool) or not isinstance(value, int | float):
        text = text_of(cell)
        digits = text if text.isascii() and text.isdecimal() else _digits(text)
        if not _EITHER.fullmatch(digits):
            value = _with_point(digits, ".") or _with_point(digits, ",")
        elif len(marks) == 1 or (not marks and point_is_decimal and "." in digits):
            value = _with_point(digits, next(iter(marks), "."))
        else:
            whole, part = re.split("[.,]", digits)
            raise ValueError(
                f"{quoted(text)} is ambiguous. Write {whole}{part}, or {whole}{digits[-4]}{part}0."
            )
        if value is None:
            raise ValueError(
                f"{quoted(text)} is not a number. Write one such as 12.5."
                if text
                else "is empty. Give a number."
            )
    try:
        return exact(value)
    except ValueError as error:
        raise ValueError(f"{error}. Give a plain number, 0 or more.") from None
