"""Finds which entity or area a cell means."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from ...model.errors import quoted
from ...model.labels import loosely
from .cells import means_nothing, text_of
from .sheets import Cell

_MOST_PIECES = 5  # a name holds at most four separators


class Names:
    def __init__(self, names: Iterable[str]) -> None:
        self.exact = dict.fromkeys(names)

    @cached_property
    def _alike(self) -> dict[str, list[str]]:
        alike = defaultdict(list)
        for name in self.exact:
            alike[loosely(name)].append(name)
        return alike

    def find(self, text: str, typed_as_number: bool = False) -> str | None:
        if text in self.exact and not typed_as_number:
            return text
        matches = self._alike.get(loosely(text), [])
        if len(matches) > 1:
            raise ValueError(
                f"{quoted(text)} could be {' or '.join(map(quoted, matches))}. Type the exact name, as text."
            )
        return matches[0] if matches else None

    def one(self, cell: Cell) -> str:
        """An unknown name comes back as typed, for validation to report."""
        text = text_of(cell)
        return self.find(text, isinstance(cell, int | float)) or ("" if means_nothing(text) else text)

    def several(self, cell: Cell) -> list[str]:
        name = self.one(cell)
        if not name or name in self.exact:
            return [name] if name else []
        pieces = self._split(name, r";|\||\n")
        # Where ; or | separates, an unknown piece with a comma is more likely one misspelt name.
        return [name for piece in pieces for name in self._by_commas(piece, strict=len(pieces) > 1)]

    def _by_commas(self, piece: str, strict: bool) -> list[str]:
        names = self._split(piece, ",")
        known = [name in self.exact for name in names]
        return names if all(known) or (any(known) and not strict) else [piece]

    def _split(self, text: str, separators: str) -> list[str]:
        """Pieces, where neighbours that together spell a name stay together."""
        if known := self.find(text):
            return [known]
        parts, names, start = re.split(f"({separators})", text), [], 0
        while start < len(parts):
            for end in range(min(len(parts), start + 2 * _MOST_PIECES - 1), start, -2):
                candidate = "".join(parts[start:end]).strip()
                if (known := self.find(candidate)) or end == start + 1:
                    break
            names += [known or candidate] if candidate else []
            start = end + 1
        return names
