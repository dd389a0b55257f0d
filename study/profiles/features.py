"""Where a formula may hide a feature too narrow for any grid of samples.

A spike such as exp(-1e20*(x - c)**2) is invisible from outside, but its inner term x - c is a
straight line with a root at c. So the search looks at the inner terms, not at the formula.
"""

import itertools

import numpy as np

from study.arrays import Array
from study.profiles.formula import Formula, Term, evaluate, switching_terms

_GRID = np.linspace(0, 1, 2049)
_ZOOM = np.linspace(0, 1, 17)
_MOST_TERMS = 200
_MOST_PER_TERM = 64


def suspect_points(formula: Formula) -> Array:
    """Return the zeros and extrema of the formula's inner terms, to the last digit."""
    terms = itertools.islice(switching_terms(formula.term), _MOST_TERMS)
    return np.unique(np.concatenate([np.empty(0), *map(_zeros_and_extrema, terms)]))


def _zeros_and_extrema(term: Term) -> Array:
    values = evaluate(term, {"x": _GRID})
    if values.ndim == 0:
        return np.empty(0)
    size = np.abs(values)
    found = []
    for sign in (1, -1):
        padded = np.r_[np.inf, sign * size, np.inf]
        dips = np.flatnonzero((padded[1:-1] < padded[:-2]) & (padded[1:-1] <= padded[2:]))
        dips = dips[:_MOST_PER_TERM]
        low, high = _GRID[np.maximum(dips - 1, 0)], _GRID[np.minimum(dips + 1, _GRID.size - 1)]
        found.append(_zoom(term, sign, low, high))
    return np.concatenate(found)


def _zoom(term: Term, sign: int, low: Array, high: Array) -> Array:
    """Narrow each bracket onto the point where sign·|term| is least."""
    rows = np.arange(low.size)
    for _ in range(17):
        x = low[:, None] + (high - low)[:, None] * _ZOOM
        best = np.argmin(sign * np.abs(evaluate(term, {"x": x})), axis=1)
        low, high = x[rows, np.maximum(best - 1, 0)], x[rows, np.minimum(best + 1, _ZOOM.size - 1)]
    return x[rows, best]
