"""Warns of columns that a reading left unused, and that look as if they would change the plan."""

import difflib
from collections.abc import Iterator
from dataclasses import replace

from ...model.errors import quoted
from ..ledger import Ledger, some
from ..mapping.model import DESKS, FIELDS, Source, column
from ..mapping.text import line
from ..tables import cells
from ..tables.applying import Applied
from ..tables.names import Names
from ..tables.records import Table
from ..vocabulary import names_a_use, says, takes_nobody, vocabulary
from .columns import SAMPLE, numbers, share
from .headings import heading_of, mentions, ranks
from .leavers import leaving_test, stays
from .people import counts_in_names, names_days
from .schemas import SCHEMAS, is_share
from .sizes import fte_factors

_MOST_OFFERED, _SMALL_COUNT = 12, 60
Suspicion = tuple[str, str]  # what the column may say, and the line of mapping that would use it


def warn_of_unused(applied: Applied, ledger: Ledger) -> None:
    instance = applied.instance
    rooms, people = Names(instance.area_index), Names(instance.entity_index)
    has_homes = any(entity.current for entity in instance.entities)
    everything = [table for tables in applied.tables.values() for table in tables]
    for table in everything:
        read = {
            heading
            for other in everything
            if other.frame.place == table.place
            for heading in other.block.headings
        }
        if table.name == "entities" and "count" not in table.block.fields:
            _warn_of_counted_names(table, ledger)
        tested = {test.column[0] for test in table.block.leave_out if test.among and test.column}
        closed = table.block.fields.get("closed", Source())
        for label in table.others:
            values = list(dict.fromkeys(text for text in table.texts(label) if not cells.means_nothing(text)))
            if label in tested:
                found = _of_leavers(table, label, values, only_certain=True)
            elif label in closed.column and closed.among:
                found = _of_uses(table, label, list(filter(_is_no_known_workplace, values)))
            elif not values or label in read:
                continue
            elif table.name == "constraints":
                found = _of_rules(label)
            else:
                seen = (
                    _of_people(table, label, values, rooms)
                    if table.name == "entities"
                    else _of_rooms(table, label, values, people, has_homes)
                )
                found = next(seen, None) or _of_fields(table, label, values, instance.account.unit)
            if found and label not in instance.selected_columns:
                ledger.doubt(
                    f"{table.place}: the column {quoted(label)} is not "
                    f"{'wholly ' * (label in read)}used. If it {found[0]}, "
                    f"put this under [[{table.name}]] in the mapping (--save-mapping): {found[1]}"
                )


def _warn_of_counted_names(table: Table, ledger: Ledger) -> None:
    for label in table.block.fields["name"].column[:1]:
        if source := counts_in_names(label, table.texts(label)):
            ledger.doubt(
                f"{table.place}: {some(quoted(name) for name, _ in source.values)} was read as one. "
                "If each of them needs that size, put this under [[entities]] in the mapping "
                "(--save-mapping): "
                f"{line('count', source)}"
            )


def _of_rules(label: str) -> Suspicion | None:
    if (
        heading_of(label).word in ("id", "no", "number", "ref", "description")
        or mentions(label, "other")
        and heading_of(label).word != "priority"
    ):
        return None
    return (
        "says which rules are hard, or what they cost",
        f"{line('hard', column(label))} or {line('penalty', column(label))}",
    )


def _of_leavers(table: Table, label: str, values: list[str], only_certain: bool = False) -> Suspicion | None:
    test = leaving_test(label, values)
    unknown = tuple(text for text in values if not stays(text))
    is_dated = mentions(label, "leaving", "status") or not any(heading_of(label).senses)
    if not test and not only_certain and is_dated and share(values, cells.dates) > 0.5:
        test = Source((label,), before="today")
    is_status = mentions(label, "status", "leaving", "remote", "active") and not cells.is_yes_or_no(
        "".join(values[:1])
    )
    if (
        not test
        and is_status
        and unknown
        and (len(values) > 1 or "" in table.texts(label))
        and share(values, cells.is_number) < 0.5
    ):
        test = Source((label,), among=unknown[:_MOST_OFFERED])
    if not test and mentions(label, "place"):
        away = tuple(text for text in values[:SAMPLE] if vocabulary().values.mentions(text, "remote"))
        test = Source((label,), among=away[:_MOST_OFFERED]) if away else None
    if not test:
        return None
    kept = [old for old in table.block.leave_out if old.column != test.column]
    earlier = tuple(text for old in table.block.leave_out if old.column == test.column for text in old.among)
    return "says who needs no place", line("leave_out", (*kept, replace(test, among=earlier + test.among)))


