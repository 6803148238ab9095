"""Finds a table's header, and the columns that each field could be."""

import functools
import itertools
import re
from typing import NamedTuple

from ..sheets import Merged
from ..tables.cells import is_number, split_unit
from ..tables.frames import HEADER_WITHIN, Frame, Grid
from ..vocabulary import Senses, bare, kind_named, vocabulary
from .overrides import Overrides
from .schemas import ALLOCATION, DISTANCES, SCHEMAS, Schema

# A heading's rank for a field is best when it is listed whole, and then when its words fit a pattern.
BY_WORDS, BY_UNIT, LOOSELY = 100, 200, 300
_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")
_EVERY_SCHEMA = SCHEMAS | {schema.name: schema for schema in (DISTANCES, ALLOCATION)}


class Heading(NamedTuple):
    word: str
    unit: str | None
    senses: Senses  # of the words outside brackets


@functools.lru_cache(4096)
def heading_of(title: str) -> Heading:
    spaced = re.sub("(?<=[a-z])(?=[A-Z][a-z]|ID)", " ", title[:200]).replace("#", " number ")
    text, unit = split_unit(spaced)
    text = re.sub(r"\b(?:in|en|em|i|w)$" if unit else "$^", "", _BRACKETS.sub("", text).strip())
    return Heading(bare(text), unit, vocabulary().words.senses(text))


def mentions(title: str, *meanings: str) -> bool:
    return vocabulary().words.mentions(title, *meanings)


def _covers(senses: Senses, required: list[str]) -> bool:
    return not required or any(
        required[0] in sense and _covers(senses[:place] + senses[place + 1 :], required[1:])
        for place, sense in enumerate(senses)
    )


def fits(senses: Senses, pattern: str, given: str = "") -> bool:
    """`given` is a meaning that something besides the words supplies."""
    allowed = {"filler", *pattern.replace("?", "").split()}
    required = [meaning for meaning in pattern.split() if meaning[0] != "?" and meaning != given]
    return all(sense & allowed for sense in senses) and _covers(senses, required)


@functools.lru_cache(16384)
def ranks(title: str, table: str) -> dict[str, int]:
    """Each field that the heading could be."""
    (word, unit, senses), schema, found = heading_of(title), _EVERY_SCHEMA[table], {}
    known = tuple(filter(None, senses))
    counts_heads = word == "capacity" and not unit and mentions(title, "person", "desk", "occupant", "each")
    for name, field in schema.fields.items():
        is_space = name in ("size", "capacity")
        listed = [whole.lstrip("!") for whole in vocabulary().headings[table, name]]
        patterns = list(enumerate(field.patterns.split(";") if field.patterns else ()))
        given = "space" * bool(unit)
        if (unit and not is_space) or (counts_heads and is_space) or (is_space and mentions(title, "cost")):
            continue
        if word in listed:
            found[name] = 2 * listed.index(word) + (bare(title) != word)
        elif hits := [
            place for place, pattern in patterns if (senses or unit) and fits(senses, pattern, given)
        ]:
            found[name] = BY_WORDS + hits[0]
        elif unit:  # whatever it is called, a column in m² is some amount of space
            found[name] = BY_UNIT
        elif (
            0 < len(senses) - len(known) <= 2
            and known
            and any(fits(known, pattern) for _, pattern in patterns)
        ):
            found[name] = LOOSELY
    if (
        "fte" in schema.fields
        and "size" not in found
        and any(vocabulary().words.says(aside, "fte") for aside in _BRACKETS.findall(title))
    ):
        return {"fte": BY_WORDS} | found
    return found


def is_negated(title: str, table: str, name: str) -> bool:
    listed = f"!{heading_of(title).word}" in vocabulary().headings[table, name]
    return listed or (name == "closed" and mentions(title, "open") and not mentions(title, "closed"))


class Header(NamedTuple):
    frame: Frame
    candidates: dict[str, dict[int, int]]  # by field, each column with its rank, best first
    settled: dict[str, int | None]  # by the user

    def sure(self, name: str) -> list[int]:
        return [index for index, rank in self.candidates.get(name, {}).items() if rank < LOOSELY]

    @property
    def weight(self) -> int:
        """How many of its columns are recognised."""
        return len({index for name in self.candidates for index in self.sure(name)})

    def keys(self, schema: Schema) -> list[int]:
        names = ("name", "last", "first", "id") if schema.name == "entities" else schema.required[:1]
        return [index for name in names for index in self.sure(name)]

    def is_whole(self, schema: Schema) -> bool:
        pairs = itertools.product(self.keys(schema), self.sure(schema.required[1]))
        return any(key != second for key, second in pairs)


def header_at(frame: Frame, schema: Schema, overrides: Overrides) -> Header:
    settled, candidates = overrides.columns(schema, frame), dict[str, dict[int, int]]()
    lowest = frame.grid.rows[frame.at + frame.header_rows - 1].texts if frame.grid.rows else []
    for index, (title, lower) in enumerate(zip(frame.titles, lowest, strict=True)):
        if title and index not in settled.values():
            whole = ranks(title, schema.name)
            is_clear = lower == title or min(whole.values(), default=LOOSELY) < BY_UNIT
            for name, rank in (whole if is_clear else whole | ranks(lower, schema.name)).items():
                candidates.setdefault(name, {})[index] = rank
    candidates = {
        name: dict(sorted(hits.items(), key=lambda hit: hit[1])) for name, hits in candidates.items()
    }
    for name, chosen in settled.items():
        candidates[name] = {} if chosen is None else {chosen: 0}
    return Header(frame, candidates, settled)


def _carries_on(grid: Grid, at: int) -> bool:
    """Whether the next row is the rest of a header: it has only words of headings, and fills the gaps."""
    upper, lower = grid.rows[at : at + 2]
    own = [text * (not isinstance(cell, Merged)) for cell, text in zip(lower.cells, lower.texts, strict=True)]
    known = [text for text in own if text and (heading_of(text).unit or all(heading_of(text).senses))]
    return (
        lower.number == upper.number + 1
        and sum(map(bool, upper.texts)) > 1
        and any(own[1:])  # alone in the first column, it heads the rows below
        and not any(map(is_number, filter(None, own)))
        and any(bool(top) != bool(bottom) for top, bottom in zip(upper.texts, own, strict=True))
        and 2 * len(known) > sum(map(bool, own))
        and not any(map(kind_named, own))
    )


def best_header(grid: Grid, start: int, end: int, schema: Schema, overrides: Overrides) -> Header:
    """The first that has the required fields, or else the one that comes nearest."""

    def merit(header: Header) -> tuple[bool, int, bool]:
        return header.is_whole(schema), header.weight, sum(map(bool, header.frame.titles)) > 1

    best = header_at(Frame(grid, start, 1, end), schema, overrides)
    for at in range(start, min(end, start + HEADER_WITHIN)):
        if best.is_whole(schema) and at > best.frame.at + 1:
            break
        if 2 * sum(map(is_number, filled := list(filter(None, grid.rows[at].texts)))) <= len(filled):
            rows = 2 if at + 1 < end and _carries_on(grid, at) else 1
            header = header_at(Frame(grid, at, rows, end), schema, overrides)
            is_body = best.frame.at < at and best.weight > 1 and header.weight <= best.weight
            if at == best.frame.at or (merit(header) > merit(best) and not is_body):
                best = header
    return best
