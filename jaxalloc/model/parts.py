"""Entities, areas and constraints, as their author names them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Protocol

from .amounts import Amount, exact
from .errors import InputError, quoted
from .kinds import KINDS


def _names(value: str | int | Iterable[str | int]) -> tuple[str, ...]:
    listed = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    return tuple(dict.fromkeys(map(str, listed)))


def checked_amount(value: Amount, what: str, origin: str) -> Decimal:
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
            size=checked_amount(size, "the size", origin or f"entity {quoted(name)}"),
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
            capacity=checked_amount(capacity, "the capacity", origin or f"area {quoted(name)}"),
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
            penalty=None if penalty is None else checked_amount(penalty, "the penalty", origin),
            extra=dict(extra or {}),
            origin=origin,
        )

    @property
    def cost(self) -> Decimal:
        """What breaking this adds to F2."""
        if self.hard:
            return Decimal(0)
        return Decimal(KINDS[self.kind].penalty) if self.penalty is None else self.penalty


class Description(Protocol):
    """What checking and lowering read of an instance."""

    @property
    def entities(self) -> tuple[Entity, ...]: ...

    @property
    def areas(self) -> tuple[Area, ...]: ...

    @property
    def constraints(self) -> tuple[Constraint, ...]: ...

    @property
    def move_penalty(self) -> Decimal: ...

    @property
    def max_moves(self) -> int | None: ...

    @property
    def entity_index(self) -> dict[str, int]: ...

    @property
    def area_index(self) -> dict[str, int]: ...
