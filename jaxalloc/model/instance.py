"""An instance: entities, areas and constraints, all by name."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from typing import Any

from .amounts import Amount, exact
from .errors import InputError, quoted
from .kinds import KINDS
from .terms import Terms, lower
from .validation import validate


def _names(value: str | int | Iterable[Any]) -> tuple[str, ...]:
    listed = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    return tuple(dict.fromkeys(map(str, listed)))


def _amount(value: Amount, what: str, origin: str) -> Decimal:
    try:
        return exact(value)
    except ValueError as error:
        where = f"{origin}: " if origin else ""
        raise InputError(f"{where}{what} {error}. Give a plain number, 0 or more.") from None


@dataclass(frozen=True, init=False)
class Entity:
    """A person, lab or store. `current` is today's area, which a `pinned` entity must keep."""

    name: str
    size: Decimal
    group: str
    current: str | None
    pinned: bool
    extra: Mapping[str, str] = field(hash=False)
    origin: str = field(compare=False, repr=False)

    def __init__(
        self,
        name: str,
        size: Amount,
        *,
        group: str = "",
        current: str | None = None,
        pinned: bool = False,
        extra: Mapping[str, str] | None = None,
        origin: str = "",
    ) -> None:
        vars(self).update(
            name=str(name),
            size=_amount(size, "the size", origin or f"entity {quoted(name)}"),
            group=str(group),
            current=None if current is None else str(current),
            pinned=bool(pinned),
            extra=dict(extra or {}),
            origin=origin,
        )


@dataclass(frozen=True, init=False)
class Area:
    """A room. Adjacency is mutual, even if only one side lists it."""

    name: str
    capacity: Decimal
    floor: str
    building: str
    adjacent: tuple[str, ...]
    extra: Mapping[str, str] = field(hash=False)
    origin: str = field(compare=False, repr=False)

    def __init__(
        self,
        name: str,
        capacity: Amount,
        *,
        floor: str | int = "",
        building: str = "",
        adjacent: str | Iterable[str] = (),
        extra: Mapping[str, str] | None = None,
        origin: str = "",
    ) -> None:
        vars(self).update(
            name=str(name),
            capacity=_amount(capacity, "the capacity", origin or f"area {quoted(name)}"),
            floor=str(floor),
            building=str(building),
            adjacent=_names(adjacent),
            extra=dict(extra or {}),
            origin=origin,
        )


@dataclass(frozen=True, init=False)
class Constraint:
    """A hard rule or a soft wish. Without a `penalty`, a wish costs its kind's default."""

    kind: str
    subject: str
    target: tuple[str, ...]
    hard: bool
    penalty: Decimal | None
    extra: Mapping[str, str] = field(hash=False)
    origin: str = field(compare=False, repr=False)

    def __init__(
        self,
        kind: str,
        subject: str,
        target: str | Iterable[str] = (),
        *,
        hard: bool = False,
        penalty: Amount | None = None,
        extra: Mapping[str, str] | None = None,
        origin: str = "",
    ) -> None:
        vars(self).update(
            kind=kind,
            subject=str(subject),
            target=_names(target),
            hard=bool(hard),
            penalty=None if penalty is None else _amount(penalty, "the penalty", origin),
            extra=dict(extra or {}),
            origin=origin,
        )

    @property
    def cost(self) -> Decimal:
        """What breaking this adds to F2."""
        if self.hard:
            return Decimal(0)
        return Decimal(KINDS[self.kind].penalty) if self.penalty is None else self.penalty


@dataclass(frozen=True, init=False, repr=False)
class Instance:
    """A checked problem. A constraint between two entities that lists several targets becomes one each.

    Every entity that leaves its `current` area adds `move_penalty` to F2, and at most `max_moves` may.
    """

    entities: tuple[Entity, ...]
    areas: tuple[Area, ...]
    constraints: tuple[Constraint, ...]
    name: str = field(compare=False)
    move_penalty: Decimal
    max_moves: int | None

    def __init__(
        self,
        entities: Sequence[Entity],
        areas: Sequence[Area],
        constraints: Sequence[Constraint] = (),
        *,
        name: str = "",
        move_penalty: Amount = 0,
        max_moves: int | None = None,
    ) -> None:
        vars(self).update(
            entities=tuple(entities),
            areas=tuple(areas),
            constraints=tuple(_in_pairs(constraints)),
            name=name,
            move_penalty=_amount(move_penalty, "the move penalty", ""),
            max_moves=max_moves,
        )
        validate(self)
        vars(self)["_terms"] = lower(self)

    def __repr__(self) -> str:
        counts = len(self.entities), len(self.areas), len(self.constraints)
        return "<Instance {!r}: {} entities, {} areas, {} constraints>".format(self.name, *counts)

    @property
    def terms(self) -> Terms:
        """The instance as integer arrays. Internal."""
        return vars(self)["_terms"]

    @cached_property
    def entity_index(self) -> dict[str, int]:
        return {entity.name: index for index, entity in enumerate(self.entities)}

    @cached_property
    def area_index(self) -> dict[str, int]:
        return {area.name: index for index, area in enumerate(self.areas)}

    @property
    def today(self) -> tuple[int, ...] | None:
        """Today's allocation, if every entity has a current area."""
        return tuple(self.terms.home.tolist()) if (self.terms.home >= 0).all() else None

    def with_moves(self, move_penalty: Amount | None = None, max_moves: int | None = None) -> "Instance":
        """A copy that charges for moves or limits them. None leaves a setting as it is."""
        if move_penalty is None and max_moves is None:
            return self
        return Instance(
            self.entities,
            self.areas,
            self.constraints,
            name=self.name,
            move_penalty=self.move_penalty if move_penalty is None else move_penalty,
            max_moves=self.max_moves if max_moves is None else max_moves,
        )


def _in_pairs(constraints: Iterable[Constraint]) -> Iterable[Constraint]:
    for constraint in constraints:
        kind = KINDS.get(constraint.kind)
        if kind and kind.target == "entity" and len(constraint.target) > 1:
            yield from (replace(constraint, target=(name,)) for name in constraint.target)
        else:
            yield constraint
