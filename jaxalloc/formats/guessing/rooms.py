"""Guesses the blocks of areas."""

import re
from collections.abc import Collection
from dataclasses import replace

from ...model.errors import quoted
from ...model.labels import floor_key, loosely
from ..ledger import Ledger
from ..mapping.model import GAP, HEADING, HEADING_ROWS, OUTER_HEADING, ROWS, TITLE, Source, column
from ..tables.cells import is_number, is_yes_or_no
from ..tables.names import Names
from ..tables.rooms import Place, Rooms
from ..tables.skipping import is_note
from ..vocabulary import bare, names_a_service, parted_at_and, says, takes_nobody, vocabulary
from .choosing import is_title_of, title_words
from .columns import SAMPLE, Columns, numbers, typical
from .headings import heading_of, mentions
from .schemas import AREAS

_LEAST_SPACE_PER_HEAD, _MOST_TYPICAL_HEADS = 2.5, 8
_LONGEST_SIDE = 30  # metres, of a typical room


def guess_rooms(
    found: Columns, typical_need: float, need_unit: str | None, with_people: Collection[int] = ()
) -> None:
    """`with_people` are the columns that are the people's, where one sheet gives both tables."""
    found.index.update({f"people {index}": index for index in with_people})
    keys = found.options("name")
    amounts = [
        index
        for index in found.options("capacity") or found.options("capacity", loosely=True)
        if [index] != keys
    ]
    found.choose(
        "capacity", sorted(amounts, key=lambda index: index in keys and _is_named_as_rooms_are(found, index))
    )
    if found.is_open("capacity"):
        _measure_by_sides(found)
    _leave_out_unbuilt(found)
    for name in ("building", "floor"):
        found.choose_label(name)
    found.choose("adjacent")
    _choose_key(found, shares_rows=bool(with_people))
    _recognise_floors(found)
    _choose_seats(found, shares_rows=bool(with_people))
    if not with_people:
        found.recognise_space("capacity")
    _tell_space_from_heads(found, typical_need, need_unit)
    _choose_closed(found)
    if all(map(found.options, "xy")) or set("xy") & set(
        found.header.settled
    ):  # alone, either is something else
        for axis in "xy":
            found.choose(axis, found.options(axis))
    for name in ("building", "floor"):
        found.fill_down(name)
    _take_headings(found)
    if "seats" not in found.fields:
        found.require("capacity")


def _measure_by_sides(found: Columns) -> None:
    """In metres, where no column gives the area."""
    sides = [
        found.labels[index]
        for side in ("length", "width")
        for index in found.others()
        if mentions(found.labels[index], side) and 1 < typical(found.sample(index)) < _LONGEST_SIDE
    ]
    if len(set(sides)) == 2 and not re.search(r"(?i)\b(ft|feet)\b", " ".join(sides)):
        found.fields["capacity"] = Source((sides[0],), times=(sides[1],))


def _leave_out_unbuilt(found: Columns) -> None:
    if (index := found.index.get("capacity")) is not None:
        words = tuple(text for text in found.distinct(index) if text[0].isalpha() and says(text, "unbuilt"))
        found.block.leave_out += (Source((found.labels[index],), among=words),) * bool(words)


def _is_named_as_rooms_are(found: Columns, index: int) -> bool:
    return bare(found.labels[index]) not in ("area", "space")


def _choose_key(found: Columns, shares_rows: bool) -> None:
    """The first candidate that tells every room apart. Where each row is a desk or a person, rooms repeat."""
    options = found.options("name") or found.options("name", loosely=True) or found.options("desk")
    if not options:
        found.fields["name"] = column(GAP)
        return
    within = [found.index[name] for name in ("building", "floor") if name in found.index]
    repeats = (
        shares_rows
        or bool(found.options("occupants"))
        or any(found.is_unique(index, options[0], *within) for index in found.options("desk"))
    )
    numbered = [index for index in options if found.share(index, lambda text: re.search(r"\d", text)) > 0.5]
    unique = [index for part in (within[:1], within) for index in options if found.is_unique(index, *part)]
    rooms = [index for index in numbered if mentions(found.labels[index], "room")] * repeats
    chosen = next(iter([index for index in unique if index in rooms or not rooms] or rooms or options))
    found.choose("name", [chosen, *(index for index in options if index != chosen)])
    if chosen != options[0]:
        found.take("name", chosen, f"{quoted(found.labels[options[0]])} does not tell the rows apart")
    found.block.gather = repeats and not found.is_unique(chosen, *within)
    found.block.known_as = tuple(
        found.labels[index] for index in options if index != chosen and not shares_rows
    )


def _recognise_floors(found: Columns) -> None:
    """Under a heading that means nothing here, by how the rooms' numbers begin."""
    for index in found.others() if "name" in found.index else ():
        pairs = [(row.texts[found.index["name"]], row.texts[index]) for row in found.rows[:SAMPLE]]
        if (
            found.is_open("floor")
            and not any(heading_of(found.labels[index]).senses)
            and 1 < len({floor for _, floor in pairs}) < len(pairs)
            and all(floor.isdecimal() and room.startswith(floor) for room, floor in pairs)
        ):
            found.take("floor", index, "the rooms' numbers begin with it")


