"""The traces' least-squares system, folded to a square however many the degrees are.

Gauss-Newton needs [J | r] only up to an orthogonal change of its rows. J = T Gᵀ, with the table
T[n, j] = P_n′(x_j) and G = ∂x/∂a. QR of T takes K⁴ operations, since the degree grows as K². But
if q_{n+1} = V q_n − q_{n−1}, then Christoffel and Darboux's sum telescopes,

    (V(x) − V(y)) Σ q_n(x) q_n(y) = [q_{n+1}(x) q_n(y) − q_n(x) q_{n+1}(y)] between the two ends,

and its derivative in x and y gives TᵀT in K² operations. Where the degree tells the points apart,
T's columns are nearly orthogonal, so Cholesky's factor of TᵀT is as accurate as QR's.

Otherwise QR takes J whole, or if that is too large to hold, folds it in a few thousand rows at a
time.
"""

import numpy as np
from numpy.polynomial import chebyshev
from scipy.linalg import solve_triangular

from study.arrays import Array
from study.settings.defaults import tries_closed_form
from study.solver.compiled import bare
from study.solver.polynomials import FAMILIES, Polynomials
from study.solver.trace_sums import rates_of

_MOST_HELD_ENTRIES = 2_000_000
_ROWS_AT_ONCE = 4096
# The least eigenvalue of TᵀT, scaled to a unit diagonal, at which its factor is trusted.
_LEAST_INDEPENDENCE = 3e-3


def folded_systems(polynomials: Polynomials, x: Array, gradients: Array, targets: Array) -> Array:
    """Return each case's [J | r], transposed, with as few rows as it has columns.

    `x` is (case, point), `gradients` (case, m, point) and `targets` (case, n).
    """
    cases, terms, points = gradients.shape
    systems, left = np.zeros((cases, terms + 1, terms + 1)), np.ones(cases, bool)
    is_short = terms * polynomials.rows <= _MOST_HELD_ENTRIES
    has_closed_form = tries_closed_form(polynomials.family, points * polynomials.rows)
    if is_short and not has_closed_form:
        return polynomials.triangles(x, gradients, targets)
    for case, residual in enumerate(polynomials.sums(x) - targets):
        own, rates = x[case], gradients[case]
        triangle = _by_christoffel_darboux(polynomials, own, residual) if has_closed_form else None
        if triangle is not None:
            system = _with_gradients(triangle, rates)
        elif is_short:
            continue
        else:
            system = _by_qr(polynomials, own, rates, residual)
        systems[case, :, : system.shape[1]], left[case] = system, False
    if left.any():
        systems[left] = polynomials.triangles(x[left], gradients[left], targets[left])
    return systems


def _with_gradients(triangle: Array, gradients: Array) -> Array:
    """Turn R of [T | r] into a system with no more rows than columns."""
    system = np.vstack([gradients @ triangle.T[:-1], triangle.T[-1]])
    return (
        system if len(triangle) <= len(system) else np.transpose(np.linalg.qr(system.T, mode="r"))
    )


def _by_christoffel_darboux(polynomials: Polynomials, x: Array, residual: Array) -> Array | None:
    """Return R of [T | r], or None if this way would lose digits."""
    squares, products, (values, rates) = rates_of(polynomials.recurrence, x, residual)
    stride = 2 * np.eye(1, polynomials.step + 1, polynomials.step)[0]
    factors = chebyshev.chebval(2 * x - 1, stride)
    slopes = 2 * chebyshev.chebval(2 * x - 1, chebyshev.chebder(stride))

    def between_the_ends(left: Array, right: Array) -> Array:
        """This spans every row but the first."""
        return (left.T * [1, -1, -1, 1]) @ right[[1, 0, 3, 2]]

    with np.errstate(all="ignore"):
        gaps = factors[:, None] - factors
        sums = between_the_ends(values, values) / gaps
        by_x = (between_the_ends(rates, values) - slopes[:, None] * sums) / gaps
        gram = (between_the_ends(rates, rates) + slopes * by_x - slopes[:, None] * by_x.T) / gaps
        lengths = np.sqrt(squares)
        gram = (gram + np.outer(rates[0], rates[0])) / np.outer(lengths, lengths)
    np.fill_diagonal(gram, 1)
    if not np.isfinite(gram).all() or np.linalg.eigvalsh(gram)[0] < _LEAST_INDEPENDENCE:
        return None
    lower, triangle = lengths[:, None] * np.linalg.cholesky(gram), np.zeros((x.size + 1,) * 2)
    along = solve_triangular(lower, products, lower=True, check_finite=False)
    triangle[:-1, :-1], triangle[:-1, -1] = lower.T, along
    triangle[-1, -1] = np.sqrt(np.maximum(residual @ residual - along @ along, 0))
    return triangle


def _by_qr(polynomials: Polynomials, x: Array, gradients: Array, residual: Array) -> Array:
    """Where T has fewer columns than J, it is T that is folded."""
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
    return _with_gradients(triangle, gradients) if folds_table else triangle.T


@bare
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
