"""Every stored format has a version, and a later one is refused."""

from pathlib import Path

from ...model.errors import InputError


def check_format(found: object, known: int, path: Path | str) -> None:
    if found not in range(1, known + 1):
        raise InputError(
            f"{path}: the format is {found!r}, and this jaxalloc reads up to {known}. Upgrade jaxalloc."
        )
