"""Eigenvalues to a relative error of 1e-9, from spectral elements that end on every feature.

The degree rises until two results agree, so the error is estimated, not assumed. Elements are
exact to rounding for the few modes of an ordinary density. Many modes, many panels and beads are
left to shooting.
"""

import numpy as np
import scipy  # which loads its parts on first use

from study.arrays import Array
from study.equations.string.elements import Elements
from study.equations.sturm_liouville.doubts import HARMLESS_DOUBT
from study.profiles.profile import Profile
from study.profiles.quadrature import subdivide
from study.settings.boundaries import DIRICHLET, NEUMANN

_AGREEMENT = 2e-10
_RADIANS_PER_ELEMENT = 10
_LARGEST_DENSE = 500
_DEGREES = (16, 20, 26, 34)
_MOST_MODES = 100
_MOST_PANELS = 140
# ∫ρ/(∫√ρ)², which is 1 for the uniform string and 1/width for a bead.
_MOST_CONCENTRATION = 30


def accurate_eigenvalues(density: Profile, count: int, ends: str) -> Array:
    """Return the lowest `count` non-zero eigenvalues, or raise `AccuracyError`."""
    if (
        _suits_elements(density, count)
        and (found := _element_eigenvalues(density, count, ends)) is not None
    ):
        return found
    from study.equations.string.shooting import shot_eigenvalues  # which needs numba

    return shot_eigenvalues(density, count, ends)


def _suits_elements(density: Profile, count: int) -> bool:
    panels = density.panels
    if count > _MOST_MODES or len(panels.series) > _MOST_PANELS:
        return False
    spread_mass = _travel_time(density) ** 2
    return bool(
        panels.upper_bounds() @ np.diff(panels.edges) <= _MOST_CONCENTRATION * spread_mass
        and panels.doubts[:, 1].sum() <= HARMLESS_DOUBT * spread_mass
    )


def _element_eigenvalues(density: Profile, count: int, ends: str) -> Array | None:
    """Return the eigenvalues, or None if no two degrees agree."""
    panels = density.panels
    travel = np.sqrt(panels.upper_bounds()) * np.diff(panels.edges)
    frequency = np.pi * (count + 1) / _travel_time(density)
    edges = subdivide(panels.edges, frequency * travel / _RADIANS_PER_ELEMENT)
    previous = None
    for degree in _DEGREES:
        current = _solve(
            density, Elements(edges, degree, degree + 9, ends == DIRICHLET), count, ends
        )
        if current is None:
            return None
        if previous is not None and np.abs(current / previous - 1).max() <= _AGREEMENT:
            return current
        previous = current
    return None


def _travel_time(density: Profile) -> float:
    elements = Elements(density.panels.edges, 1, 12, False)
    return float(elements.weights @ np.sqrt(np.maximum(density(elements.x), 0)))


def _solve(density: Profile, elements: Elements, count: int, ends: str) -> Array | None:
    masses = elements.weights * np.maximum(density(elements.x), 0)
    total = masses.sum()
    masses /= total

    def displacements(slopes: Array) -> Array:
        u = elements.values(slopes)
        return u - (u @ masses)[:, None] if ends == NEUMANN else u

    def mass_times(slopes: Array) -> Array:
        return elements.adjoint(displacements(slopes) * masses)

    size = elements.size
    if size <= max(_LARGEST_DENSE, 10 * count):
        top = (size - count, size - 1)
        _, vectors = scipy.linalg.eigh(mass_times(np.eye(size)), subset_by_index=top)
    else:
        from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

        operator = LinearOperator(
            (size, size), lambda v: mass_times(v.reshape(1, -1))[0], dtype=float
        )
        start = np.random.default_rng(0).standard_normal(size)
        try:
            _, vectors = eigsh(operator, count, which="LA", v0=start, tol=1e-12)
        except ArpackError:
            return None
    # A Rayleigh quotient is a sum of squares, so even a high mode keeps its relative accuracy.
    quotients = [displacements(vector[None])[0] ** 2 @ masses for vector in vectors.T]
    return np.sort(1 / (total * np.array(quotients)))
