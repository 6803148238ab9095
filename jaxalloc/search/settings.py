"""Everything that decides what a search does."""

import math
import numbers
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any

from ..model.errors import Problems, did_you_mean, quoted

ALGORITHMS = ("anneal", "pbaa", "paes")
FITNESS_METHODS = (
    "aggregate",
    "dominance",
    "strong-dominance",
    "relaxed",
    "relaxed-a",
    "relaxed-b",
    "relaxed-c",
    "alpha",
    "epsilon",
)
DEFAULT_SECONDS, PAPER_EVALUATIONS, PAPER_POPULATION = 10.0, 100_000, 20

Fitness = str | Callable[[Any, Any], Any]


@dataclass(frozen=True)
class Parameters:
    """The settings of PBAA and PAES. None stands for a default that depends on n, the count of entities."""

    archive_size: int = 30
    alpha: float = 0.1  # alpha-dominance: the loss in one objective that a unit gained in the other pays for
    epsilon: float = 0.01  # epsilon-dominance: the share by which one objective may worsen
    cooling: float = 0.95  # the paper's alpha
    eta: int | None = None  # iterations at one acceptance probability: n
    phi: int | None = None  # failures at zero before reheating: 10 n
    tenure: int | None = None  # n
    max_attempts: int | None = None  # n / 10
    mutation_size: int | None = None  # n / 20
    sample: int = 5  # neighbours that H_LS draws for each candidate
    grid_depth: int = 4  # bisections of each objective in the grid of PAES


_RANGES = {
    "seconds": (1e-6, 1e8),
    "evaluations": (1, 2**53),
    "seed": (0, 2**63 - 1),
    "population": (1, 10**9),
    "archive_size": (1, 200),
    "alpha": (0.0, 1.0),
    "epsilon": (0.0, 10.0),
    "cooling": (1e-6, 0.999999),
    "eta": (1, 10**9),
    "phi": (1, 10**9),
    "tenure": (0, 10**8),
    "max_attempts": (0, 10**6),
    "mutation_size": (0, 10**6),
    "sample": (1, 10**5),
    "grid_depth": (0, 15),
}


@dataclass(frozen=True)
class Settings:
    algorithm: str
    seconds: float | None
    evaluations: int | None
    seed: int
    weights: tuple[float, float] | None
    population: int | None
    fitness: tuple[Fitness, ...]  # individuals take these in turn
    parameters: Parameters

    def as_json(self) -> dict[str, Any]:
        """Keyword arguments of `solve`. A user's own fitness function is recorded by name alone."""
        names = ("algorithm", "seconds", "evaluations", "seed", "population")
        data = {name: getattr(self, name) for name in names} | {"weights": self.weights and [*self.weights]}
        if self.algorithm != "anneal":
            data["fitness"] = [
                method if isinstance(method, str) else f"function {getattr(method, '__name__', '')}"
                for method in self.fitness
            ]
            data["parameters"] = dict(vars(self.parameters))
        return data


def checked_settings(
    algorithm: str = "anneal",
    seconds: Any = None,
    evaluations: Any = None,
    seed: Any = 0,
    weights: Any = None,
    population: Any = None,
    fitness: Fitness | Sequence[Fitness] | None = None,
    parameters: Any = None,
) -> Settings:
    problems = Problems()
    _check_choice("algorithm", algorithm, ALGORITHMS, problems)
    if algorithm == "anneal" and (fitness or parameters):
        problems.add(
            "", "fitness methods and parameters belong to pbaa and paes. Choose one as the algorithm."
        )
    if seconds is not None and evaluations is not None:
        problems.add("", "give seconds or evaluations, not both.")
    if seconds is None and evaluations is None:
        seconds, evaluations = (DEFAULT_SECONDS, None) if algorithm == "anneal" else (None, PAPER_EVALUATIONS)
    methods = fitness.split(",") if isinstance(fitness, str) else [fitness] if callable(fitness) else fitness
    methods = [m.strip().lower() if isinstance(m, str) else m for m in methods or ["aggregate"]]
    for method in methods:
        if not callable(method):
            _check_choice("fitness method", method, FITNESS_METHODS, problems)
    known = [field.name for field in fields(Parameters)]
    given = {str(name).replace("-", "_"): value for name, value in dict(parameters or {}).items()}
    for name in given:
        _check_choice("parameter", name, known, problems)
    values = {name: _number(name, given[name], problems) for name in known if given.get(name) is not None}
    settings = Settings(
        algorithm,
        _number("seconds", seconds, problems),
        _number("evaluations", evaluations, problems),
        _number("seed", seed or 0, problems),
        _weights(weights, problems),
        _number("population", population, problems),
        tuple(methods),
        Parameters(**values),
    )
    problems.raise_any()
    return settings


def _check_choice(what: str, name: Any, known: Sequence[str], problems: Problems) -> None:
    if name not in known:
        remedy = did_you_mean(str(name), known) or f"Choose from: {', '.join(known)}."
        problems.add("", f"there is no {what} {quoted(name)}. {remedy}")


def _number(name: str, value: Any, problems: Problems) -> Any:
    if value is None:
        return None
    low, high = _RANGES[name]
    whole = isinstance(low, int)
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if is_number and low <= value <= high and not (whole and value % 1):
        return int(value) if whole else float(value)
    sort = f"a whole number from {low} to {high:,}" if whole else f"a number from {low:g} to {high:g}"
    problems.add("", f"{name} is {quoted(value)}. Give {sort}.")
    return None


def _weights(weights: Any, problems: Problems) -> tuple[float, float] | None:
    if weights is None:
        return None
    try:
        first, second = map(float, weights.split(",") if isinstance(weights, str) else weights)
        if first >= 0 and second >= 0 and 0 < first + second < math.inf:
            return first, second
    except (TypeError, ValueError):
        pass
    problems.add("", f"the weights are {quoted(weights)}. Give two, 0 or more and not both 0, such as 1,1.")
    return None
