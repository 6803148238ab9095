"""The order in which to make a plan's moves, so that each room is free when its new occupant comes."""

from collections import defaultdict
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from ..model.lowered.graphs import strong_components
from ..model.lowered.terms import NOBODY, Terms


class OrderedMove(NamedTuple):
    wave: int
    entity: int
    before: int  # NOBODY for a newcomer
    after: int
    ring: int  # moves with the same number, from 1, wait for each other and so happen together; else 0


def move_order(terms: Terms, allocation: np.ndarray) -> list[OrderedMove]:
    """By wave. Nobody enters a room before all who leave it have gone, except within a swap or cycle."""
    movers = np.flatnonzero(terms.current != allocation)
    before, after = terms.current[movers].tolist(), allocation[movers].tolist()
    component = strong_components(
        len(terms.capacity), (edge for edge in zip(before, after, strict=True) if edge[0] != NOBODY)
    )

    # A task is one move, or all the moves of a ring. It waits for the rooms that it fills to be left.
    tasks = [
        ("ring", component[there])
        if here != NOBODY and component[here] == component[there]
        else ("move", move)
        for move, (here, there) in enumerate(zip(before, after, strict=True))
    ]
    waits: dict[tuple[str, int], set[tuple[str, int]]] = defaultdict(set)
    for task, here, there in zip(tasks, before, after, strict=True):
        waits["left", here].add(task)
        waits[task].add(("left" if task[0] == "move" else "left for good", there))
        if task[0] == "move":
            waits["left for good", here].add(task)
    wave: dict[tuple[str, int], int] = {}
    for task in TopologicalSorter(waits).static_order():
        wave[task] = max((wave[other] for other in waits.get(task, ())), default=0) + (
            task[0] in ("move", "ring")
        )

    order = sorted(range(len(movers)), key=lambda move: (wave[tasks[move]], tasks[move]))
    rings = dict.fromkeys(tasks[move] for move in order if tasks[move][0] == "ring")
    numbers = {ring: number for number, ring in enumerate(rings, 1)}
    return [
        OrderedMove(
            wave[tasks[move]], int(movers[move]), before[move], after[move], numbers.get(tasks[move], 0)
        )
        for move in order
    ]


def step_notes(terms: Terms, steps: list[OrderedMove]) -> list[str]:
    """For each step, what is special about it."""
    rooms: dict[int, set[int]] = defaultdict(set)
    for step in steps:
        rooms[step.ring].add(step.after)

    def note(step: OrderedMove) -> str:
        if step.ring:
            return f"{'swap' if len(rooms[step.ring]) == 2 else 'cycle'} {step.ring}: move together"
        return (
            "newcomer" if step.before == NOBODY else "forced: room closed" * bool(terms.closed[step.before])
        )

    return list(map(note, steps))
