"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

NO_FEASIBLE_ALLOCATION, BAD_INPUT, INTERRUPTED = 3, 2, 130

InstancePath = Annotated[
    Path, Argument(metavar="INSTANCE", help="A workbook, a folder of CSV files, or OSAP text.")
]
Encoding = Annotated[
    str | None, Option(help="The code page of text files that are not Unicode, such as cp1252.")
]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace what is already there.")]
Point = Annotated[int | None, Option(help="A point of the front, from 1. Default: the best total.")]
Device = Annotated[
    str | None, Option(help="cpu or gpu. Default: what suits the work, among those that JAX finds.")
]
Seed = Annotated[int, Option(help="Seeds the random numbers.")]
MovePenalty = Annotated[
    str | None, Option(metavar="P", help="Added to F2 for each entity that leaves its current area.")
]
MaxMoves = Annotated[
    int | None, Option(metavar="K", help="At most this many entities may leave their current area.")
]
Population = Annotated[
    int | None, Option(help="Chains, individuals or executions. Default: to suit the algorithm and device.")
]
Parameters = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="A parameter of pbaa or paes, such as sample=20. Repeatable."),
]


def parameters_of(settings: list[str] | None) -> dict[str, float]:
    from ..model.errors import InputError, quoted

    parameters = {}
    for setting in settings or ():
        name, _, value = setting.partition("=")
        try:
            parameters[name.strip()] = float(value)
        except ValueError:
            raise InputError(
                f"--set {quoted(setting)} has no number. Write NAME=VALUE, such as sample=20."
            ) from None
    return parameters
