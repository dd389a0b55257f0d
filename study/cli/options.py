"""Arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from study.equations.registry import EQUATION_NAMES

EquationName = Annotated[
    str, Option(metavar="NAME", help=f"The eigenvalue problem: {', '.join(EQUATION_NAMES)}.")
]
StoreArgument = Annotated[
    str, Argument(help="A folder or s3:// address, or a netCDF file of results.")
]
Column = Annotated[
    str | None,
    Option(metavar="NAME", help="The column of values: its heading, or its number from 1."),
]
Sheet = Annotated[
    str | None,
    Option(metavar="NAME", help="A workbook's sheet, or the variable of a .mat or .npz file."),
]
ProfileTable = Annotated[
    Path | None,
    Option(
        "-o", "--output", "--csv", metavar="FILE.csv", help="Write the profile and its band as CSV."
    ),
]
FitPlot = Annotated[
    Path | None,
    Option(
        metavar="FILE.png", help="Draw the profile, its band and the misfit (.png, .pdf or .svg)."
    ),
]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Workers = Annotated[
    int | None, Option(help="The most local worker processes. [default: one per core]")
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Use this Dask scheduler's workers.")
]
CaFile = Annotated[Path | None, Option(help="The CA certificate of a tls:// scheduler.")]
Certificate = Annotated[Path | None, Option(help="This client's certificate for the scheduler.")]
Key = Annotated[Path | None, Option(help="The key of that certificate.")]
