"""A membrane's eigenvalues by methods that the package does not use."""

import numpy as np
from scipy.linalg import eigh
from scipy.optimize import brentq
from scipy.special import j1

from tests.equations.collocation import second_derivative


def uniform(count, aspect):
    i, j = np.mgrid[1:220, 1:220]
    return np.sort(np.pi**2 * (i**2 + (j / aspect) ** 2), axis=None)[:count]


def collocation(density, count, aspect, points=28):
    x, second = second_derivative(points)
    one = np.eye(x.size)
    laplacian = np.kron(second, one) + np.kron(one, second) / aspect**2
    values = np.linalg.eigvals(-laplacian / density(x[:, None], aspect * x).reshape(-1, 1))
    return np.sort(values.real)[:count]


def two_strips(count, aspect, place, left, right):
    """For a density that jumps at x = place, y separates and each strip has a closed form."""

    def mismatch(value, j):
        k, m = (np.sqrt(value * rho - (j * np.pi / aspect) ** 2 + 0j) for rho in (left, right))
        s, t = k * place, m * (1 - place)
        return (np.sin(s) / k * np.cos(t) + np.cos(s) * np.sin(t) / m).real

    grid, found = np.linspace(1, 600, 6000), []
    for j in range(1, 12):
        signs = np.sign(mismatch(grid, j))
        for i in np.flatnonzero(signs[1:] != signs[:-1]):
            found.append(brentq(mismatch, grid[i], grid[i + 1], (j,), 1e-13))
    return np.sort(found)[:count]


def central_disc(count, aspect, radius, height, modes=60):
    """Sines, with the disc's exact Fourier transform. The error is about 1e-5."""
    found = []
    for first_i, first_j in np.ndindex(2, 2):
        i, j = np.mgrid[1 + first_i : modes : 2, 1 + first_j : modes : 2].reshape(2, -1)
        mass = np.eye(i.size)
        for s, t in np.ndindex(2, 2):
            p, q = i[:, None] + (2 * s - 1) * i, j[:, None] + (2 * t - 1) * j
            turn = np.maximum(np.pi * radius * np.hypot(p, q / aspect), 1e-9)
            signs = (-1.0) ** (s + t + p // 2 + q // 2)
            mass += height * signs * 2 * np.pi * radius**2 * j1(turn) / turn / aspect
        roots = np.pi * np.hypot(i, j / aspect)
        found.append(1 / eigh(mass / roots / roots[:, None], eigvals_only=True)[-count:])
    return np.sort(found, axis=None)[:count]


def series(table, aspect):
    """Return Σ table[p, q] cos 2πpx · cos(2πqy/aspect) as a function."""

    def density(x, y):
        return sum(
            a * np.cos(2 * np.pi * p * x) * np.cos(2 * np.pi * q * y / aspect)
            for (p, q), a in np.ndenumerate(table)
        )

    return density


def random_table(random, size):
    """Return coefficients that vary by ±50% about 1."""
    table, shares = random.standard_normal((size, size)), np.linspace(0, 0.5, 101)
    table[0, 0] = 0
    table *= 0.5 / np.abs(series(table, 1)(shares[:, None], shares)).max()
    table[0, 0] = 1
    return table
