"""Makes the virtual environment in which the demo and the tests run. Needs only Python."""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
OLDEST_PYTHON = (3, 11)


def prepare(extras: str = "") -> Path:
    """Install the project into .venv, unless that is up to date. Returns the folder of its programs."""
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("jaxalloc needs Python 3.11 or later.")
    folder = ROOT / ".venv"
    programs = folder / ("Scripts" if os.name == "nt" else "bin")
    stamp = folder / f"installed-{extras or 'core'}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if not stamp.exists() or stamp.read_text() != wanted:
        print(f"Installing jaxalloc into {folder}", flush=True)
        if not any(programs.glob("pip*")):
            venv.create(folder, with_pip=True)
        target = f".[{extras}]" if extras else "."
        run(
            programs / "python",
            "-m",
            "pip",
            "install",
            "--quiet",
            "--disable-pip-version-check",
            "--no-compile",
            "-e",
            target,
        )
        stamp.write_text(wanted)
    return programs


def run(*command: str | Path) -> None:
    # Packages are installed uncompiled, which is quicker, so Python must keep what it compiles.
    variables = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    if status := subprocess.run(command, cwd=ROOT, env=variables).returncode:
        sys.exit(status)
