"""The devices and threads that work runs on."""

import functools
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from ..model.errors import InputError, missing_extra
from .trees import Tree

POPULATION = ("population",)  # the one mesh axis


@dataclass(frozen=True)
class Hardware:
    devices: tuple[jax.Device, ...]
    threads: int
    vectorised: bool  # whether programs take their GPU form

    @property
    def platform(self) -> str:
        return "gpu" if self.vectorised else "cpu"

    @property
    def mesh(self) -> Mesh:
        return Mesh(np.array(self.devices), POPULATION)

    def replicate(self, tree: Tree) -> Tree:
        """Copy what stays the same from call to call onto every device."""
        with jax.ensure_compile_time_eval():  # under a user's jit, too
            return jax.device_put(tree, NamedSharding(self.mesh, PartitionSpec()))

    @property
    def memory(self) -> int:
        """The bytes that JAX may use on all the devices. A CPU states no limit."""
        return sum((device.memory_stats() or {}).get("bytes_limit", 2**62) for device in self.devices)

    def rounded_up(self, count: int) -> int:
        return -(-count // len(self.devices)) * len(self.devices)

    @property
    def lanes(self) -> int:
        """How many shares of a population run at once."""
        return len(self.devices) if len(self.devices) > 1 or self.platform == "gpu" else self.threads


def allowed_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def gpus() -> tuple[jax.Device, ...]:
    return tuple(device for device in jax.local_devices() if device.platform != "cpu")


def cpus() -> tuple[jax.Device, ...]:
    return tuple(jax.local_devices(backend="cpu"))


def find_hardware(device: str | None = None, threads: int | None = None) -> Hardware:
    """All of this host's devices of one sort; by default its GPUs, if it has any."""
    if device not in (None, "cpu", "gpu"):
        raise InputError(f'there is no device "{device}". Choose cpu or gpu.')
    if threads is not None and threads < 1:
        raise InputError("threads must be 1 or more.")
    accelerators = () if device == "cpu" else gpus()
    if device == "gpu" and not accelerators:
        raise missing_extra("JAX finds no GPU here. Using one takes an NVIDIA driver, and", "cuda")
    return Hardware(accelerators or cpus(), threads or allowed_cores(), bool(accelerators))


@functools.cache
def thread_pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, "jaxalloc")
