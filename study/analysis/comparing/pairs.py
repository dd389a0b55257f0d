"""Compare cells draw by draw.

A replicate has the same noise, and the same random profile, in every cell. Equally good cells are
equally likely to win a draw, so the wins among the decided draws are binomial with chance ½. This
sign test needs no model of the errors, and lets a failed case count as a loss.

Five draws can never pass it, even at a thousand times the error. So where the draws are too few for
it, and one cell wins them all, Student's t test of the logarithms of their ratios decides.

Where a fit is a search, a case that did not converge may have stopped anywhere. So the same test
asks which cell is the *steadier*, by the draws in which just one of them converged. If one is, then
the draws in which neither converged count for neither, and a tie in the errors goes to that one.
"""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy  # which loads its parts on first use
import xarray as xr

from study.analysis.cases import ERRORS, REPLICATE, has_result, unknown_name, with_replicates
from study.analysis.comparing.cells import at_cells, grid_dims
from study.analysis.design import is_searched, own_method_cells, random_profiles
from study.analysis.rounding import ROUNDING, is_noisy
from study.arrays import Array, Integers, Mask
from study.status import Status
from study.sweep.variables import STATUS

SIGNIFICANCE = 0.05
# Closer values look the same in a table of three digits.
NEGLIGIBLE = 1e-3
_CASES_IN_MEMORY = 2_000_000
_LOG_RATIO_OF_A_FAILURE = 40


class Tally(NamedTuple):
    """For each pair of cells, the `draws` that both finished, and the first's wins and losses.

    Where a pair is not `random`, all its replicates are the same, and count as one draw.
    `t_values` are Student's statistic of the logarithms of the ratios. `steadier` is 1 where the
    first converges clearly more often, -1 where the second does, and otherwise 0.
    """

    wins: Integers
    losses: Integers
    draws: Integers
    random: Mask
    t_values: Array
    steadier: Integers

    def too_few(self, rivals: Integers | int = 1) -> Mask:
        """Return where even winning every draw would not pass the sign test."""
        return np.asarray(self.random & (2 * 0.5**self.draws * rivals >= SIGNIFICANCE))

    def p_values(self, rivals: Integers | int = 1) -> Array:
        """Return the chance that equally good cells would differ at least so much."""
        fewer, decided = np.minimum(self.wins, self.losses), self.wins + self.losses
        p = np.minimum(2 * scipy.special.bdtr(fewer, decided, 0.5), 1)
        swept = self.too_few(rivals) & (fewer == 0) & (decided == self.draws) & (self.draws > 1)
        p[swept] = np.fmin(
            2 * scipy.special.stdtr(self.draws[swept] - 1, -np.abs(self.t_values[swept])), 1
        )
        return np.asarray(p)

    def verdicts(self, rivals: Integers | int = 1) -> Integers:
        """Return 1 where the first is better, -1 where the second is, and 0 for a tie."""
        by_value = self.verdicts_by_value(rivals)
        return np.where(by_value == 0, self.steadier, by_value)

    def verdicts_by_value(self, rivals: Integers | int = 1) -> Integers:
        """Return the `verdicts` that the wins and losses give by themselves.

        The best of many has had luck on its side, so its `rivals` share the level of the test.
        """
        clear = ~self.random | (self.p_values(rivals) * rivals < SIGNIFICANCE)
        return np.asarray(np.sign(self.wins - self.losses) * clear)


