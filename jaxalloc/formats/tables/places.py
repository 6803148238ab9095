"""Floors and buildings as people spell them, and rooms that share a name."""

import difflib
import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from ...model.errors import Problems, quoted
from ...model.labels import floor_key, loosely
from ...model.parts import Area
from ..ledger import Ledger, some
from .cells import text_of
from .records import TableRow


def labels(records: list[TableRow], column: str, problems: Problems, ledger: Ledger) -> list[str]:
    """Each room's floor or building. Spellings of one take the first."""
    typed = [record.read(column, text_of, "?", problems) for record in records]
    blanks = typed.count("") * any(
        column in record.cells and record.cells[column] == "" for record in records
    )
    if 0 < blanks < len(typed):
        where = f"{records[typed.index('')].where}: the {column} is empty here and in {blanks - 1} more rows."
        # CSV keeps only the first row of a merged cell, and people leave out what repeats.
        if (
            typed[0]
            and 2 * blanks >= len(typed)
            and all(not a or a != b for a, b in itertools.pairwise(typed))
        ):
            for row in range(1, len(typed)):
                typed[row] = typed[row] or typed[row - 1]
            ledger.doubt(f"{where} Each was given the {column} above it. Fill them in if that is wrong.")
        else:
            ledger.doubt(f"{where} They count as one {column} of their own.")
    key = floor_key if column == "floor" else lambda label: loosely(label).rstrip(".")
    spellings: dict[str, list[str]] = defaultdict(list)
    for label in dict.fromkeys(typed):
        spellings[key(label)].append(label)
    for alike in spellings.values():
        if len(set(map(loosely, alike))) > 1:
            ledger.doubt(f"{some(map(quoted, alike))} were taken as one {column}.")
    wordy = [name for name in spellings if len(name) > 3 and not re.search(r"\d|\b\w\b", name)][:100]
    for one, other in itertools.combinations(wordy, 2):
        if difflib.SequenceMatcher(None, one, other).ratio() > 0.85:
            ledger.doubt(
                f"{quoted(spellings[one][0])} and {quoted(spellings[other][0])} were taken as two {column}s. "
                "If they are one, spell them alike."
            )
    first = {label: alike[0] for alike in spellings.values() for label in alike}
    return [first[label] for label in typed]


def distinct_names(names: list[str], buildings: list[str], ledger: Ledger) -> list[str]:
    """A name that several buildings use gets its building in front."""
    homes = Counter(name for name, _ in set(zip(names, buildings, strict=True)))
    distinct = [
        f"{building} {name}".strip() if homes[name] > 1 else name
        for name, building in zip(names, buildings, strict=True)
    ]
    if renamed := [new for new, name in zip(distinct, names, strict=True) if new != name]:
        ledger.doubt(f"rooms that share a name are told apart by their building: {some(renamed, 4)}.")
    return distinct


def with_building(name: str, building: str) -> list[str]:
    """The ways to write a room together with its building."""
    fronts = [f"{building}{separator}{name}" for separator in (" ", "/", "-", ", ", ": ", ".", " / ", " - ")]
    return [*fronts, f"{name} {building}", f"{name} ({building})", f"{name}, {building}"]


def describe_places(areas: Sequence[Area]) -> str:
    floors: dict[str, dict[str, None]] = defaultdict(dict)
    for area in areas:
        floors[area.building][area.floor or "none given"] = None
    parts = [f"{building}: {some(found)}" if building else some(found) for building, found in floors.items()]
    return f"Floors: {'; '.join(parts[:20])}{f'; and {len(parts) - 20} more buildings' * (len(parts) > 20)}."
