"""The accessor's plots. matplotlib is imported when one is drawn."""

from typing import TYPE_CHECKING

from study.analysis import statistics
from study.analysis.accessor.base import AccessorPart
from study.analysis.damage import naming_damage

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class PlotMethods(AccessorPart):
    """The examples use the `results` of `StudyAccessor`'s."""

    @naming_damage
    def plot_reconstruction(self, *, minus: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw the reconstructions of up to 8 cells, and the truth.

        A cell's line is the median of its first 2,000 replicates at each x, and its band holds the
        central 95% of them. A lone case with ``basis="auto"`` has its own `band`.

        Parameters
        ----------
        minus : {"truth", "best"}, optional
            Draw the difference from `true_profile` or from `best_profile` instead.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. The default is a new figure's.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.

        Examples
        --------
        >>> ax = results.sel(density="rho3", n_eigenvalues=7).study.plot_reconstruction()
        >>> [text.get_text() for text in ax.get_legend().get_texts()]
        ['truth', 'noise 0.01', 'noise 0.1']
        """
        from study.analysis import case_plots

        return case_plots.plot_reconstruction(self._dataset, ax, minus)

    @naming_damage
    def plot_mismatch(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the data minus the reconstruction's eigenvalues, for up to 8 cells.

        A cell's line is the median of its first 2,000 replicates, and its band holds the central
        95% of them. A second spectrum follows the first along the axis.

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
        >>> results.sel(density="rho3", noise=0.1).study.plot_mismatch().get_title()
        'rho3: median and central 95% of 20 replicates'
        """
        from study.analysis import case_plots

        return case_plots.plot_mismatch(self._dataset, ax)

    @naming_damage
    def plot_error(
        self,
        x: str,
        *,
        hue: str | None = None,
        variable: str = "error_l2",
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw a variable's median and quartiles against a setting.

        The grid's other axes are pooled by the median, and the title names them.

        Parameters
        ----------
        x : str
            A setting that varies.
        hue : str, optional
            Another axis, of at most 8 values, each of which gets a line. The default is the axis
            of the profiles, or else the first that is short enough.
        variable : str, default "error_l2"
            The variable to draw.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. The default is a new figure's.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.

        Examples
        --------
        >>> ax = results.study.plot_error("noise", hue="n_eigenvalues")
        >>> ax.get_ylabel(), ax.get_title()
        ('median L² error', 'median over density')
        """
        from study.analysis import grid_plots

        summary = statistics.computed_summary(self._dataset, variable)
        return grid_plots.plot_against(summary, variable, x, hue, ax)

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
            The axes to draw on. The default is a new figure's.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.

        Examples
        --------
        >>> results.study.plot_condition().get_xlabel()
        'n_coefficients (M)'
        """
        from study.analysis import grid_plots

        summary = statistics.computed_summary(self._dataset, "condition_number")
        return grid_plots.plot_condition(summary, x, hue, ax)

    @naming_damage
    def plot_heatmap(
        self, x: str, y: str, *, variable: str = "error_l2", ax: "Axes | None" = None
    ) -> "Axes":
        """Draw a variable's median over two settings, in colour.

        The grid's other axes are pooled by the median. Cells without a result are grey.

        Parameters
        ----------
        x, y : str
            Settings that vary along different axes of the grid.
        variable : str, default "error_l2"
            The variable to draw.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. The default is a new figure's.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on. The colour bar has axes of its own beside them.

        Examples
        --------
        >>> ax = results.study.plot_heatmap("noise", "density")
        >>> [label.get_text() for label in ax.get_yticklabels()]
        ['rho1', 'rho3']
        """
        from study.analysis import grid_plots

        summary = statistics.computed_summary(self._dataset, variable)
        return grid_plots.plot_heatmap(summary, variable, x, y, ax)
