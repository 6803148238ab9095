"""An instance: entities, areas and constraints, all by name."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property

from .amounts import Amount
from .kinds import KINDS
from .parts import Area, Constraint, Entity, checked_amount
from .terms import Terms, lower
from .validation import validate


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
            move_penalty=checked_amount(move_penalty, "the move penalty", ""),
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
