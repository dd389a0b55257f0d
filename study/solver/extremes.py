"""The least and greatest value of each case's profile, without storing the profile."""

import numpy as np

from study.arrays import Array
from study.solver.compiled import compiled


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
