"""What one would write for a damped string without this package, which it does not use.

It is `least_squares`, with its finite differences, around Chebyshev collocation.
"""

import functools

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

Array = NDArray[np.float64]
Pairs = NDArray[np.complex128]
# The fewest with which 7 pairs of a 7-term damping are accurate to about 1e-9.
_COLLOCATION_INTERVALS = 40


def damped_fit(data: Pairs) -> Array:
    """Return K cosine coefficients from K pairs, listed as `study.eigenvalues` lists them."""
    count = data.size // 2

    def misfit(a: Array) -> Array:
        apart = collocation_pairs(a, count) - data
        return np.r_[apart.real, apart.imag]

    return least_squares(misfit, -data[-2:].real.mean() * np.eye(count)[0]).x


def collocation_pairs(a: Array, count: int, intervals: int = _COLLOCATION_INTERVALS) -> Pairs:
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