class PairedDraws:
    """A variable's cases, of which less is better, beside their summary with its rounding."""

    def __init__(self, dataset: xr.Dataset, summary: xr.Dataset, variable: str) -> None:
        self.summary, self.variable = summary, variable
        self._cases = with_replicates(dataset[[variable, STATUS]])
        self._slab = max(_CASES_IN_MEMORY // summary["n_used"].size, 1)

    def tally(self, first: Integers, second: Integers) -> Tally:
        """Compare pairs of cells of one problem. A failed case loses to any result."""
        wins, losses, draws = np.zeros((3, first.size), np.int64)
        sums, squares, rounding = np.zeros((3, first.size))
        if self.variable in ERRORS:
            rounding = at_cells(self.summary, ROUNDING, first)
        drawn = self.summary[unknown_name(self.summary)].isin(random_profiles(self.summary))
        random = at_cells(self.summary, is_noisy(self.summary) | drawn, first)
        steadier = self._steadier(first, second, random)
        for scores, converged in self._slabs() if first.size else ():
            one, other = scores[first], scores[second]
            if steadier.any():
                both_lost = ~converged[first] & ~converged[second] & ~np.isnan(one + other)
                equal = both_lost & (steadier != 0)[:, None]
                one, other = np.where(equal, 1, one), np.where(equal, 1, other)
            wins += (one + NEGLIGIBLE * np.abs(one) + rounding[:, None] < other).sum(axis=1)
            losses += (other + NEGLIGIBLE * np.abs(other) + rounding[:, None] < one).sum(axis=1)
            draws += (~np.isnan(one) & ~np.isnan(other)).sum(axis=1)
            with np.errstate(all="ignore"):
                logs = np.log(other / one).clip(-_LOG_RATIO_OF_A_FAILURE, _LOG_RATIO_OF_A_FAILURE)
            sums += np.nansum(logs, axis=1)
            squares += np.nansum(np.square(logs), axis=1)
        with np.errstate(all="ignore"):
            t_values = sums * np.sqrt((draws - 1) / np.maximum(draws * squares - sums**2, 0))
        return Tally(
            np.where(random, wins, 2 * wins > draws),
            np.where(random, losses, 2 * losses > draws),
            np.where(random, draws, draws > 0),
            random,
            t_values,
            steadier,
        )

    def _steadier(self, first: Integers, second: Integers, random: Mask) -> Integers:
        """A user's method has no test of convergence to pass, so it is neither more nor less."""
        gains, lapses = np.zeros((2, first.size), np.int64)
        if not first.size or not is_searched(self.summary):
            return np.asarray(gains)
        for scores, converged in self._slabs():
            is_draw = ~np.isnan(scores[first]) & ~np.isnan(scores[second])
            gains += (is_draw & converged[first] & ~converged[second]).sum(axis=1)
            lapses += (is_draw & converged[second] & ~converged[first]).sum(axis=1)
        clear = ~random | (
            2 * scipy.special.bdtr(np.minimum(gains, lapses), gains + lapses, 0.5) < SIGNIFICANCE
        )
        own = at_cells(self.summary, own_method_cells(self.summary), np.stack([first, second]))
        return np.asarray(np.sign(gains - lapses) * (clear & ~own.any(axis=0)))

    def _slabs(self) -> Iterator[tuple[Array, Mask]]:
        """Yield the scores (cell, replicate), as many replicates at a time as memory allows."""
        if self._cases.sizes[REPLICATE] <= self._slab:
            yield self._all_scores
            return
        for start in range(0, self._cases.sizes[REPLICATE], self._slab):
            yield self._scores(slice(start, start + self._slab))

    @functools.cached_property
    def _all_scores(self) -> tuple[Array, Mask]:
        return self._scores(slice(None))

    def _scores(self, replicates: slice) -> tuple[Array, Mask]:
        """Return the values, and which cases converged.

        A value is infinite for a failed case, and NaN for a pending or invalid one.
        """
        cases = self._cases.isel({REPLICATE: replicates}).compute(scheduler="threads")
        scores = cases[self.variable].where(has_result(cases))
        scores = scores.where(cases[STATUS] != Status.FAILED.code, np.inf)
        dims, cells = (*grid_dims(self.summary), REPLICATE), self.summary["n_used"].size
        values, converged = (
            each.broadcast_like(scores).transpose(*dims).values.reshape(cells, -1)
            for each in (scores, cases[STATUS] == Status.CONVERGED.code)
        )
        return values, converged
