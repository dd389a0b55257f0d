"""The accessor's plots. matplotlib is imported when one is drawn."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import xarray as xr

from study.analysis import statistics
from study.analysis.accessor.base import AccessorPart
from study.analysis.cases import required, warn_of_gaps
from study.analysis.damage import naming_damage
from study.errors import InputError
from study.sweep.variables import STATUS

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class PlotMethods(AccessorPart):
    """The examples use the `results` of `StudyAccessor`'s."""

    @naming_damage
    def plot_reconstruction(self, *, minus: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw the reconstructions of up to 8 cells, and the truth.

        A cell's line is the median of its first 2,000 replicates at each x, and its band holds the
        central 95% of them. A lone case with ``basis="auto"`` has its own `band`. Converged
        cases and the truth set the range, and the legend names what goes off scale.

        A random profile has a truth for each replicate, so the plot shows each reconstruction
        minus its own. Select one replicate to see it beside its truth.

        A membrane's cell is a row of maps: the truth, the reconstruction and the error of its case
        of median error. On a square the truth is transposed if that is nearer, as it is for the
        stored errors.

        Parameters
        ----------
        minus : {"truth", "best"}, optional
            Draw the difference from `true_profile` or from `best_profile` instead. Among maps,
            "best" puts the projection in the truth's place.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. The default is a new figure's. They hold one map of one cell: the
            reconstruction, or with `minus` the difference.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on, or the first map.

        Examples
        --------
        >>> ax = results.study.sel(density="rho3", n_eigenvalues=7).study.plot_reconstruction()
        >>> [text.get_text() for text in ax.get_legend().get_texts()]
        ['truth', 'σ = 0.01', 'σ = 0.1']
        """
        from study.analysis.plots import cells

        return cells.plot_reconstruction(self._dataset, ax, minus)

    @naming_damage
    def plot_mismatch(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the data minus the reconstruction's eigenvalues, for up to 8 cells.

        A cell's line is the median of its first 2,000 replicates, and its band holds the central
        95% of them. A second spectrum follows the first along the axis. Of complex eigenvalues it
        draws the size of the mismatch, the larger of each pair.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. The default is a new figure's.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.

        Examples
        --------
        >>> results.study.sel(density="rho3", noise=0.1).study.plot_mismatch().get_ylabel()
        'mismatch in λₖ, data − fit'
        """
        from study.analysis.plots import cells

        return cells.plot_mismatch(self._dataset, ax)

    @naming_damage
    def plot_error(
        self,
        x: str,
        *,
        hue: str | Sequence[str] | None = None,
        variable: str = "error_l2",
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw a variable's median and quartiles against a setting.

        Every point is one cell: nothing is pooled. Of the grid's other axes, the one that matters
        most gets panels, and the rest are fixed at values that the title names. Errors of the size
        of rounding are drawn as "exact". Rings and crosses mark cells where some or most cases did
        not converge.

        Parameters
        ----------
        x : str
            A setting that varies.
        hue : str or sequence of str, optional
            Another axis, of at most 8 values, each of which gets a line; or several, with a line
            for each combination. The default is the axis of the profiles, or else that of the
            methods, or else the one that matters most.
        variable : str, default "error_l2"
            The variable to draw. With "share_converged" a point is the share of a cell's cases
            that converged, and with "share_exact" of those whose error is only rounding. Failed
            cases count against both.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on, without panels. The default is a new figure's.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on, or the first panel.

        Examples
        --------
        >>> ax = results.study.plot_error("noise", hue="n_eigenvalues")
        >>> [panel.get_title() for panel in ax.figure.axes]
        ['rho1', 'rho3']
        >>> ax.figure.savefig("error.pdf")
        >>> hue = ["density", "n_eigenvalues"]
        >>> ax = results.study.plot_error("noise", hue=hue, variable="share_converged")
        >>> ax.get_legend().get_texts()[0].get_text(), ax.lines[0].get_ydata()
        ('rho1, K = 7', array([1., 1.]))
        """
        from study.analysis.plots import lines, shares

        if variable in shares.SHARES:
            summary = shares.share_summary(self._dataset, variable)
            return lines.plot_against(summary, variable, x, hue, ax)
        return lines.plot_against(_summary(self._dataset, variable), variable, x, hue, ax)

    @naming_damage
    def plot_condition(
        self, x: str = "n_coefficients", *, hue: str | None = None, ax: "Axes | None" = None
    ) -> "Axes":
        """Draw the median condition number of the Jacobian on log-log axes.

        Parameters
        ----------
        x : str, default "n_coefficients"
            A setting that varies. Against the number of coefficients M, dashed lines show the
            slopes of M², M³ and M⁴.
        hue : str, optional
            Another axis, each of whose values gets a line, as in `plot_error`.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on, without panels. The default is a new figure's.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on, or the first panel.

        Examples
        --------
        >>> results.study.plot_condition().get_xlabel()
        'number of coefficients M'
        """
        from study.analysis.plots import lines

        return lines.plot_condition(_summary(self._dataset, "condition_number"), x, hue, ax)

    @naming_damage
    def plot_heatmap(
        self, x: str, y: str, *, variable: str = "error_l2", ax: "Axes | None" = None
    ) -> "Axes":
        """Draw a variable's median over two settings, in colour.

        Exact cells are white, and those without a value grey. The grid's other axes get panels or
        a fixed value, as in `plot_error`.

        Parameters
        ----------
        x, y : str
            Settings that vary along different axes of the grid.
        variable : str, default "error_l2"
            The variable to draw.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on, without panels. The default is a new figure's.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on, or the first panel. The colour bar has axes of its own.

        Examples
        --------
        >>> ax = results.study.plot_heatmap("noise", "density")
        >>> [label.get_text() for label in ax.get_yticklabels()]
        ['rho1', 'rho3']
        """
        from study.analysis.plots import heatmap

        return heatmap.plot_heatmap(_summary(self._dataset, variable), variable, x, y, ax)

    @naming_damage
    def plot_distribution(
        self, *, variable: str = "error_l2", hue: str | None = None, ax: "Axes | None" = None
    ) -> "Axes":
        """Draw the share of a cell's replicates whose variable is at most each value.

        Failed cases count, so a curve ends below 100% by their share. Crosses mark cases that did
        not converge. The grid's other axes get panels or a fixed value, as in `plot_error`.

        Parameters
        ----------
        variable : str, default "error_l2"
            The variable to draw.
        hue : str, optional
            An axis, each of whose values gets a curve, as in `plot_error`.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on, without panels. The default is a new figure's.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on, or the first panel.

        Examples
        --------
        >>> cells = results.study.sel(density="rho3", n_eigenvalues=7)
        >>> cells.study.plot_distribution(hue="noise").get_title()
        'rho3; 20 replicates'
        """
        from study.analysis.plots import distribution

        dataset = self._dataset
        return distribution.plot_distribution(
            dataset, _summary(dataset, variable), variable, hue, ax
        )

    @naming_damage
    def plot_cost(
        self, *, hue: str | None = None, variable: str = "error_l2", ax: "Axes | None" = None
    ) -> "Axes":
        """Draw a variable's median and quartiles against the median computing time of a case.

        Each choice of the solver's settings is a point. The axes of the truth and of the noise
        get hues, panels or a fixed value, as in `plot_error`.

        Parameters
        ----------
        hue : str, optional
            An axis of at most 8 values, each of which gets a colour. The default is `method`, or
            else another of the solver's settings whose values are names.
        variable : str, default "error_l2"
            The variable to draw.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on, without panels. The default is a new figure's.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on, or the first panel.

        Raises
        ------
        InputError
            If the sweep was run without ``store_seconds = true``.

        Examples
        --------
        >>> grid = {"density": "rho3", "n_eigenvalues": [3, 5]}
        >>> timed = study.run({"store_seconds": True, "grid": grid}, "timed.zarr")
        >>> timed.study.plot_cost().get_title()
        'rho3; a point for each n_eigenvalues'
        """
        from study.analysis.plots import cost

        dataset = self._dataset
        if cost.SECONDS not in dataset:
            raise InputError(
                "the dataset has no seconds, the computing time of each case. Run the sweep into "
                "a new store with store_seconds = true in its spec."
            )
        return cost.plot_cost(_summary(dataset, variable, cost.SECONDS), variable, hue, ax)


def _summary(dataset: xr.Dataset, *variables: str) -> xr.Dataset:
    for name in variables:
        values = required(dataset, name)
        if values.dtype.kind not in "iuf" or not {*values.dims} <= {
            *required(dataset, STATUS).dims
        }:
            raise InputError(
                f"a plot needs a variable with one number for each case, such as error_l2, and "
                f"{name} is not one."
            )
    summary = statistics.summarize(dataset, variables).compute()
    warn_of_gaps(int(summary["n_pending"].sum()), int(summary["n_failed"].sum()))
    return summary
