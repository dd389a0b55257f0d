"""The accessor's statistics and tables."""

from collections.abc import Sequence

import pandas as pd
import xarray as xr

from study.analysis import failures, statistics
from study.analysis.accessor.base import AccessorPart
from study.analysis.damage import naming_damage


class StatisticMethods(AccessorPart):
    """The examples use the `results` of `StudyAccessor`'s."""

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
