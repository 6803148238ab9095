"""Guesses how much space people need: from a column, from standards, or else in desks."""

import math
import re
import statistics
from collections import Counter
from dataclasses import replace

from ...model.amounts import plain
from ...model.errors import quoted
from ...model.labels import loosely
from ..ledger import some
from ..mapping.model import DESKS, GAP, Block, Source, column
from ..tables.cells import is_number, split_unit
from ..tables.rooms import Rooms
from .columns import Columns, numbers, sample, share, typical
from .headings import heading_of, mentions, ranks
from .regions import Region, likeliest_header
from .rooms import counts_heads

_MOST_TYPICAL_HEADS, _MOST_FTE = 8, 2
_STATED = re.compile(
    r"(\d+(?:[.,]\d+)?)\s*(\S+(?: ?(?:m|ft))?)\s*(?:per|/|je|pro|par|por|na)\b", re.IGNORECASE
)


def refine_size(found: Columns, areas: list[Columns], rooms: Rooms, spare: list[Region]) -> None:
    standards = "size" not in found.header.settled and _standards(found, spare)
    if not standards:
        found.recognise_space("size")
    _drop_room_areas(found, areas, rooms)
    own = found.fields.get("size")
    if standards and (not own or "" in found.values(found.index["size"])):
        found.fields["size"] = replace(own, otherwise=standards) if own else standards
    stated = _STATED.search(" ".join([found.frame.above, *found.labels]))
    if found.is_open("size") and stated and split_unit(stated[2])[1]:
        found.fields["size"] = Source(value=stated[1].replace(",", "."))
    if not (source := found.fields.get("size")) or source.otherwise:
        return
    heading = " ".join(source.look_up.fields["value"].column if source.look_up else source.column)
    is_per_fte = (
        mentions(heading, "fte") or mentions(heading, "standard") and not source.look_up or not heading
    )
    if is_per_fte and (shares := found.options("fte")):
        found.fields["size"] = replace(
            source, times=fte_factors(found.labels[shares[0]], found.sample(shares[0]))
        )
    if "count" in found.index and mentions(heading, "total") and not mentions(heading, "each"):
        found.fields["size"] = replace(found.fields["size"], over=found.fields["count"].column)


def fte_factors(label: str, values: list[str]) -> tuple[str, ...]:
    return (label, "0.01") if typical(values) > 10 * _MOST_FTE else (label,)


def _drop_room_areas(found: Columns, areas: list[Columns], rooms: Rooms) -> None:
    """A column that repeats the area of each person's room is not what they need."""
    if not {"size", "current"} <= set(found.index) or "size" in found.header.settled:
        return
    capacities = {
        loosely(row.texts[one.index["name"]]): row.texts[one.index["capacity"]]
        for one in areas
        if {"name", "capacity"} <= set(one.index)
        for row in one.rows
    }
    rows = [row for row in found.rows[:200] if loosely(row.texts[found.index["current"]]) in capacities]
    homes, size = [loosely(row.texts[found.index["current"]]) for row in rows], found.index["size"]
    repeats = all(
        numbers([row.texts[size]]) == numbers([capacities[home]])
        for row, home in zip(rows, homes, strict=True)
    )
    is_a_need = mentions(found.labels[size], "need") or heading_of(found.labels[size]).word == "size"
    if rows and repeats and not is_a_need and (len(set(homes)) < len(homes) or found.options("size")):
        found.ledger.doubt(
            f"{found.place}: {quoted(found.labels[size])} is the area of each person's room, and no size."
        )
        found.choose_another("size")


def keyed_look_ups(found: Columns, region: Region, among: list[int]) -> list[tuple[int, int]]:
    """Pairs of a column here, and one of the region that lists most of its values, each once."""
    frame, pairs = likeliest_header(region).frame, list[tuple[float, bool, int, int]]()
    for key in range(len(frame.labels)):
        listed = [loosely(row.texts[key]) for row in frame.rows if row.texts[key]]
        for index in among if listed and len(set(listed)) == len(listed) else ():
            values = found.sample(index)
            same_heading = heading_of(found.labels[index]).word == heading_of(frame.labels[key]).word
            covered = share(list(map(loosely, values)), set(listed).__contains__)
            if (
                values
                and covered >= 0.5
                and (same_heading or share(values, is_number) < 0.5 or index in found.header.sure("grade"))
            ):
                pairs.append((-covered, not same_heading, index, key))
    return [(index, key) for *_, index, key in sorted(pairs)]


def look_up_source(found: Columns, region: Region, index: int, key: int, value: int) -> Source:
    frame = likeliest_header(region).frame
    fields = {"key": column(frame.labels[key]), "value": column(frame.labels[value])}
    return Source(
        (found.labels[index],),
        look_up=Block((region.tab.title,), fields, region.grid.columns, frame.header_rows),
    )


def _standards(found: Columns, spare: list[Region]) -> Source | None:
    keys = [*found.others(), *(found.index[name] for name in ("group", "name", "id") if name in found.index)]
    for region in sorted(spare, key=lambda region: not mentions(region.tab.title, "standard")):
        frame = likeliest_header(region).frame
        numeric = [
            index
            for index in range(len(frame.labels))
            if (values := sample(frame.rows, index)) and share(values, is_number) >= 0.5
        ]
        sized = sorted(
            (ranks(frame.labels[index], "entities").get("size", math.inf), index) for index in numeric
        )
        is_titled = mentions(region.tab.title, "standard", "need")
        for index, key in keyed_look_ups(found, region, keys) if sized else ():
            if amounts := [
                value
                for rank, value in sized
                if value != key and (rank < math.inf or is_titled and len(sized) == 1)
            ]:
                if amounts[1:]:
                    taken, *others = (quoted(frame.labels[value]) for value in amounts)
                    found.ledger.doubt(
                        f"{region.place}: the standards were taken from {taken}, and not from "
                        f"{some(others)}. To change that, save the mapping and edit the value of its look_up."
                    )
                return look_up_source(found, region, index, key, amounts[0])
    return None


