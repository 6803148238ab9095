"""Today's scores, single moves, the order of moves, and the recommendation."""

import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from support import (
    hybrid_instance,
    planning_instance,
    random_allocations,
    random_instance,
    reference_score,
    result_with,
)

from jaxalloc import Area, Constraint, Entity, Instance
from jaxalloc.analysis.advice import recommended
from jaxalloc.analysis.move_order import move_order
from jaxalloc.analysis.relocations import Relocations
from jaxalloc.analysis.today import today_of
from jaxalloc.model.matching import matching_people
from jaxalloc.model.result import Plan


def without(instance, gone):
    kept = [rule for rule in instance.constraints if not gone & {rule.subject, *rule.target}]
    return instance.replacing(
        entities=[one for one in instance.entities if one.name not in gone], constraints=kept
    )


@pytest.mark.parametrize("make", [random_instance, planning_instance, hybrid_instance])
@pytest.mark.parametrize("seed", range(8))
def test_every_single_move_is_costed_as_the_reference_does(make, seed):
    instance = make(seed, 8, 6)
    allocation = random_allocations(instance, seed=seed)
    entity, area = np.nonzero(allocation[:, None] != np.arange(6))
    effects, before = (
        Relocations(instance.terms, allocation).effects(entity, area),
        reference_score(instance, allocation),
    )
    mended = np.bincount(
        effects.move[~effects.breaks & instance.terms.hard[effects.rule]], minlength=len(area)
    )
    for move in range(len(area)):
        after = reference_score(instance, np.where(np.arange(8) == entity[move], area[move], allocation))
        found = effects.f1[move], effects.f2[move], effects.hard[move] - mended[move]
        assert found == pytest.approx(tuple(np.subtract(after, before)))


@pytest.mark.parametrize("seed", range(8))
def test_today_knows_no_closure_and_no_newcomer(seed):
    base = random_instance(seed, 8, 5, moves=False)
    rooms = random_allocations(base, seed=seed).tolist()
    people = [
        replace(one, current=base.areas[room].name) for one, room in zip(base.entities, rooms, strict=True)
    ]
    rules = [rule for rule in base.constraints if rule.kind != "grouped"]
    instance = base.replacing(entities=[*people[:-1], replace(people[-1], current=None)], constraints=rules)
    right = reference_score(without(instance, {people[-1].name}), rooms[:-1])
    by_column = [replace(area, closed=number == rooms[0]) for number, area in enumerate(base.areas)]
    for closing in (
        instance.with_rules(close=[area.name for area in base.areas[:3]]),
        instance.replacing(areas=by_column),
    ):
        today = today_of(closing)
        assert (today.plan.f1, today.plan.f2, today.plan.hard) == pytest.approx(
            right
        ) and today.newcomers == 1


def seated(seed, spare):
    """People in rooms of one to three seats, of which `spare` are free, and another way to seat them."""
    draw = random.Random(seed)
    seats = [draw.randint(1, 3) for _ in range(12)]
    desks = [room for room, count in enumerate(seats) for _ in range(count)]
    before, after = (draw.sample(desks, len(desks) - spare) for _ in range(2))
    people = [Entity(f"p{number}", 5, current=f"r{room}") for number, room in enumerate(before)]
    return Instance(people, [Area(f"r{room}", 5, seats=count) for room, count in enumerate(seats)]), np.array(
        after
    )


@pytest.mark.parametrize("spare", [0, 1, 4])
@pytest.mark.parametrize("seed", range(20))
def test_each_wave_goes_to_free_seats_and_only_the_blocked_go_together(seed, spare):
    instance, allocation = seated(seed, spare)
    steps, today = move_order(instance.terms, allocation), instance.terms.current
    assert sorted(step.entity for step in steps) == np.flatnonzero(today != allocation).tolist()
    free = Counter({room: int(area.seats) for room, area in enumerate(instance.areas)})
    free.subtract(today.tolist())
    reachable = {room for room, count in free.items() if count}
    for _ in steps:
        reachable |= {step.before for step in steps if step.after in reachable}
    for wave in sorted({step.wave for step in steps}):
        own = [step for step in steps if step.wave == wave]
        free.subtract(step.after for step in own)
        free.update(step.before for step in own if step.ring)
        assert min(free.values()) >= 0
        free.update(step.before for step in own if not step.ring)
    assert [bool(step.ring) for step in steps] == [step.after not in reachable for step in steps]


def test_nobody_joins_one_who_must_be_alone_and_large_people_wait_for_space():
    people = [
        Entity("Prof", 10, current="a"),
        Entity("Lab", 20, current="b"),
        Entity("X", 9, current="c"),
        Entity("Y", 9, current="c"),
    ]
    rooms = [Area("a", 50), Area("b", 20), Area("c", 20), Area("d", 10)]
    instance = Instance(people, rooms, [Constraint("not-sharing", "Prof", hard=True)])
    assert [
        step.wave
        for step in sorted(move_order(instance.terms, np.array([3, 2, 0, 0])), key=lambda step: step.entity)
    ] == [1, 3, 2, 2]
    assert {step.ring for step in move_order(instance.terms, np.array([0, 2, 1, 1]))} == {1}


@pytest.mark.parametrize(
    "curve, rules, moves",
    [
        ({0: 100, 5: 50, 20: 40, 52: 30}, {}, 5),
        ({0: 100, 2: 50}, {}, 2),
        ({0: 100, 30: 99}, {}, 0),
        ({0: 100, 5: 50, 20: 40}, {"max_moves": 20}, 20),
    ],
)
def test_the_knee_of_the_curve_is_recommended(curve, rules, moves):
    instance = Instance([Entity("a", 1, current="r")], [Area("r", 1)]).with_rules(**rules)
    plans = tuple(Plan(total, 0, np.zeros(1, int), moves=count) for count, total in curve.items())
    assert recommended(replace(result_with(instance, []), front=plans[-1:], moves_curve=plans)).moves == moves


@pytest.mark.parametrize(
    "earlier, later, right",
    [
        ({"Ann": "7", "Bo": "8"}, {"Ann (9)": "9", "Bo": "8", "Ann (7)": "7"}, [-1, 1, 0]),
        ({"7": "", "8": ""}, {"Bo": "8", "Ann": "7"}, [1, 0]),
        ({"Ann Ash": "7", "Bo": "8"}, {"Ann Oak": "7", "Bo": "8"}, [0, 1]),
        ({"Bo": "1", "Cy": "2"}, {"Ann": "1", "Bo": "2", "Cy": "3"}, [-1, 0, 1]),
    ],
    ids=["a namesake", "keyed by ID", "a new name", "row numbers"],
)
def test_people_are_known_again(earlier, later, right):
    lists = ([Entity(name, 1, extra={"ID": own}) for name, own in one.items()] for one in (earlier, later))
    assert matching_people(*lists, "ID") == right
