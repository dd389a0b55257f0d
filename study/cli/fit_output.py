"""How `study invert` and `study hear` print a fit, and write its files."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from study.cli.printing import print_json, print_table, printable
from study.errors import InputError
from study.output import check_output, replacing

if TYPE_CHECKING:
    from study.inversion.fit import Fit

_TABLE_SUFFIXES = (".csv", ".txt", ".dat")


@dataclass(frozen=True)
class FitOutput:
    """The outputs that were asked for. Their names are checked at once, against the `source`."""

    source: Path
    as_json: bool
    table: Path | None
    plot: Path | None
    partials: Path | None = None

    def __post_init__(self) -> None:
        for path in filter(None, (self.table, self.partials)):
            check_output(path, self.source, _TABLE_SUFFIXES)
        if self.table and self.partials and self.table.resolve() == self.partials.resolve():
            raise InputError(f"{self.table}: the density and the partials need a file each.")
        if self.plot is not None:
            check_output(self.plot, self.source)
            if self.plot.suffix.lower() not in (".png", ".pdf", ".svg"):
                raise InputError(f"{self.plot}: a plot's name must end in .png, .pdf or .svg.")

    def show(self, fit: "Fit") -> None:
        from study.cli.solver_progress import shown_solver_progress
        from study.inversion import fit_tables

        with shown_solver_progress("Weighing the shapes"):
            fit_tables.profile_columns(
                fit, 2
            )  # every output needs the band, and with many modes it is slow
        if self.table is not None:
            _write_profile(fit, self.table)
        if self.partials is not None:
            _write_partials(fit, self.partials)
        if self.plot is not None:
            _write_plot(fit, self.plot)
        if self.as_json:
            print_json(fit_tables.everything(fit))
            return
        print(*map(printable, fit_tables.outcome_lines(fit)), sep="\n")
        for table in (fit_tables.mode_table(fit), fit_tables.profile_table(fit)):
            print()
            print_table(*table)


def _write_profile(fit: "Fit", path: Path) -> None:
    from study.inversion.fit_tables import profile_columns

    columns = profile_columns(fit)
    names = list(columns)
    if fit._origin.length:
        unit = "kg_per_m2" if "y" in names else "kg_per_m"
        names = [f"{name}_m" if name in ("x", "y") else f"{name}_{unit}" for name in names]
    rows = [[f"{value:.12g}" for value in row] for row in zip(*columns.values(), strict=True)]
    _write_csv(path, [names, *rows])


def _write_partials(fit: "Fit", path: Path) -> None:
    if (found := fit._origin.partials) is None:
        raise InputError("--partials saves the peaks of a recording or a curve, not a table.")
    columns = zip(found.modes, found.frequencies, found.uncertainties, strict=True)
    rows = [[str(mode), f"{hertz:.10g}", f"{std:.4g}"] for mode, hertz, std in columns]
    _write_csv(path, [["mode", "frequency (Hz)", "uncertainty (Hz)"], *rows])


def _write_csv(path: Path, rows: list[list[str]]) -> None:
    with replacing(path) as partial:
        partial.write_text("".join(",".join(row) + "\n" for row in rows), "utf-8")


def _write_plot(fit: "Fit", path: Path) -> None:
    from study.inversion.fit_plot import lone_figure

    figure = fit.plot(figure=lone_figure(fit))
    with replacing(path) as partial:
        figure.savefig(partial)
