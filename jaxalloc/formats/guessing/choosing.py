"""Decides which sheets, or parts of sheets, hold which table."""

import re
from typing import NamedTuple

from ...model.errors import InputError, quoted
from ..ledger import Ledger
from ..sheets import Tab
from ..tables.frames import Book
from ..vocabulary import bare, vocabulary
from .columns import sample, share
from .headings import BY_WORDS, fits, heading_of, mentions
from .overrides import Overrides
from .regions import Region, regions_of
from .schemas import AREAS, CONSTRAINTS, DISTANCES, ENTITIES, SCHEMAS, Schema

BY_NAME, BY_TITLE, BY_HEADINGS = range(3)
_A_PERSON, _A_ROOM = re.compile(r"[^\W\d_]\D{0,40} \D{1,40}"), re.compile(r"\d\W?\d")


class Claim(NamedTuple):
    region: Region
    rank: int


class Choice(NamedTuple):
    """`claims` are by table. `spare` regions hold none, and may serve a look-up."""

    claims: dict[str, list[Claim]]
    spare: list[Region]
    unreadable: list[Tab]


def title_words(title: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z][a-z]|\\d)", " ", title))


def _listed_title(title: str, schema: Schema) -> bool:
    return bare(title) in vocabulary().headings[schema.name, "title"]


def is_title_of(title: str, schema: Schema) -> bool:
    senses = heading_of(title).senses
    return _listed_title(title, schema) or bool(senses) and fits(senses, schema.title)


def why_set_aside(tab: Tab) -> str:
    aside = [word for word in title_words(tab.title) if mentions(word, "aside")]
    is_aside = aside or mentions(tab.title, "aside")
    return (
        "is hidden"
        if tab.hidden
        else f"is titled {quoted((aside or [tab.title])[0].lower())}"
        if is_aside
        else ""
    )


def choose(book: Book, overrides: Overrides, ledger: Ledger) -> Choice:
    named = {table: [book.tab(title) for title in titles] for table, titles in overrides.sheets.items()}
    choice = Choice({table: [] for table in (*SCHEMAS, DISTANCES.name)}, [], [])
    untitled: list[Region] = []
    for tab in book.tabs:
        tables = [table for table, tabs in named.items() if tab in tabs]
        try:
            regions = regions_of(book, tab, overrides)
        except InputError:
            if (
                tables
                or not why_set_aside(tab)
                and any(_mentions(tab.title, one) for one in SCHEMAS.values())
            ):
                raise
            choice.unreadable.append(tab)
            continue
        for region in regions:
            own = [table for table in tables if not region.is_part or region.stands_alone() == table]
            for table, rank in [(table, BY_NAME) for table in own] or _by_title(region):
                choice.claims[table].append(Claim(region, rank))
            untitled += [region] * (not own and not _by_title(region))
    titled = {table: list(claims) for table, claims in choice.claims.items()}
    for needs_amount in (True, False):
        lacking = [table for table in SCHEMAS if needs_amount or not choice.claims[table]]
        for region in list(untitled):
            if (table := _by_headings(region, titled, needs_amount)) in lacking:
                choice.claims[table].append(Claim(region, BY_HEADINGS))
                untitled.remove(region)
    for schema in (AREAS, ENTITIES):
        for region in untitled if not choice.claims[schema.name] and schema.name not in named else ():
            if _holds_by_values(region, schema, ledger):
                choice.claims[schema.name].append(Claim(region, BY_HEADINGS))
                untitled.remove(region)
                break
    choice.spare.extend(untitled)
    for table, claims in choice.claims.items():
        for claim in [claim for claim in claims if table in named and claim.region.tab not in named[table]]:
            ledger.unused(f"{claim.region.place}: not read, since --sheet names another.")
            claims.remove(claim)
        claims[:] = claims if table in named else _current(table, claims, ledger)
    return choice


def _mentions(title: str, schema: Schema) -> bool:
    return mentions(title, schema.title) or any(_listed_title(word, schema) for word in title_words(title))


def _by_title(region: Region) -> list[tuple[str, int]]:
    title = region.tab.title
    if region.is_part:
        return [(region.stands_alone(), BY_TITLE)] * (region.stands_alone() in SCHEMAS)
    if is_title_of(title, DISTANCES):
        return [(DISTANCES.name, BY_NAME)] * (not region.tab.hidden)
    if mentions(title, "standard") and not region.header(CONSTRAINTS).is_whole(CONSTRAINTS):
        return []
    for schema in SCHEMAS.values():
        if bare(title) == schema.name:
            return [(schema.name, BY_NAME)]
    for schema in reversed(SCHEMAS.values()):  # "Room rules" are rules
        if _mentions(title, schema) and _holds(region, schema, True) and not _is_outdone(region, schema):
            return [(schema.name, BY_TITLE)]
    for schema in SCHEMAS.values():
        is_plain = _listed_title(title, schema) or schema is not CONSTRAINTS and is_title_of(title, schema)
        if (
            is_plain
            or _mentions(title, schema)
            and _holds(region, schema, False)
            and not _is_outdone(region, schema)
        ):
            return [(schema.name, BY_TITLE)] * (
                region.stands_alone() != "standards" and not _is_outdone(region, schema)
            )
    return []


