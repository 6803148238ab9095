"""The `annealer` function."""

from collections.abc import Sequence

import numpy as np

from ..algorithms.wide.annealer import Annealer
from ..model.errors import Problems
from ..model.instance import Instance
from ..search.settings import checked_weights


def annealer(instance: Instance, weights: Sequence[float] | str = (1, 1)) -> Annealer:
    """The step of `wide` for one chain, as pure functions that compose with jit, vmap and scan.

    `init(allocation)` takes shape (n,) and returns a state. `step(key, state, temperature)` returns the
    next, with the temperature in units of `weights` x (F1, F2). A state has `allocation`, `best` (the
    best feasible one so far) and `found` (whether there is one). Bad weights raise InputError.
    """
    problems, terms = Problems(), instance.terms
    checked = checked_weights(weights, problems) or (1, 1)
    problems.raise_any()
    return Annealer(terms, np.array([float(terms.size_unit), float(terms.penalty_unit)]) * checked)
