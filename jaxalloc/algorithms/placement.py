"""Decides what runs on which device."""

from dataclasses import replace

import numpy as np

from ..backend.devices import find_hardware
from ..model.instance import Instance
from ..search.settings import Algorithm, Settings
from ..search.task import Task
from .anneal.repair import ChainRepair
from .registry import DEFAULT, ON_GPU


def new_task(
    instance: Instance,
    settings: Settings,
    device: str | None = None,
    threads: int | None = None,
    start: np.ndarray | None = None,
) -> Task:
    hardware = find_hardware(device or (None if settings.algorithm.device == "gpu" else "cpu"), threads)
    return Task(instance, settings, hardware, ChainRepair, start)


def default_algorithm(evaluations: object, device: str | None) -> Algorithm:
    """Two searches that trade plans could not be repeated, so with a count of evaluations one runs alone."""
    return ON_GPU if evaluations is not None and device == "gpu" else DEFAULT


def default_task(
    instance: Instance, settings: Settings, device: str | None, threads: int | None, start: np.ndarray | None
) -> Task:
    """When no algorithm is named, a GPU only adds: its search runs beside that of the CPU."""
    if (
        settings.seconds is None
        or settings.algorithm is not DEFAULT
        or not find_hardware(device, threads).vectorised
    ):
        return new_task(instance, settings, device, threads, start)
    own = replace(settings, algorithm=ON_GPU, population=None, parameters=ON_GPU.parameters())
    partner = new_task(instance, own, "gpu", threads, start)
    return replace(new_task(instance, settings, "cpu", threads, start), partner=partner)
