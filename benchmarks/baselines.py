"""The baselines that every speed ratio is stated against.

`literal` is the paper's Algorithm 1 by matrix recurrences, with just enough continuation in the
degree to converge from a constant. `scipy_fit` is what one would write without the paper:
`least_squares` around a small collocation solver. `potential_fit` is the same for a potential.
None uses this package.
"""

import functools

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

Array = NDArray[np.float64]
_COLLOCATION_INTERVALS = 40
# The fewest with which 7 eigenvalues of 3 cos 2πx are accurate to 1e-9.
_POTENTIAL_INTERVALS = 25


def literal(data: Array, size: int = 15, degree: int = 300) -> Array:
    """Return as many cosine coefficients as there are eigenvalues, with the asymptotic tail."""
    count, t = data.size, 0.95 * data[0]
    i = np.arange(1, size + 1)
    apart, together = np.abs(i[:, None] - i), i[:, None] + i
    patterns = [
        (apart == 2 * m) * (2.0 if m == 0 else 1.0) - (together == 2 * m) for m in range(count)
    ]
    blocks = t * np.array(patterns) / (2 * np.pi**2 * np.outer(i, i))
    x = t / np.concatenate([data, data[-1] * (i[count:] / count) ** 2])
    target = np.cos(np.outer(np.arange(degree), np.arccos(2 * x - 1))) @ x
    a = np.zeros(count)
    a[0] = np.pi**2 / data[0]
    for stage in [*(n for n in (4, 8, 16, 32, 64, 128, 256) if n < degree), degree]:
        free = min(count, max(1, int(stage / 2.5)))
        steps, tolerance = (30, 1e-8) if stage == degree else (3, 1e-3)
        for _ in range(steps):
            traces, jacobian = _traces(a, blocks, stage)
            step = np.linalg.lstsq(jacobian[:, :free], target[:stage] - traces, rcond=None)[0]
            a[:free] += step
            if np.linalg.norm(step) < tolerance:
                break
    return a


def _traces(a: Array, blocks: Array, degree: int) -> tuple[Array, Array]:
    matrix = np.tensordot(a, blocks, 1)
    factor = 4 * matrix - 2 * np.eye(len(matrix))
    before, value = matrix, 2 * matrix @ matrix - matrix
    rate_before, rate = blocks, 2 * (blocks @ matrix + matrix @ blocks) - blocks
    traces, jacobian = np.empty(degree), np.empty((degree, a.size))
    traces[0], jacobian[0] = before.trace(), rate_before.trace(axis1=1, axis2=2)
    for n in range(1, degree):
        traces[n], jacobian[n] = value.trace(), rate.trace(axis1=1, axis2=2)
        rate_before, rate = rate, 4 * blocks @ value + factor @ rate - rate_before
        before, value = value, factor @ value - before
    return traces, jacobian


def scipy_fit(data: Array) -> Array:
    laplacian, cosines = collocation(data.size, _COLLOCATION_INTERVALS)

    def misfit(a: Array) -> Array:
        values = np.linalg.eigvals(laplacian / (cosines @ a)[:, None])
        return np.sort(values.real)[: data.size] / data - 1

    return least_squares(misfit, np.eye(data.size)[0]).x


def potential_fit(data: Array) -> Array:
    laplacian, cosines = collocation(data.size, _POTENTIAL_INTERVALS)

    def misfit(a: Array) -> Array:
        values = np.linalg.eigvals(laplacian + np.diag(cosines @ a))
        return np.sort(values.real)[: data.size] - data

    return least_squares(misfit, np.zeros(data.size)).x


@functools.cache
def collocation(count: int, intervals: int) -> tuple[Array, Array]:
    """Return −d²/dx² and the cosines on the interior Chebyshev points of [0, 1]."""
    k = np.arange(intervals + 1)
    x = (1 + np.cos(np.pi * k / k[-1])) / 2
    weights = np.where(k % k[-1], 1.0, 2.0) * (-1.0) ** k
    first = weights[:, None] / weights / (x[:, None] - x + np.eye(k.size))
    first -= np.diag(first.sum(axis=1))
    return -(first @ first)[1:-1, 1:-1], np.cos(2 * np.pi * np.outer(x[1:-1], np.arange(count)))
