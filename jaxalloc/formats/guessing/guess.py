"""Guesses a whole mapping. Where it cannot, it raises Gaps with the best so far."""

import itertools
from dataclasses import replace

from ...model.checking.selections import pieces_of
from ...model.errors import InputError, quoted
from ...model.labels import loosely
from ..ledger import Ledger, some
from ..mapping.model import GAP, REQUIRED, Block, Gaps, Mapping, Source, column
from ..tables.applying import all_blocks
from ..tables.frames import Book
from ..tables.names import Names
from ..tables.rooms import Rooms
from ..tables.rules import edge_of_square
from ..vocabulary import bare, says
from . import people, rooms, sizes
from .choosing import BY_HEADINGS, BY_NAME, Choice, Claim, choose, title_words, why_set_aside
from .columns import Columns, sample, typical
from .headings import mentions
from .leavers import leave_out_leavers
from .overrides import Overrides
from .regions import Region, likeliest_header, looks_like_a_table
from .schemas import AREAS, CONSTRAINTS, DISTANCES, ENTITIES, Schema
from .surveys import occupants_as_people, rooms_beside_people


def guess(book: Book, overrides: Overrides, ledger: Ledger) -> Mapping:
    choice = choose(book, overrides, ledger)
    staff, estate = _people_and_rooms(choice, ledger)
    rules = [_rules(found) for found in _readable(choice.claims["constraints"], CONSTRAINTS, ledger)]
    known, spare = (
        rooms.rooms_of(estate),
        [region for region in choice.spare if region.grid.rows and not why_set_aside(region.tab)],
    )
    for found in staff:
        if "current" not in found.fields:
            people.choose_current(found, known)
        _look_up_current(found, known, spare, estate)
        leave_out_leavers(found)
        sizes.refine_size(found, estate, known, spare)
    if not any("current" in found.fields for found in staff):
        names = Names(name for found in staff for name in people.typed_names(found))
        for found in estate:
            rooms.recognise_occupants(found, names)
    tables = {"entities": staff, "areas": estate, "constraints": rules}
    for table, parts in tables.items():
        parts[:] = _without_rivals(parts, choice.claims[table], table in overrides.sheets, ledger)
    for found in _told_apart_by_titles(staff):
        people.title_as_team(found)
    wanted = _rooms_in_use(staff, estate, rules, known)
    for found in estate:
        rooms.close_by_use(found, wanted)
    for found in (*staff, *estate) if rules else ():
        found.block.lists = people.listing_columns(found)
    mapping = Mapping(unit=sizes.settle_unit(staff, estate) if staff and estate else "")
    mapping.tables.update(
        {table: _merged([found.finished() for found in parts]) for table, parts in tables.items()}
    )
    mapping.tables["distances"] = [
        _distances(claim.region, known, ledger)
        for claim in choice.claims["distances"]
        if claim.region.grid.rows
    ]
    overrides.check_all_found()
    _account_for_others(choice, mapping, ledger)
    _refuse_gaps(book, mapping, tables)
    return mapping


def _readable(claims: list[Claim], schema: Schema, ledger: Ledger) -> list[Columns]:
    """The first sheet of a table is read whatever it lacks, so that the error says what."""
    parts = []
    for claim in claims:
        is_first = claim is min(claims, key=lambda claim: claim.rank) or claim.rank == BY_NAME
        header = claim.region.header(schema)
        if not claim.region.grid.rows and (schema is CONSTRAINTS or len(claims) > 1):
            ledger.doubt(f"{claim.region.place} is empty, so it gives no {schema.name}.")
        elif is_first or header.is_whole(schema) or header.keys(schema) and schema is not CONSTRAINTS:
            parts.append(Columns(claim.region, schema, ledger))
        else:
            ledger.doubt(
                f"{claim.region.place}: not read, since it lacks a {' or '.join(schema.required)} column."
            )
    return parts


def _people_and_rooms(choice: Choice, ledger: Ledger) -> tuple[list[Columns], list[Columns]]:
    staff, estate = (_readable(choice.claims[schema.name], schema, ledger) for schema in (ENTITIES, AREAS))
    for found in staff:
        people.guess_people(found)
    sized = next((found for found in staff if "size" in found.index), None)
    need = (
        (typical(sized.sample(sized.index["size"])), sized.unit(sized.index["size"])) if sized else (0, None)
    )
    if not staff and any(
        found.region.header(ENTITIES).sure("name") and not found.options("occupants") for found in estate
    ):
        staff = [
            Columns(found.region, ENTITIES, ledger) for found in estate if len(found.header.keys(AREAS)) > 1
        ]
        estate = [] if staff else estate
        for found in staff:
            people.guess_people(found)
    for found in estate:
        rooms.guess_rooms(found, *need)
    if not estate:
        estate = list(filter(None, map(rooms_beside_people, staff)))
    elif not staff:
        staff = [occupants_as_people(found) for found in estate if "occupants" in found.fields]
    for found in (
        ()
        if any(one.region is found.region for one in staff for found in estate)
        else _told_apart_by_titles(estate)
    ):
        rooms.title_as_place(found)
    return staff, estate


