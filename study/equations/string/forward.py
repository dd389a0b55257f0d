"""Eigenvalues to a relative error of 1e-9, from spectral elements that end on every feature.

The degree rises until two results agree, so the error is estimated, not assumed.
"""

import numpy as np
import scipy.linalg
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from study.arrays import Array
from study.equations.string.elements import Elements
from study.profiles.panels import AccuracyError
from study.profiles.profile import Profile
from study.profiles.quadrature import subdivide
from study.settings.boundaries import DIRICHLET, NEUMANN

_AGREEMENT = 2e-10
_RADIANS_PER_ELEMENT = 10
_LARGEST_DENSE = 500


def accurate_eigenvalues(density: Profile, count: int, ends: str) -> Array:
    """Return the lowest `count` non-zero eigenvalues, or raise `AccuracyError`."""
    panels = density.panels
    travel = np.sqrt(panels.upper_bounds()) * np.diff(panels.edges)
    frequency = np.pi * (count + 1) / _travel_time(density)
    previous, change = None, np.inf
    # Panels far narrower than a wavelength, as in a long table, need only a low degree.
    degrees = (4, 6, 9, 13, 18) if travel.size > 40 * count + 100 else (16, 20, 26, 34)
    for degree in degrees:
        radians = _RADIANS_PER_ELEMENT if degrees[0] > 4 else 0.1
        edges = subdivide(panels.edges, frequency * travel / radians)
        current = _solve(
            density, Elements(edges, degree, degree + 9, ends == DIRICHLET), count, ends
        )
        if previous is not None:
            change = np.abs(current / previous - 1).max()
            if change <= _AGREEMENT:
                return current
        previous = current
    raise AccuracyError(
        f"the first {count} eigenvalues of this density cannot be computed to an accuracy of "
        f"1e-9: the estimated relative error is {change:.1e}. Ask for fewer, or lower its contrast."
    )


def _travel_time(density: Profile) -> float:
    elements = Elements(density.panels.edges, 1, 12, False)
    return float(elements.weights @ np.sqrt(np.maximum(density(elements.x), 0)))


def _solve(density: Profile, elements: Elements, count: int, ends: str) -> Array:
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
        operator = LinearOperator(
            (size, size), lambda v: mass_times(v.reshape(1, -1))[0], dtype=float
        )
        start = np.random.default_rng(0).standard_normal(size)
        try:
            _, vectors = eigsh(operator, count, which="LA", v0=start, tol=1e-12)
        except ArpackError as error:
            raise AccuracyError(
                f"the eigenvalues did not reach an accuracy of 1e-9: {error}"
            ) from None
    # A Rayleigh quotient is a sum of squares, so even a high mode keeps its relative accuracy.
    quotients = [displacements(vector[None])[0] ** 2 @ masses for vector in vectors.T]
    return np.sort(1 / (total * np.array(quotients)))
