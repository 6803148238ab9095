"""Rules and places in plain words."""

from collections.abc import Sequence
from typing import NamedTuple

from ..model.instance import Instance
from ..model.kinds import KINDS, MAX_MOVES, MOVE, PINNED

_MOST_LISTED = 8


class Rule(NamedTuple):
    """What a rule asks, where it was written, and whom or which area it is about."""

    kind: str
    text: str
    hard: bool
    origin: str
    entities: tuple[int, ...]
    area: int | None


def listed(names: Sequence[str], joiner: str = "and") -> str:
    separator = "; " if any("," in name for name in names) else ", "
    if len(names) > _MOST_LISTED:
        names = [*names[: _MOST_LISTED - 1], f"{len(names) - _MOST_LISTED + 1} more"]
    return f"{separator.join(names[:-1])} {joiner} {names[-1]}" if len(names) > 1 else "".join(names)


def entity_label(name: str) -> str:
    """A bare number, as in OSAP text, needs a noun."""
    return f"entity {name}" if name.isdecimal() else name


def area_label(name: str) -> str:
    return f"room {name}" if name.isdecimal() else name


def floor_label(building: str, floor: str) -> str:
    level = f"floor {floor}" if floor.lstrip("-").isdecimal() or len(floor) == 1 else floor
    return ", ".join(filter(None, (building, level)))


def describe(instance: Instance, rule: int) -> Rule:
    terms = instance.terms
    kind, source, hard = str(terms.kind[rule]), int(terms.source[rule]), bool(terms.hard[rule])
    verb = "must" if hard else "should"
    if kind == MAX_MOVES:
        return Rule(kind, f"at most {instance.max_moves} may move", hard, "max-moves", (), None)
    if kind in (PINNED, MOVE):
        entity = instance.entities[source]
        text = f"{entity_label(entity.name)} {verb} stay in {area_label(entity.current or '')}"
        return Rule(kind, text, hard, entity.origin, (source,), None)
    constraint, meaning = instance.constraints[source], KINDS[kind]
    origin = constraint.origin or f"constraint {source}"
    if meaning.subject == "area":
        text = f"{area_label(constraint.subject)} {verb} {meaning.phrase}"
        return Rule(kind, text, hard, origin, (), instance.area_index[constraint.subject])
    if meaning.targets_areas:
        named, targets = [constraint.subject], listed([area_label(name) for name in constraint.target], "or")
    else:
        named = list(dict.fromkeys([constraint.subject, *constraint.target]))
        targets = listed([entity_label(name) for name in named[1:]])
    text = f"{entity_label(constraint.subject)} {verb} {meaning.phrase} {targets}".rstrip()
    return Rule(kind, text, hard, origin, tuple(instance.entity_index[name] for name in named), None)
