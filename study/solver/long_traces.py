"""The trace fit where the degrees are too many to hold the Jacobian.

Gauss-Newton needs [J | r] only up to an orthogonal change of its rows. So the rows are made a few
thousand at a time, and QR folds each lot into one small triangle. J = T Gᵀ, with the table
T[n, j] = P_n′(x_j) and G = ∂x/∂a. Where T has fewer columns than J, it is T that is folded.
"""

import numpy as np

from study.arrays import Array
from study.solver.compiled import compiled
from study.solver.polynomials import FAMILIES, Polynomials

_ROWS_AT_ONCE = 4096


def folded_system(polynomials: Polynomials, x: Array, gradients: Array, residual: Array) -> Array:
    """Return one case's [J | r], transposed, with as few rows as it has columns.

    `x` is (point,), `gradients` (m, point) and `residual` (n,).
    """
    family, step = FAMILIES[polynomials.family], polynomials.step
    quadratics = np.array([family.first, family.second])
    values, rates = quadratics @ [x**0, x, x**2], quadratics @ [0 * x, x**0, 2 * x]
    factors = family.slope * x + family.offset
    folds_table = x.size <= len(gradients)
    columns = min(gradients.shape) + 1
    triangle, divisors = np.zeros((columns, columns)), polynomials.divisors[:, None]
    for first in range(0, residual.size, _ROWS_AT_ONCE):
        lot = slice(first, first + _ROWS_AT_ONCE)
        table = np.empty((residual[lot].size, x.size))
        _fill_rates(factors, family.slope, family.previous, step, values, rates, table)
        table /= divisors[lot]
        rows = np.column_stack([table if folds_table else table @ gradients.T, residual[lot]])
        triangle = np.asarray(np.linalg.qr(np.vstack([triangle, rows]), mode="r"))
    return np.vstack([gradients @ triangle.T[:-1], triangle.T[-1]]) if folds_table else triangle.T


@compiled
def _fill_rates(
    factors: Array,
    slope: float,
    previous: float,
    step: int,
    values: Array,
    rates: Array,
    table: Array,
) -> None:
    """Fill the table with every `step`th p_n′, and advance the two latest p_n and p_n′."""
    for row in range(table.shape[0]):
        for j in range(factors.size):
            table[row, j] = rates[0, j]
        for _ in range(step):
            for j in range(factors.size):
                value, rate = values[1, j], rates[1, j]
                values[1, j] = factors[j] * value - previous * values[0, j]
                rates[1, j] = factors[j] * rate + slope * value - previous * rates[0, j]
                values[0, j], rates[0, j] = value, rate
