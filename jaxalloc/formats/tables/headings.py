"""Finds a sheet's header row, and the columns that each field could be."""

import functools
import itertools
import re
from collections import defaultdict
from typing import NamedTuple

from ...model.errors import InputError, quoted
from ...model.labels import keyword
from ..sheets import Sheet
from .cells import any_text, split_unit
from .overrides import Overrides
from .vocabulary import ENTITIES, FIRST_NAMES, LAST_NAMES, SCHEMAS, Schema, words

_HEADER_WITHIN = 50
_COUNTS_HEADS = re.compile(r"\b(?:people|persons?|heads?|seats?|desks?|occupants|pax|staff)\b")


class Heading(NamedTuple):
    word: str
    unit: str | None


@functools.lru_cache(4096)
def heading_of(title: str) -> Heading:
    text, unit = split_unit(title)
    word = keyword(re.sub(r"\bin$", "", re.sub(r"\(.*?\)|\[.*?\]", "", text).strip()))
    if word == "capacity" and not unit and _COUNTS_HEADS.search(text):
        return Heading("seatingcapacity", None)
    return Heading(word or ("size" if unit else ""), unit)


class Header(NamedTuple):
    row: int
    titles: list[str]
    candidates: dict[str, list[int]]  # by field, best first
    name_parts: tuple[int, ...]  # the columns of first and last names, if there are both
    settled: dict[str, int | None]  # by the user

    def missing(self, schema: Schema) -> list[str]:
        found = {*self.candidates, *(["name"] if self.name_parts else [])}
        return [field for field in schema.required if field not in found]


def _header(row: int, titles: list[str], schema: Schema, overrides: Overrides) -> Header:
    headings, settled = list(map(heading_of, titles)), overrides.columns(schema, titles)
    by_word: dict[str, list[int]] = defaultdict(list)
    for index, heading in enumerate(headings):
        if index not in settled.values():
            by_word[heading.word].append(index)
    candidates = {}
    for name, field in schema.fields.items():
        is_space = name == schema.amount and bool(schema.key)
        hits = [
            index
            for word in (name, *words(field.headings.replace("!", "")))
            for index in sorted(by_word.get(word, ()), key=lambda index: keyword(titles[index]) != word)
            if is_space or not headings[index].unit
        ]
        if is_space:  # whatever it is called, a column in m² is some amount of space
            hits += [index for index, heading in enumerate(headings) if heading.unit and index not in hits]
        if name in settled:
            hits = [index for index in [settled[name]] if index is not None]
        if hits:
            candidates[name] = list(dict.fromkeys(hits))
    if "capacity" in schema.fields and "capacity" not in candidates and by_word["seatingcapacity"]:
        candidates["capacity"] = by_word["seatingcapacity"]  # an estate that is measured in heads alone
    first, last = (
        [index for word in part for index in by_word[word]] for part in ((*FIRST_NAMES, "name"), LAST_NAMES)
    )
    joins = schema is ENTITIES and "name" not in settled and first and last
    return Header(row, titles, candidates, (first[0], last[0]) if joins else (), settled)


def closest_header(sheet: Sheet, schema: Schema, overrides: Overrides) -> Header:
    """The first row that heads every required field, or else the one that comes nearest."""
    closest = Header(1, [], {}, (), {})
    filled = ((number, texts) for number, cells in sheet.rows if any(texts := list(map(any_text, cells))))
    for number, titles in itertools.islice(filled, _HEADER_WITHIN):
        header = _header(number, titles, schema, overrides)
        if (
            not header.missing(schema)
            and len({*header.name_parts, *itertools.chain(*header.candidates.values())}) > 1
        ):
            return header
        if not closest.titles or len(header.candidates) > len(closest.candidates):
            closest = header
    return closest._replace(
        candidates={
            name: hits
            for name, hits in closest.candidates.items()
            if name != schema.required[1] or closest.missing(schema)
        }
    )


def has_header(sheet: Sheet, schema: Schema, overrides: Overrides | None = None) -> bool:
    return not closest_header(sheet, schema, overrides or Overrides()).missing(schema)


def find_header(sheet: Sheet, schema: Schema, overrides: Overrides) -> Header:
    header = closest_header(sheet, schema, overrides)
    if missing := header.missing(schema):
        remedy = f', or pass --column "{missing[0]}=HEADING"' * (schema.name in SCHEMAS)
        raise InputError(
            f"{sheet.place}, row {header.row}: there is no {' or '.join(missing)} column among "
            f"{quoted(', '.join(filter(None, header.titles)))}. The header row needs "
            f"{' and '.join(schema.required)}. Rename a column{remedy}."
        )
    return header
