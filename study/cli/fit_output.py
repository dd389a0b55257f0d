"""A fit as `study invert` shows it: in the file's unit, and along the real string."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from study.cli.printing import print_json, print_table
from study.inversion.fit import Fit
from study.output import replacing
from study.reading.spectrum_file import SpectrumFile
from study.settings.boundaries import ends_of

_UNIT_NAMES = {"eigenvalue": "λ", "hz": "Hz", "khz": "kHz", "rad/s": "rad/s"}
_POINTS = 201


@dataclass(frozen=True)
class FitOutput:
    """With a `length`, positions are in m and the density in kg/m."""

    fit: Fit
    file: SpectrumFile
    length: float | None

    def print_text(self) -> None:
        fit, unit = self.fit, _UNIT_NAMES[self.file.unit]
        print(f"status: {fit.status}. {fit.message}")
        weight = f", regularization {fit.regularization_weight:.3g}" * (
            fit.regularization_weight > 0
        )
        print(
            f"{fit.coefficients.size} {fit.settings.basis} coefficients, {fit.iterations} steps, "
            f"condition number {fit.condition_number:.3g}{weight}"
        )
        if len(fit.modes) == 1:
            print("One spectrum gives the density only if it is symmetric about the middle.")
        print()
        header = ["spectrum", "mode", f"measured ({unit})", f"fitted ({unit})", "difference"]
        rows = [
            [
                d["spectrum"],
                str(d["mode"]),
                f"{d['measured']:.8g}",
                f"{d['fitted']:.8g}",
                f"{d['measured'] - d['fitted']:.2g}",
            ]
            + ([] if fit.noise is None else [f"{d['deviations']:z.1f}"])
            for d in self._data()
        ]
        print_table(header + ["in σ"] * (fit.noise is not None), rows)
        print()
        columns = self._density(11)
        names = (
            ["x (m)", "density (kg/m)", "std (kg/m)"] if self.length else ["x", "density", "std"]
        )
        print_table(
            names[: len(columns)],
            [[f"{v:.6g}" for v in row] for row in zip(*columns.values(), strict=True)],
        )

    def print_json(self) -> None:
        fit = self.fit
        fields = {field.name: getattr(fit, field.name) for field in dataclasses.fields(fit)}
        print_json(
            fields
            | {"settings": vars(fit.settings), "unit": self.file.unit, "data": self._data()}
            | {"length": self.length, "density_unit": "kg/m" if self.length else None}
            | {"covariance": None if fit.noise is None else fit.covariance}
            | self._density(_POINTS)
        )

    def write_csv(self, path: Path) -> None:
        columns = self._density(_POINTS)
        names = (
            ["x_m", "density_kg_per_m", "density_std_kg_per_m"] if self.length else list(columns)
        )
        with replacing(path) as partial:
            table = np.column_stack(list(columns.values()))
            np.savetxt(
                partial, table, "%.12g", ",", header=",".join(names[: len(columns)]), comments=""
            )

    def write_plot(self, path: Path) -> None:
        from matplotlib.figure import Figure

        from study.analysis.case_plots import plot_fit

        figure = Figure(figsize=(6.4, 4), dpi=150, layout="constrained")
        plot_fit(self.fit, figure.add_subplot(), self.length)
        with replacing(path) as partial:
            figure.savefig(partial)

    def _density(self, count: int) -> dict[str, Any]:
        x = np.linspace(0, 1, count)
        columns = {"x": x * (self.length or 1), "density": self.fit.density(x)}
        return columns | (
            {} if self.fit.noise is None else {"density_std": self.fit.density_std(x)}
        )

    def _data(self) -> list[dict[str, Any]]:
        fit = self.fit
        spectra = zip(ends_of(fit.settings.boundary), fit.modes, strict=True)
        named = [(ends, mode) for ends, modes in spectra for mode in modes]
        return [
            {
                "spectrum": ends,
                "mode": mode,
                "measured": self.file.in_unit(fit.eigenvalues[i]),
                "fitted": self.file.in_unit(fit.eigenvalues[i] - fit.eigenvalue_mismatch[i]),
                "deviations": None
                if fit.noise is None
                else fit.eigenvalue_mismatch[i] / fit.noise[i],
            }
            for i, (ends, mode) in enumerate(named)
        ]
