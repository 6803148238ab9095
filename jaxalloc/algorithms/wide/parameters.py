"""The settings of `wide`."""

from dataclasses import dataclass

from ...search.parameters import Parameters, number


@dataclass(frozen=True)
class WideParameters(Parameters):
    """Temperatures and the price are in units of the instance's own scales."""

    hot: float = number(0.45, 1e-6, 100.0)
    reheat: float = number(0.24, 1e-6, 100.0)
    cold: float = number(0.07, 1e-6, 100.0)
    price: float = number(1.2, 1e-3, 1000.0)  # of a broken hard rule, at a penalty weight of 1
    replaced: float = number(0.1, 0.0, 0.5)  # the share of chains that restart from better ones after a block
    cycle_steps: int = number(40_000, 1, 10**9)  # the length of the first cooling, if the budget allows
    proposals: int = number(3, 1, 16)  # areas that each area's movers weigh in a step
