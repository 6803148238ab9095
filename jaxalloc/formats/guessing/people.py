"""Guesses the blocks of entities: who they are, their teams, their rooms and their days."""

import difflib
import itertools
import re
from dataclasses import replace

from ...model.checking.selections import pieces_of
from ...model.errors import quoted
from ...model.labels import loosely
from ...model.weekdays import WEEK, likely_languages, readings
from ..mapping.model import GAP, HEADING, HEADING_ROWS, TITLE, Source, column
from ..tables.cells import is_number
from ..tables.rooms import Rooms
from ..tables.skipping import is_note
from ..vocabulary import says
from .columns import SAMPLE, Columns, numbers, share
from .headings import BY_WORDS, heading_of, mentions
from .schemas import ENTITIES

_FEWEST_DAY_COLUMNS, _MOST_ON_A_ROW = 3, 200
_FEW_ROWS = 6  # among more, counts would repeat
_TIMES = re.compile(r"[ (][x×] ?(\d{1,3})\)?$|^(\d{1,3}) ?[x×] ")
_BARE_COUNT = re.compile(r"^(\d{1,3}) .*s$|s \((\d{1,3})\)$")  # beside a plural


def guess_people(found: Columns) -> None:
    """What needs no knowledge of the rooms."""
    _choose_count(found)
    sizes = found.options("size")
    found.choose("size", sorted(sizes, key=lambda index: mentions(found.labels[index], "total", "current")))
    _choose_name(found)
    is_per_head = "size" not in found.index or mentions(found.labels[found.index["size"]], "each")
    if found.is_open("count") and is_per_head and "name" in found.index:
        key = found.index["name"]
        if counts := counts_in_names(found.labels[key], found.values(key)):
            found.fields["count"] = counts
    found.choose_label(
        "group",
        lambda index: (
            index not in sizes
            and (found.share(index, is_number) < 0.5 or index in found.header.sure("group"))
        ),
    )
    for name in ("pinned", "seats"):
        found.choose(name)
    for index in found.others():
        if (
            found.is_open("pinned")
            and mentions(found.labels[index], "movable")
            and found.share(index, ENTITIES.fields["pinned"].suits) == 1
        ):
            found.take("pinned", index)
            found.fields["pinned"] = replace(found.fields["pinned"], opposite=True)
    _choose_days(found)
    found.fill_down("group", least_values=2)
    texts = found.lone_rows()
    if texts and texts[0] and not is_note(texts[0]) and (sum(map(bool, texts)) > 1 or len(found.labels) > 2):
        if found.is_open("group"):
            found.fields["group"] = Source(origin=HEADING)
        else:
            found.block.skip += (HEADING_ROWS,)


def _choose_count(found: Columns) -> None:
    """A heading such as "Staff no" is more often an ID than a count, and the values tell which."""

    def is_count(index: int) -> bool:
        values, label = numbers(found.sample(index)), found.labels[index]
        if "count" in found.header.settled or mentions(label, "count") and not mentions(label, "number"):
            return bool(values)
        is_a_run = bool(values) and max(values) - min(values) + 1 == len(values)
        is_worded = mentions(label, "person") and (mentions(label, "filler") or not mentions(label, "number"))
        is_per_head = any(mentions(found.labels[size], "each") for size in found.header.sure("size"))
        is_unlike_ids = values.count(1) > 1 or (is_per_head and 1 in values and len(values) <= _FEW_ROWS)
        repeats = len(set(values)) < len(values) and mentions(label, "person")
        if is_unlike_ids and not _numbers_rows(values):
            return max(values) <= _MOST_ON_A_ROW
        return bool(values) and max(values) <= _MOST_ON_A_ROW and (repeats or is_worded and not is_a_run)

    others = {index for name in ("name", "last", "group", "grade") for index in found.header.sure(name)}
    found.choose("count", [index for index in found.options("count") if is_count(index) and others - {index}])


def _numbers_rows(values: list[float]) -> bool:
    """Row numbers may have gaps, or begin again for each team."""
    steps = [later - earlier for earlier, later in itertools.pairwise(values)]
    return min(steps, default=1) > 0 or 2 * steps.count(1) >= len(steps)


def counts_in_names(label: str, names: list[str]) -> Source | None:
    """As in "Visitors (x4)", "4 x analyst" and "12 PhD students"."""
    counts = {}
    for name in names:
        if marked := _TIMES.search(name):
            counts[name] = marked[1] or marked[2]
        elif (bare := _BARE_COUNT.search(name)) and any(
            "person" in sense for sense in heading_of(name).senses
        ):
            counts[name] = bare[1] or bare[2]
    several = tuple((name, count) for name, count in counts.items() if 1 < int(count) <= _MOST_ON_A_ROW)
    return Source((label,), values=several) if several else None


