"""Decides which column is which field, by headings and then by values."""

import functools
import itertools
import statistics
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress

from ...model.errors import InputError, quoted
from ...model.labels import folded
from ..ledger import Ledger
from ..mapping.model import FIELDS, GAP, Block, Source, column
from ..tables.cells import is_number, means_nothing, number
from ..tables.frames import Frame, Row
from ..tables.skipping import lone_text
from ..tables.totals import says_total
from .headings import LOOSELY, heading_of, is_negated, mentions
from .regions import Region
from .schemas import Schema

SAMPLE = 200
_LEAST_SPACE = 2  # typically; less is a count of desks


def sample(rows: Iterable[Row], index: int) -> list[str]:
    values = (row.texts[index] for row in rows if not means_nothing(row.texts[index]))
    return list(itertools.islice(values, SAMPLE))


def share(values: list[str], test: Callable[[str], object] | None) -> float:
    return sum(bool(test(value)) for value in values) / len(values) if test and values else 1


def numbers(values: Iterable[str]) -> list[float]:
    found = []
    for text in values:
        with suppress(ValueError):  # a bad cell is refused later, with its row
            found.append(
                float(number(text.removesuffix("%"), {"."}, True)) / (100 if text.endswith("%") else 1)
            )
    return found


def typical(values: Iterable[str]) -> float:
    return statistics.median(numbers(values) or [0])


