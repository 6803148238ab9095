"""The built-in algorithms. Adding one takes a folder, and its name in this list."""

import importlib

from ..formats.stored.results import Json
from ..model.errors import Problems
from ..search.parameters import check_choice
from ..search.settings import Algorithm, Settings, checked_settings

ALGORITHMS: dict[str, Algorithm] = {
    name: importlib.import_module(f"{__package__}.{name}").ALGORITHM
    for name in ("anneal", "wide", "pbaa", "paes")
}
DEFAULT, ON_GPU = ALGORITHMS["anneal"], ALGORITHMS["wide"]


def find_algorithm(name: object) -> Algorithm:
    if name is None:
        return DEFAULT
    problems = Problems()
    check_choice("algorithm", name, ALGORITHMS, problems)
    problems.raise_any()
    return ALGORITHMS[str(name)]


def named_settings(algorithm: object = None, **others: Json) -> Settings:
    """Checks the keywords of `solve` that decide the search."""
    return checked_settings(find_algorithm(algorithm), **others)
