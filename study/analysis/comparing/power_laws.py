"""Power laws, median ∝ setting^p, fitted only where one holds.

A *series* is the cells along one axis. Its points that cannot show a law are dropped first: those
that mostly did not converge, errors near their floor, and condition numbers that rounding caps. A
line through the logarithms of the rest is a law if every point lies on it, within the uncertainty
of its median and a small bend. If not, an end where the series levels off may be cut, as a floor or
a ceiling that nothing records. A decade must be left: any smooth curve is straight over less.
"""

from typing import NamedTuple

import numpy as np
import xarray as xr

from study.analysis.cases import ERRORS
from study.analysis.comparing.cells import at_cells, cells_along, grid_dims, mostly_converged
from study.analysis.design import parameter_names
from study.analysis.rounding import NOISE_FREE_ROUNDING, ROUNDING
from study.analysis.statistics import axis_of
from study.arrays import Array, Integers, Mask
from study.errors import InputError

# Errors add in squares, so at three times the floor it makes up 6% of the error.
ABOVE_FLOOR = 3
BASIS_FLOOR, NOISE_FREE_FLOOR, ROUNDING_FLOOR = range(3)

# Double precision resolves no ratio of singular values above 1e16, and blurs those near it.
_RESOLVED = {"condition_number": (0, 1e15), "trace_residual": (1e-10, np.inf)}
# The standard error of a median of n normal values, times √n, over their interquartile range.
_MEDIAN_ERROR = 0.93
# A point's distance from the line, as a difference of natural logarithms.
_STANDARD_ERRORS, _MOST_SCATTER = 3, 0.25
_BEND_PER_RISE, _MOST_BEND = 0.04, 0.15
_DRAWS_FOR_A_SPREAD = 10
_LEVEL_SLOPE = 0.5


class PowerLaws(NamedTuple):
    """The series along `dim` that have results, a row each, with rising values of the setting.

    Attributes
    ----------
    cells, x
        The numbers of their cells, and the setting's values there.
    exponents
        The power, or NaN where no law holds.
    slopes
        That of a line through all points that have logarithms, law or not.
    fitted
        The points that the law rests on.
    on_floor
        The points that were dropped for being near their floor.
    floors, floor_kinds
        For each point the floor's height, and which of the `_FLOOR` constants it is.
    """

    dim: str
    cells: Integers
    x: Array
    exponents: Array
    slopes: Array
    fitted: Mask
    on_floor: Mask
    floors: Array
    floor_kinds: Integers


def needed_variables(dataset: xr.Dataset, *variables: str) -> list[str]:
    """Return what a summary must hold for the laws of some variables: errors have floors."""
    floors = ["error_l2", "best_error_l2"] if set(variables) & set(ERRORS) else []
    return list(dict.fromkeys([*variables, *(name for name in floors if name in dataset)]))


def usual_laws(summary: xr.Dataset) -> list[tuple[str, str]]:
    """Return the pairs of a variable and a setting or parameter that are worth a fit here."""
    pairs = [("condition_number", "n_coefficients"), ("error_l2", "noise")]
    pairs += [("error_l2", name) for name in parameter_names(summary)]
    return [(y, x) for y, x in pairs if axis_of(summary, x) and summary[x].dtype.kind in "iuf"]


def power_laws(summary: xr.Dataset, variable: str, against: str) -> PowerLaws:
    """Fit every series of a summary that has its rounding."""
    dim = axis_of(summary, against)
    if dim not in grid_dims(summary) or summary[against].dtype.kind not in "iuf":
        raise InputError(
            f"a growth rate needs a numeric setting that varies, and {against} is not one."
        )
    dim, median = str(dim), summary[f"{variable}_median"]
    cells = cells_along(summary, [dim])
    cells = cells[at_cells(summary, median.notnull(), cells).any(axis=1)]
    cells = np.take_along_axis(cells, at_cells(summary, against, cells).argsort(axis=1), 1)
    x, y = at_cells(summary, against, cells).astype(float), at_cells(summary, median, cells)

    # One coefficient has condition number 1 by definition, which says nothing of growth.
    known = (x > (1 if against == "n_coefficients" else 0)) & (y > 0) & np.isfinite(y)
    floors, floor_kinds, on_floor = _floors(summary, variable, cells, against)
    least, most = _RESOLVED.get(variable, (0, np.inf))
    sound = at_cells(summary, mostly_converged(summary), cells) & (y > least) & (y < most)
    usable = known & sound & ~on_floor

    counts = at_cells(summary, "n_used", cells)
    low, high = (at_cells(summary, f"{variable}_{q}", cells) for q in ("q25", "q75"))
    spread = np.nan_to_num(_log(high, usable) - _log(low, usable & (low > 0)))
    scatter = _STANDARD_ERRORS * _MEDIAN_ERROR * spread / np.sqrt(np.maximum(counts, 1))
    exponents, fitted = _laws(
        _log(x, usable), _log(y, usable), np.minimum(scatter, _MOST_SCATTER), usable
    )

    # Two points always lie on a line, so they must give no other cause for doubt.
    doubted = (known & ~sound & ~on_floor).any(axis=1)
    if against == "noise" and variable in ERRORS:
        doubted |= _spread_differs(spread, fitted & (counts >= _DRAWS_FOR_A_SPREAD))
    refused = doubted & (fitted.sum(axis=1) == 2)
    exponents[refused], fitted[refused] = np.nan, False
    slopes = _lines(_log(x, known), _log(y, known), scatter, known)[0]
    return PowerLaws(
        dim, cells, x, exponents, slopes, fitted, on_floor & sound & (x > 0), floors, floor_kinds
    )


