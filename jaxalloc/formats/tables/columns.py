"""Decides which column is which field, by headings and then by values."""

import difflib
import itertools
import re
import statistics
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import NamedTuple

from ...model.errors import InputError, quoted
from ...model.labels import folded, keyword
from ..ledger import Ledger
from .cells import is_number, means_nothing, number
from .headings import Header, heading_of
from .totals import says_total
from .vocabulary import CONSTRAINTS, SCHEMAS, Schema, words

_SAMPLE = 200
_LEAST_SPACE_PER_HEAD = 2.5
_COMMENTS = words("note notes comment comments reason why description id no number ref remarks source")
_ELSEWHERE = re.compile("new|propos|prefer|future|target|wish|next|previous|former|choice|request")


class Demand(NamedTuple):
    """What the entities need, by which a capacity in space is told from one in heads."""

    typical: float
    unit: str | None


class Columns:
    """`index` is each field's column. With `name_parts`, the name is joined from those columns."""

    def __init__(
        self,
        place: str,
        schema: Schema,
        header: Header,
        rows: list[list[str]],
        ledger: Ledger,
        demand: Demand | None,
    ) -> None:
        self.place, self.schema, self.header, self.rows, self.ledger = place, schema, header, rows, ledger
        self.titles, self.index = header.titles, dict[str, int]()
        self.name_parts: tuple[int, ...] = ()
        self.aliases: list[tuple[int, ...]] = []  # other columns by which a row may be named
        for name in sorted(header.candidates, key=lambda name: name != schema.amount or not schema.key):
            if name != schema.key:
                self._choose(name)
        if schema.key:
            self._choose_key()
        if demand and "capacity" not in header.settled:
            self._tell_space_from_heads(demand)
        self._recognise_by_values()
        for axis, other in ("xy", "yx"):  # alone, such a column is something else
            if other not in self.index and axis not in header.settled:
                self.index.pop(axis, None)

    def _free(self, indices: Iterable[int]) -> list[int]:
        return [
            index for index in indices if index not in self.index.values() and index not in self.name_parts
        ]

    def others(self) -> list[int]:
        return [
            index for index in self._free(range(len(self.titles))) if self.titles[index] or self.sample(index)
        ]

    def sample(self, index: int) -> list[str]:
        values = (row[index] for row in self.rows if row[index] and not means_nothing(row[index]))
        return list(itertools.islice(values, _SAMPLE))

    def _share(self, index: int, test: Callable[[str], bool] | None) -> float:
        values = self.sample(index)
        return sum(map(test, values)) / len(values) if test and values else 1

    def _guessed(self, index: int, name: str, why: str) -> None:
        self.index[name] = index
        self.ledger.doubt(
            f"{self.place}: the column {quoted(self.titles[index])} was taken as {name}, since {why}. "
            f'To overrule this, pass --column "{self.schema.name}.{name}=HEADING", or no heading for none.'
        )

    def _choose(self, name: str) -> None:
        free, suits = self._free(self.header.candidates[name]), self.schema.fields[name].suits
        suitable = [index for index in free if self._share(index, suits) >= 0.5]
        # A column under the field's own name is read even so, and its cells are refused one by one.
        mandatory = name in self.schema.required or name in self.header.settled
        chosen = [index for index in suitable if self.sample(index)] or suitable
        chosen = chosen or [
            index
            for index in free
            if mandatory or self.schema.fields[name].insists and heading_of(self.titles[index]).word == name
        ]
        if len(chosen) > 1 and folded(self.titles[chosen[0]]) == folded(self.titles[chosen[1]]):
            raise InputError(
                f"{self.place}, row {self.header.row}: two columns are both the {name}. Rename one."
            )
        if chosen:
            self.index[name] = chosen[0]

    def _choose_key(self) -> None:
        """The first candidate that tells every row apart."""
        header = self.header
        options: list[tuple[int, ...]] = [(index,) for index in self._free(header.candidates.get("name", ()))]
        if header.name_parts:
            is_name = bool(options) and not re.search(
                "id|no|number|mail|user", keyword(self.titles[options[0][0]])
            )
            options.insert(int(is_name and options[0][0] != header.name_parts[0]), header.name_parts)
        if not options:
            raise InputError(f"{self.place}, row {header.row}: there is no name column. Add one.")
        if len(options) > 1 and len({folded(self.titles[option[0]]) for option in options[:2]}) == 1 == len(
            options[0]
        ):
            raise InputError(f"{self.place}, row {header.row}: two columns are both the name. Rename one.")
        chosen = next(filter(self._is_unique, options), options[0]) if len(options) > 1 else options[0]
        self.name_parts, self.index["name"] = chosen if len(chosen) > 1 else (), chosen[0]
        self.aliases = [option for option in options if option != chosen]
        if chosen != options[0]:
            self._guessed(
                chosen[0], "name", f"{quoted(self.titles[options[0][0]])} does not tell the rows apart"
            )

    def _is_unique(self, option: tuple[int, ...]) -> bool:
        amount, building = self.index[self.schema.amount], self.index.get("building")
        keys = [
            (" ".join(row[index] for index in option).strip(), "" if building is None else row[building])
            for row in self.rows
            if row[amount] and sum(map(bool, row)) > 1 and not any(map(says_total, row))
        ]
        return len(set(keys)) == len(keys) and all(name for name, _ in keys)

    def typical(self, index: int) -> float:
        values = []
        for text in self.sample(index):
            with suppress(ValueError):  # a bad cell is refused later, with its row
                values.append(float(number(text, {"."}, True)))
        return statistics.median(values) if values else 0

    def _tell_space_from_heads(self, demand: Demand) -> None:
        taken = self.index["capacity"]
        in_heads = not heading_of(self.titles[taken]).unit and self._share(taken, str.isdecimal) > 0.9
        for index in self._free(self.header.candidates["capacity"]) if in_heads else ():
            if self._share(index, is_number) < 0.5 or self.typical(
                index
            ) < _LEAST_SPACE_PER_HEAD * self.typical(taken):
                continue
            unit = heading_of(self.titles[index]).unit
            if (
                unit == demand.unit is not None
                or self.typical(taken) < demand.typical * 0.8
                or (self.typical(taken) <= 8 and demand.typical > 2)
            ):
                self._guessed(index, "capacity", f"{quoted(self.titles[taken])} seems to count heads")
                if "seats" not in self.index and "seats" not in self.header.settled:
                    self._guessed(taken, "seats", "it seems to count heads")
                return

    def _recognise_by_values(self) -> None:
        for name, field in self.schema.fields.items():
            for index in self.others() if field.proves and name not in self.header.settled else ():
                if name not in self.index and self.sample(index) and self._share(index, field.proves) > 0.5:
                    self._guessed(index, name, f"it says {quoted(self.sample(index)[0])}")

    def recognise_current(self, is_room: Callable[[str], bool]) -> None:
        """A column of room names, under a heading that nobody foresaw."""
        for index in self.others() if "current" not in {*self.index, *self.header.settled} else ():
            word, values = keyword(self.titles[index]), self.sample(index)
            if values and self._share(index, is_room) >= 0.7 and not _ELSEWHERE.search(word):
                if re.search("room|office|current|now|based|sit|located|today", word):
                    return self._guessed(index, "current", "it holds names of rooms")
                self._suggest(index, "current")
        return None

    def is_negated(self, name: str) -> bool:
        word = heading_of(self.titles[self.index[name]]).word if name in self.index else ""
        return f"!{word}" in words(self.schema.fields[name].headings)

    def _suggest(self, index: int, name: str) -> None:
        title = self.titles[index]
        self.ledger.doubt(
            f"{self.place}: the column {quoted(title)} is not used. "
            f'If it is the {name}, name it so, or pass --column "{name}={title}".'
        )

    def warn_of_others(self, labels: Mapping[int, str]) -> None:
        """An unused column of rules may change their meaning, so it gets a warning."""
        absent = [
            name for name in self.schema.fields if name not in self.index and name not in self.header.settled
        ]
        rivals = {
            index: name
            for name, hits in self.header.candidates.items()
            if name != self.schema.key
            for index in hits
        }
        for index in filter(self.sample, labels if self.schema.name in SCHEMAS else ()):
            word, unit = heading_of(self.titles[index])
            close = difflib.get_close_matches(word, absent, 1, 0.75) or [
                name for name in absent if word.startswith(name)
            ]
            if rivals.get(index) in (*absent, self.schema.amount) or (close and not unit):
                self._suggest(index, rivals.get(index) or close[0])
            elif self.schema is CONSTRAINTS and word not in _COMMENTS:
                self.ledger.doubt(
                    f"{self.place}: the column {quoted(labels[index])} is not used. If it says "
                    f"which rules are "
                    'hard, or what they cost, pass --column "hard=HEADING" or "penalty=HEADING".'
                )