def _choose_seats(found: Columns, shares_rows: bool) -> None:
    keys = [found.index[name] for name in ("name", "building", "floor") if name in found.index]
    desks = [
        index
        for index in found.options("desk")
        if found.block.gather and not found.is_constant_within(index, *keys)
    ]
    if desks and found.is_open("seats"):
        found.fields["seats"] = Source(origin=ROWS)
        found.block.known_as += (found.labels[desks[0]],) * found.is_unique(desks[0])
        capacity = found.index.get("capacity")
        if capacity is not None and (
            mentions(found.labels[capacity], "desk", "each") or not found.is_constant_within(capacity, *keys)
        ):
            found.fields["capacity"] = replace(found.fields["capacity"], sum=True)
    elif (
        "name" in found.index
        and found.index["name"] in found.header.sure("desk")
        and not found.options("seats")
        and not ("capacity" in found.fields and mentions(found.labels[found.index["name"]], "room"))
    ):  # a French bureau is a room, and a Dutch one a desk
        found.fields["seats"] = Source(value="1")
    else:
        found.choose("seats")
        if not {"seats", "capacity"} & set(found.fields):
            found.choose("seats", found.options("seats", loosely=True))
        for index in found.others() if not {"seats", "capacity"} & set(found.fields) else ():
            if (
                found.is_open("seats")
                and mentions(found.labels[index], "person", "count")
                and typical(found.sample(index)) <= _MOST_TYPICAL_HEADS
                and found.share(index, str.isdecimal) == 1
            ):
                found.take("seats", index, "nothing else says how many a room holds")
    if not shares_rows and (lists := found.options("occupants")):
        found.index["occupants"] = lists[0]
        found.fields["occupants"] = occupants_source(found, lists)


def occupants_source(found: Columns, indices: list[int]) -> Source:
    """A comma parts people, unless it more often stands between one person's two names."""
    values = [text for index in indices for text in found.distinct(index)]
    pieces = [piece.strip() for text in values if "," in text for piece in text.split(",")]
    by_commas = not any(re.search("[;|\n]", text) for text in values) and (
        2 * sum(" " in piece for piece in pieces) > len(pieces)
        or any(text.count(",") != 1 for text in values)
        and bool(pieces)
        and not any(" " in text for text in values if "," not in text)
    )
    others = [
        mark for mark in "|/&+" if any(f" {mark} " in text or mark == "|" and mark in text for text in values)
    ]
    others += "&" * ("&" not in others and any(len(parted_at_and(text)) > 1 for text in values))
    separators = ";" + "," * by_commas + "".join(others)
    names = {piece.strip() for text in values for piece in re.split(f"[{re.escape(separators)}\n]", text)}
    blank = tuple(
        sorted(
            name
            for name in names
            if says(name, "vacant", "empty") or says(re.sub(r"\(.*?\)|\d", "", name), "vacant", "empty")
        )
    )
    return Source(tuple(found.labels[index] for index in sorted(indices)), split=separators, blank=blank)


def recognise_occupants(found: Columns, people: Names) -> None:
    """Columns of people's names, under headings that nobody foresaw."""

    def names_people(text: str) -> bool:
        return any(people.knows(piece.strip()) for piece in (text, *re.split("[;,|/&+\n]", text)))

    free = [index for index in found.others() if not mentions(found.labels[index], "other", "planned")]
    lists = [
        index
        for index in free
        if found.share(index, is_number) < 0.5 and found.share(index, names_people) > 0.5
    ]
    if lists and found.is_open("occupants"):
        found.take("occupants", lists[0], "it holds names of people")
        found.fields["occupants"] = occupants_source(found, lists)


def counts_heads(found: Columns, index: int) -> bool:
    return (
        not found.unit(index)
        and mentions(found.labels[index], "capacity")
        and found.share(index, str.isdecimal) > 0.9
    )


def _tell_space_from_heads(found: Columns, need: float, need_unit: str | None) -> None:
    taken = found.index.get("capacity")
    if (
        taken is None
        or "capacity" in found.header.settled
        or found.unit(taken)
        or found.share(taken, str.isdecimal) <= 0.9
    ):
        return
    heads = typical(found.sample(taken))
    is_few = heads < need * 0.8 or (heads <= _MOST_TYPICAL_HEADS and (need > 2 or not need))
    for index in found.options("capacity"):
        is_larger = typical(found.sample(index)) >= _LEAST_SPACE_PER_HEAD * heads
        if is_larger and (is_few or found.unit(index) == need_unit is not None):
            found.take("capacity", index, f"{quoted(found.labels[taken])} seems to count heads")
            if found.is_open("seats"):
                found.take("seats", taken, "it seems to count heads")
            return


def _choose_closed(found: Columns) -> None:
    """A column such as Available may count free desks."""

    def counts_desks(index: int) -> bool:
        if "closed" in found.header.settled or found.share(index, is_number) < 1:
            return False
        return (
            max(numbers(found.sample(index)), default=0) > 1
            or "seats" in found.fields
            and mentions(found.labels[index], "free")
        )

    if options := found.options("closed"):
        found.choose("closed", [index for index in options if not counts_desks(index)])
    else:
        found.choose("closed")
    found.recognise_by_values("closed")