def _floors(
    summary: xr.Dataset, variable: str, cells: Integers, against: str
) -> tuple[Array, Integers, Mask]:
    """Return the height and the kind of each point's floor, and whether the point is near it."""
    candidates = np.zeros((3, *cells.shape))
    if variable not in ERRORS:
        return candidates[0], np.zeros_like(cells), np.zeros(cells.shape, bool)
    # A cell's largest error is on a floor where its L² error is.
    judged = "error_l2" if variable == "error_max" and "error_l2_median" in summary else variable
    errors = at_cells(summary, f"{judged}_median", cells)
    if judged == "error_l2" and "best_error_l2_median" in summary:
        best = at_cells(summary, "best_error_l2_median", cells)
        # One that moves with the setting, as with the number of terms, is what the law is about.
        still = np.fmax.reduce(best, axis=1) <= 1.01 * np.fmin.reduce(best, axis=1)
        candidates[BASIS_FLOOR] = np.where(still[:, None] | (against == "noise"), best, 0)
    if against == "noise":
        sound = at_cells(summary, mostly_converged(summary) & (summary[against] == 0), cells)
        noise_free = np.fmax.reduce(np.where(sound, errors, 0), axis=1, keepdims=True)
        # Noise switches a penalty on, and may so bring the error down. That is no floor.
        is_floor = noise_free < 2 * np.fmin.reduce(errors, axis=1, keepdims=True)
        candidates[NOISE_FREE_FLOOR] = np.where(is_floor, noise_free, 0)
    candidates[ROUNDING_FLOOR] = at_cells(summary, ROUNDING, cells)
    candidates = np.nan_to_num(candidates)
    floors = candidates.max(axis=0)
    is_rounding = floors <= at_cells(summary, NOISE_FREE_ROUNDING, cells)
    kinds = np.where(is_rounding, ROUNDING_FLOOR, candidates.argmax(axis=0))
    return floors, kinds, errors < ABOVE_FLOOR * floors


def _spread_differs(spread: Array, judged: Mask) -> Mask:
    """Noise scales an error's quartiles alike. On a floor that nothing records, they close up."""
    narrowest = spread.min(axis=1, where=judged, initial=np.inf)
    return np.asarray(spread.max(axis=1, where=judged, initial=0) > 2 * narrowest + 1e-6)


def _log(values: Array, where: Mask) -> Array:
    return np.log(values, out=np.zeros(values.shape), where=where)


def _laws(x: Array, y: Array, scatter: Array, usable: Mask) -> tuple[Array, Mask]:
    """Return each row's slope and its points, if they are straight with or without level ends."""
    slopes, fitted = np.full(len(x), np.nan), np.zeros_like(usable)
    rows = np.flatnonzero(usable.sum(axis=1) > 1)
    for ends in ((), (1,), (-1,), (1, -1)):
        xs, ys, scatters, points = x[rows], y[rows], scatter[rows], usable[rows]
        cuts = [_near_end(ys[:, ::end], points[:, ::end])[:, ::end] for end in ends]
        for cut in cuts:
            points = points & ~cut
        slope, span, straight = _lines(xs, ys, scatters, points)
        for cut in cuts:
            straight &= (points.sum(axis=1) > 2) & (span > np.log(9.99))
            straight &= np.abs(_lines(xs, ys, scatters, cut)[0]) < _LEVEL_SLOPE * np.abs(slope)
        slopes[rows[straight]], fitted[rows[straight]] = slope[straight], points[straight]
        rows = rows[~straight]
    return slopes, fitted


def _near_end(y: Array, points: Mask) -> Mask:
    """Return the leading points that are as near to the first as a point may be to a floor."""
    first = np.take_along_axis(y, points.argmax(axis=1, keepdims=True), 1)
    has_left = np.logical_or.accumulate(points & (np.abs(y - first) >= np.log(ABOVE_FLOOR)), axis=1)
    return np.asarray(points & ~has_left)


def _lines(x: Array, y: Array, scatter: Array, points: Mask) -> tuple[Array, Array, Mask]:
    """Return the slope and the span of each row's least-squares line, and whether it fits."""
    count = np.maximum(points.sum(axis=1, keepdims=True), 1)
    x, y = (
        (each - each.sum(axis=1, where=points, keepdims=True) / count) * points for each in (x, y)
    )
    span = np.ptp(x, axis=1)
    slope = (x * y).sum(axis=1) / np.where(span > 1e-10, np.square(x).sum(axis=1), np.nan)
    bend = np.minimum(_BEND_PER_RISE * np.abs(slope) * span, _MOST_BEND) + 1e-3
    # The line follows some of the scatter, and of two points all.
    unfollowed = scatter * np.sqrt(np.maximum(count - 2, 0) / count)
    straight = np.abs(y - slope[:, None] * x) <= unfollowed + bend[:, None]
    return slope, span, straight.all(axis=1)
