"""`study invert` and `study eigenvalues`."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from study.cli import options
from study.cli.fit_output import FitOutput
from study.cli.setting_flags import settings_from, with_setting_flags
from study.equations.registry import DEFAULT_EQUATION, EQUATION_NAMES, equation_named
from study.errors import InputError, SpectrumCurveError, located
from study.settings.validators import AUTO

if TYPE_CHECKING:
    from study.equations.equation import Equation
    from study.reading.spectrum_file import SpectrumFile


@with_setting_flags
def invert(
    file: Annotated[
        Path, Argument(help="Eigenvalues or frequencies: a list, a table or a workbook.")
    ],
    equation: options.EquationName = DEFAULT_EQUATION,
    unit: Annotated[
        str | None,
        Option(help="eigenvalue, hz, khz or rad/s. [default: as the header says, else eigenvalue]"),
    ] = None,
    column: options.Column = None,
    sheet: options.Sheet = None,
    length: Annotated[
        float | None, Option(help="The length, or a membrane's side along x, in m.")
    ] = None,
    tension: Annotated[
        float | None, Option(help="The tension in N, or a membrane's in N/m.")
    ] = None,
    uncertainty: Annotated[
        float | None, Option(help="The standard deviation of every value, in the file's unit.")
    ] = None,
    as_json: options.Json = False,
    output: options.ProfileTable = None,
    plot: options.FitPlot = None,
    **flags: str | None,
) -> None:
    """Recover a profile, such as a density or a potential, from a measured spectrum."""
    given = settings_from(equation, flags)
    shown = FitOutput(file, as_json, output, plot)
    problem = equation_named(equation)

    from study.cli.solver_progress import shown_solver_progress

    with shown_solver_progress("Reading the file"):
        data = _read_spectrum(problem, file, unit, length, tension, column=column, sheet=sheet)
    if uncertainty is not None:
        data = data.with_uncertainty(uncertainty)
    if data.per_second:
        given = dict.fromkeys(problem.sizes, AUTO) | given

    from study.inversion.invert import invert_measurement
    from study.inversion.measurement import measurement_in
    from study.inversion.origin import Origin
    from study.solver.lane_kernels import sparing_the_compiler

    with located(file), sparing_the_compiler(), shown_solver_progress("Inverting"):
        measurement = measurement_in(problem, data, given.get("boundary"))
        fit = invert_measurement(problem, measurement, given, origin=Origin(data, length))
    shown.show(fit)


def eigenvalues(
    profile: Annotated[str, Argument(help="A built-in name, a formula, or a table's file.")],
    equation: options.EquationName = DEFAULT_EQUATION,
    count: Annotated[
        int, Option("-n", "--count", help="How many eigenvalues, or complex pairs.")
    ] = 10,
    boundary: Annotated[str, Option(help="dirichlet, dirichlet-neumann or neumann.")] = "dirichlet",
    forward_solver: Annotated[
        str, Option(help="accurate, or the paper's collocation.")
    ] = "accurate",
    stiffness: Annotated[float, Option(metavar="B", help="A real string's stiffness.")] = 0,
    aspect: Annotated[
        float | None, Option(help="A membrane's side along y; that along x is 1. [default: 1]")
    ] = None,
    travel_time: Annotated[
        float | None, Option(help="The time a wave takes along a damped string. [default: 1]")
    ] = None,
) -> None:
    """Print a profile's lowest eigenvalues, one per line."""
    from study.cli.solver_progress import shown_solver_progress
    from study.inversion.eigenvalues import eigenvalues

    with shown_solver_progress("Computing the eigenvalues"):
        values = eigenvalues(
            profile,
            count,
            boundary,
            forward_solver,
            equation=equation,
            stiffness=stiffness,
            aspect=aspect,
            travel_time=travel_time,
        )
    for value in values:
        print(f"{value:.15g}")


def _read_spectrum(
    equation: "Equation",
    file: Path,
    unit: str | None,
    length: float | None,
    tension: float | None,
    *,
    column: str | None,
    sheet: str | None,
) -> "SpectrumFile":
    from study.inversion.files import read_measurements
    from study.reading.sound.recording import is_recording

    if is_recording(file):
        raise InputError(f"{file}: this is a recording. Give it to study hear.")
    try:
        return read_measurements(equation, file, unit, length, tension, column=column, sheet=sheet)
    except SpectrumCurveError as error:
        raise InputError(f"{error} study hear finds the peaks of a curve.") from None
    except InputError as error:
        if not (equation.has_frequencies and _has_negative_eigenvalues(file, column, sheet)):
            raise
        others = map(equation_named, EQUATION_NAMES)
        signed = [each.name for each in others if not (each.has_frequencies or each.is_complex)]
        raise InputError(
            f"{error} Negative eigenvalues need --equation {' or '.join(signed)}."
        ) from None


def _has_negative_eigenvalues(file: Path, column: str | None, sheet: str | None) -> bool:
    from study.reading.spectrum_file import read_spectrum_file

    if not file.is_file():  # a pipe cannot be read again
        return False
    try:
        with warnings.catch_warnings(action="ignore"):
            found = read_spectrum_file(file, frequencies=False, column=column, sheet=sheet)
    except InputError:
        return False
    return any(reading.value < 0 for readings in found.readings.values() for reading in readings)
