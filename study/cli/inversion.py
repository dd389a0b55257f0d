"""`study invert` and `study eigenvalues`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from study.cli import options
from study.cli.setting_flags import settings_from, with_setting_flags
from study.errors import InputError, located
from study.output import check_output


@with_setting_flags
def invert(
    file: Annotated[Path, Argument(help="Eigenvalues or frequencies, as a list or a table.")],
    unit: Annotated[
        str | None,
        Option(help="eigenvalue, hz, khz or rad/s. [default: as the header says, else eigenvalue]"),
    ] = None,
    length: Annotated[float | None, Option(help="The string's length in m.")] = None,
    tension: Annotated[float | None, Option(help="The string's tension in N.")] = None,
    uncertainty: Annotated[
        float | None, Option(help="The standard deviation of every value, in the file's unit.")
    ] = None,
    as_json: options.Json = False,
    output: Annotated[
        Path | None,
        Option("-o", "--output", "--csv", metavar="FILE.csv", help="Write the density as CSV."),
    ] = None,
    plot: Annotated[
        Path | None,
        Option(metavar="FILE.png", help="Draw the density with its band (.png, .pdf or .svg)."),
    ] = None,
    **flags: str | None,
) -> None:
    """Recover a string's density from a measured spectrum."""
    from study.reading.spectrum_file import read_spectrum_file

    given = settings_from(flags)
    for path in filter(None, (output, plot)):
        check_output(path, file)
    if plot is not None and plot.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"{plot}: a plot's name must end in .png, .pdf or .svg.")
    data = read_spectrum_file(file, unit, length, tension)
    if uncertainty is not None:
        data = data.with_uncertainty(uncertainty)

    from study.cli.fit_output import FitOutput
    from study.equations.string.equation import EQUATION as STRING
    from study.inversion.invert import invert_measurement
    from study.inversion.measurement import measurement_in

    with located(file):
        fit = invert_measurement(STRING, measurement_in(STRING, data, given.get("boundary")), given)
    shown = FitOutput(fit, data, length)
    if output is not None:
        shown.write_csv(output)
    if plot is not None:
        shown.write_plot(plot)
    if as_json:
        shown.print_json()
    else:
        shown.print_text()


def eigenvalues(
    density: Annotated[str, Argument(help="A built-in name, a formula in x, or a table's file.")],
    count: Annotated[int, Option("-n", "--count", help="How many eigenvalues.")] = 10,
    boundary: Annotated[str, Option(help="dirichlet, dirichlet-neumann or neumann.")] = "dirichlet",
    forward_solver: Annotated[
        str, Option(help="accurate, or the paper's collocation.")
    ] = "accurate",
) -> None:
    """Print a density's lowest eigenvalues, one per line."""
    from study.inversion.eigenvalues import eigenvalues

    for value in eigenvalues(density, count, boundary, forward_solver):
        print(f"{value:.15g}")
