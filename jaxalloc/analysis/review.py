"""What can be said of a valid instance before any search."""

from collections import defaultdict
from collections.abc import Hashable
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from ..model.amounts import plain
from ..model.instance import Instance
from ..model.kinds import KINDS
from .wording import describe, entity_label

_OPPOSITES = {"together": "apart", "nearby": "away-from", "located-in": "not-located-in"}
_SUSPECT_RATIO = 3


class Review(NamedTuple):
    demand: Decimal
    space: Decimal
    remarks: list[str]


def review(instance: Instance) -> Review:
    demand = sum((entity.size for entity in instance.entities), Decimal(0))
    space = sum((area.capacity for area in instance.areas), Decimal(0))
    return Review(demand, space, [*_on_space(instance, demand, space), *_on_rules(instance)])


def _on_space(instance: Instance, demand: Decimal, space: Decimal) -> list[str]:
    remarks, largest = [], max(area.capacity for area in instance.areas)
    if demand > space:
        remarks.append(
            f"demand exceeds space by {plain(demand - space)}, so some rooms will be overused. "
            "Add rooms, or reduce sizes."
        )
    if demand > _SUSPECT_RATIO * space or space > _SUSPECT_RATIO * demand:
        remarks.append(
            "demand and space differ threefold or more. Check that sizes and capacities use one unit."
        )
    for entity in instance.entities:
        if entity.size > largest:
            where = f"{entity.origin}: " * bool(entity.origin)
            remarks.append(
                f"{where}{entity_label(entity.name)} needs {plain(entity.size)}, and the largest room "
                f"has {plain(largest)}. Check the size."
            )
    terms = instance.terms
    alone = len(np.unique(terms.alone.subject[terms.hard[terms.alone.rule]]))
    if (needed := alone + (alone < len(instance.entities))) > len(instance.areas):
        remarks.append(
            f"the hard not-sharing rules need {needed} rooms, and there are {len(instance.areas)}. "
            "Make some of them wishes."
        )
    return remarks


def _on_rules(instance: Instance) -> list[str]:
    remarks, seen = [], defaultdict[tuple[str | None, Hashable], list[int]](list)
    for number, rule in enumerate(instance.constraints):
        mutual = KINDS[rule.kind].target == "entity"
        operands: Hashable = (
            frozenset((rule.subject, *rule.target)) if mutual else (rule.subject, frozenset(rule.target))
        )
        seen[rule.kind, operands].append(number)
    for (kind, operands), numbers in seen.items():
        others = [
            (number, "repeats", "Delete one, unless both are meant to count.") for number in numbers[1:]
        ]
        others += [
            (number, "contradicts", "Only one can hold.")
            for number in seen.get((_OPPOSITES.get(str(kind)), operands), [])
        ]
        for number, verb, remedy in others:
            first, other = describe(instance, numbers[0]), describe(instance, number)
            remarks.append(f"{other.origin}: {other.text}. This {verb} {first.origin}. {remedy}")
    if len(set(instance.terms.floor.tolist())) == 1 and any(
        rule.kind.startswith("away-from") for rule in instance.constraints
    ):
        remarks.append("all rooms are on one floor, so no away-from rule can hold. Fill in the floor column.")
    return remarks
