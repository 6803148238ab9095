"""A result, and its folder."""

import contextlib
from collections.abc import Sequence
from pathlib import Path

from ..formats.files import PathLike, check_replaceable, check_writable, refuse_existing, write_files
from ..formats.stored.checkpoints import read_checkpoint
from ..formats.stored.results import as_fields, read_json, read_result, result_bytes
from ..model.errors import InputError
from ..model.parts import as_names
from ..model.result import Outcome
from ..report.disclosure import Disclosure
from ..report.exports import EXPORTS, exports

RESULT_FILES = ("result.json", *EXPORTS)


class Result(Outcome):
    """What `solve` returns: `front`, `best`, the run's figures, and all that is needed to repeat it."""

    def save(
        self,
        folder: PathLike,
        *,
        overwrite: bool = False,
        point: int | None = None,
        show_columns: Sequence[str] = (),
        hide_names: bool = False,
    ) -> None:
        """Write the result folder, with the best plan or the given `point` as the allocation.

        The page and the workbooks have only the columns that rules select by, and `show_columns`. With
        `hide_names`, they number people instead. result.json keeps everything.

        Only an earlier save of this same run is replaced without `overwrite`. If any file cannot be
        written, it raises InputError and leaves the folder as it was.
        """
        folder = Path(folder)
        check_destination(folder, overwrite, self.environment.get("run"))
        chosen = None if point is None else self.plan(point)
        disclosure = Disclosure(as_names(show_columns), hide_names)
        files = {"result.json": result_bytes(self), **exports(self, chosen, disclosure)}
        stale = [folder / name for name in RESULT_FILES if name not in files]
        write_files({folder / name: data for name, data in files.items()}, stale)


def load(path: PathLike) -> Result:
    """Read a result folder, or its result.json, of any release. A damaged one raises InputError."""
    return Result(**as_fields(read_result(Path(path))))


def check_destination(folder: Path, overwrite: bool, run: str | None = None) -> None:
    """Refuse a folder that cannot be written, or that holds the files of a run other than `run`."""
    if folder.is_file():
        raise InputError(f"{folder} is a file. Name a folder for the result.")
    with contextlib.suppress(InputError, KeyError, TypeError):
        overwrite = overwrite or (
            run is not None and read_json(folder / "result.json")["environment"]["run"] == run
        )
    for name in RESULT_FILES:
        refuse_existing(folder / name, overwrite)
        check_replaceable(folder / name)
    check_writable(folder)


def checkpointed_run(checkpoint: Path | None) -> str | None:
    return read_checkpoint(checkpoint).header.get("run") if checkpoint and checkpoint.exists() else None
