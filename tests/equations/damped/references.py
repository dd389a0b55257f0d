"""A damped string's eigenvalues by methods that the package does not use."""

import numpy as np
from scipy.optimize import newton

from tests.equations.collocation import second_derivative


def constant_pairs(a, count, fewer_half_waves=0):
    root = np.sqrt(a * a - (np.pi * (np.arange(1, count + 1) - fewer_half_waves)) ** 2 + 0j)
    return np.column_stack([-a + root, -a - root]).ravel()


def collocation(damping, points=70):
    """Return all the eigenvalues of Chebyshev collocation with fixed ends."""
    x, second = second_derivative(points)
    zero, one = np.zeros(second.shape), np.eye(x.size)
    return np.linalg.eigvals(np.block([[zero, one], [second, -2 * np.diag(damping(x))]]))


def characteristic(value, breaks, levels):
    """Return u(1) of the solution with u(0) = 0 and u′(0) = 1, under steps of damping."""
    u, v = 0, 1
    for width, a in zip(np.diff([0, *breaks, 1]), levels, strict=True):
        k = np.sqrt(value * value + 2 * a * value + 0j)
        cosh, sinh = np.cosh(k * width), np.sinh(k * width)
        u, v = cosh * u + sinh / k * v, k * sinh * u + cosh * v
    return u


def nearest_roots(values, breaks, levels):
    found = [
        newton(characteristic, each + 0j, args=(breaks, levels), x1=each + 1e-6) for each in values
    ]
    return np.array(found)


def roots_inside(left, height, breaks, levels):
    """Count the eigenvalues with left < Re λ < 1 and |Im λ| < height, by the argument principle."""
    corners = np.array([1, 1, left, left, 1]) + 1j * height * np.array([-1, 1, 1, -1, -1])
    path = np.linspace(corners[:-1], corners[1:], 20_000).T.ravel()
    angles = np.unwrap(np.angle(characteristic(path, breaks, levels)))
    return round((angles[-1] - angles[0]) / (2 * np.pi))


def random_series(random, mean, terms=7):
    """Return cosine coefficients that vary by ±90% of their mean."""
    a = np.r_[0, random.standard_normal(terms - 1)]
    values = np.cos(2 * np.pi * np.outer(np.linspace(0, 0.5, 501), np.arange(terms))) @ a
    return mean * (np.eye(terms)[0] + 0.9 * a / np.abs(values).max())