class Columns:
    """The guess for one region, as it grows. `index` has the column of each field that is one."""

    def __init__(self, region: Region, schema: Schema, ledger: Ledger) -> None:
        self.region, self.schema, self.ledger = region, schema, ledger
        self.header = region.header(schema)
        self.frame: Frame = self.header.frame
        self.place, self.labels, self.index = region.place, self.frame.labels, dict[str, int]()
        self.block = Block((region.tab.title,), {}, region.grid.columns, self.frame.header_rows)
        self.fields = self.block.fields

    @functools.cached_property
    def rows(self) -> list[Row]:
        """Those that look like records."""
        header = self.frame.grid.rows[self.frame.at].texts if self.frame.grid.rows else []
        wide = [row for row in self.frame.rows if row.texts.count("") < len(row.texts) - 1] or self.frame.rows
        return [row for row in wide if row.texts != header and not says_total(next(filter(None, row.texts)))]

    @property
    def title(self) -> str:
        """That of its sheet, or its own where several tables share one."""
        return self.frame.above if self.region.is_part else self.region.tab.title

    def sample(self, index: int) -> list[str]:
        return sample(self.rows, index)

    def values(self, index: int) -> list[str]:
        return [row.texts[index] for row in self.rows]

    def distinct(self, index: int) -> list[str]:
        return [text for text in dict.fromkeys(self.values(index)) if not means_nothing(text)]

    def share(self, index: int, test: Callable[[str], object] | None) -> float:
        return share(self.sample(index), test)

    def unit(self, index: int) -> str | None:
        return heading_of(self.labels[index]).unit

    def others(self) -> list[int]:
        """The filled columns that nothing reads yet."""
        used = {*self.index.values(), *(self.frame.index(heading) for heading in self.block.headings)}
        return [index for index in range(len(self.labels)) if index not in used and self.sample(index)]

    def is_open(self, name: str) -> bool:
        """Whether neither the user nor the guess has settled a field."""
        return name not in self.fields and name not in self.header.settled

    def options(self, name: str, loosely: bool = False) -> list[int]:
        """Free columns whose headings and values suit a field, best first."""
        hits = self.header.candidates.get(name, {})
        suits = None if name in self.header.settled else self.schema.fields[name].suits
        free = [
            index
            for index, rank in hits.items()
            if index not in self.index.values() and (loosely or rank < LOOSELY)
        ]
        suitable = [index for index in free if self.share(index, suits) >= 0.5]
        return sorted(suitable, key=lambda index: not self.sample(index))

    def choose(self, name: str, options: list[int] | None = None) -> int | None:
        """A column under the field's own name is read however little it suits, so that its cells are
        refused.
        """
        if options is None:
            named = [index for index in self.header.sure(name) if heading_of(self.labels[index]).word == name]
            options = self.options(name) or [index for index in named if index not in self.index.values()]
        if len(options) > 1 and folded(self.frame.titles[options[0]]) == folded(
            self.frame.titles[options[1]]
        ):
            raise InputError(
                f"{self.place}, row {self.frame.row}: two columns are both the {name}. Rename one."
            )
        if options:
            self.take(name, options[0])
        return options[0] if options else None

    def choose_label(self, name: str, among: Callable[[int], bool] = lambda _: True) -> None:
        """A team, floor or building. A heading with a strange word in it will do, if its values repeat."""
        loose = [
            index for index in self.options(name, loosely=True) if len(self.distinct(index)) < len(self.rows)
        ]
        self.choose(name, list(filter(among, self.options(name))) or list(filter(among, loose)))

    def take(self, name: str, index: int, why: str = "") -> None:
        label = self.labels[index]
        self.index[name] = index
        self.fields[name] = Source((label,), opposite=is_negated(label, self.schema.name, name))
        if why or self.header.candidates.get(name, {}).get(index) == LOOSELY:
            self.ledger.doubt(
                f"{self.place}: the column {quoted(label)} was taken as {name}, since "
                f"{why or 'its heading comes nearest'}. "
                f'To overrule this, pass --column "{self.schema.name}.{name}=HEADING", or no heading '
                "for none."
            )

    def choose_another(self, name: str, besides: Collection[int] = ()) -> None:
        """In place of the column that the field has, or else none."""
        others = [index for index in self.options(name) if index not in besides]
        del self.index[name], self.fields[name]
        self.choose(name, others)

    def require(self, name: str) -> None:
        """Takes any column with a fitting heading, or else marks a gap."""
        free = [index for index in self.header.sure(name) if index not in self.index.values()]
        if name not in self.fields and self.choose(name, self.options(name, loosely=True) or free) is None:
            self.fields[name] = column(GAP)

    def recognise_by_values(self, name: str) -> None:
        for index in self.others():
            if self.is_open(name) and self.share(index, self.schema.fields[name].proves) > 0.5:
                self.take(name, index, f"it says {quoted(self.sample(index)[0])}")

    def recognise_space(self, name: str) -> None:
        """The one column of amounts whose heading speaks of space, whatever else it says."""
        fitting = [
            index
            for index in (self.others() if self.is_open(name) else ())
            if mentions(self.labels[index], "space")
            and not mentions(self.labels[index], "cost", "id", "number", "count", "current", "other")
            and self.share(index, is_number) >= 0.9
            and typical(self.sample(index)) > _LEAST_SPACE
            and (name == "capacity" or not self._is_of_a_room(index))
        ]
        if len(fitting) == 1:
            self.take(name, fitting[0], "no other holds amounts of space")

    def _is_of_a_room(self, index: int) -> bool:
        return any(
            "room" in sense and "space" not in sense for sense in heading_of(self.labels[index]).senses
        )

    def is_unique(self, *indices: int) -> bool:
        keys = [tuple(row.texts[index] for index in indices) for row in self.rows]
        return len(set(keys)) == len(keys) and all(key[0] for key in keys)

    def is_constant_within(self, index: int, *keys: int) -> bool:
        """Whether rows with the same keys never disagree in a column."""
        pairs = {
            (*(row.texts[key] for key in keys), row.texts[index])
            for row in self.rows
            if row.texts[index] and row.texts[keys[0]]
        }
        return len({pair[:-1] for pair in pairs}) == len(pairs)

    def fill_down(self, name: str, least_values: int = 1) -> None:
        """CSV keeps only the first row of a merged cell, and people leave out what repeats."""
        typed = self.values(self.index[name]) if name in self.index else []
        filled = list(filter(None, typed))
        is_sparse = (
            bool(typed)
            and bool(typed[0])
            and 2 * len(filled) <= len(typed)
            and len(set(filled)) >= least_values
        )
        if is_sparse and all(not one or one != other for one, other in itertools.pairwise(typed)):
            self.fields[name] = Source(self.fields[name].column, fill_down=True)
            self.ledger.doubt(
                f"{self.place}: the {name} is empty in {len(typed) - len(filled):,} rows. Each was "
                f"given the {name} "
                "above it. Fill them in if that is wrong."
            )

    def lone_rows(self) -> list[str]:
        """For each row down to the last whole one, its text if it has only one."""
        texts = list(map(lone_text, self.frame.rows))
        while texts and texts[-1]:
            texts.pop()
        return ["" if len(text) > 2 and is_number(text) else text for text in texts]

    def finished(self) -> Block:
        order = FIELDS.get(self.schema.name, tuple(self.schema.fields))
        self.block.fields = {name: self.fields[name] for name in order if name in self.fields}
        return self.block
