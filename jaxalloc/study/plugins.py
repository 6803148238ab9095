"""Own algorithms and fitness functions, which a design names as module:name. No stored file can."""

import importlib
import inspect
import pkgutil
import sys
from collections.abc import Collection, Mapping
from pathlib import Path

from ..formats.stored.results import Json
from ..model.errors import InputError, quoted


def is_plugin(name: object) -> bool:
    return isinstance(name, str) and ":" in name


def load_plugin(name: str, folder: str) -> object:
    """The module is looked for in `folder`, in the current folder, and then where Python looks."""
    places = [folder, str(Path.cwd())]
    sys.path[:0] = [place for place in dict.fromkeys(places) if place not in sys.path]
    importlib.invalidate_caches()
    try:
        return pkgutil.resolve_name(name)
    except (ImportError, AttributeError, ValueError, SyntaxError) as error:
        raise InputError(
            f"{quoted(name)} cannot be imported ({error}). Put its module beside the design, or install it."
        ) from None


def source_file(name: str, folder: str) -> Path | None:
    load_plugin(name, folder)
    file = getattr(sys.modules[name.partition(":")[0]], "__file__", None)
    return Path(file) if file else None


def parameters_taken(name: str, folder: str) -> Collection[str]:
    """A class takes a design's parameters as keywords."""
    plugin = load_plugin(name, folder)
    return inspect.signature(plugin).parameters if isinstance(plugin, type) else ()


def with_plugins(settings: Mapping[str, Json], folder: str) -> dict[str, Json]:
    """Keywords for `solve`, with objects in place of names."""
    ready = dict(settings)
    if is_plugin(ready["algorithm"]):
        plugin, parameters = load_plugin(ready["algorithm"], folder), ready.pop("parameters", {})
        try:
            ready["algorithm"] = plugin(**parameters) if isinstance(plugin, type) else plugin
        except TypeError as error:
            raise InputError(
                f"{ready['algorithm']} cannot be made ({error}). Set its parameters in the design."
            ) from None
    if "fitness" in ready:
        ready["fitness"] = [
            load_plugin(name, folder) if is_plugin(name) else name for name in ready["fitness"]
        ]
    return ready
