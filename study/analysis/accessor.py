"""`dataset.study`, which `import study` registers."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from study.analysis import cases, profiles, statistics

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class StudyAccessor:
    """Look at a sweep's results, whole or after `.sel` and `.isel`.

    Statistics use every case that has a result, converged or not. Pending, failed and invalid
    cases are left out and counted; a method that returns no counts warns of them.
    """

    def __init__(self, dataset: xr.Dataset) -> None:
        self._dataset = dataset

    def density(self, x: ArrayLike | None = None) -> xr.DataArray:
        """Return each case's reconstruction at x, lazily. Cases without a result are NaN."""
        return profiles.reconstruction(self._dataset, x)

    def true_density(self, x: ArrayLike | None = None) -> xr.DataArray:
        """Return the true density at x; NaN for a measured spectrum."""
        return profiles.truth(self._dataset, x, projected=False)

    def best_density(self, x: ArrayLike | None = None) -> xr.DataArray:
        """Return the true density's projection on each case's basis."""
        return profiles.truth(self._dataset, x, projected=True)

    def summary(self, variables: Sequence[str] | None = None) -> xr.Dataset:
        """Return medians, quartiles, spreads, the share converged and counts, lazily."""
        return statistics.summarize(
            self._dataset, [variables] if isinstance(variables, str) else variables
        )

    def best_settings(self, variable: str = "error_l2") -> pd.DataFrame:
        """Return the settings with the least median, for each density and noise level."""
        return statistics.best_settings(
            statistics.computed_summary(self._dataset, variable), variable
        )

    def growth_rate(self, variable: str, against: str) -> xr.DataArray:
        """Return the exponent p of the best fit of median(variable) ∝ against^p."""
        summary = statistics.computed_summary(self._dataset, variable)
        return statistics.growth_rate(summary, variable, against)

    def growth_rates(self) -> xr.Dataset:
        """Return the exponents of condition number against M, and of error against noise."""
        summary = statistics.computed_summary(self._dataset, "condition_number", "error_l2")
        return statistics.growth_rates(summary)

    def failures(self, status: str | Sequence[str] = "failed", most: int = 10_000) -> pd.DataFrame:
        """Return a row for each case of the given statuses: where it is, and its message."""
        return cases.failures(self._dataset, status, most)

    def reasons(self) -> pd.DataFrame:
        """Count the finished cases that did not converge, by status and message."""
        return cases.reasons(self._dataset)

    def plot_reconstruction(self, *, minus: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw up to 8 cells against the truth, or their difference from "truth" or "best"."""
        from study.analysis import case_plots

        return case_plots.plot_reconstruction(self._dataset, ax, minus)

    def plot_mismatch(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the eigenvalue mismatch of up to 8 cells."""
        from study.analysis import case_plots

        return case_plots.plot_mismatch(self._dataset, ax)

    def plot_error(
        self,
        x: str,
        *,
        hue: str | None = None,
        variable: str = "error_l2",
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw a variable's median and quartiles against any setting that varies."""
        from study.analysis import grid_plots

        summary = statistics.computed_summary(self._dataset, variable)
        return grid_plots.plot_against(summary, variable, x, hue, ax)

    def plot_condition(
        self, x: str = "n_coefficients", *, hue: str | None = None, ax: "Axes | None" = None
    ) -> "Axes":
        """Draw the condition number on log-log axes."""
        from study.analysis import grid_plots

        summary = statistics.computed_summary(self._dataset, "condition_number")
        return grid_plots.plot_condition(summary, x, hue, ax)

    def plot_heatmap(
        self, x: str, y: str, *, variable: str = "error_l2", ax: "Axes | None" = None
    ) -> "Axes":
        """Draw a variable's median over two axes."""
        from study.analysis import grid_plots

        summary = statistics.computed_summary(self._dataset, variable)
        return grid_plots.plot_heatmap(summary, variable, x, y, ax)
