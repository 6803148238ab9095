"""What a study runs, from a TOML file and flags."""

import hashlib
import json
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from types import UnionType
from typing import NamedTuple

from ..algorithms.registry import find_algorithm, named_settings
from ..formats.files import read_bytes
from ..formats.instances import read
from ..formats.stored.results import Json, instance_digest
from ..formats.text import decode
from ..model.errors import InputError, Problems, did_you_mean, quoted
from ..model.instance import Instance
from ..search.paper.parameters import PAPER_EVALUATIONS

_DEFAULTS: dict[str, Json] = {
    "algorithms": ["pbaa", "paes"],
    "fitness": ["aggregate", "dominance", "relaxed"],
    "repetitions": 10,
    "evaluations": PAPER_EVALUATIONS,
    "seconds": None,
    "seed": 0,
    "population": None,
    "parameters": {},
    "equal_time": False,
    "correlations": False,
}
_TYPES: dict[str, tuple[type | UnionType, str]] = {
    "algorithms": (list | str, "a list of names"),
    "fitness": (list | str, "a list of names"),
    "parameters": (dict, "a table"),
    "repetitions": (int, "a whole number"),
    "seed": (int, "a whole number"),
    "equal_time": (bool, "true or false"),
    "correlations": (bool, "true or false"),
    "path": (str, "a path in quotes"),
    "name": (str, "a name in quotes"),
    "instances": (list, "a list of paths or tables"),
}
_MOST_REPETITIONS = 10_000


@dataclass(frozen=True)
class Case:
    """One instance of a study, with its own settings."""

    name: str
    instance: Instance
    options: Mapping[str, Json]

    @cached_property
    def digest(self) -> str:
        return instance_digest(self.instance)

    def runs(self) -> Iterator["Run"]:
        """A repetition has one seed, so that all its methods start from the same population."""
        options = self.options
        for repetition in range(options["repetitions"]):
            common = {
                "evaluations": options["evaluations"],
                "seconds": options["seconds"],
                "seed": options["seed"] + repetition,
            }
            for algorithm in options["algorithms"]:
                compares = bool(find_algorithm(algorithm).fitness_methods)
                if not compares:
                    yield Run(self, algorithm, "", repetition, {"algorithm": algorithm, **common})
                for fitness in options["fitness"] if compares else ():
                    own = {
                        "fitness": fitness.split("+"),
                        "population": options["population"],
                        "parameters": options["parameters"],
                    }
                    yield Run(self, algorithm, fitness, repetition, {"algorithm": algorithm, **common, **own})


class Run(NamedTuple):
    case: Case
    algorithm: str
    fitness: str
    repetition: int
    settings: dict[str, Json]  # keyword arguments of `solve`

    @property
    def file_name(self) -> str:
        """The hash ties a saved run to its instance and settings, so no other design reuses it."""
        given = {name: value for name, value in self.settings.items() if value not in (None, {})}
        digest = hashlib.sha256(json.dumps([self.case.digest, given], sort_keys=True).encode()).hexdigest()
        parts = slug(self.case.name), self.algorithm, self.fitness[:60], str(self.repetition), digest[:12]
        return "-".join(filter(None, parts)) + ".json"


def slug(name: str) -> str:
    return re.sub(r"[^\w.-]+", "_", name)[:50]


def read_design(paths: Sequence[Path], flags: Mapping[str, Json], encoding: str | None = None) -> list[Case]:
    """Flags win over the file. Instances in `paths` take the places of the file's, in order."""
    files = [path for path in paths if path.suffix.lower() == ".toml"]
    if len(files) > 1:
        raise InputError("give one study file, not several.")
    shared, entries = _read_file(files[0]) if files else ({}, [])
    if given := [path for path in paths if path not in files]:
        entries = [
            {**entry, "path": path, "name": None}
            for path, entry in zip(given, entries + [{}] * len(given), strict=False)
        ]
    if not entries or not all("path" in entry for entry in entries):
        raise InputError(
            f"{paths[0]}: an instance or its path is missing. Add [[instances]] tables, each with a path."
        )
    cases: dict[str, Case] = {}
    for entry in entries:
        instance = read(entry["path"], encoding=encoding)
        name = entry.get("name") or instance.name
        name = f"{name}-{len(cases) + 1}" if slug(name) in cases else name
        cases[slug(name)] = case = Case(name, instance, _merged(shared, entry, flags))
        for run in case.runs():
            if run.repetition:
                break
            try:
                named_settings(**run.settings)
            except InputError as error:
                raise InputError(
                    *(f"{files[0]}: {problem}" if files else problem for problem in error.problems)
                ) from None
    return list(cases.values())


def _merged(*layers: Mapping[str, Json]) -> dict[str, Json]:
    options = dict(_DEFAULTS)
    for layer in layers:
        if "seconds" in layer or "evaluations" in layer:
            options["seconds"] = options["evaluations"] = None
        parameters = options["parameters"] | layer.get("parameters", {})
        options |= {name: layer[name] for name in _DEFAULTS if name in layer} | {"parameters": parameters}
    for name in ("algorithms", "fitness"):
        names = options[name].split(",") if isinstance(options[name], str) else options[name]
        options[name] = list(dict.fromkeys(str(item).strip().lower() for item in names))
    if not (
        options["algorithms"] and options["fitness"] and 1 <= options["repetitions"] <= _MOST_REPETITIONS
    ):
        raise InputError(
            f"a study needs an algorithm, a fitness method, and 1 to {_MOST_REPETITIONS:,} repetitions."
        )
    return options


def _read_file(path: Path) -> tuple[dict[str, Json], list[dict[str, Json]]]:
    try:
        shared = tomllib.loads(decode(read_bytes(path), path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path}: this is not valid TOML: {error}. Put text in straight quotes, and paths with \\ "
            "in 'single' ones."
        ) from None
    problems = Problems()
    _check_keys(shared, [*_DEFAULTS, "instances"], str(path), problems)
    problems.raise_any()
    entries = [entry if isinstance(entry, dict) else {"path": entry} for entry in shared.get("instances", [])]
    for number, entry in enumerate(entries, 1):
        _check_keys(entry, [*_DEFAULTS, "path", "name"], f"{path}, instance {number}", problems)
    problems.raise_any()
    return shared, [
        entry | {"path": path.parent / entry["path"]} if "path" in entry else entry for entry in entries
    ]


def _check_keys(table: Mapping[str, Json], known: list[str], where: str, problems: Problems) -> None:
    for key, value in table.items():
        kind, description = _TYPES.get(key, (object, ""))
        if key not in known:
            problems.add(
                where,
                f"there is no key {quoted(key)}. {did_you_mean(key, known) or 'Use: ' + ', '.join(known)}",
            )
        elif not isinstance(value, kind):
            problems.add(where, f"{key} is {quoted(value)}. Give {description}.")