def _choose_name(found: Columns) -> None:
    whole, first, last = (found.options(name) for name in ("name", "first", "last"))
    whole = sorted(whole, key=lambda index: found.share(index, is_number) > 0.5)
    if "name" not in found.header.settled:
        own = [index for index in whole if index not in first + last]
        parts = [*(first or own)[:1], *(last or own)[:1]] if first or last else []
        is_split = len(set(parts)) == 2 and not (first and last and own)
        if is_split and sum(
            row.texts[parts[1]] in row.texts[parts[0]] or row.texts[parts[0]] in row.texts[parts[1]]
            for row in found.rows[:SAMPLE]
        ) < min(SAMPLE, len(found.rows)):
            found.index.update(name=parts[0], last=parts[1])
            found.fields["name"] = column(*(found.labels[index] for index in parts))
    ids = sorted(found.options("id"), key=lambda index: not found.is_unique(index))
    if "name" not in found.fields:
        options = (
            whole
            or last
            or first
            or (ids if "count" not in found.fields else [])
            or found.options("name", loosely=True)
        )
        found.choose(
            "name",
            sorted(options, key=lambda index: len(options) > 1 and not ids and not found.is_unique(index)),
        )
    if "name" not in found.fields:
        kinds = [index for name in ("group", "grade") for index in found.options(name)[:1]] * (
            "count" in found.fields
        )
        found.fields["name"] = column(*(found.labels[index] for index in kinds) if kinds else GAP)
    elif (
        "count" in found.index
        and not found.is_unique(found.index["name"])
        and (teams := found.options("group"))
    ):
        found.fields["name"] = column(found.labels[teams[0]], *found.fields["name"].column)
    ids = [index for index in ids if index not in found.index.values() and found.sample(index)]
    found.choose(
        "id", [index for index in ids if "id" in found.header.settled or _identifies(found, index)][:1]
    )
    aliases = [index for index in (*whole, *ids) if index not in found.index.values()]
    found.block.known_as = tuple(dict.fromkeys(found.labels[index] for index in aliases))


def typed_names(found: Columns) -> list[str]:
    indices = [found.frame.index(label) for label in found.fields["name"].column if label != GAP]
    return [" ".join(row.texts[index] for index in indices) for row in found.rows]


def _identifies(found: Columns, index: int) -> bool:
    """Row numbers tell rows apart, but not from one month to the next."""
    values = [text for text in found.values(index) if text]
    is_numbering = values == [str(number) for number in range(1, len(values) + 1)] and not mentions(
        found.labels[index], "id", "person"
    )
    return len(set(values)) == len(values) and not is_numbering


def _choose_days(found: Columns) -> None:
    """From one column, or from one for each day.

    Read as a list, their headings also tell the two T's apart.
    """
    options = found.options("days")
    found.choose(
        "days",
        [
            index
            for index in options
            if found.header.candidates["days"][index] < BY_WORDS or found.share(index, names_days) > 0.5
        ],
    )
    titles = {
        index: found.frame.titles[index]
        for index in range(len(found.labels))
        if index not in found.index.values() and found.frame.titles[index]
    }
    for language in likely_languages(titles.values()) if found.is_open("days") else ():
        own = [
            index
            for index, title in titles.items()
            if {len(days) for days in readings(title, language)} == {1}
        ]
        meanings = readings(", ".join(titles[index] for index in own), language)
        if len(own) >= _FEWEST_DAY_COLUMNS and meanings and len(min(meanings)) == len(own):
            single = [readings(titles[index], language) for index in own]
            days = [
                WEEK[min(alone)[0] if len(alone) == 1 else day]
                for alone, day in zip(single, min(meanings), strict=True)
            ]
            found.fields["days"] = Source(tuple(found.labels[index] for index in own), means=tuple(days))
            return


def names_days(text: str) -> bool:
    return len(text) > 1 and any(readings(text, language) for language in likely_languages([text]))


def title_as_team(found: Columns) -> None:
    title = found.title
    senses = heading_of(title).senses
    is_telling = not all(
        sense & {"person", "filler", "grade", "planned"} for sense in senses
    ) and not re.match(r"(?i)sheet\s*\d", title)
    if found.is_open("group") and is_telling:
        found.fields["group"] = Source(value=title) if found.region.is_part else Source(origin=TITLE)
        found.ledger.doubt(
            f"{found.place}: its people were given the team {quoted(title)}. A team column overrules this."
        )


def holds_rooms(values: list[str], rooms: Rooms) -> float:
    """The share of cells that name a room or one of its desks, of those that try to."""
    tried = [text for text in values if not _says_nowhere(text)]
    return share(tried, lambda text: rooms.knows(text) or _is_a_desk(text, rooms)) if tried else 0


def _is_a_desk(text: str, rooms: Rooms) -> bool:
    try:
        return bool(rooms.of_desk(text))
    except ValueError:  # it could be in several rooms
        return True


