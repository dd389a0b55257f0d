"""Where a formula may hide a feature too narrow for any grid of samples.

A spike such as exp(-1e20*(x - c)**2) is invisible from outside, but its inner term x - c is a
straight line with a root at c. So the search looks at the inner terms, not at the formula.

Work is counted in operations on one number, and the search stops at a fixed amount of it.
"""

import functools
import warnings

import numpy as np

from study.arrays import Array, Integers
from study.errors import StudyWarning, shown
from study.profiles.formula import Formula, Term, evaluate_along, operation_count, switching_terms
from study.profiles.probes import PROBE_COUNT, PROBES_PER_SUSPECT

_GRID_SIZES = (2**11, 2**15, PROBE_COUNT)
_POINTS_PER_TURN = 16
_ZOOM = np.linspace(0, 1, 17)
_ZOOMS = 17
_MOST_WORK = 150_000_000
_MOST_SUSPECTS = 20_000
# A call of NumPy costs as much as this many numbers.
_WORK_PER_CALL = 200


def suspect_points(formula: Formula) -> Array:
    """Return the zeros and extrema of the formula's inner terms, to the last digit.

    Warns if there are too many to find them all.
    """
    found, work, complete = np.empty(0), 0, True
    work_per_suspect = PROBES_PER_SUSPECT * operation_count(formula.term)
    for term in sorted(dict.fromkeys(switching_terms(formula.term)), key=operation_count):
        size = operation_count(term)
        left = _MOST_WORK - work - found.size * work_per_suspect
        grid, places, signs = _turns(term, left // (2 * size))
        work += size * (grid.size + _ZOOMS * _WORK_PER_CALL)
        work_per_turn = size * _ZOOMS * _ZOOM.size
        most = min(left // (2 * (work_per_turn + work_per_suspect)), _MOST_SUSPECTS - found.size)
        complete &= places.size <= most and places.size * 4 <= grid.size
        if most <= 0:
            break
        places, signs = places[:most], signs[:most]
        work += places.size * work_per_turn
        low, high = grid[np.maximum(places - 1, 0)], grid[np.minimum(places + 1, grid.size - 1)]
        found = np.union1d(found, _zoom(term, signs, low, high))
    if not complete:
        warnings.warn(
            f"the formula {shown(formula.text)} has too many turns to search them all, so a "
            f"feature narrower than {1 / PROBE_COUNT:.0e} may be missed. Give it as steps or as "
            "a table if it has one.",
            StudyWarning,
            stacklevel=2,
        )
    return found


@functools.cache
def _grid(intervals: int) -> Array:
    """Return uneven points, on which a fast periodic term cannot pass for a slow one."""
    jitter = np.random.default_rng(0).uniform(-0.25, 0.25, intervals - 1)
    return np.r_[0, np.arange(1, intervals) + jitter, intervals] / intervals


def _turns(term: Term, most_points: int) -> tuple[Array, Integers, Array]:
    """Return a grid that shows the term's turns, and the places in it where sign·|term| dips."""
    for intervals in (_GRID_SIZES[0], *(each for each in _GRID_SIZES[1:] if each <= most_points)):
        grid = _grid(intervals)
        size = np.abs(evaluate_along(term, grid))
        minima, maxima = _dips(size), _dips(-size)
        if minima.size * _POINTS_PER_TURN <= intervals:
            break
    return grid, np.r_[minima, maxima], np.repeat([1.0, -1.0], [minima.size, maxima.size])


def _dips(values: Array) -> Integers:
    """Return the places of the local minima, but not of those that are rounding error."""
    padded = np.r_[np.inf, values, np.inf]
    before, after = padded[:-2], padded[2:]
    with np.errstate(invalid="ignore"):
        is_noise = np.maximum(before, after) - values < 1e-14 * np.abs(values)
    return np.flatnonzero((values < before) & (values <= after) & ~is_noise)


def _zoom(term: Term, signs: Array, low: Array, high: Array) -> Array:
    """Narrow each bracket onto the point where sign·|term| is least."""
    rows = np.arange(low.size)
    for _ in range(_ZOOMS):
        x = low[:, None] + (high - low)[:, None] * _ZOOM
        best = np.argmin(signs[:, None] * np.abs(evaluate_along(term, x)), axis=1)
        low, high = x[rows, np.maximum(best - 1, 0)], x[rows, np.minimum(best + 1, _ZOOM.size - 1)]
    return x[rows, best]
