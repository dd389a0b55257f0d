"""A fit as `study invert` shows it: in the file's unit, and along the real length if known."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from study.arrays import Array
from study.cli.printing import print_json, print_table, printable
from study.equations.equation import Equation
from study.inversion.fit import Fit
from study.output import replacing
from study.profiles.bases import BASES
from study.reading.quantities import UNIT_NAMES
from study.reading.spectrum_file import SpectrumFile
from study.settings.boundaries import ends_of
from study.solver.automatic.words import MIRROR_IMAGE

_PRINTED_POINTS = 11
_WRITTEN_POINTS = 201


@dataclass(frozen=True)
class FitOutput:
    """With a `length`, positions are in m and the profile in kg/m."""

    equation: Equation
    fit: Fit
    file: SpectrumFile
    length: float | None

    def print_text(self) -> None:
        self._print_outcome()
        print(f"read: {printable(self.file.description)}")
        print()
        self._print_modes()
        print()
        self._print_profile()

    def print_json(self) -> None:
        fit, unknown = self.fit, self.equation.unknown.name
        content = {field.name: getattr(fit, field.name) for field in dataclasses.fields(fit)}
        if not self.equation.has_density:
            del content["min_density"]
        content[f"min_{unknown}"] = content.pop("min_profile")
        content["settings"] = {name: getattr(fit.settings, name) for name in self.equation.settings}
        content |= {"description": fit.description, "unit": self.file.unit, "data": self._modes()}
        content["read"] = self.file.description
        if self.equation.has_frequencies:
            content |= {"length": self.length, f"{unknown}_unit": "kg/m" if self.length else None}
        content["covariance"] = None if fit.noise is None else fit.covariance
        print_json(content | self._profile(_WRITTEN_POINTS))

    def write_csv(self, path: Path) -> None:
        columns = self._profile(_WRITTEN_POINTS)
        names = list(columns)
        if self.length:
            names = ["x_m", *(f"{name}_kg_per_m" for name in names[1:])]
        table = np.column_stack(list(columns.values()))
        with replacing(path) as partial:
            np.savetxt(partial, table, "%.12g", ",", header=",".join(names), comments="")

    def write_plot(self, path: Path) -> None:
        from matplotlib.figure import Figure

        from study.inversion.fit_plot import FIGURE

        figure = self.fit.plot(length=self.length, figure=Figure(dpi=150, **FIGURE))
        with replacing(path) as partial:
            figure.savefig(partial)

    def _print_outcome(self) -> None:
        fit = self.fit
        print(f"status: {fit.status}. {fit.message}")
        if BASES[fit.settings.basis].automatic:
            places = bool(self.length) and " at 0." in fit.description
            print(f"shape: {fit.description}" + ". Places are shares of the length." * places)
        else:
            self._print_fit_in_basis()
        if len(fit.modes) == 1 and MIRROR_IMAGE not in fit.description:
            unknown = self.equation.unknown.name
            print(f"One spectrum gives the {unknown} only if it is symmetric about the middle.")

    def _print_fit_in_basis(self) -> None:
        fit = self.fit
        facts = [
            f"{fit.coefficients.size} {fit.settings.basis} coefficients",
            f"{fit.iterations} steps",
            f"condition number {fit.condition_number:.3g}",
        ]
        if fit.regularization_weight > 0:
            facts.append(f"regularization {fit.regularization_weight:.3g}")
        print(", ".join(facts))

    def _print_modes(self) -> None:
        unit, noisy = UNIT_NAMES[self.file.unit], self.fit.noise is not None
        header = ["spectrum", "mode", f"measured ({unit})", f"fitted ({unit})", "difference"]
        rows = []
        for mode in self._modes():
            measured, fitted = mode["measured"], mode["fitted"]
            row = [mode["spectrum"], str(mode["mode"])]
            row += [f"{measured:.8g}", f"{fitted:.8g}", f"{measured - fitted:.2g}"]
            rows.append([*row, f"{mode['deviations']:z.1f}"] if noisy else row)
        print_table([*header, "in σ"] if noisy else header, rows)

    def _print_profile(self) -> None:
        columns = self._profile(_PRINTED_POINTS)
        std = ["std"] * (self.fit.noise is not None)
        header = ["x", self.equation.unknown.name, *std, "95% low", "95% high"]
        if self.length:
            header = ["x (m)", *(f"{name} (kg/m)" for name in header[1:])]
        rows = zip(*columns.values(), strict=True)
        print_table(header, [[f"{value:.6g}" for value in row] for row in rows])

    def _profile(self, points: int) -> dict[str, Array]:
        """Return the columns of x, the profile, for noisy data its deviation, and the 95% band."""
        x, unknown = np.linspace(0, 1, points), self.equation.unknown.name
        columns = {"x": x * (self.length or 1), unknown: self.fit.profile(x)}
        if self.fit.noise is not None:
            columns[f"{unknown}_std"] = self.fit.profile_std(x)
        columns[f"{unknown}_low"], columns[f"{unknown}_high"] = self.fit.band(x)
        return columns

    def _modes(self) -> list[dict[str, Any]]:
        """Return each mode's measured and fitted value, and their distance in units of σ."""
        fit, mismatch = self.fit, self.fit.eigenvalue_mismatch
        spectra = zip(ends_of(fit.settings.boundary), fit.modes, strict=True)
        named = [(ends, mode) for ends, modes in spectra for mode in modes]
        return [
            {
                "spectrum": ends,
                "mode": mode,
                "measured": self.file.in_unit(fit.eigenvalues[i]),
                "fitted": self.file.in_unit(fit.eigenvalues[i] - mismatch[i]),
                "deviations": None if fit.noise is None else mismatch[i] / fit.noise[i],
            }
            for i, (ends, mode) in enumerate(named)
        ]
