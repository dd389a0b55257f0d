"""`dataset.study`, which `import study` registers."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from study.analysis import failures, profiles, statistics
from study.analysis.damage import naming_damage, with_own_attributes
from study.sweep.store.upgrade import equation_of, upgraded

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class StudyAccessor:
    """Look at a sweep's results through ``results.study``, whole or after `.sel` and `.isel`.

    A *case* is one inversion. A *cell* is one value of each of the grid's axes, and its
    *replicates* are the cases that differ only in their draw of the noise. The *profile* is the
    equation's unknown function, such as a density or a potential.

    Parameters
    ----------
    dataset : xarray.Dataset
        What `study.run` returns or `xarray.open_zarr` reads from a store, or a selection of it.

    Notes
    -----
    Statistics use every case that has a result, converged or not. Pending, failed and invalid
    cases are left out. `summary` counts them, and the other statistics and the plots tell of the
    pending and failed ones.

    Examples
    --------
    >>> grid = {"density": ["rho1", "rho3"], "noise": [0.01, 0.1], "n_eigenvalues": [7, 9]}
    >>> results = study.run({"replicates": 20, "grid": grid}, "example.zarr")
    >>> cell = results.sel(density="rho3", noise=0.01, n_eigenvalues=7)
    >>> print(f"{float(cell.study.summary().error_l2_median):.0e}")
    7e-04
    """

    def __init__(self, dataset: xr.Dataset) -> None:
        self._given = dataset

    @property
    def _dataset(self) -> xr.Dataset:
        # xarray keeps the accessor, so a copy made once would miss variables assigned later.
        return upgraded(with_own_attributes(self._given))

    def profile(self, x: ArrayLike | None = None) -> xr.DataArray:
        """Evaluate each case's reconstructed profile, lazily.

        Parameters
        ----------
        x : float or array_like of shape (n,), optional
            Points of [0, 1]. The default is 201 evenly spaced ones.

        Returns
        -------
        xarray.DataArray
            Dimensions (grid's axes, replicate, x), without x if that is a single number. Cases
            without a result are NaN.

        See Also
        --------
        true_profile, best_profile : What to compare it with.

        Examples
        --------
        >>> profile = results.study.profile([0, 0.25, 0.5])
        >>> profile.dims
        ('density', 'noise', 'n_eigenvalues', 'replicate', 'x')
        >>> profile.sel(density="rho3", noise=0.01, n_eigenvalues=9, replicate=0).values.round(2)
        array([1.  , 0.91, 0.7 ])
        """
        return profiles.reconstruction(self._dataset, x)

    def band(self, x: ArrayLike | None = None) -> tuple[xr.DataArray, xr.DataArray]:
        """Evaluate the 95% band of each case with ``basis="auto"``, lazily.

        It is what `study.Fit.band` gives for that case's data.

        Parameters
        ----------
        x : float or array_like of shape (n,), optional
            Points of [0, 1]. The default is 201 evenly spaced ones.

        Returns
        -------
        low, high : xarray.DataArray
            The bounds, with the dimensions of `profile`. Cases in a fixed basis are NaN, as are
            those that did not converge.

        Raises
        ------
        InputError
            If no case has ``basis="auto"``.

        Examples
        --------
        >>> grid = {"density": "rho3", "basis": "auto", "noise": 0.1}
        >>> estimates = study.run({"replicates": 2, "grid": grid}, "estimates.zarr")
        >>> low, high = estimates.study.band(0.5)
        >>> bool(((low < 0.7) & (0.7 < high)).all())
        True
        """
        return profiles.band(self._dataset, x)

    def true_profile(self, x: ArrayLike | None = None) -> xr.DataArray:
        """Evaluate the profiles from which the sweep made its eigenvalues.

        Parameters
        ----------
        x : float or array_like of shape (n,), optional
            Points of [0, 1]. The default is 201 evenly spaced ones.

        Returns
        -------
        xarray.DataArray
            Dimensions (the axis of the profiles, x), without x if that is a single number. It is
            NaN for a measured spectrum, whose profile nobody knows.

        Examples
        --------
        >>> results.study.true_profile([0, 0.5]).sel(density="rho3").values.round(3)
        array([0.998, 0.7  ])
        """
        return profiles.truth(self._dataset, x, projected=False)

    def best_profile(self, x: ArrayLike | None = None) -> xr.DataArray:
        """Evaluate the true profile's projection on each cell's basis.

        The projection is the series nearest to the truth in L², so no fit in that basis can have
        a smaller error. For ``basis="auto"`` it is the truth itself.

        Parameters
        ----------
        x : float or array_like of shape (n,), optional
            Points of [0, 1]. The default is 201 evenly spaced ones.

        Returns
        -------
        xarray.DataArray
            Dimensions (the axes along which the profile or the basis changes, x), without x if
            that is a single number. It is NaN for a measured spectrum.

        Examples
        --------
        rho1 is a series of 7 cosines, so it is its own projection:

        >>> rho1 = results.sel(density="rho1")
        >>> rho1.study.best_profile().dims
        ('n_eigenvalues', 'x')
        >>> bool(abs(rho1.study.best_profile() - rho1.study.true_profile()).max() < 1e-12)
        True
        """
        return profiles.truth(self._dataset, x, projected=True)

    def density(self, x: ArrayLike | None = None) -> xr.DataArray:
        """Evaluate each case's reconstructed density: `profile`, where the unknown is a density.

        Parameters
        ----------
        x : float or array_like of shape (n,), optional
            Points of [0, 1]. The default is 201 evenly spaced ones.

        Returns
        -------
        xarray.DataArray
            Lazy, with dimensions (grid's axes, replicate, x).

        Raises
        ------
        InputError
            If the equation's unknown is not a density.

        Examples
        --------
        >>> results.study.density().shape
        (2, 2, 2, 20, 201)
        """
        equation_of(self._dataset).require_density("density", "profile")
        return self.profile(x)

    def true_density(self, x: ArrayLike | None = None) -> xr.DataArray:
        """Evaluate the true densities: `true_profile`, where the unknown is a density.

        Parameters
        ----------
        x : float or array_like of shape (n,), optional
            Points of [0, 1]. The default is 201 evenly spaced ones.

        Returns
        -------
        xarray.DataArray
            Dimensions (the axis of the densities, x).

        Raises
        ------
        InputError
            If the equation's unknown is not a density.

        Examples
        --------
        >>> results.study.true_density(0.5).values.round(2)
        array([0.72, 0.7 ])
        """
        equation_of(self._dataset).require_density("true_density", "true_profile")
        return self.true_profile(x)

    def best_density(self, x: ArrayLike | None = None) -> xr.DataArray:
        """Evaluate the truth's projection: `best_profile`, where the unknown is a density.

        Parameters
        ----------
        x : float or array_like of shape (n,), optional
            Points of [0, 1]. The default is 201 evenly spaced ones.

        Returns
        -------
        xarray.DataArray
            Dimensions (the axes along which the density or the basis changes, x).

        Raises
        ------
        InputError
            If the equation's unknown is not a density.

        Examples
        --------
        >>> results.study.best_density(0.5).sel(density="rho3").values.round(3)
        array([0.7, 0.7])
        """
        equation_of(self._dataset).require_density("best_density", "best_profile")
        return self.best_profile(x)

    def summary(self, variables: Sequence[str] | None = None) -> xr.Dataset:
        """Summarise each cell over its replicates, lazily.

        Parameters
        ----------
        variables : str or sequence of str, optional
            The variables to summarise. The default is error_l2, error_max, best_error_l2,
            condition_number, trace_residual and iterations.

        Returns
        -------
        xarray.Dataset
            With the grid's axes as dimensions, and these variables:

            NAME_median, NAME_q25, NAME_q75
                Each variable's median, lower quartile and upper quartile.
            NAME_spread
                The upper quartile minus the lower.
            n_used
                The replicates that have a result, converged or not.
            share_converged
                The share of those that converged, from 0 to 1.
            n_pending, n_failed, n_invalid
                The replicates that are left out.

        Examples
        --------
        >>> summary = results.study.summary("error_l2")
        >>> summary.error_l2_median.dims
        ('density', 'noise', 'n_eigenvalues')
        >>> summary.n_used.sel(density="rho3", noise=0.1).values
        array([20, 20])
        """
        names = [variables] if isinstance(variables, str) else variables
        return statistics.summarize(self._dataset, names)

    @naming_damage
    def best_settings(self, variable: str = "error_l2") -> pd.DataFrame:
        """Find the cell with the least median, for each true profile and noise level.

        A cell where fewer than half the replicates converge wins only if every other is like it.

        Parameters
        ----------
        variable : str, default "error_l2"
            The variable whose median is compared.

        Returns
        -------
        pandas.DataFrame
            A row for each profile and noise level that has a result. The columns are the profile's
            name, the noise, the grid's other axes, NAME_median, share_converged and n_used.

        Examples
        --------
        >>> results.study.best_settings()[["density", "noise", "n_eigenvalues"]]
          density  noise  n_eigenvalues
        0    rho1   0.01              7
        1    rho1   0.10              7
        2    rho3   0.01              9
        3    rho3   0.10              9
        """
        summary = statistics.computed_summary(self._dataset, variable)
        return statistics.best_settings(summary, variable)

    @naming_damage
    def growth_rate(self, variable: str, against: str) -> xr.DataArray:
        """Fit the power law median(variable) ∝ against^p, as a line on log-log axes.

        Parameters
        ----------
        variable : str
            The variable, such as "error_l2".
        against : str
            A numeric setting that varies, such as "noise". Cells where it or the median is not
            positive are left out.

        Returns
        -------
        xarray.DataArray
            The exponent p. Its dimensions are the grid's axes, less the one along which `against`
            varies. It is NaN where fewer than two cells remain.

        Examples
        --------
        The error is proportional to the noise:

        >>> results.study.growth_rate("error_l2", "noise").sel(density="rho1").values.round(1)
        array([1., 1.])
        """
        summary = statistics.computed_summary(self._dataset, variable)
        return statistics.growth_rate(summary, variable, against)

    @naming_damage
    def growth_rates(self) -> xr.Dataset:
        """Fit the two usual power laws of `growth_rate`.

        Returns
        -------
        xarray.Dataset
            condition_number_vs_n_coefficients and error_l2_vs_noise, each if the grid varies that
            setting. Each has the grid's other axes as its dimensions.

        Examples
        --------
        >>> list(results.study.growth_rates())
        ['condition_number_vs_n_coefficients', 'error_l2_vs_noise']
        """
        summary = statistics.computed_summary(self._dataset, "condition_number", "error_l2")
        return statistics.growth_rates(summary)

    @naming_damage
    def failures(self, status: str | Sequence[str] = "failed", most: int = 10_000) -> pd.DataFrame:
        """List the cases of some statuses, with their messages.

        Parameters
        ----------
        status : str or sequence of str, default "failed"
            Any of pending, converged, stalled, nonpositive, invalid and failed.
        most : int, default 10000
            The most cases to list. A warning says if there are more.

        Returns
        -------
        pandas.DataFrame
            A row for each case. The columns are the grid's axes, replicate, status and message.

        Examples
        --------
        >>> table = results.study.failures(["failed", "stalled"])
        >>> len(table), list(table.columns)
        (0, ['density', 'noise', 'n_eigenvalues', 'replicate', 'status', 'message'])
        """
        return failures.failures(self._dataset, status, most)

    @naming_damage
    def reasons(self) -> pd.DataFrame:
        """Count the finished cases that did not converge, by status and message.

        Returns
        -------
        pandas.DataFrame
            A row for each reason, the commonest first. The columns are status, message and count.

        Examples
        --------
        Here every case converged:

        >>> table = results.study.reasons()
        >>> len(table), list(table.columns)
        (0, ['status', 'message', 'count'])
        """
        return failures.reasons(self._dataset)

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