def _says_nowhere(text: str) -> bool:
    return says(re.sub(r"\(.*", "", text), "no_room", "remote", "left") or not any(
        map(str.isalnum, text.partition("(")[0])
    )


def choose_current(found: Columns, rooms: Rooms) -> None:
    """A heading may mislead either way, so the column must hold names of rooms."""
    _release_rooms_taken_as_sizes(found, rooms)
    settled, known = "current" in found.header.settled, {}
    for index in found.options("current"):
        known[index] = holds_rooms(found.sample(index), rooms)
    is_plain = {
        index: mentions(found.labels[index], "room", "current")
        and not mentions(found.labels[index], "place", "space")
        for index in known
    }
    is_numbered = any(map(str.isdigit, "".join(rooms.names)))
    names_sites = {
        index: is_numbered
        and any(not _says_nowhere(text) for text in found.sample(index))
        and not any(map(str.isdigit, "".join(found.sample(index))))
        for index in known
    }
    options = [
        index for index in known if settled or known[index] or is_plain[index] and not names_sites[index]
    ]
    found.choose("current", sorted(options, key=lambda index: known[index] < 0.5))
    for index in found.others():
        label = found.labels[index]
        is_hinted = (
            mentions(label, "room", "current", "place", "desk")
            and not mentions(label, "planned")
            and not found.unit(index)
        )
        if found.is_open("current") and is_hinted and holds_rooms(found.sample(index), rooms) >= 0.7:
            found.take("current", index, "it holds names of rooms")
    for index in known if "current" not in found.fields else ():
        if found.sample(index):
            found.ledger.doubt(
                f"{found.place}: no value of {quoted(found.labels[index])} is a room, so it is kept "
                "as a plain column."
            )
    if "current" in found.index:
        found.fields["current"] = _current_source(found, rooms)
        for name in (
            ("building", "floor")
            if any(name != place.name for name, place in zip(rooms.names, rooms.places, strict=True))
            else ()
        ):
            found.choose(name)


def _release_rooms_taken_as_sizes(found: Columns, rooms: Rooms) -> None:
    """An "Office allocation" may be so many m², or the office itself."""
    index = found.index.get("size")
    if index is None or "size" in found.header.settled or found.options("current") or found.unit(index):
        return
    label = found.labels[index]
    if (
        mentions(label, "room")
        and not mentions(label, "space")
        and holds_rooms(found.sample(index), rooms) >= 0.9
    ):
        found.choose_another("size")


def _current_source(found: Columns, rooms: Rooms) -> Source:
    """Words for no room, and places elsewhere, count as empty. What may be a slip is left to be refused."""
    values = found.distinct(found.index["current"])
    unknown = [text for text in values if not rooms.knows(text)]
    if not unknown and not any(place.building for place in rooms.places):
        return Source(found.fields["current"].column)
    desks = {text for text in unknown if _is_a_desk(text, rooms)}
    desks = desks if len(desks) > 1 or len(values) == 1 else set()
    listed = {loosely(place.name) for place in rooms.places}
    shapes = {_shape(text) for text in (*rooms.names, *(text for text in values if text not in unknown))}

    def is_elsewhere(text: str) -> bool:
        is_worded = bool(re.search(r"[^\W\d_]{3}", text)) and _shape(text) not in shapes
        is_a_slip = len(unknown) < SAMPLE and difflib.get_close_matches(loosely(text), listed, 1, 0.8)
        return _says_nowhere(text) or is_worded and not is_a_slip and len(unknown) < len(values)

    blank = [text for text in unknown if text not in desks and is_elsewhere(text)]
    buildings = {loosely(place.building) for place in rooms.places}
    if 2 * sum(loosely(text) not in listed for text in values) > len(values):  # most name their building too
        blank += [text for text in values if loosely(text) in buildings and text not in blank]
    return Source(found.fields["current"].column, blank=tuple(blank), desk_codes=bool(desks))


def _shape(text: str) -> str:
    return re.sub(r"\d+", "0", loosely(text))


def listing_columns(found: Columns) -> tuple[str, ...]:
    """Those in which a value that shares a cell with others also turns up elsewhere, or is parted by a ;."""

    def holds_lists(index: int) -> bool:
        cells = [pieces for text in found.distinct(index)[:SAMPLE] if (pieces := pieces_of(text))]
        firsts, rest = {pieces[0] for pieces in cells}, {piece for pieces in cells for piece in pieces[1:]}
        is_marked = any(re.search("[;|]", text) for text in found.sample(index))
        return (
            bool(rest)
            and found.share(index, is_number) < 0.5
            and (is_marked or bool(firsts & rest) or len(rest) < sum(len(pieces) - 1 for pieces in cells))
        )

    team = [found.index["group"]] if "group" in found.index else []
    return tuple(found.labels[index] for index in (*team, *found.others()) if holds_lists(index))
