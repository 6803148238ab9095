"""Commands that check and write files: template, check, convert and report."""

from importlib import resources
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import jaxalloc

from ..model.amounts import plain
from . import options
from .terminal import complain, counted, say


def template(
    path: Annotated[
        Path | None, Argument(help="An .xlsx file, or a folder for CSV files. Default: template.xlsx.")
    ] = None,
    out: Annotated[Path | None, Option(help="The same as PATH.")] = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Write a filled example to start from, with drop-downs and notes."""
    path = path or out or Path("template.xlsx")
    with resources.as_file(resources.files("jaxalloc.formats") / "example") as example:
        jaxalloc.write(jaxalloc.read(example), path, overwrite=overwrite)
    say(f"Wrote {path}. Replace its rows with yours, then run: jaxalloc check {path}")


def check(path: options.InstancePath, encoding: options.Encoding = None) -> None:
    """Report every problem in an instance."""
    from ..analysis.review import review
    from ..model.result import scored_plan

    instance = jaxalloc.read(path, encoding=encoding)
    demand, space, remarks = review(instance)
    hard = sum(constraint.hard for constraint in instance.constraints)
    say(
        f"{path}: {counted(len(instance.entities), 'entity', 'entities')}, "
        f"{counted(len(instance.areas), 'area')} on "
        f"{counted(int(instance.terms.floor.max()) + 1, 'floor')}, "
        f"{counted(len(instance.constraints), 'constraint')} ({hard:,} hard)."
    )
    say(f"Total demand is {plain(demand)}, and total space is {plain(space)}.")
    if instance.today:
        today = scored_plan(instance, instance.today)
        say(
            f"Today: F1 {plain(today.f1)} + F2 {plain(today.f2)} = {plain(today.total)}, with "
            f"{counted(today.hard, 'hard rule')} broken."
        )
    for remark in remarks:
        complain("warning", remark)
    say(f"No errors, and {counted(len(remarks), 'point')} to look at." if remarks else "No errors.")


def convert(
    path: options.InstancePath,
    target: Annotated[
        Path, Argument(help="An .xlsx file, a .txt file for OSAP text, or a folder for CSV files.")
    ],
    encoding: options.Encoding = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Write an instance in another format."""
    jaxalloc.write(jaxalloc.read(path, encoding=encoding), target, overwrite=overwrite)
    say(f"Wrote {target}")


def report(
    path: Annotated[Path, Argument(metavar="RESULT", help="A result folder, or its result.json.")],
    point: options.Point = None,
    out: Annotated[
        Path | None,
        Option(help="A folder, or one .html, .xlsx or .csv file. Default: a folder inside the result."),
    ] = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Export any point of a result's front as a workbook, CSV and a page."""
    from ..report.exports import export

    result = jaxalloc.load(path)
    out = out or (path if path.is_dir() else path.parent) / ("report" if point is None else f"point-{point}")
    for file in export(result, out, point, overwrite):
        say(f"Wrote {file}")