def _told_apart_by_titles(tables: list[Columns]) -> list[Columns]:
    """Of those that share a sheet, only if each has a title of its own."""
    titles = [found.frame.above for found in tables if found.region.is_part]
    are_own = all(titles) and len(set(titles)) == len(titles) > 1
    return [found for found in tables if len(tables) > 1 and (are_own or not found.region.is_part)]


def _look_up_current(found: Columns, known: Rooms, spare: list[Region], estate: list[Columns]) -> None:
    """A third sheet may say who sits where. One that does not call itself today's may be a plan."""
    if not found.is_open("current") or any("occupants" in one.fields for one in estate):
        return
    keys = [found.index[name] for name in ("id", "name") if name in found.index]
    for region in spare:
        frame = likeliest_header(region).frame
        for value, label in enumerate(frame.labels):
            is_today = mentions(f"{region.tab.title} {label}", "current", "occupancy") and not mentions(
                label, "planned"
            )
            if is_today and people.holds_rooms(sample(frame.rows, value), known) >= 0.7:
                for index, key in sizes.keyed_look_ups(found, region, keys)[:1]:
                    found.fields["current"] = sizes.look_up_source(found, region, index, key, value)
                    return


def _rules(found: Columns) -> Columns:
    for name in CONSTRAINTS.fields:
        found.choose(name)
        if name in CONSTRAINTS.required:
            found.require(name)
    found.recognise_by_values("hard")
    words = title_words(found.region.tab.title)
    if (
        found.is_open("hard")
        and any(says(word, "hard") for word in words)
        and not any(says(word, "soft") for word in words)
    ):
        found.fields["hard"] = Source(value="yes")
        found.ledger.doubt(f"{found.place}: every rule was taken as hard, by the sheet's title.")
    return found


def plain_block(region: Region, schema: Schema, ledger: Ledger) -> Block:
    """For a table whose fields are just columns."""
    found = Columns(region, schema, ledger)
    for name in schema.fields:
        found.choose(name)
        if name in schema.required:
            found.require(name)
    return found.finished()


def _distances(region: Region, known: Rooms, ledger: Ledger) -> Block:
    is_listed = region.header(DISTANCES).is_whole(DISTANCES)
    if is_listed or edge_of_square(region.grid.rows, known) is None and region.header(DISTANCES).weight > 1:
        return plain_block(region, DISTANCES, ledger)
    return Block((region.tab.title,), square=True)


def _keys(found: Columns) -> list[str]:
    names = (
        ("kind", "subject", "target")
        if found.schema is CONSTRAINTS
        else ("building", "floor", "id", "name", "last")
    )
    indices = [
        found.index[name]
        for name in names
        if name in found.index and (found.schema is AREAS or name not in ("building", "floor"))
    ]
    is_placed = found.schema is AREAS and mentions(found.region.tab.title, "building", "floor")
    rows = (
        row.texts for row in found.rows if indices and (found.schema is CONSTRAINTS or row.texts[indices[-1]])
    )
    keys = (
        " ".join([found.region.tab.title] * is_placed + [texts[index] for index in indices]) for texts in rows
    )
    return [key.casefold() for key in keys if not says(key, "vacant")]


def _without_rivals(
    parts: list[Columns], claims: list[Claim], is_named: bool, ledger: Ledger
) -> list[Columns]:
    """Sheets of one table are joined, unless they list the same things."""
    ranks, kept, listed = {claim.region: claim.rank for claim in claims}, [], dict[str, Columns]()
    is_sized = any("size" in found.fields for found in parts)
    for found in sorted(parts, key=lambda found: ranks.get(found.region, 0)):
        table, title, rank = found.schema.name, found.region.tab.title, ranks.get(found.region, 0)
        keys = (
            _keys(found)
            if len(parts) > 1 and not is_named and not found.block.gather and "count" not in found.fields
            else []
        )
        shared = [key for key in keys if key in listed]
        if is_sized and "size" not in found.fields and not is_named and rank != BY_NAME:
            ledger.doubt(f"{found.place}: not read, since it lacks a size column.")
            continue
        if shared and (found.schema is not CONSTRAINTS or 2 * len(shared) > len(keys)):
            other, example = listed[shared[0]].region, quoted(shared[0].strip())
            if ranks.get(other, 0) < rank:
                ledger.doubt(f"{found.place}: not read, since it lists {example}, as {other.tab.title} does.")
                continue
            building = ", or add a Building column if they are two buildings" * (found.schema is AREAS)
            raise InputError(
                f"{found.place}: this and {quoted(other.tab.title)} both list {example}. Which is "
                "meant? Pass "
                f'--sheet "{table}={title}" or --sheet "{table}={other.tab.title}"{building}.'
            )
        if rank == BY_HEADINGS:
            ledger.doubt(f"{found.place}: read as {table}, by its headings. To overrule this, pass --sheet.")
        listed.update(dict.fromkeys(keys, found))
        kept.append(found)
    if len(kept) > 1:
        ledger.doubt(
            f"the {kept[0].schema.name} were joined from "
            f"{some(dict.fromkeys(quoted(found.region.tab.title) for found in kept))}."
        )
    return [found for found in parts if found in kept]


