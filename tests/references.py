"""Expected values from outside the package: published tables, closed forms, other solvers."""

import json
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.optimize import brentq
from scipy.special import roots_legendre

_DATA = json.loads(Path(__file__).with_name("spectra.json").read_text())
PAPER = _DATA["paper"]
SPECTRA = {name: each for name, each in _DATA["computed"].items() if name != "source"}
RHO1 = np.array([1, 0.3, 0.2, 0.15, -0.1, -0.05, 0.02])
X = (np.arange(4000) + 0.5) / 4000


def spectrum(name, count, ends="dirichlet"):
    return np.array(SPECTRA[name][ends][:count])


def cosine_series(coefficients, x):
    return np.cos(2 * np.pi * np.outer(x, np.arange(len(coefficients)))) @ coefficients


def rho2(x):
    return 1 + (x - 0.5) ** 2


def rho3(x):
    return 1 - 0.3 * np.exp(-20 * (x - 0.5) ** 2)


def rho4(x):
    return np.where((x > 0.3) & (x < 0.7), 1.1, 1.0)


def l2_error(fit, density):
    return np.sqrt(np.mean((fit.density(X) - density(X)) ** 2))


def step_spectrum(breaks, values, count, ends="dirichlet"):
    """Return a piecewise constant string's eigenvalues, from its exact transfer matrices."""
    widths = np.diff([0, *breaks, 1])

    def at_right_end(frequency):
        u, slope = (1.0, 0.0) if ends == "neumann" else (0.0, 1.0)
        for width, value in zip(widths, values, strict=True):
            k = frequency * np.sqrt(value)
            cos, sin = np.cos(k * width), np.sin(k * width)
            u, slope = u * cos + slope * sin / k, slope * cos - u * k * sin
        return u if ends == "dirichlet" else slope

    highest = np.pi * (count + len(values) + 1) / (widths @ np.sqrt(values))
    grid = np.linspace(1e-3, highest, 400 * count)
    signs = np.sign(at_right_end(grid))
    changes = np.flatnonzero(signs[1:] != signs[:-1])[:count]
    return np.array([brentq(at_right_end, grid[i], grid[i + 1], xtol=1e-14) for i in changes]) ** 2


def bead_spectrum(breaks, values, count, ends):
    """Bisect on the number of zeros, so that no pair of close eigenvalues is passed over."""
    wanted = np.arange(1, count + 1) + (ends == "neumann")

    def is_above(frequency):
        u = np.full(count, float(ends == "neumann"))
        slope, zeros = 1 - u, np.zeros(count)
        for width, value in zip(np.diff([0, *breaks, 1]), values, strict=True):
            k = frequency * np.sqrt(max(value, 1e-80))
            cos, sin = np.cos(k * width), np.sin(k * width)
            phase = np.arctan2(k * u, slope) + k * width
            u, slope = u * cos + slope * sin / k, slope * cos - u * k * sin
            size = np.copysign(np.hypot(u, slope), u)
            u, slope = u / size, slope / size
            zeros += np.rint((phase - np.arctan2(k * u, slope)) / np.pi)
        return zeros + ((ends != "dirichlet") & (slope < 0)) >= wanted

    low, high = np.full(count, 1e-9), np.full(count, 1e12)
    for _ in range(60):
        middle = np.sqrt(low * high)
        above = is_above(middle)
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return low * high


def stiff_spectrum(density, count, stiffness, size=400):
    """Return a stiff string's eigenvalues by Galerkin's method in sines, for a smooth density."""
    z, weights = roots_legendre(3 * size)
    x, n = (z + 1) / 2, np.arange(1, size + 1)[:, None]
    modes = np.sin(np.pi * n * x) / (np.pi * n * np.sqrt(1 + stiffness * n**2))
    return 1 / np.linalg.eigvalsh(modes * weights * density(x) @ modes.T)[: -count - 1 : -1]


def stiff_bead_spectrum(place, mass, count, stiffness):
    """Return those of a unit string with a point mass: where λ·mass·G(place, place) is 1."""
    n = np.arange(1, 200_000)
    poles, weights = (np.pi * n) ** 2 * (1 + stiffness * n**2), 2 * np.sin(np.pi * n * place) ** 2

    def excess(value):
        return value * mass * np.sum(weights / (poles - value)) - 1

    ends = np.r_[0, poles[:count]]
    return np.array([brentq(excess, a * (1 + 1e-13), b * (1 - 1e-13)) for a, b in pairwise(ends)])