def settle_unit(people: list[Columns], areas: list[Columns]) -> str:
    """Where sizes or areas are missing, plans in desks, or says what was assumed.

    Gives the mapping's unit.
    """
    is_sized = [found for found in people if "size" in found.fields]
    if all(
        "size" in found.index and re.search(rf"\({DESKS}\)", found.labels[found.index["size"]])
        for found in people
    ):
        for found in (found for found in areas if "capacity" not in found.fields):
            found.fields["capacity"] = found.fields["seats"]
        return DESKS
    for found in areas if not is_sized else ():
        index = found.index.get("capacity")
        if (
            index is not None
            and "seats" not in found.fields
            and counts_heads(found, index)
            and typical(found.sample(index)) <= _MOST_TYPICAL_HEADS
        ):
            found.fields["seats"] = found.fields["capacity"]
    has_desks, has_areas = (all(name in found.fields for found in areas) for name in ("seats", "capacity"))
    in_heads = is_sized and all(
        "size" in found.index
        and not found.unit(found.index["size"])
        and typical(found.sample(found.index["size"])) <= _MOST_FTE
        for found in is_sized
    )
    if is_sized and (has_areas or in_heads or not has_desks):
        for found in people:
            found.require("size")
        for found in areas:
            found.fields.setdefault(
                "capacity", found.fields.get("seats", column(GAP)) if in_heads else column(GAP)
            )
        return ""
    for found in people:
        if _may_have_sizes(found) and not is_sized:
            found.require("size")
    if any("size" in found.fields for found in people) and not is_sized:
        for found in people:
            found.require("size")
        for found in areas:
            found.fields.setdefault("capacity", column(GAP))
        return ""
    if has_desks:
        return _in_desks(people, areas, "the rooms have no areas" if is_sized else "the people have no sizes")
    _assume_size(people, areas)
    return ""


def _may_have_sizes(found: Columns) -> bool:
    """A column of numbers under a heading that means nothing here may be the sizes, and is asked about."""
    unknown = [
        index
        for index in found.others()
        if not all(heading_of(found.labels[index]).senses) and found.share(index, is_number) >= 0.9
    ]
    is_misspelt = any(heading_of(label).word == "size" for label in found.labels)
    return is_misspelt or any(_MOST_FTE < typical(found.sample(index)) < 400 for index in unknown)


def _in_desks(people: list[Columns], areas: list[Columns], why: str) -> str:
    for found in people:
        found.index.pop("size", None)
        found.fields["size"] = (
            replace(found.fields["seats"], otherwise=Source(value="1"))
            if "seats" in found.fields
            else Source(value="1")
        )
    for found in areas:
        found.index.pop("capacity", None)
        found.fields["capacity"] = found.fields["seats"]
    people[0].ledger.doubt(f"{people[0].place}: {why}, so the plan is in desks, with one for each person.")
    return DESKS


def _assume_size(people: list[Columns], areas: list[Columns]) -> None:
    """Everyone gets the usual share of a room today, or less if the rooms could not then hold them all."""
    capacities = {
        row.texts[found.index["name"]]: sum(numbers([row.texts[found.index["capacity"]]]))
        for found in areas
        if {"name", "capacity"} <= set(found.index)
        for row in found.rows
        if not (closed := found.fields.get("closed"))
        or not closed.among
        or row.texts[found.frame.index(closed.column[0])] not in closed.among
    }
    homes = [home for found in people for home in _homes(found)]
    heads = Counter(homes)
    shares = [capacities[home] / heads[home] for home in homes if home in capacities]
    most = sum(capacities.values()) / max(len(homes), 1)
    size = math.floor(2 * min(most, statistics.median(shares or [most]))) / 2
    for found in people:
        found.fields["size"] = Source(value=plain(size)) if size else column(GAP)
    for found in areas:
        found.require("capacity")
    if size:
        people[0].ledger.doubt(
            f"{people[0].place}: there are no sizes and no desks, so everyone was assumed to need "
            f"{plain(size)}, "
            f"{'the usual share of a room today' if shares else 'an equal share of the space'}. "
            f"To change that, save the mapping and edit its line: size = {plain(size)}"
        )


def _homes(found: Columns) -> list[str]:
    """Each person's room as typed, or nothing."""
    source, current = found.fields["name"], found.index.get("current")
    columns = [found.frame.index(label) for label in source.column if label != GAP]

    def heads(texts: list[str]) -> int:
        if "count" in found.index:
            return int(min(sum(numbers([texts[found.index["count"]]])) or 1, 1000))
        names = [texts[index] for index in columns]
        pieces = re.split(f"[{re.escape(source.split)}\n]", "\n".join(names)) if source.split else names[:1]
        return sum(bool(piece.strip()) and piece.strip() not in source.blank for piece in pieces)

    return [
        "" if current is None else row.texts[current] for row in found.rows for _ in range(heads(row.texts))
    ]
