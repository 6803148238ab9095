"""Maps a program written for one chain over a population: threads on a CPU, vmap on a GPU."""

import functools
import os
import threading
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from ..model.errors import InputError, missing_extra
from .xla import Fuse, compile_kernel

POPULATION = ("population",)  # the one mesh axis


class Program(NamedTuple):
    """`start(shared, orders)` makes a state, `step` advances it until `done`, and `finish` reports.

    A step must leave a state that is done as it is, since under vmap all stop together.
    """

    start: Callable[..., Any]
    done: Callable[..., Any]
    step: Callable[..., Any]
    finish: Callable[..., Any]
    x64: bool = False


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

    def rounded_up(self, count: int) -> int:
        return -(-count // len(self.devices)) * len(self.devices)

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
        jax.vmap(functools.partial(function, shared))
        for function in (program.start, program.step, program.finish)
    )
    states = lax.while_loop(
        lambda states: ~jnp.all(jax.vmap(program.done)(states)),
        lambda states: step(population, states),
        start(population),
    )
    return finish(population, states)


def each(function: Callable[[Any], Any], items: Any, vectorised: bool) -> Any:
    return jax.vmap(function)(items) if vectorised else lax.map(function, items)


def across_devices(function: Callable[..., Any], hardware: Hardware) -> Callable[..., Any]:
    """`function(shared, population)`, with an equal share of the population on each device."""
    if len(hardware.devices) == 1:
        return function
    whole, split = PartitionSpec(), PartitionSpec(*POPULATION)
    return jax.shard_map(
        function, mesh=hardware.mesh, in_specs=(whole, split), out_specs=split, check_vma=False
    )


@functools.cache
def thread_pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, "jaxalloc")


_COMPILED: dict[Any, Callable[..., Any]] = {}
_compiling = threading.Lock()


def compiled(
    name: Hashable, build: Callable[[Fuse], Any], hardware: Hardware, shared: Any, population: Any, x64: bool
) -> Callable[..., Any]:
    """Each program is compiled once for each set of shapes."""
    leaves, structure = jax.tree.flatten((shared, population))
    key = name, hardware.devices, hardware.vectorised, structure, tuple((x.shape, x.dtype) for x in leaves)
    with _compiling:
        if key not in _COMPILED:
            shapes = _shapes(shared, hardware.mesh), _shapes(population, hardware.mesh, *POPULATION)
            _COMPILED[key] = compile_kernel(build, shapes, not hardware.vectorised, x64)
    return _COMPILED[key]


def _shapes(tree: Any, mesh: Mesh, *axes: str) -> Any:
    sharding = NamedSharding(mesh, PartitionSpec(*axes))
    return jax.tree.map(lambda leaf: jax.ShapeDtypeStruct(leaf.shape, leaf.dtype, sharding=sharding), tree)


def take_rows(population: Any, rows: np.ndarray) -> Any:
    """Rows past the end repeat the last member, which fills the gap where a count does not divide."""
    return jax.tree.map(lambda leaf: leaf.take(rows, axis=0, mode="clip"), population)


_SHARES_PER_THREAD = 16  # many shares even out the threads' speeds


class Runner:
    """A program compiled for one population's shapes. Results do not depend on the hardware."""

    def __init__(self, program: Program, hardware: Hardware, shared: Any, population: Any) -> None:
        self.count, self.threads = len(jax.tree.leaves(population)[0]), hardware.threads
        if len(hardware.devices) > 1 or hardware.vectorised:
            rows = hardware.rounded_up(self.count)
        else:
            rows = -(-self.count // (_SHARES_PER_THREAD * max(2, self.threads)))
        self.shares = np.arange(-(-self.count // rows) * rows).reshape(-1, rows)
        function = functools.partial(all_at_once if hardware.vectorised else one_by_one, program)
        self.kernel = compiled(
            program,
            lambda fuse: across_devices(fuse(function), hardware),
            hardware,
            shared,
            take_rows(population, self.shares[0]),
            program.x64,
        )

    def __call__(self, shared: Any, population: Any) -> Any:
        def run(rows: np.ndarray) -> Any:
            return jax.tree.map(np.asarray, self.kernel(shared, take_rows(population, rows)))

        parts = list((thread_pool(self.threads).map if self.threads > 1 else map)(run, self.shares))
        return jax.tree.map(lambda *pieces: np.concatenate(pieces)[: self.count], *parts)