def _rooms_in_use(
    staff: list[Columns], estate: list[Columns], rules: list[Columns], known: Rooms
) -> set[str]:
    """Loosely: the rooms that someone is in today, and whatever the rules name or select."""
    homes = [
        text
        for found in staff
        if "current" in found.index and not found.fields["name"].split
        for text in found.distinct(found.index["current"])
        if not any(one.region is found.region for one in estate)
    ]
    for found in estate:
        lists = [
            found.frame.index(label)
            for one in (found, *staff)
            if one.region is found.region
            for label in one.fields.get("name" if one is not found else "occupants", Source()).column
            if label != GAP
        ]
        homes += [
            row.texts[found.index["name"]]
            for row in found.rows
            if "name" in found.index
            and any(row.texts[index] and not says(row.texts[index], "empty", "vacant") for index in lists)
        ]
    named = [
        piece.rpartition("=")[2].strip()
        for found in rules
        if "target" in found.index
        for text in found.distinct(found.index["target"])
        for piece in pieces_of(text.replace("&", ";"))
    ]
    return set(map(loosely, (*homes, *named)))


def _merged(blocks: list[Block]) -> list[Block]:
    """Sheets that are read alike are one block."""
    merged = []
    for _, run in itertools.groupby(blocks, lambda block: replace(block, sheet=())):
        alike = list(run)
        merged.append(replace(alike[0], sheet=tuple(title for block in alike for title in block.sheet)))
    return merged


def _account_for_others(choice: Choice, mapping: Mapping, ledger: Ledger) -> None:
    looked_up = {(block.sheet[0], block.columns) for block in all_blocks(mapping) if "key" in block.fields}
    remedy = 'If it should be, pass --sheet "TABLE=NAME" for each sheet of that table.'
    for tab in choice.unreadable:
        ledger.doubt(f"{tab.place}: not read, since it is damaged or past a limit.")
    for region in choice.spare:
        if (region.tab.title, region.grid.columns) in looked_up:
            continue
        if (
            not region.grid.rows or bare(region.tab.title) == "kinds"
        ):  # the help sheet of jaxalloc's own workbooks
            ledger.read(f"{region.place}: {'not read' if region.grid.rows else 'empty'}.")
        elif looks_like_a_table(region):
            ledger.doubt(
                f"{region.place}: not read, since it is not plainly entities, areas or constraints. {remedy}"
            )
        else:
            ledger.unused(f"{region.place}: not read, since it holds no table.")


def _refuse_gaps(book: Book, mapping: Mapping, tables: dict[str, list[Columns]]) -> None:
    problems = []
    for table, parts in tables.items():
        if not parts and table != "constraints":
            mapping.tables[table] = [Block((GAP,), {name: column(GAP) for name in REQUIRED[table]})]
            noun = (
                f"sheet named {table}"
                if book.path.suffix.lower() not in ("", ".csv", ".tsv")
                else f"file named {table}.csv"
            )
            titles = quoted(", ".join(tab.title for tab in book.tabs)) if book.tabs else "none"
            remedy = (
                "Give the folder that holds it"
                if noun[0] == "f" and book.path.is_file()
                else f'Add or rename one, or pass --sheet "{table}=NAME"'
            )
            problems.append(f"{book.path}: there is no {noun} (found: {titles}). {remedy}.")
        for found in parts:
            if missing := [name for name, source in found.block.fields.items() if GAP in source.column]:
                problems.append(
                    f"{found.place}, row {found.frame.row}: there is no {' or '.join(missing)} column among "
                    f"{quoted(', '.join(filter(None, found.frame.titles)))}. "
                    f'Rename a column, or pass --column "{missing[0]}=HEADING".'
                )
    if problems:
        for table in ("entities", "areas"):
            for block, name in itertools.product(mapping.tables[table], REQUIRED[table]):
                block.fields.setdefault(name, column(GAP))
        gaps = Gaps(*problems)
        gaps.mapping = mapping
        raise gaps
