"""What runs on a GPU, checked without one: compiled for an A100, or run on host devices that stand in."""

import importlib
import time

import jax
import pytest
from support import DEPARTMENT, SAMPLES, random_instance

import jaxalloc
from jaxalloc.backend import programs

INSTANCE = random_instance(4, 12, 8, rules=22, hard=0.05)


@pytest.mark.skipif(
    not importlib.util.find_spec("jax_cuda13_plugin"), reason="the cuda extra is not installed"
)
@pytest.mark.parametrize(
    "name", ["evaluate", "vmap(scorer)", "move_deltas", "wide", "annealer", "pbaa", "paes"]
)
def test_the_host_decides_nothing_inside_a_block(name):
    import gpu_cost

    instance = jaxalloc.read(DEPARTMENT).with_rules(move_penalty=1, max_moves=20, max_fill=1.5, close="309")
    loops = gpu_cost.loops(gpu_cost.programs_of(instance)[name]())
    assert gpu_cost.host_waits(loops) == 0 and sum(loop.launches for loop in loops) > 0
    assert name != "wide" or loops[1].launches <= 40


@pytest.fixture
def stand_in(monkeypatch):
    monkeypatch.setattr("jaxalloc.backend.devices.gpus", lambda: tuple(jax.devices("cpu")[-1:]))


def test_a_gpu_only_adds(stand_in, cli):
    jaxalloc.write(jaxalloc.generate(30, seed=1).instance, "i.txt")
    assert "anneal on the CPU and wide on the GPU" in cli("solve", "i.txt", "--seconds", 1).out
    assert all(part["evaluations"] > 0 for part in jaxalloc.load("i-result").environment["searches"])
    assert "Ran anneal on the CPU for" in cli("solve", "i.txt", "--evaluations", 1000, "--overwrite").out
    assert (
        "Ran wide on the GPU for"
        in cli("solve", "i.txt", "--evaluations", 100, "--algorithm", "wide", "--overwrite").out
    )


def test_the_partners_finds_reach_the_result(stand_in, monkeypatch):
    monkeypatch.setattr(
        "jaxalloc.algorithms.anneal.search.Anneal.advance",
        lambda self, budget: setattr(budget, "spent_evaluations", 1) or time.sleep(0.01),
    )
    instance = jaxalloc.generate(30, seed=1).instance
    assert not jaxalloc.solve(instance, 0.05, device="cpu").front and jaxalloc.solve(instance, 2).front


def test_out_of_memory_gives_fewer_chains(monkeypatch):
    call = programs.Runner.__call__

    def limited(runner, *arguments):
        if runner.count > 4:
            raise jax.errors.JaxRuntimeError("RESOURCE_EXHAUSTED: out of memory")
        return call(runner, *arguments)

    monkeypatch.setattr(programs.Runner, "__call__", limited)
    with pytest.warns(RuntimeWarning, match="tries 4 chains"):
        result = jaxalloc.solve(INSTANCE, evaluations=400, algorithm="wide", population=8)
    assert result.settings["population"] == 4


def test_repetitions_in_one_batch_equal_those_run_alone(stand_in, tmp_path):
    options = {
        "algorithms": "paes",
        "fitness": "relaxed",
        "repetitions": 2,
        "evaluations": 400,
        "population": 4,
    }
    alone, batched = (
        jaxalloc.run_study(SAMPLES / "tiny.txt", tmp_path / device, device=device, **options)
        for device in ("cpu", "gpu")
    )
    assert (alone.folder / "online.csv").read_bytes() == (batched.folder / "online.csv").read_bytes()
