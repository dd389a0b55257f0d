"""Eigenvalues of −u″ + qu = λu by methods that the package does not use."""

import numpy as np
import scipy.linalg
from numpy.polynomial import legendre
from scipy.optimize import brentq
from scipy.special import airy, roots_legendre

# Paine, de Hoog and Anderssen, Computing 26 (1981), 123-139: their two problems on [0, π] with
# Dirichlet ends, moved to [0, 1]. The digits beyond theirs are from two independent solvers.
PAINE = {
    "pi**2*exp(pi*x)": np.pi**2 * np.array([4.89666938, 10.04518989, 16.01926725, 23.26627094]),
    "pi**2/(pi*x + 0.1)**2": np.pi**2
    * np.array([1.51986582, 4.94330982, 10.28466265, 17.55995775]),
}


def galerkin_spectrum(function, count, ends="dirichlet"):
    """Return the lowest eigenvalues of a smooth potential, by Legendre-Galerkin.

    They are good to about 1e-14·max(|λ|, max |q|). The basis is the integrals of the Legendre
    polynomials, and each eigenvalue is its vector's Rayleigh quotient.
    """
    size = 2 * count + 120
    z = roots_legendre(2 * size)[0]
    # Christoffel's sum gives the weights to more digits than SciPy does.
    weights = 1 / (legendre.legvander(z, z.size - 1) ** 2 @ (2 * np.arange(z.size) + 1))
    q = function((z + 1) / 2) + np.zeros_like(z)
    polynomials, n = legendre.legvander(z, size), np.arange(1, size)
    values = (polynomials[:, 2:] - polynomials[:, :-2]) / (2 * np.sqrt(2 * n + 1))
    slopes = polynomials[:, 1:-1] * np.sqrt(2 * n + 1)
    if ends != "dirichlet":
        values, slopes = np.c_[values, (z + 1) / 2], np.c_[slopes, np.ones_like(z)]
    if ends == "neumann":
        values, slopes = np.c_[values, np.ones_like(z)], np.c_[slopes, np.zeros_like(z)]
    mass = (values.T * weights) @ values
    energy = (slopes.T * weights) @ slopes + (values.T * weights * (q - q.min() + 1)) @ values
    vectors = scipy.linalg.eigh(mass, energy)[1][:, ::-1][:, :count]
    u, du = values @ vectors, slopes @ vectors
    return np.sort((weights @ du**2 + (weights * q) @ u**2) / (weights @ u**2))


def step_spectrum(breaks, values, count, ends="dirichlet"):
    """Return a piecewise constant potential's eigenvalues, from its exact transfer matrices."""
    widths = np.diff([0, *breaks, 1])

    def at_right_end(eigenvalue):
        u, slope = (1.0, 0.0) if ends == "neumann" else (0.0, 1.0)
        for width, value in zip(widths, values, strict=True):
            k = np.sqrt(eigenvalue - value + 0j)
            cos, sin_over_k = np.cos(k * width).real, width * np.sinc(k * width / np.pi).real
            u, slope = u * cos + slope * sin_over_k, slope * cos - u * (k * k).real * sin_over_k
        return u if ends == "dirichlet" else slope

    wide = np.array(values)[widths > 1e-3]
    floor = wide.min() - 1 - np.sum(widths * np.maximum(wide.min() - np.array(values), 0)) ** 2
    floor = max(2 * floor - wide.min(), min(values) - 1)
    return _roots(at_right_end, floor, wide.max() + (np.pi * (count + 2)) ** 2, 800 * count)[:count]


def airy_spectrum(slope, count, ends="dirichlet"):
    """Return the eigenvalues of q = slope·x, for a positive slope, from the Airy functions."""
    scale = np.cbrt(slope)

    def determinant(eigenvalue):
        left, right = (airy(scale * (x - eigenvalue / slope)) for x in (0, 1))
        i, j = int(ends == "neumann"), int(ends != "dirichlet")
        return left[i] * right[2 + j] - left[2 + i] * right[j]

    return _roots(determinant, 0, slope + (np.pi * (count + 1)) ** 2, 20 * count)[:count]


def _roots(function, low, high, points):
    grid = low + np.linspace(0, np.sqrt(high - low), points) ** 2
    signs = np.sign(function(grid))
    changes = np.flatnonzero(signs[1:] != signs[:-1])
    return np.array([brentq(function, grid[i], grid[i + 1], xtol=1e-14) for i in changes])
