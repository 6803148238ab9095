"""Runs a study into its folder, saving each run as it ends."""

import json
import statistics
from collections.abc import Callable, Sequence
from pathlib import Path

from ..formats.files import check_writable, write_files
from ..formats.stored.results import read_json, read_result
from ..model.errors import InputError
from .correlations import correlations
from .design import Case, Run
from .executors import Execute
from .figures import figures
from .records import Record, record_of
from .tables import table_files, tables_of

FORMAT = 1


def run_study(
    cases: Sequence[Case], folder: Path, execute: Execute, progress: Callable[[int, int], object]
) -> tuple[int, int]:
    """Returns the count of runs, and how many of them had to be made now."""
    _claim(folder, cases)
    runs = [run for case in cases for run in case.runs()]
    records: list[Record] = []
    fresh = 0

    def path_of(run: Run) -> Path:
        return folder / "runs" / run.file_name

    for stage in (False, True):
        planned = [
            _at_equal_time(run, records) if stage else run for run in runs if _waits_for_others(run) == stage
        ]
        missing = [run for run in planned if not path_of(run).exists()]
        for done, (run, data) in enumerate(execute(missing), len(records) + len(planned) - len(missing) + 1):
            write_files({path_of(run): data})
            progress(done, len(runs))
        fresh += len(missing)
        records += [record_of(run, read_result(path_of(run))) for run in planned]

    tables = tables_of(records)
    tables["correlations"] = [
        row for case in cases if case.options["correlations"] for row in correlations(case)
    ]
    files = table_files(tables) | figures(tables)
    write_files({folder / name: data for name, data in files.items()})
    return len(runs), fresh


def _claim(folder: Path, cases: Sequence[Case]) -> None:
    marker = folder / "study.json"
    check_writable(folder)
    if marker.exists():
        read_json(marker, FORMAT)
    elif folder.is_dir() and any(not file.name.startswith(".") for file in folder.iterdir()):
        raise InputError(f"{folder} holds files, and is not a study. Choose an empty or new folder.")
    design = [{"name": case.name, "digest": case.digest, **case.options} for case in cases]
    write_files({marker: json.dumps({"format": FORMAT, "instances": design}, indent=1).encode()})


def _waits_for_others(run: Run) -> bool:
    options = run.case.options
    return run.algorithm == "anneal" and options["equal_time"] and len(options["algorithms"]) > 1


def _at_equal_time(run: Run, records: list[Record]) -> Run:
    seconds = statistics.median(
        record.figures["search_seconds"] for record in records if record.instance == run.case.name
    )
    return run._replace(settings=run.settings | {"evaluations": None, "seconds": max(seconds, 0.001)})
