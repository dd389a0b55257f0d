"""The polynomial families P_n, each with P_n(0) = 0, from one three-term recurrence.

    p_{n+1} = (slope·x + offset) p_n − previous·p_{n−1},

from quadratics p₁ and p₂. P_n is p_n, or (p_n − p_n(0))/n for the centred family. Expanding them
in powers of x would lose every digit.

Step by step the recurrence is serial. But with `previous` 0 or 1 it also holds in strides,

    p_{n+L} = V_L p_n − previous·p_{n−L},    V_1 = slope·x + offset,    V_{2L} = V_L² − 2·previous,

so L values come at once, and L doubles as the table grows.
"""

from typing import NamedTuple

import numpy as np

from study.arrays import Array
from study.solver.compiled import compiled, inlined

Quadratic = tuple[float, float, float]


class Family(NamedTuple):
    """`first` and `second` are the coefficients of 1, x and x² in p₁ and p₂."""

    first: Quadratic
    second: Quadratic
    slope: float
    offset: float
    previous: float


FAMILIES = {
    "chebyshev": Family((0.0, 1.0, 0.0), (0.0, -1.0, 2.0), 4.0, -2.0, 1.0),  # x T_{n−1}(2x − 1)
    "centred": Family((-1.0, 2.0, 0.0), (1.0, -8.0, 8.0), 4.0, -2.0, 1.0),  # T_n(2x − 1)
    "monomial": Family((0.0, 1.0, 0.0), (0.0, 0.0, 1.0), 1.0, 0.0, 0.0),
}


class Polynomials(NamedTuple):
    """The polynomials of degrees 1, 1 + step, … up to `degree`."""

    family: str
    degree: int
    step: int

    @property
    def rows(self) -> int:
        return (self.degree - 1) // self.step + 1

    @property
    def oscillate(self) -> bool:
        """Whether the polynomials swing up and down on [0, 1], as all but the monomials do."""
        return FAMILIES[self.family].previous != 0

    @property
    def divisors(self) -> Array:
        """What each p_n′ is divided by to give P_n′."""
        degrees = np.arange(1.0, self.degree + 1, self.step)
        return degrees if self.family == "centred" else np.ones(self.rows)

    def sums(self, x: Array) -> Array:
        """Return Σ_j P_n(x_j), shape (case, n)."""
        return self.linearize(x, np.empty((len(x), 0, x.shape[1])))[:, 0]

    def linearize(self, x: Array, gradients: Array, out: Array | None = None) -> Array:
        """Return (case, m + 1, n): Σ_j P_n′(x_j) ∂x_j/∂a_m for each m, and then Σ_j P_n(x_j)."""
        system = np.empty((len(x), gradients.shape[1] + 1, self.rows)) if out is None else out
        x, gradients = np.ascontiguousarray(x), np.ascontiguousarray(gradients)
        _fill_traces(*FAMILIES[self.family], self.step, x, gradients, system)
        return self.centre(system, x.shape[1])

    def centre(self, system: Array, terms: int) -> Array:
        """Turn sums of `terms` values of p_n, and their derivatives, into those of P_n."""
        if self.family == "centred":
            degrees = self.divisors
            system[..., -1, :] -= terms * (1 - 2 * (degrees % 2))
            system /= degrees
        return system

    def emphasis(self, x: Array) -> Array:
        """Return about how strongly the sums respond to a relative change in each x."""
        envelope = np.sqrt(x / np.maximum(1 - x, 0.01))
        return envelope if self.family == "centred" else x * envelope


@compiled
def _fill_traces(
    first: Quadratic,
    second: Quadratic,
    slope: float,
    offset: float,
    previous: float,
    step: int,
    points: Array,
    gradients: Array,
    system: Array,
) -> None:
    terms, rows, count = gradients.shape[1], system.shape[2], points.shape[1]
    degree = max(2, 1 + (rows - 1) * step)
    values, rates, totals = np.empty(degree), np.empty(degree), np.empty(degree)
    table = np.empty((count if terms else 0, rows))
    for case in range(points.shape[0]):
        for n in range(degree):
            totals[n] = 0.0
        for j in range(count):
            x = points[case, j]
            own = table[j] if terms and rows == degree else rates
            for n, (constant, linear, square) in enumerate((first, second)):
                values[n], own[n] = constant + x * (linear + x * square), linear + 2 * x * square
            _extend(values, own, slope * x + offset, slope, previous, terms > 0)
            for n in range(degree):
                totals[n] += values[n]
            if terms and rows != degree:
                for row in range(rows):
                    table[j, row] = rates[row * step]
        for row in range(rows):
            system[case, terms, row] = totals[row * step]
        if terms:
            np.dot(gradients[case], table, system[case, :terms])


@inlined
def _extend(
    values: Array,
    rates: Array,
    factor: float,
    factor_rate: float,
    previous: float,
    with_rates: bool,
) -> None:
    """Fill p_n and p_n′ from their first two entries."""
    known, stride = 2, 1
    while known < values.size:
        new, last, older = values[known:], values[known - stride :], values[known - 2 * stride :]
        count = min(stride, new.size)
        for n in range(count):
            new[n] = factor * last[n] - previous * older[n]
        if with_rates:
            rate, last_rate = rates[known:], rates[known - stride :]
            older_rate = rates[known - 2 * stride :]
            for n in range(count):
                rate[n] = factor * last_rate[n] + factor_rate * last[n] - previous * older_rate[n]
        known += stride
        if known == 4 * stride:
            factor, factor_rate = factor * factor - 2 * previous, 2 * factor * factor_rate
            stride *= 2
