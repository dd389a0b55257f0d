"""The least and greatest value of each case's profile, without storing the profile."""

import numpy as np

from study.arrays import Array
from study.profiles.bases import Basis
from study.solver.lane_kernels import LaneKernel
from study.solver.lanes import by_case, cases_at_once, gather, scatter, scratch, where

_PARTS = 8
_MOST_REFINEMENTS = 8


def least_values(basis: Basis, coefficients: Array) -> Array:
    """Return each profile's least value on the grid, or between its points if the sign is in doubt.

    So the result is positive only for a profile that is positive everywhere, to rounding error.
    """
    least = value_ranges(basis.on_grid, coefficients)[0]
    sags = (np.abs(coefficients) * basis.sag).sum(axis=1)
    for case in np.flatnonzero((least > 0) & (least <= sags)):
        least[case] = _least_between_points(basis, coefficients[case], sags[case])
    return least


def _least_between_points(basis: Basis, a: Array, sag: float) -> float:
    """Cut up every interval that may hold a negative value, until one does or none can."""
    x, least = basis.grid[None], np.inf
    for _ in range(_MOST_REFINEMENTS):
        values = (basis(x) @ a).reshape(x.shape)
        least = min(least, values.min())
        doubtful = np.minimum(values[:, :-1], values[:, 1:]) <= sag
        if least <= 0 or not doubtful.any():
            break
        x = np.linspace(x[:, :-1][doubtful], x[:, 1:][doubtful], _PARTS + 1, axis=1)
        sag /= _PARTS**2
    return least


def value_ranges(
    functions: Array, coefficients: Array, less: Array | None = None
) -> tuple[Array, Array]:
    """Return the extremes of `coefficients @ functions − less` for functions (m, point)."""
    extremes = np.empty((2, len(coefficients)))
    _fill_ranges(
        np.ascontiguousarray(functions),
        np.ascontiguousarray(coefficients),
        np.zeros(functions.shape[1]) if less is None else np.ascontiguousarray(less),
        extremes,
        scratch(len(functions)),
        operations=len(coefficients) * functions.size,
    )
    return extremes[0], extremes[1]


@LaneKernel
def _fill_ranges(
    functions: Array, coefficients: Array, less: Array, extremes: Array, room: Array
) -> None:
    a = by_case(room)
    for first in range(0, coefficients.shape[0], cases_at_once()):
        for m in range(functions.shape[0]):
            a[m] = gather(coefficients[:, m], first)
        low, high = 0.0, 0.0
        for i in range(less.size):
            value = -less[i]
            for m in range(functions.shape[0]):
                value += functions[m, i] * a[m]
            low = where(value < low, value, low) if i else value
            high = where(value > high, value, high) if i else value
        scatter(extremes[0], first, low)
        scatter(extremes[1], first, high)
