"""Maps a program written for one chain over a population: threads on a CPU, vmap on a GPU."""

import functools
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from ..model.errors import InputError, missing_extra
from .xla import compile_kernel


POPULATION = ("population",)  # the one mesh axis


class Program(NamedTuple):
    """`start(shared, orders)` makes a state, `step` advances it until `done`, and `finish` reports.

    A step must leave a state that is done as it is, since under vmap all stop together.
    """

    start: Callable[..., Any]
    done: Callable[..., Any]
    step: Callable[..., Any]
    finish: Callable[..., Any]


@dataclass(frozen=True)
class Hardware:
    devices: tuple[Any, ...]
    threads: int
    vectorised: bool

    @property
    def platform(self) -> str:
        return "cpu" if self.devices[0].platform == "cpu" else "gpu"

    @property
    def mesh(self) -> Mesh:
        return Mesh(np.array(self.devices), POPULATION)

    def replicate(self, tree: Any) -> Any:
        """Copy what stays the same from call to call onto every device."""
        return jax.device_put(tree, NamedSharding(self.mesh, PartitionSpec()))

    @property
    def lanes(self) -> int:
        """How many shares of a population run at once."""
        return len(self.devices) if len(self.devices) > 1 or self.platform == "gpu" else self.threads


def allowed_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def find_hardware(device: str | None = None, threads: int | None = None) -> Hardware:
    """All of this host's devices of one sort; by default, the sort that JAX prefers."""
    if device not in (None, "cpu", "gpu"):
        raise InputError(f'there is no device "{device}". Choose cpu or gpu.')
    if threads is not None and threads < 1:
        raise InputError("threads must be 1 or more.")
    try:
        devices = tuple(jax.local_devices(backend=device))
    except RuntimeError:
        raise missing_extra("JAX finds no GPU here. Using one takes an NVIDIA driver, and", "cuda") from None
    return Hardware(devices, threads or allowed_cores(), devices[0].platform != "cpu")


def one_by_one(program: Program, shared: Any, population: Any) -> Any:
    def run(orders: Any) -> Any:
        step = functools.partial(program.step, shared, orders)
        state = lax.while_loop(lambda state: ~program.done(state), step, program.start(shared, orders))
        return program.finish(shared, orders, state)

    return lax.map(run, population)


def all_at_once(program: Program, shared: Any, population: Any) -> Any:
    start, step, finish = (
        jax.vmap(functools.partial(function, shared)) for function in (program.start, program.step, program.finish)
    )
    states = lax.while_loop(
        lambda states: ~jnp.all(jax.vmap(program.done)(states)),
        lambda states: step(population, states),
        start(population),
    )
    return finish(population, states)


def signature(tree: Any) -> Any:
    leaves, structure = jax.tree.flatten(tree)
    return structure, tuple((leaf.shape, leaf.dtype) for leaf in leaves)


@functools.cache
def thread_pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, "jaxalloc")


_SHARES_PER_THREAD = 4
_COMPILED: dict[Any, Any] = {}


class Runner:
    """A program compiled for one population's shapes. Results do not depend on the hardware."""

    def __init__(self, program: Program, hardware: Hardware, shared: Any, population: Any) -> None:
        self.count = len(jax.tree.leaves(population)[0])
        sharded = len(hardware.devices) > 1
        self.threads = hardware.lanes
        # Several shares for each thread even out the threads' speeds.
        self.calls = 1 if sharded or hardware.vectorised else min(_SHARES_PER_THREAD * self.threads, self.count)
        lanes = len(hardware.devices) if sharded else self.calls
        self.rows = -(-self.count // lanes) * lanes // self.calls
        mesh, whole, split = hardware.mesh, PartitionSpec(), PartitionSpec(*POPULATION)
        function: Any = functools.partial(all_at_once if hardware.vectorised else one_by_one, program)
        share = self._shares(population)[0]
        key = program, hardware.devices, hardware.vectorised, signature((shared, share))
        if key not in _COMPILED:
            arguments = _shapes(shared, NamedSharding(mesh, whole)), _shapes(share, NamedSharding(mesh, split))

            def spread(kernel: Any) -> Any:
                specs = {"in_specs": (whole, split), "out_specs": split}
                return jax.shard_map(kernel, mesh=mesh, check_vma=False, **specs) if sharded else kernel

            _COMPILED[key] = compile_kernel(function, arguments, not hardware.vectorised, spread)
        self.compiled = _COMPILED[key]

    def __call__(self, shared: Any, population: Any) -> Any:
        def run(share: Any) -> Any:
            return jax.tree.map(np.asarray, self.compiled(shared, share))

        parts = list(thread_pool(self.threads).map(run, self._shares(population)))
        return jax.tree.map(lambda *pieces: np.concatenate(pieces)[: self.count], *parts)

    def _shares(self, population: Any) -> Sequence[Any]:
        """Equal shares. Where the count does not divide, copies of the last member fill the gap."""
        rows = np.minimum(np.arange(self.rows * self.calls), self.count - 1).reshape(self.calls, -1)
        leaves, structure = jax.tree.flatten(population)
        return [structure.unflatten([leaf[share] for leaf in leaves]) for share in rows]


def _shapes(tree: Any, sharding: NamedSharding) -> Any:
    return jax.tree.map(lambda leaf: jax.ShapeDtypeStruct(leaf.shape, leaf.dtype, sharding=sharding), tree)
