"""The constants of the default search, and the size of its population."""

from dataclasses import dataclass

import numpy as np

from ...model.arrays import int32
from ...search.task import Task, chain_bytes
from .turn import Proposals

TURNS_PER_SECOND = 600_000  # a first guess for one core; the search measures its own
_GPU_POPULATION = 2048


_PROPOSALS = Proposals(
    whole_room=int32(36),
    wished=int32(110),
    local=int32(200),
    idle_energy=int32(2600),
    focus=int32(2200),
    misfit=int32(240),
)


@dataclass(frozen=True)
class Tuning:
    """What users need not set."""

    proposals: Proposals = _PROPOSALS
    power: float = 1.1  # of the cooling curve
    cool_enough: float = 0.25  # below this, a chain that visits nothing feasible is stuck
    rise: float = 1.3  # of a penalty weight, in a block
    fall: float = 0.95
    first_cycle: float = 0.3  # a leader's, as a share of the budget
    first_explorer_cycle: float = 0.1  # an explorer's
    spread_from: float = 0.8  # where both end at the latest, in a search for the front
    slow_turns: float = 1000  # for each entity, as are the next three: the least for a first cycle
    explorer_turns: float = 300
    saver_turns: float = 130
    chain_turns: float = 4500  # before another chain is worth adding
    first_tied: float = 0.45  # the phase of the first cycle at which teams are untied
    later_tied: float = 0.8
    ties_kept: float = 0.9  # the chance that a later cycle ties a wish that the best plan keeps
    pairing: float = 0.25  # the chance that a leader ties room-mates for a block
    paired: float = 0.3  # the chance of each
    enforce: float = 0.5  # the chance that a leader enforces a broken wish while hot
    escape: float = 0.5  # the chance that a leader who repeats another starts hotter
    escape_heat: float = 2.1
    saver_heat: float = 0.25
    dear_rise: float = 1.6  # of the weight of a dear wish that stays broken, in a block
    reassign_from: float = 5  # seconds; a shorter search cannot spare the import of SciPy
    helping: float = 1  # the chance, at the end, that a leader who repeats another works on the curve
    others_helping: float = 0.4
    least_cap_weight: float = 0.3
    cap_price: float = 1  # of a move past the cap, as a multiple of what it would gain
    block_turns: int = 16_000  # the most for one chain
    cycle_blocks: int = 6
    fewest_blocks: int = 28


TUNING = Tuning()


def default_population(task: Task) -> int:
    """With a budget of evaluations, the count of threads or devices plays no part."""
    settings, hardware, entities = task.settings, task.hardware, len(task.instance.entities)
    if hardware.platform == "gpu":
        wanted = min(_GPU_POPULATION, 2**30 // chain_bytes(task.instance))
        return max(2, min(wanted, (settings.evaluations or 2**53) // (100 * entities)))
    turns = settings.evaluations or (settings.seconds or 0) * TURNS_PER_SECOND * hardware.lanes
    wanted = 1 << int(np.log2(np.clip(turns / (TUNING.chain_turns * entities), 2, 16)))
    return wanted if settings.evaluations else -(-wanted // hardware.lanes) * hardware.lanes