def _of_people(table: Table, label: str, values: list[str], rooms: Names) -> Iterator[Suspicion]:
    fields, amounts, few = table.block.fields, numbers(values[:SAMPLE]), values[:SAMPLE]
    is_numeric, is_unknown = share(few, is_share) >= 0.9, not any(heading_of(label).senses)
    if found := _of_leavers(table, label, values):
        yield found
    is_fraction = is_numeric and max(amounts, default=2) <= 1 and any(0 < amount < 1 for amount in amounts)
    if is_numeric and (mentions(label, "fte") or is_fraction or "%" in label) and set(amounts) - {1, 100}:
        yield (
            "is each person's share of their size",
            line("size", replace(fields["size"], times=fte_factors(label, few))),
        )
    is_small = (
        share(few, str.isdecimal) == 1 and 1 < max(amounts, default=0) <= _SMALL_COUNT and "1" in values
    )
    is_counted = (
        mentions(label, "count")
        and not mentions(label, "number", "days")
        or is_unknown
        and len(values) < len(table.rows)
    )
    if "count" not in fields and is_small and is_counted:
        yield "says how many people a row stands for", line("count", column(label))
    if "days" not in fields and (
        mentions(label, "days") or share(few[:20], names_days) > 0.7 and any(len(text) > 2 for text in few)
    ):
        yield "says when people are in, name the days in it, and", line("days", column(label))
    if (
        "current" not in fields
        and share(few, rooms.knows) >= 0.7
        and not mentions(label, "planned")
        and not heading_of(label).unit
    ):
        yield "is today's room", line("current", column(label))


def _is_no_known_workplace(use: str) -> bool:
    """A meeting room that is open was left so on purpose, and the codes that are open are offices'."""
    return not use[:2].isdecimal() and not vocabulary().values.mentions(use, "workplace", "common")


def _of_uses(table: Table, label: str, values: list[str]) -> Suspicion | None:
    old = table.block.fields.get("closed", Source())
    earlier = old.among if old.column == (label,) else ()
    if not (new := tuple(text for text in values if text not in earlier)):
        return None
    test = (
        replace(old, among=earlier + new)
        if earlier
        else Source((label,), among=new[:_MOST_OFFERED], otherwise=old if old.column else None)
    )
    return "marks rooms that take nobody", line("closed", test)


def _of_rooms(
    table: Table, label: str, values: list[str], people: Names, has_homes: bool
) -> Iterator[Suspicion]:
    known = vocabulary().values
    is_count = share(values, str.isdecimal) == 1 and max(map(int, values)) <= _SMALL_COUNT
    is_use = "use" in ranks(label, "areas") or (mentions(label, "status") and not is_count)
    closed = table.flags("closed", "closed", "open")
    in_use = {text for text, is_closed in zip(table.texts(label), closed, strict=True) if not is_closed}
    if not (values := [text for text in values if text in in_use]):
        return
    odd = [
        text
        for text in values
        if takes_nobody(text) or is_use and not known.mentions(text, "workplace", "open", "active")
    ]
    is_telling = share(values, names_a_use) >= 0.5 and not mentions(label, "other")
    if (is_use and len(values) > 1 or is_telling or says("".join(odd[:1]), "closed")) and (
        found := _of_uses(table, label, odd)
    ):
        yield found
    if (
        not has_homes
        and share(values[:SAMPLE], lambda text: any(map(people.knows, text.replace(",", ";").split(";"))))
        > 0.5
    ):
        yield "says who is in each room", line("occupants", Source((label,), split=";,"))
    if (
        is_count
        and "seats" not in table.block.fields
        and mentions(label, "desk", "capacity")
        and not mentions(label, "free", "taken")
    ):
        yield "is the seats", line("seats", column(label))
    if is_count and not all(heading_of(label).senses):
        absent = [name for name in ("floor", "seats") if name not in table.block.fields]
        yield from [
            (f"gives the {' or '.join(absent)}", " or ".join(line(name, column(label)) for name in absent))
        ] * bool(absent)


def _of_fields(table: Table, label: str, values: list[str], unit: str) -> Suspicion | None:
    """A heading that nearly names a field which the table lacks, or that rivals its amount."""
    schema, word = SCHEMAS[table.name], heading_of(label).word
    helpers = (
        ("id", "building", "floor", "count", "current")
        if table.name == "entities"
        else ("occupants", "x", "y")
    )
    absent = [name for name in FIELDS[table.name] if name not in table.block.fields and name not in helpers]
    wanted = [*absent, *[schema.required[1]] * (unit != DESKS)]
    rivals = [
        name
        for name in wanted
        if name in ranks(label, table.name)
        and not (name == "closed" and max(numbers(values[:SAMPLE]), default=0) > 1)
        and share(values[:SAMPLE], schema.fields[name].suits) >= 0.5
    ]
    close = difflib.get_close_matches(word, absent, 1, 0.75) or [
        name for name in absent if word.startswith(name)
    ]
    names = rivals or close * (not heading_of(label).unit)
    return (f"is the {names[0]}", line(names[0], column(label))) if names else None
