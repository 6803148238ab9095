"""The step of `wide` for one chain, as pure functions for a user's own jit, vmap and scan."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from ...backend.random import word
from ...backend.xla import usual_modes
from ...model.arrays import Array
from ...model.lowered.terms import Terms
from ...scoring.traced import traced_allocation
from ...search.annealing.attainment import NONE_YET
from ...search.annealing.scales import scales_of
from .chain import Kept, nothing_kept
from .parameters import WideParameters
from .step import Climate, step, term_energies
from .survey import F1, HARD, Survey, survey
from .tables import Charges, wide_tables

_FINE_ENERGY = 1024  # of the instance's fine scale
_PRICE_CHANGE, _HIGHEST_PRICE, _COOL_ENOUGH = 1.002, 1000.0, 0.25


class AnnealerState(NamedTuple):
    """`allocation` is the chain's present one. The other fields are its working totals."""

    allocation: Array
    kept: Kept
    seen: Survey
    price: Array  # of a broken hard rule, as a multiple of the usual

    @property
    def best(self) -> Array:
        """The feasible allocation of lowest weighted total so far. Until `found`, the first allocation."""
        return self.kept.allocation

    @property
    def found(self) -> Array:
        """Whether any allocation so far was feasible."""
        return self.kept.scores[..., F1] != NONE_YET


class Annealer:
    """One chain's `init` and `step`. `jaxalloc.annealer` makes one."""

    def __init__(self, terms: Terms, goal: np.ndarray) -> None:
        """`goal` is the weighted total of one integer unit of F1, and of F2."""
        scales, parameters = scales_of(terms, goal), WideParameters()
        self._terms, self._tables, self._tries = terms, wide_tables(terms), parameters.proposals
        weights = scales.with_both(goal)
        self._scale, coarse = float(_FINE_ENERGY / scales.fine(weights)), float(scales.coarse(weights))
        self._f1_slope, self._f2_slope = (np.array(self._scale * weight, np.float32) for weight in weights)
        self._price, self._cool = self._scale * parameters.price * coarse, _COOL_ENOUGH * coarse

    def init(self, allocation: ArrayLike) -> AnnealerState:
        """The state at an allocation of shape (n,), feasible or not. A bad one raises InputError."""
        areas = traced_allocation(self._terms, allocation)
        with usual_modes():
            return self._init(areas)

    def step(self, key: Array, state: AnnealerState, temperature: ArrayLike) -> AnnealerState:
        """The next state. `key` is a JAX key, and `temperature` is in units of the weighted total."""
        with usual_modes():
            return self._step(jax.random.key_data(key), state, jnp.asarray(temperature, jnp.float32))

    def _energies(self, price: Array) -> Charges:
        return term_energies(self._tables, self._tables.hard, self._f2_slope, price * self._price)

    def _visit(self, allocation: Array, kept: Kept, price: Array, key: Array) -> AnnealerState:
        seen = survey(self._tables, self._energies(price), allocation, key)
        return AnnealerState(
            allocation, kept.updated(allocation, seen, (self._f1_slope, self._f2_slope)), seen, price
        )

    @functools.cached_property
    def _init(self) -> Callable[[Array], AnnealerState]:
        return jax.jit(lambda areas: self._visit(areas, nothing_kept(areas), jnp.float32(1), jnp.uint32(0)))

    @functools.cached_property
    def _step(self) -> Callable[[Array, AnnealerState, Array], AnnealerState]:
        def take_step(key_words: Array, state: AnnealerState, temperature: Array) -> AnnealerState:
            key = functools.reduce(word, key_words, jnp.uint32(1))
            climate = Climate(self._f1_slope, self._energies(state.price), temperature * self._scale)
            allocation, _ = step(
                self._tables, climate, state.allocation, state.seen, word(key, 0), self._tries
            )
            # With no host to adjust it, the price rises by itself while a cool chain stays infeasible.
            stuck = (state.seen.scores[HARD] > 0) & (temperature < self._cool)
            price = jnp.clip(
                jnp.where(stuck, state.price * _PRICE_CHANGE, state.price / _PRICE_CHANGE), 1, _HIGHEST_PRICE
            )
            return self._visit(allocation, state.kept, price, word(key, 1))

        return jax.jit(take_step)
