"""Reading within limits, and writing so that a crash never leaves half a file."""

import os
import stat
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ..model.errors import InputError
from ..model.limits import FILE_BYTES

PathLike = str | os.PathLike[str]


def read_bytes(path: Path, limit: int = FILE_BYTES) -> bytes:
    try:
        status = path.stat()
        if status.st_size <= limit:
            with path.open("rb") as file:
                # A pipe has no size, so its limit can only be found by reading.
                data = file.read() if stat.S_ISREG(status.st_mode) else file.read(limit + 1)
            if len(data) <= limit:
                return data
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    raise InputError(
        f"{path}: the file is larger than the limit of {limit >> 20} MB. Remove what is not needed."
    )


@contextmanager
def _staged(path: Path, data: bytes) -> Iterator[Path]:
    draft = path.with_name(f".{path.name[:100]}.{uuid.uuid4().hex[:8]}.part")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        yield draft
    finally:
        draft.unlink(missing_ok=True)


def write_files(files: Mapping[Path, bytes]) -> None:
    """Write every file in full beside its place before any earlier one is replaced."""
    drafts = {}
    try:
        with ExitStack() as stack:
            for path, data in files.items():
                path.parent.mkdir(parents=True, exist_ok=True)
                drafts[path] = stack.enter_context(_staged(path, data))
            for path, draft in drafts.items():
                draft.replace(path)
    except OSError as error:
        raise _unwritable(path, error) from None


def check_writable(folder: Path) -> None:
    """Try a write where `folder` is or would be, and leave nothing behind."""
    try:
        nearest = next(place for place in (folder, *folder.absolute().parents) if os.path.lexists(place))
        with _staged(nearest / "probe", b"probe"):
            pass
    except OSError as error:
        raise _unwritable(folder, error) from None


def refuse_existing(path: Path, overwrite: bool) -> None:
    if os.path.lexists(path) and not overwrite:
        raise InputError(f"{path} already exists. Choose another name, or pass --overwrite.")


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(
        f"{path}: cannot be written ({error.strerror}). Free some space or choose another place."
    )
