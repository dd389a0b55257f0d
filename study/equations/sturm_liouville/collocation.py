"""The paper's discretisation for its forward solver: the 201 points of `cheb(200)`."""

import numpy as np

from study.arrays import Array

_INTERVALS = 200


def chebyshev_derivative() -> tuple[Array, Array]:
    """Return the Chebyshev points of [0, 1] in increasing order, and d/dx on them as a matrix."""
    z = -np.cos(np.pi * np.arange(_INTERVALS + 1) / _INTERVALS)
    signs = np.r_[2.0, np.ones(_INTERVALS - 1), 2.0] * (-1.0) ** np.arange(z.size)
    derivative = 2 * np.outer(signs, 1 / signs) / (z[:, None] - z + np.eye(z.size))
    derivative -= np.diag(derivative.sum(axis=1))
    return (z + 1) / 2, derivative
