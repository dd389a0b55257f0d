"""What one would write for a damped string without this package, which it does not use.

It is `least_squares`, with its finite differences, around Chebyshev collocation.
"""

import functools

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

Array = NDArray[np.float64]
Pairs = NDArray[np.complex128]
# The fewest with which 7 pairs of a damping near 1.5 + 0.5 cos 2πx are accurate to about 1e-9.
_INTERVALS = 38


def damped_fit(data: Pairs, intervals: int = _INTERVALS) -> Array:
    """Return K cosine coefficients from K pairs, listed as `study.eigenvalues` lists them.

    For the same accuracy, a random series of ±90% needs 48 `intervals` at a mean of 1, 52 at 3, and
    58 at 7 or 12.
    """
    count = data.size // 2

    def misfit(a: Array) -> Array:
        apart = _lowest_pairs(a, count, intervals) - data
        return np.r_[apart.real, apart.imag]

    return least_squares(misfit, -data[-2:].real.mean() * np.eye(count)[0]).x


def _lowest_pairs(a: Array, count: int, intervals: int) -> Pairs:
    """Return the lowest pairs of a cosine series: real ones from the outside in, then the rest."""
    second, cosines = _collocation(a.size, intervals)
    size = len(second)
    matrix = np.block([[np.zeros((size, size)), np.eye(size)], [second, np.diag(-2 * cosines @ a)]])
    values = np.linalg.eigvals(matrix)
    real, upper = np.sort(values[values.imag == 0]), values[values.imag > 0]
    half, upper = real.size // 2, upper[np.argsort(upper.imag)]
    pairs = np.column_stack([np.r_[real[::-1][:half], upper], np.r_[real[:half], upper.conj()]])
    return pairs[:count].ravel()


@functools.cache
def _collocation(terms: int, intervals: int) -> tuple[Array, Array]:
    """Return d²/dx² and the cosines on the interior Chebyshev points of [0, 1]."""
    k = np.arange(intervals + 1)
    x = (1 + np.cos(np.pi * k / intervals)) / 2
    weights = np.where(k % intervals, 1.0, 2.0) * (-1.0) ** k
    first = weights[:, None] / weights / (x[:, None] - x + np.eye(k.size))
    first -= np.diag(first.sum(axis=1))
    return (first @ first)[1:-1, 1:-1], np.cos(2 * np.pi * np.outer(x[1:-1], np.arange(terms)))
