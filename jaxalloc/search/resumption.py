"""Saves a search's state as it goes, and restores it only into the very same search."""

import hashlib
import time
import uuid
from pathlib import Path

import jax
import numpy as np

from ..formats.files import check_writable
from ..formats.stored.checkpoints import Checkpoint, damaged, read_checkpoint, write_checkpoint
from ..formats.stored.results import Json, instance_digest
from ..model.errors import InputError
from .budget import Budget
from .task import Findings, Search, Task

_INTERVAL_SECONDS = 2.0
_MOST_TIME_SAVING = 0.1
_GROWING = ("members", "curve", "trace")  # arrays whose first axis grows with the search


def _named(state: Findings) -> dict[str, np.ndarray]:
    leaves = jax.tree.leaves_with_path(state)
    return {jax.tree_util.keystr(path, simple=True, separator="."): leaf for path, leaf in leaves}


class Checkpointer:
    def __init__(self, path: Path, task: Task) -> None:
        self.path, self.due, self.algorithm = path, 0.0, task.settings.algorithm
        start = (
            None if task.start is None else hashlib.sha256(str(task.start.tolist()).encode()).hexdigest()[:12]
        )
        self.settings: dict[str, Json] = task.settings.as_json() | {"start": start}
        self.instance = instance_digest(task.instance)
        self.stored = read_checkpoint(path) if path.exists() else None
        self.run_id, self.population = uuid.uuid4().hex, None
        if self.stored:
            try:
                self._check(self.stored.header)
                self.run_id, self.population = (
                    str(self.stored.header["run"]),
                    self.stored.header["population"] and int(self.stored.header["population"]),
                )
            except (KeyError, TypeError, AttributeError) as error:
                raise damaged(path, f"its header lacks {error}") from None
        check_writable(path.parent)

    def _check(self, header: dict[str, Json]) -> None:
        remedy = "Repeat the first command, or name another checkpoint."
        if header["instance"] != self.instance:
            cause = "another instance, or one with other move rules, max-fill or closures"
            raise InputError(f"{self.path}: this checkpoint is from {cause}. {remedy}")
        theirs, ours = (
            {**settings, **settings.get("parameters", {})} for settings in (header["settings"], self.settings)
        )
        if ours["population"] == header["population"]:
            theirs["population"] = ours["population"]
        changes = [
            f"{name} was {theirs[name]}, not {value}"
            for name, value in ours.items()
            if name != "parameters" and theirs.get(name, value) != value
        ]
        if changes:
            raise InputError(
                f"{self.path}: this checkpoint has other settings ({'; '.join(changes)}). {remedy}"
            )

    def restore(self, search: Search, budget: Budget) -> bool:
        if self.stored is None:
            return False
        (header, arrays), fresh, self.stored = self.stored, _named(search.state), None
        arrays = {
            **{name: leaf for name, leaf in fresh.items() if name.startswith(self.algorithm.later_arrays)},
            **{
                name: arrays[former]
                for name, former in self.algorithm.former_names.items()
                if former in arrays
            },
            **arrays,
        }
        for name, leaf in fresh.items():
            fixed = leaf.ndim if name.startswith("own.") else int(name.startswith(_GROWING))
            if name not in arrays or arrays[name].shape[fixed:] != leaf.shape[fixed:]:
                raise damaged(self.path, f"{name} is missing or has the wrong shape")
        leaves = [
            arrays[name] if name.startswith("own.") else arrays[name].astype(leaf.dtype)
            for name, leaf in fresh.items()
        ]
        search.resume(jax.tree.unflatten(jax.tree.structure(search.state), leaves))
        budget.spent_evaluations, budget.earlier_seconds = (
            int(header["evaluations"]),
            float(header["seconds"]),
        )
        return True

    def save_if_due(self, search: Search, budget: Budget) -> None:
        if (started := time.monotonic()) >= self.due:
            self.save(search, budget)
            self.due = started + max(_INTERVAL_SECONDS, (time.monotonic() - started) / _MOST_TIME_SAVING)

    def save(self, search: Search, budget: Budget) -> None:
        header = {
            "run": self.run_id,
            "instance": self.instance,
            "settings": self.settings,
            "population": search.settings.population,
            "evaluations": budget.spent_evaluations,
            "seconds": budget.spent_seconds,
        }
        arrays = {name: np.asarray(leaf) for name, leaf in _named(search.state).items()}
        write_checkpoint(self.path, Checkpoint(header, arrays))
