"""`study hear`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from study.cli import options
from study.cli.fit_output import FitOutput
from study.cli.setting_flags import settings_from
from study.equations.registry import DEFAULT_EQUATION


def hear(
    file: Annotated[
        Path, Argument(help="A recording of a pluck, a table of frequencies, or a spectrum curve.")
    ],
    length: Annotated[float | None, Option(help="The vibrating length in m.")] = None,
    tension: Annotated[
        float | None, Option(help="The tension in N. Without both, the density is relative.")
    ] = None,
    pitch: Annotated[
        float | None, Option(help="The first partial in Hz, roughly. [default: found]")
    ] = None,
    start: Annotated[
        float | None, Option(help="Where to listen, in seconds. [default: after the attack]")
    ] = None,
    duration: Annotated[float | None, Option(help="For how many seconds. [default: 1.5]")] = None,
    unit: Annotated[
        str | None,
        Option(help="A table's: hz, khz or rad/s. [default: as the header says, else hz]"),
    ] = None,
    column: options.Column = None,
    sheet: options.Sheet = None,
    stiffness: Annotated[
        str | None, Option(metavar="B", help="The string's stiffness. [default: auto]")
    ] = None,
    noise: Annotated[
        str | None,
        Option(metavar="SHARE", help="Twice the frequencies' relative error. [default: auto]"),
    ] = None,
    basis: Annotated[str | None, Option(help="The density's basis. [default: auto]")] = None,
    as_json: options.Json = False,
    output: options.ProfileTable = None,
    plot: options.FitPlot = None,
    partials: Annotated[
        Path | None,
        Option(metavar="FILE.csv", help="Save the partials, to edit them and hear that file."),
    ] = None,
) -> None:
    """Recover a real string's density from a recording of a pluck, or from its frequencies."""
    given = settings_from(
        DEFAULT_EQUATION, {"stiffness": stiffness, "noise": noise, "basis": basis}
    )
    shown = FitOutput(file, as_json, output, plot, partials)

    from study.cli.solver_progress import shown_solver_progress
    from study.inversion.hear import hear
    from study.solver.lane_kernels import sparing_the_compiler

    with sparing_the_compiler(), shown_solver_progress("Listening"):
        fit = hear(
            file,
            length=length,
            tension=tension,
            pitch=pitch,
            start=start,
            duration=duration,
            unit=unit,
            column=column,
            sheet=sheet,
            **given,
        )
    shown.show(fit)
