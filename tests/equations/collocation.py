"""Chebyshev collocation on [0, 1] with fixed ends, after Trefethen's Spectral Methods in MATLAB."""

import numpy as np


def second_derivative(points):
    """Return the inner nodes, and the matrix of d²/dx² on them."""
    x = (1 - np.cos(np.pi * np.arange(points + 1) / points)) / 2
    signs = np.r_[2, np.ones(points - 1), 2] * (-1.0) ** np.arange(points + 1)
    first = np.outer(signs, 1 / signs) / (x[:, None] - x + np.eye(points + 1))
    first -= np.diag(first.sum(axis=1))
    return x[1:-1], (first @ first)[1:-1, 1:-1]
