"""The version of this package."""

import importlib.metadata


def installed_version() -> str:
    try:
        return importlib.metadata.version("jaxalloc")
    except importlib.metadata.PackageNotFoundError:
        return "not installed"
