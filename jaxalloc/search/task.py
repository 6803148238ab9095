"""What every algorithm is given, and what it offers the driver."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ..kernels.mapping import Hardware
from ..kernels.rows import padded_length
from ..model.errors import InputError
from ..model.instance import Instance
from ..model.limits import SEARCH_BYTES
from .budget import Budget
from .settings import Settings


@dataclass(frozen=True)
class Task:
    instance: Instance
    settings: Settings
    hardware: Hardware
    start: np.ndarray | None = None  # NOBODY where an entity has no area yet

    @property
    def goal(self) -> np.ndarray:
        """The weights on F1 and F2, per integer unit."""
        terms, weights = self.instance.terms, np.array(self.settings.weights or (1, 1), float)
        return np.array([float(terms.size_unit), float(terms.penalty_unit)]) * weights / weights.max()

    def random(self, *stream: int) -> np.random.Generator:
        """A generator that depends on the seed and `stream` alone, so a resumed run draws the same."""
        return np.random.default_rng([self.settings.seed, *stream])


class Search(Protocol):
    """`state` is a tree of arrays with all that changes, such as `members`, `closest` and `moves_scored`."""

    settings: Settings  # with every default filled in
    state: Any

    def begin(self, budget: Budget) -> None:
        """Make the initial solutions. Not called when a checkpoint supplies the state."""

    def can_go_on(self) -> bool: ...

    def advance(self, budget: Budget) -> None:
        """Search for a short while, and charge the budget."""

    def as_given(self, allocations: np.ndarray) -> np.ndarray:
        """Allocations from the state, numbered as in the task's instance."""

    def details(self) -> dict[str, Any]: ...


def chain_bytes(instance: Instance) -> int:
    terms = instance.terms
    items = len(terms.size), len(terms.capacity), len(terms.hard), 2 * len(terms.links.rule)
    return sum(size * padded_length(count) for size, count in zip((100, 120, 60, 30), items, strict=True))


def check_memory(population: int, each: int, besides: int = 0) -> None:
    """Refuse a population of `each` bytes a member that would not fit."""
    if besides + population * each > SEARCH_BYTES:
        raise InputError(
            f"a population of {population:,} needs about {(besides + population * each) / 2**30:,.1f} "
            "GB, past "
            f"the limit of {SEARCH_BYTES >> 30} GB. At most "
            f"{max(SEARCH_BYTES - besides, 0) // each:,} would fit."
        )