def _is_outdone(region: Region, schema: Schema) -> bool:
    """A sheet of people may be titled "Office plan", and one of rooms "Staff rooms"."""
    rival = {ENTITIES.name: AREAS, AREAS.name: ENTITIES}.get(schema.name)
    if rival is None or _listed_title(region.tab.title, schema):
        return False
    return _holds(region, rival, False) and region.header(rival).weight > region.header(schema).weight


def _holds(region: Region, schema: Schema, needs_amount: bool) -> bool:
    """Headings alone can mislead: a plan has a name and an area too, but its areas are no sizes."""
    header = region.header(schema)

    def is_filled(name: str) -> bool:
        columns = (
            sample(header.frame.rows[:50], index)
            for index in header.sure(name)
            if index not in header.keys(schema)[:1]
        )
        return any(values and share(values, schema.fields[name].suits) >= 0.5 for values in columns)

    if schema is CONSTRAINTS:
        kinds = [sample(header.frame.rows, index) for index in header.sure("kind")]
        is_titled = _mentions(region.tab.title, schema)
        return header.is_whole(schema) and (
            is_titled or any(found and share(found, schema.fields["kind"].suits) >= 0.5 for found in kinds)
        )
    if needs_amount:
        return header.is_whole(schema) and is_filled(schema.required[1])
    if schema is AREAS:
        return bool(header.keys(schema)) and any(map(is_filled, ("capacity", "seats", "desk")))
    is_keyed = bool(header.keys(schema)) or is_filled("count")
    return is_keyed and any(map(is_filled, ("size", "group", "current", "grade", "count", "last")))


def _fit(region: Region, schema: Schema, titled: list[Claim], needs_amount: bool) -> int:
    """How much speaks for a region's holding this table. 0 if it cannot."""
    if not _holds(region, schema, needs_amount):
        return 0
    header = region.header(schema)
    like_a_peer = any(claim.region.header(schema).frame.titles == header.frame.titles for claim in titled)
    titles, people = header.frame.titles, region.header(ENTITIES)
    of_rooms = schema is AREAS and (
        mentions(region.tab.title, "building", "floor")
        or any(mentions(titles[index], "room") for index in header.keys(schema))
        and not any(mentions(titles[index], "name", "person") for index in people.keys(ENTITIES))
    )
    return header.weight + like_a_peer + of_rooms + 2 * (schema is CONSTRAINTS)


def _by_headings(region: Region, titled: dict[str, list[Claim]], needs_amount: bool) -> str:
    """The table that a sheet with no telling title holds, if any."""
    if mentions(region.tab.title, "standard") or region.stands_alone() == "standards":
        return ""
    fit = {table: _fit(region, schema, titled[table], needs_amount) for table, schema in SCHEMAS.items()}
    if needs_amount and any(
        _is_outdone(region, SCHEMAS[table]) for table in fit if 0 < fit[table] == max(fit.values())
    ):
        return ""
    best = [table for table in fit if 0 < fit[table] == max(fit.values())]
    if best == ["entities", "areas"]:
        lacking = [table for table in best if not titled[table]]
        return lacking[0] if len(lacking) == 1 or lacking and not needs_amount else ""
    return best[0] if len(best) == 1 else ""


def _holds_by_values(region: Region, schema: Schema, ledger: Ledger) -> bool:
    """The last resort, where no heading names the key: a column of people's names, or of rooms' numbers."""
    header, looks_right = region.header(schema), _A_PERSON.fullmatch if schema is ENTITIES else _A_ROOM.search
    if (
        header.keys(schema)
        or "name" in header.settled
        or why_set_aside(region.tab)
        or mentions(region.tab.title, "standard")
    ):
        return False
    known = {index for name in header.candidates for index in header.sure(name)}
    for index in (index for index in range(len(header.frame.labels)) if index not in known):
        values = sample(header.frame.rows, index)
        if len(set(values)) == len(values) > 1 and share(values, looks_right) >= 0.7:
            header.candidates["name"] = {index: BY_WORDS}
            if is_held := _holds(region, schema, False):
                label = quoted(header.frame.labels[index])
                ledger.doubt(f"{region.place}: the column {label} was taken as name, by its values.")
            return is_held
    return False


def _current(table: str, claims: list[Claim], ledger: Ledger) -> list[Claim]:
    """Sheets that are hidden, or titled as old, give way to any that are not."""
    kept = (
        [claim for claim in claims if not why_set_aside(claim.region.tab)]
        or [claim for claim in claims if not claim.region.tab.hidden]
        or claims
    )
    for claim in claims:
        tab = claim.region.tab
        if claim not in kept:
            ledger.doubt(
                f"{tab.place}: not read, since it {why_set_aside(tab)}. To read it, pass --sheet "
                f'"{table}={tab.title}".'
            )
        elif why_set_aside(tab):
            ledger.doubt(f"{tab.place}: read as the {table}, though it {why_set_aside(tab)}.")
    return sorted(kept, key=lambda claim: claim.rank == BY_HEADINGS)
