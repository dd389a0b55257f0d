"""The least and greatest value of each case's profile, without storing the profile."""

import numpy as np

from study.arrays import Array
from study.profiles.bases import Basis
from study.solver.compiled import compiled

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
        functions, coefficients, np.zeros(functions.shape[1]) if less is None else less, extremes
    )
    return extremes[0], extremes[1]


@compiled
def _fill_ranges(functions: Array, coefficients: Array, less: Array, extremes: Array) -> None:
    values = np.empty(less.size)
    for case in range(coefficients.shape[0]):
        for i in range(values.size):
            values[i] = -less[i]
        for m in range(functions.shape[0]):
            coefficient = coefficients[case, m]
            for i in range(values.size):
                values[i] += coefficient * functions[m, i]
        low = high = values[0]
        for i in range(values.size):
            low = values[i] if values[i] < low else low
            high = values[i] if values[i] > high else high
        extremes[0, case], extremes[1, case] = low, high
