"""What users need not set. `scripts/ablation.py` switches each mechanism off through these."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    cool_enough: float = 0.25  # below this heat, a chain that visits nothing feasible is stuck
    rise: float = 1.3  # of a penalty weight, in a block
    fall: float = 0.95
    many_broken: int = 100
    general_rise: float = 1.1  # of all weights, in a block that ends with so many hard rules broken
    dear_rise: float = 1.6  # of the weight of a dear wish that stays broken
    softening: bool = True  # whether dear wishes are priced as hard rules
    easing: float = 0.45  # the power of the heat by which wishes about floors are eased
    first_cycle: float = 0.3  # a leader's, as a share of the budget
    slow_turns: float = 1000  # for each entity, as are the next two: the least for a first cycle
    explorer_turns: float = 300
    saver_turns: float = 130
    first_tied: float = 0.45  # the phase of the first cycle at which teams are untied
    later_tied: float = 0.8
    helping: float = 0.6  # the chance, at the end, that a leader works on the moves curve
    repairing: float = 0.3  # the chance that a saver looks for fewer moves than any plan so far
    saver_heat: float = 0.25
    cycle_blocks: int = 6
    fewest_blocks: int = 28
    hurry: float = 0.2  # the power by which a hurried first cycle starts cooler
    zoning: float = 0.8  # the chance that a leader's later cycle keeps everyone in their zone
    zone_areas: int = 100


TUNING = Tuning()
