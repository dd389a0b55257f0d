"""The accessor's statistics and tables."""

from collections.abc import Sequence

import pandas as pd
import xarray as xr

from study.analysis import failures, statistics
from study.analysis.accessor.base import AccessorPart
from study.analysis.comparing import growth, power_laws, ranking
from study.analysis.comparing.cells import with_inner_axes
from study.analysis.comparing.pairs import PairedDraws
from study.analysis.damage import naming_damage
from study.analysis.rounding import with_rounding


class StatisticMethods(AccessorPart):
    """The examples use the `results` of `StudyAccessor`'s."""

    def summary(self, variables: Sequence[str] | None = None) -> xr.Dataset:
        """Summarise each cell over its replicates, lazily.

        Parameters
        ----------
        variables : str or sequence of str, optional
            The variables to summarise. The default is error_l2, error_max, best_error_l2,
            condition_number, trace_residual, iterations and, if it is stored, seconds.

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
        >>> results.study.sel(density="rho3", noise=0.1).study.summary().n_used.values
        array([20, 20])
        """
        names = [variables] if isinstance(variables, str) else variables
        return statistics.summarize(self._dataset, names)

    @naming_damage
    def best_settings(self, variable: str = "error_l2") -> pd.DataFrame:
        """Find the cell with the least median for each problem, and say if it is a tie.

        A problem is one value of each axis that nobody can choose: the true profile, its
        parameters and the noise. A cell where fewer than half the cases converge, failed ones
        included, competes only if every other is like it.

        Parameters
        ----------
        variable : str, default "error_l2"
            The variable whose median is compared.

        Returns
        -------
        pandas.DataFrame
            A row for each problem that has a result. The columns are the profile's name, the noise,
            the grid's other axes, and:

            NAME_median, share_converged, n_used, NAME_q25, NAME_q75, n_failed
                The best cell's entries in `summary`.
            n_tied
                How many other cells it does not clearly beat. 0 means a clear winner.
            wins, losses, draws
                How it fares against the cell with the next median, draw by draw.

        Notes
        -----
        A replicate has the same noise and the same random profile in every cell. The best clearly
        beats a rival if a two-sided sign test of those pairs passes the level 0.05, divided by the
        number of rivals. Where the draws are too few for that test, it must win them all and pass a
        t test of their log ratios. Values within 0.1% or within rounding are equal, and a failed
        case loses to any result. Without noise a fixed profile has one draw, which decides.

        For a damped string or a membrane, whose fit is a search, a cell that converges clearly more
        often wins a tie, and a rival that clearly beats the least median takes its place.

        Examples
        --------
        The best number of eigenvalues is a tie here. It wins at most 14 of the 20 draws:

        >>> results.study.best_settings()[["density", "noise", "n_eigenvalues", "n_tied", "wins"]]
          density  noise  n_eigenvalues  n_tied  wins
        0    rho1   0.01              7       1    13
        1    rho1   0.10              7       1    14
        2    rho3   0.01              9       1     9
        3    rho3   0.10              9       1    11
        """
        summary = with_rounding(statistics.computed_summary(self._dataset, variable), self._dataset)
        return ranking.best_settings(
            PairedDraws(self._dataset, with_inner_axes(summary, variable), variable)
        )

    @naming_damage
    def growth_rate(self, variable: str, against: str, *, only_laws: bool = False) -> xr.DataArray:
        """Fit the power law median(variable) ∝ against^p, above any floor.

        Parameters
        ----------
        variable : str
            The variable, such as "error_l2".
        against : str
            A numeric setting or parameter that varies, such as "noise".
        only_laws : bool, default False
            Whether to give NaN where no law holds, in place of a slope and a warning.

        Returns
        -------
        xarray.DataArray
            The exponent p. Its dimensions are the grid's axes, less the one along which `against`
            varies. It is NaN where fewer than two cells have a logarithm.

        Warns
        -----
        StudyWarning
            Where no law holds. The value there is the slope of a line through all the cells.

        Notes
        -----
        The fit is a line on log-log axes. It leaves out cells where:

        - the setting or the median is not positive, or fewer than half the cases converge;
        - an error is under 3 times its floor. That is the largest of rounding, of best_error_l2
          unless it moves with the setting, and against the noise, of the error without noise;
        - a condition number is above 1e15, where rounding caps it.

        The rest must lie on the line, within the scatter of their medians and a bend of 4% of the
        line's rise. Failing that, an end where they level off is cut, if three points and a factor
        of 10 remain. Two points give their slope, though they cannot show that it is a law.

        Examples
        --------
        The error is proportional to the noise:

        >>> results.study.sel(density="rho1").study.growth_rate("error_l2", "noise").values.round(1)
        array([1., 1.])
        """
        needed = power_laws.needed_variables(self._dataset, variable)
        summary = with_rounding(statistics.computed_summary(self._dataset, *needed), self._dataset)
        return growth.growth_rate(with_inner_axes(summary, variable), variable, against, only_laws)

    @naming_damage
    def growth_rates(self, *, only_laws: bool = False) -> xr.Dataset:
        """Fit the usual power laws with `growth_rate`.

        Parameters
        ----------
        only_laws : bool, default False
            Whether to give NaN where no law holds, in place of a slope and a warning.

        Returns
        -------
        xarray.Dataset
            condition_number_vs_n_coefficients, error_l2_vs_noise and, for each parameter,
            error_l2_vs_NAME, each if the grid varies that setting. Each has the grid's other axes
            as its dimensions.

        Examples
        --------
        >>> list(results.study.growth_rates(only_laws=True))
        ['condition_number_vs_n_coefficients', 'error_l2_vs_noise']
        """
        needed = power_laws.needed_variables(self._dataset, "condition_number", "error_l2")
        summary = with_rounding(statistics.computed_summary(self._dataset, *needed), self._dataset)
        return growth.growth_rates(summary, only_laws)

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
