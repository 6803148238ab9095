"""A user's steps, traced or not, and their checkpoints."""

import signal

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import random_instance

import jaxalloc
from jaxalloc import InputError

INSTANCE = random_instance(1, 12, 6, hard=0.1, moves=False)


class Drift:
    def __init__(self, dtype="float32", areas=6, traceable=True, scored=None):
        self.dtype, self.areas, self.traceable, self.scored = dtype, areas, traceable, scored

    def init(self, key, instance):
        return {"mood": jnp.ones(3, self.dtype), "count": 0}

    def step(self, key, state):
        rows = (jax.random.randint(key, (20, 12), 0, self.areas) + jnp.int32(state["mood"][0])) % self.areas
        later = {"mood": state["mood"], "count": state["count"] + 1}
        return (later, rows) if self.scored is None else (later, rows, self.scored)


def solved(algorithm, **settings):
    return jaxalloc.solve(INSTANCE, algorithm=algorithm, **{"evaluations": 1990} | settings)


def was_traced(result):
    return result.environment["searches"][0]["traced"]


@pytest.mark.parametrize("scored", [None, 30])
def test_a_traced_step_finds_what_an_untraced_one_does(scored):
    traced, untraced = (solved(Drift(traceable=choice, scored=scored)) for choice in (True, False))
    assert was_traced(traced) and not was_traced(untraced)
    assert traced.front == untraced.front != () and traced.evaluations == untraced.evaluations == 1990


def test_the_best_attempt_is_the_same_too():
    instance = random_instance(2, 12, 6, hard=1, rules=40, moves=False)
    traced, untraced = (
        jaxalloc.solve(instance, algorithm=Drift(traceable=choice), evaluations=990)
        for choice in (True, False)
    )
    assert traced.least_infeasible == untraced.least_infeasible is not None


def test_reported_moves_are_charged():
    calls = []

    class Counting(Drift):
        def step(self, key, state):
            calls.append(1)
            return super().step(key, state)

    solved(Counting(traceable=False, scored=80), evaluations=1000)
    assert len(calls) == 10


class WithNumpy(Drift):
    def step(self, key, state):
        return state, np.random.randint(0, 6, (20, 12))


class WithMemory(Drift):
    def init(self, key, instance):
        self.seen = []
        return super().init(key, instance)

    def step(self, key, state):
        state, rows = super().step(key, state)
        self.seen.append(rows)
        return state, rows


def test_a_step_with_side_effects_is_called_each_time():
    np.random.seed(0)
    first = solved(WithNumpy(), evaluations=100)
    np.random.seed(0)
    assert (
        not was_traced(first) and first.plan() == solved(WithNumpy(traceable=False), evaluations=100).plan()
    )
    solved(remembering := WithMemory(), evaluations=100)
    assert np.array(remembering.seen).shape == (5, 20, 12)


def test_a_bad_index_in_a_traced_step_names_the_step():
    class Late(Drift):
        def step(self, key, state):
            later, rows = super().step(key, state)
            return later, rows + 6 * (state["count"] == 37)

    with pytest.raises(InputError, match="step 37 of your algorithm"):
        solved(Late())


@pytest.mark.parametrize(
    ("dtype", "traceable"), [("bfloat16", True), ("float8_e4m3fn", False), ("int4", False)]
)
def test_every_dtype_resumes(tmp_path, monkeypatch, dtype, traceable):
    monkeypatch.setattr("jaxalloc.algorithms.own.search._BLOCK_SECONDS", 0)
    settings = {"evaluations": 200, "checkpoint": tmp_path / "c"}
    with pytest.raises(jaxalloc.Interrupted):
        solved(
            Drift(dtype, traceable=traceable),
            progress=lambda _: signal.raise_signal(signal.SIGTERM),
            **settings,
        )
    resumed = solved(Drift(dtype, traceable=traceable), **settings)
    assert resumed.plan() == solved(Drift(traceable=False), evaluations=200).plan()


def test_a_checkpoint_knows_an_own_algorithms_settings(tmp_path):
    settings = {"evaluations": 100, "checkpoint": tmp_path / "c"}
    first = solved(reused := WithMemory(areas=3), **settings)
    assert solved(reused, **settings).plan() == solved(WithMemory(areas=3), **settings).plan() == first.plan()
    with pytest.raises(InputError, match="areas was 3, not 5"):
        solved(WithMemory(areas=5), **settings)
