"""Finds people and rooms on one sheet: a survey, or a schedule of rooms with their occupants."""

from dataclasses import replace

from ..mapping.model import GAP
from ..vocabulary import says
from . import rooms
from .columns import Columns, typical
from .headings import heading_of, mentions
from .leavers import leave_out_empty_desks
from .schemas import AREAS, ENTITIES


def rooms_beside_people(staff: Columns) -> Columns | None:
    """A survey: each row has a person, and that person's room with its area or its desks."""
    found, homes = Columns(staff.region, AREAS, staff.ledger), staff.options("current")
    homes = [index for index in homes if index in found.header.sure("name")] or homes
    if not homes or found.frame.at != staff.frame.at:
        return None
    spaces = [index for index in found.options("capacity") if index != homes[0]]
    needs = [index for index in spaces if mentions(found.labels[index], "need", "each", "standard", "person")]
    if (
        len(spaces) == 1
        and not found.options("seats")
        and (needs or heading_of(found.labels[spaces[0]]).word == "size")
    ):
        return None  # a plain staff list
    keys = [homes[0], *(index for name in ("building", "floor") for index in found.options(name)[:1])]
    fitting = [index for index in spaces if index not in needs and found.is_constant_within(index, *keys)]
    worded = [index for index in spaces if index not in needs and mentions(found.labels[index], "room")]
    capacity = (worded or sorted(fitting, key=lambda index: -typical(found.sample(index))))[:1]
    for name, index in (("size", capacity), ("seats", found.options("seats"))):
        if staff.index.get(name) in index and name not in staff.header.settled:
            staff.choose_another(name, index)
    theirs = {*staff.index.values(), *spaces, *found.header.sure("name")} - {homes[0], *capacity}
    rooms.guess_rooms(found, 0, None, theirs)
    if (
        "capacity" in found.fields
        and GAP in found.fields["capacity"].column
        and not found.options("capacity", True)
    ):
        return None
    staff.take("current", homes[0])
    nowhere = tuple(text for text in staff.distinct(homes[0]) if says(text, "no_room", "remote", "left"))
    for one, name in ((staff, "current"), (found, "name")):
        one.fields[name] = replace(one.fields[name], blank=nowhere)
    found.block.gather = found.block.gather or bool(nowhere)
    _carry_rooms_down(staff)
    for name in ("building", "floor"):
        if name in found.index and not found.is_constant_within(found.index[name], homes[0]):
            staff.fields[name] = found.fields[name]
    if (
        "name" in staff.index
        and staff.index["name"] in found.header.sure("occupants")
        and "size" not in staff.index
    ):
        names = rooms.occupants_source(staff, found.header.sure("occupants"))
        is_listed = len(names.column) > 1 or any(
            mark in text for text in staff.values(staff.index["name"]) for mark in names.split + "\n"
        )
        staff.fields["name"] = names if is_listed else staff.fields["name"]
        staff.block.known_as = ()
    leave_out_empty_desks(staff)
    return found


def _carry_rooms_down(staff: Columns) -> None:
    """In a list that is led by its rooms, each may be named only on the first row of its people."""
    typed = staff.values(staff.index["current"])
    named = list(filter(None, typed))
    if (
        any(typed[:1])
        and len(set(named)) == len(named) < len(typed)
        and staff.index["current"] < staff.index.get("name", 0)
    ):
        staff.fields["current"] = replace(staff.fields["current"], fill_down=True)
        staff.ledger.doubt(f"{staff.place}: people with no room were taken to be in the one above them.")


def occupants_as_people(found: Columns) -> Columns:
    staff = Columns(found.region, ENTITIES, found.ledger)
    staff.index.update({f"rooms {name}": index for name, index in found.index.items()})
    staff.fields["name"], staff.block.skip = found.fields.pop("occupants"), found.block.skip
    staff.take("current", found.index["name"])
    for name in ("group", "size"):
        staff.choose(
            name,
            [
                index
                for index in staff.options(name)
                if name == "group" or mentions(staff.labels[index], "need", "each")
            ],
        )
    if not found.is_unique(found.index["name"]):
        staff.fields.update(
            {name: found.fields[name] for name in ("building", "floor") if name in found.fields}
        )
    if any(source.origin.endswith("heading rows") for source in found.fields.values()):
        staff.block.skip += ("heading rows",)
    return staff
