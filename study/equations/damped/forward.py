"""Eigenvalues of λ²u + 2aλu = u″, by polynomial elements that end on the damping's jumps.

All eigenvalues of the elements' matrix are found at once, so none is skipped, real or complex. The
degrees rise until two results agree to 1e-10. Where two eigenvalues nearly meet, as at critical
damping, each is as sensitive as 1/gap, and rounding leaves about 1e-15·λ²/gap.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from study import limits
from study.arrays import Array, Integers, Numbers
from study.equations.damped.elements import element_eigenvalues
from study.profiles.panels import AccuracyError
from study.profiles.profile import Profile
from study.profiles.quadrature import quadrature

_AGREEMENT = 1e-10
_ROUNDING = 1e-13
_GROWTH = 1.3
MOST_FUNCTIONS = 1600
# A damping with more panels than this gets elements on some of their edges, and on every jump.
_MOST_PANELS = 16
_JUMP = 1e-6


class Mesh(NamedTuple):
    """Where a damping is not smooth, the elements' edges, and its largest size in each element."""

    cuts: Array
    edges: Array
    sizes: Array

    def degrees(self, count: int, refinement: float) -> Integers:
        """Return degrees for the lowest `count` pairs."""
        widths = np.diff(self.edges)
        # Fast real eigenvalues, near −2a, have layers of that steepness beside a jump.
        layers = np.sqrt(widths * 2 * self.sizes.max())
        needed = 0.55 * widths * (np.pi * count + self.sizes) + layers + 2 + 12 * widths**0.5
        return np.ceil(refinement * needed).astype(np.int64)


def accurate_eigenvalues(damping: Profile, count: int, ends: str, travel_time: float) -> Numbers:
    """Return the lowest `count` pairs, flat, or raise `AccuracyError`."""

    def scaled(x: Array) -> Array:
        return travel_time * damping(x)

    mesh, previous, refinement = mesh_for(scaled, damping.panels.edges), None, 1.0
    if mesh.sizes @ np.diff(mesh.edges) > limits.DAMPING:
        raise AccuracyError(f"the damping's mean size is past the limit of {limits.DAMPING}.")
    while (degrees := mesh.degrees(count, refinement)).sum() <= MOST_FUNCTIONS:
        found = element_eigenvalues(scaled, mesh.cuts, mesh.edges, degrees, ends, count + 1)
        if previous is not None and agree(found, previous):
            return found[:-2] / travel_time
        previous, refinement = found, refinement * _GROWTH
    raise AccuracyError(
        f"the first {count} pairs of this damping cannot be computed to an accuracy of 1e-9. Ask "
        "for fewer, or make it weaker or smoother."
    )


def series_eigenvalues(
    damping: Callable[[Array], Array], cuts: Array, radians: float, count: int, ends: str
) -> Numbers:
    """Return pairs of a fitted series that turns through so many `radians`, from one mesh.

    They have no error estimate, and are NaN if the series is not finite or too large.
    """
    mesh = mesh_for(damping, cuts)
    if np.isfinite(mesh.sizes).all() and mesh.sizes.max() < MOST_FUNCTIONS:
        degrees = mesh.degrees(count + int(radians / np.pi), 1)
        if degrees.sum() <= MOST_FUNCTIONS:
            return element_eigenvalues(damping, cuts, mesh.edges, degrees, ends, count)
    return np.full(2 * count, complex(np.nan, np.nan))


def mesh_for(damping: Callable[[Array], Array], cuts: Array) -> Mesh:
    """Choose the elements among the `cuts`, between which the damping is smooth."""
    x = quadrature(cuts, 16)[0]
    sizes, edges = np.abs(damping(x)), cuts
    if cuts.size > _MOST_PANELS + 1:
        some = cuts[np.linspace(0, cuts.size - 1, _MOST_PANELS + 1).round().astype(int)]
        edges = np.union1d(some, jumps_among(damping, cuts, sizes.max()))
    return Mesh(cuts, edges, np.maximum.reduceat(sizes, 16 * np.searchsorted(cuts, edges[:-1])))


def jumps_among(damping: Callable[[Array], Array], cuts: Array, size: float) -> Array:
    """Return the cuts at which a damping of about this size jumps."""
    inner = cuts[1:-1]
    rises = damping(np.nextafter(inner, 1)) - damping(np.nextafter(np.nextafter(inner, 0), 0))
    return np.asarray(inner[np.abs(rises) > _JUMP * size])


def agree(found: Numbers, previous: Numbers) -> bool:
    """Say whether two results agree. The last pair only tells how near a neighbour comes."""
    if found.size != previous.size:
        return False
    distances = np.abs(found[:, None] - found) + np.diag(np.full(found.size, np.inf))
    sizes = np.maximum(np.abs(found), 1e-3)
    gaps = np.maximum(distances.min(axis=1), np.sqrt(_ROUNDING) * sizes)
    allowed = _AGREEMENT * sizes + _ROUNDING * sizes**2 / gaps
    return bool((np.abs(found - previous) <= allowed)[:-2].all())