def is_floor(text: str) -> bool:
    words = title_words(text)
    is_worded = any(map(vocabulary().words.says, words, ["floor"] * len(words))) or floor_key(
        text
    ) != loosely(text)
    return len(words) <= 3 and (is_worded or mentions(text, "floor") or says(text, "level"))


def _take_headings(found: Columns) -> None:
    texts = ["" if is_note(text) else text for text in found.lone_rows()]
    inner = [text for text, below in zip(texts, [*texts[1:], ""], strict=False) if text and not below]
    if not inner or not (texts[0] or any(map(is_floor, inner))):
        return
    floors = 2 * sum(map(is_floor, inner)) >= len(inner)
    unlike = tuple(text for text in inner if floors and not is_floor(text) or is_number(text) and not floors)
    levels = {"floor" if floors else "building": HEADING}
    if len(inner) < sum(map(bool, texts)):
        levels = {"building": OUTER_HEADING, "floor": HEADING}
    for name, origin in levels.items():
        if found.is_open(name):
            found.fields[name] = Source(origin=origin, blank=unlike)
    if not any(source.origin in levels.values() for source in found.fields.values()):
        found.block.skip += (HEADING_ROWS,)


def title_as_place(found: Columns) -> None:
    """Where rooms are on several sheets, a title such as "Annex" or "Floor 2" says where they are."""
    is_part, title = found.region.is_part, found.title
    words = [
        word
        for word in title_words(title)
        if not is_title_of(word, AREAS) and bare(word) not in ("labs", "list")
    ]
    label = " ".join(words) if len(words) < len(title_words(title)) else title
    name = "floor" if is_floor(label) else "building"
    is_a_use = vocabulary().values.mentions(label, "workplace", "common") or re.search(
        r"(?i)other|more|extra|new|sheet|\d{4}", label
    )
    if found.is_open(name) and label and not is_a_use:
        found.fields[name] = Source(origin=TITLE) if label == title and not is_part else Source(value=label)
        found.ledger.doubt(
            f"{found.place}: its rooms were given the {name} {quoted(label)}. A {name} column overrules this."
        )


def idle_uses(label: str, values: list[str]) -> Source | None:
    """The test, on a column of uses or their codes, for rooms that take nobody."""
    for codes in vocabulary().codes:
        if (
            heading_of(label).word in codes.headings
            and values
            and all(re.fullmatch(codes.form, text) for text in values)
        ):
            offices = [text for text in values if re.fullmatch(codes.workplace, text)]
            if offices:
                return Source((label,), among=tuple(text for text in values if text not in offices))
    return Source((label,), among=idle) if (idle := tuple(filter(takes_nobody, values))) else None


def close_by_use(found: Columns, wanted: Collection[str]) -> None:
    """A use stays open if someone is in such a room today, or a rule names it. `wanted` has both, loosely."""
    if "closed" in found.header.settled or "name" not in found.index:
        return
    key, labels = found.index["name"], found.labels
    unheaded = [
        index
        for index in found.others()
        if found.share(index, lambda text: vocabulary().values.mentions(text, "workplace")) >= 0.3
    ]
    described = [found.frame.index(label) for label in found.block.known_as]
    tests = [
        idle_uses(labels[index], found.distinct(index))
        for index in (*found.options("use", loosely=True), *described, *unheaded)
    ]
    tests.append(
        Source(
            (labels[key],),
            among=tuple(
                filter(names_a_service, filter(lambda text: not is_number(text), found.distinct(key)))
            ),
        )
    )
    for test in filter(None, tests):
        index = found.frame.index(test.column[0])
        in_use = {row.texts[index] for row in found.rows if loosely(row.texts[key]) in wanted}
        idle = tuple(use for use in test.among if use not in in_use and loosely(use) not in wanted)
        if idle:
            test, own = replace(test, among=idle), found.fields.get("closed")
            is_complete = own and all(map(is_yes_or_no, found.values(found.index["closed"])))
            found.fields["closed"] = own if own and is_complete else replace(test, otherwise=own)
            return


def rooms_of(areas: list[Columns]) -> Rooms:
    """The rooms as far as the guess knows them."""
    places: dict[Place, list[str]] = {}
    for found in (found for found in areas if "name" in found.index):
        columns = []
        for name in Place._fields:
            source = found.fields.get(name, Source())
            constant = found.region.tab.title if source.origin == TITLE else source.value or ""
            columns.append(
                found.values(found.index[name]) if name in found.index else [constant] * len(found.rows)
            )
        aliases = [found.frame.index(label) for label in found.block.known_as]
        for row, place in zip(found.rows, map(Place, *columns), strict=True):
            places.setdefault(place, []).extend(row.texts[index] for index in aliases)
    places = {place: others for place, others in places.items() if place.name}
    return Rooms(list(places), list(places.values()), Ledger(quiet=True))
