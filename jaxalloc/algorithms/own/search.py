"""The host loop round a user's `init` and `step`: it scores what each step returns, and keeps the archive."""

import time
from collections.abc import Mapping
from dataclasses import replace
from typing import cast

import jax
import jax.numpy as jnp
import numpy as np

from ...backend.random import is_key
from ...backend.trees import named_leaves, tree_class
from ...model.errors import InputError
from ...model.lowered.scoring import as_allocations
from ...model.lowered.terms import NOBODY
from ...scoring.batch import BatchScorer
from ...search.archive import front_archive, no_members, nothing_close
from ...search.budget import Budget
from ...search.task import Search, Summary, Task, offer, restored
from . import OwnAlgorithm

_BLOCK_SECONDS = 0.05


@tree_class
class OwnState(Summary):
    steps: np.ndarray
    own: list[np.ndarray]  # the leaves of the user's state


class OwnSearch(Search):
    def __init__(self, task: Task) -> None:
        self.task, self.settings, self.terms = task, task.settings, task.instance.terms
        self.algorithm = cast(OwnAlgorithm[object], task.settings.algorithm.implementation)
        entities, (high, low) = len(self.terms.size), divmod(task.settings.seed, 2**32)
        self.archive, self.score = front_archive(entities, task.goal), BatchScorer(self.terms, task.hardware)
        first_key, self.key = jax.random.split(
            jax.random.wrap_key_data(jnp.array([high, low], jnp.uint32), impl="threefry2x32")
        )
        self.live = self.algorithm.init(first_key, task.instance)
        self.state = OwnState(
            no_members(entities), nothing_close(entities), np.array(0), np.array(0), self._leaves()
        )

    def _leaves(self) -> list[np.ndarray]:
        """Arrays stay on their device until a checkpoint reads them."""
        leaves = (jax.random.key_data(leaf) if is_key(leaf) else leaf for leaf in jax.tree.leaves(self.live))
        return [
            cast(np.ndarray, leaf) if isinstance(leaf, jax.Array) else np.asarray(leaf) for leaf in leaves
        ]

    def begin(self, budget: Budget) -> None:
        if (start := self.task.start) is not None and (start != NOBODY).all():
            offer(self.state, self.terms, self.archive, np.atleast_2d(start))

    @property
    def findings(self) -> Summary:
        return self.state

    def snapshot(self) -> Mapping[str, np.ndarray]:
        return named_leaves(self.state)

    def restore(self, arrays: Mapping[str, np.ndarray]) -> None:
        def like(fresh: object, stored: np.ndarray) -> object:
            if isinstance(fresh, jax.Array):
                return (
                    jax.random.wrap_key_data(jnp.asarray(stored), impl=jax.random.key_impl(fresh))
                    if is_key(fresh)
                    else jnp.asarray(stored)
                )
            return stored.item() if isinstance(fresh, int | float | str) else stored

        own = [arrays[f"own.{number}"] for number in range(len(self.state.own))]
        self.state = replace(restored(replace(self.state, own=[]), arrays, growing=("members",)), own=own)
        leaves, structure = jax.tree.flatten(self.live)
        self.live = jax.tree.unflatten(structure, list(map(like, leaves, self.state.own)))

    def advance(self, budget: Budget) -> None:
        """Keys follow the count of steps, so the length of a block changes nothing."""
        state, end = self.state, time.perf_counter() + _BLOCK_SECONDS
        while True:
            rows = self._step()
            rows = rows[: budget.evaluations - budget.spent_evaluations] if budget.evaluations else rows
            try:
                f1, _, f2, hard = self.score(rows).astype(np.int64)
            except InputError as error:
                raise InputError(f"step {state.steps} of your algorithm: {error}") from None
            state.members = self.archive.merged(
                state.members, f1[hard == 0], f2[hard == 0], rows[hard == 0].astype(np.int32)
            )
            if not len(state.members.f1):
                offer(state, self.terms, self.archive, rows[hard == hard.min()][:64].astype(np.int32))
            budget.spent_evaluations += len(rows)
            state.steps, state.moves_scored = state.steps + 1, state.moves_scored + len(rows)
            if budget.progress >= 1 or time.perf_counter() > end:
                break
        state.own = self._leaves()

    def _step(self) -> np.ndarray:
        returned = self.algorithm.step(jax.random.fold_in(self.key, int(self.state.steps)), self.live)
        if not isinstance(returned, tuple) or len(returned) != 2:
            raise InputError(
                "your algorithm's step must return two things: its state, and allocations of shape (k, n)."
            )
        self.live, rows = returned[0], as_allocations(self.terms, returned[1])
        if not rows.size:
            raise InputError("your algorithm's step returned no allocation. Return at least one each time.")
        return rows.reshape(-1, rows.shape[-1])
