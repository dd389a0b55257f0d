"""The damped string's eigenvalues in a space of piecewise polynomials.

The functions are integrals of orthonormal Legendre polynomials, so the stiffness is the identity
however narrow an element is. With the mass M and the damping C, μ = 1/λ solves

    (μ² + 2μC + M)u = 0,

in which the low modes are the large ones and keep every digit. Free ends have no such stiffness, so
there λ is measured from a point σ to the right of the spectrum.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from study.arrays import Array, Integers, Numbers
from study.equations.damped.pairs import pair_order, tidied
from study.profiles.quadrature import gauss_rule
from study.settings.boundaries import DIRICHLET, NEUMANN

# The damping is a polynomial of up to twice this degree between two of its cuts.
_EXTRA_NODES = 9
_NODES_ON_A_SLIVER = 6
# Modes with less mass than this share of the first are rounding error.
_LEAST_MASS = 1e-15


class UndampedModes(NamedTuple):
    """Rising frequencies, and the unit modes (point, mode) at x, times the roots of the weights."""

    frequencies: Array
    x: Array
    values: Array


def element_eigenvalues(
    damping: Callable[[Array], Array],
    cuts: Array,
    edges: Array,
    degrees: Integers,
    ends: str,
    count: int,
) -> Numbers:
    """Return the lowest `count` pairs, flat. The damping is smooth between its `cuts`."""
    mass, friction, least = _matrices(damping, cuts, edges, degrees)
    size, shift = len(mass), 0.0
    space: Array
    if ends == NEUMANN:
        shift = 1 - 2 * min(least, 0)
        stiffness = np.diag(np.arange(size) > 0) + 2 * shift * friction + shift**2 * mass
        space = np.linalg.inv(np.linalg.cholesky(stiffness)).T
    else:
        space = _fixed_space(edges, degrees, ends)
    masses, modes = _heaviest_modes(mass, space)
    roots = np.diag(np.sqrt(masses))
    friction = modes.T @ (friction + shift * mass) @ modes
    values = shift + 1 / np.linalg.eigvals(np.block([[0 * roots, roots], [-roots, -2 * friction]]))
    if ends == NEUMANN:
        values = _with_exact_zero(values)
    return tidied(values[pair_order(values + 0j)[:count]])


def undamped_modes(cuts: Array, edges: Array, degrees: Integers, ends: str) -> UndampedModes:
    """Return the space's modes without damping, at points that suit any damping with these cuts."""
    elements = list(_elements(cuts, edges, degrees))
    x = np.concatenate([points for points, *_ in elements])
    table = np.vstack([np.sqrt(w)[:, None] * own @ spread for _, w, own, spread in elements])
    mass = table.T @ table
    space = _fixed_space(edges, degrees, ends)
    if ends == NEUMANN:
        space[0] = -mass[0, 1:]  # all but the constant have the mean 0
    masses, modes = _heaviest_modes(mass, space)
    k = 1 / np.sqrt(masses)
    values = table @ (modes * k)
    if ends == NEUMANN:
        k, values = np.r_[0, k], np.column_stack([table[:, 0], values])
    return UndampedModes(k, x, values)


def _fixed_space(edges: Array, degrees: Integers, ends: str) -> Array:
    """Return orthonormal columns for the functions that are 0 at the left, and at a fixed right."""
    space = np.eye(1 + degrees.sum())[:, 1:]
    if ends != DIRICHLET:
        return space
    at_end = np.zeros((degrees.sum(), 1))
    at_end[np.cumsum(degrees) - degrees, 0] = np.sqrt(np.diff(edges))
    return np.asarray(space @ np.linalg.qr(at_end, mode="complete").Q[:, 1:])


def _heaviest_modes(mass: Array, space: Array) -> tuple[Array, Array]:
    """Return the falling masses, and the modes, of a space whose stiffness is the identity."""
    masses, modes = np.linalg.eigh(space.T @ mass @ space)
    kept = np.flatnonzero(masses > _LEAST_MASS * masses[-1])[::-1]
    return masses[kept], space @ modes[:, kept]


def _with_exact_zero(values: Numbers) -> Numbers:
    """A free string at rest may lie anywhere. Its partner keeps the pair's sum."""
    zero, partner = np.argsort(np.abs(values))[:2]
    if values[zero].imag or (abs(values[partner]) < 1 and not values[partner].imag):
        values[partner] = (values[zero] + values[partner]).real
    values[zero] = 0
    return values


def _matrices(
    damping: Callable[[Array], Array], cuts: Array, edges: Array, degrees: Integers
) -> tuple[Array, Array, float]:
    """Return M and C, the constant function first, and the least damping that was met."""
    size = 1 + int(degrees.sum())
    matrices, least = np.zeros((2, size, size)), np.inf
    for x, weights, own, spread in _elements(cuts, edges, degrees):
        values = damping(x)
        for matrix, factor in zip(matrices, (weights, weights * values), strict=True):
            matrix += spread.T @ ((own.T * factor) @ own) @ spread
        least = min(least, values.min())
    return matrices[0], matrices[1], float(least)


def _elements(cuts: Array, edges: Array, degrees: Integers) -> Iterator[tuple[Array, ...]]:
    """Yield each element's points and weights, its functions there, and their share in all."""
    size = 1 + int(degrees.sum())
    # To the right of its element, the integral of a constant stays, and the others are zero.
    level, first = np.eye(size)[0], 1
    for low, high, degree in zip(edges, edges[1:], degrees.tolist(), strict=False):
        t, weights = _rule((cuts[(cuts > low) & (cuts < high)] - low) / (high - low), degree)
        x = np.clip(low + (high - low) * t, np.nextafter(low, 1), np.nextafter(high, 0))
        table, n = legendre.legvander(2 * t - 1, degree), np.arange(1, degree)
        bubbles = (table[:, 2:] - table[:, :-2]) / (2 * np.sqrt(2 * n + 1))
        own = np.column_stack([t**0, np.sqrt(high - low) * np.column_stack([t, bubbles])])
        yield x, weights * (high - low), own, np.vstack([level, np.eye(degree, size, first)])
        level[first], first = np.sqrt(high - low), first + degree


def _rule(inner: Array, degree: int) -> tuple[Array, Array]:
    """Return points and weights on [0, 1] for a product of two functions and the damping."""
    edges = np.r_[0, inner, 1]
    # Polynomials turn evenly in the angle arcsin √t.
    shares = np.diff(np.arcsin(np.sqrt(edges))) * 2 / np.pi
    counts = np.minimum(2 * degree * shares + _NODES_ON_A_SLIVER, degree).astype(int) + _EXTRA_NODES
    points, weights = [], []
    for count in np.unique(counts).tolist():
        nodes, own = gauss_rule(count)
        low, half = edges[:-1][counts == count, None], np.diff(edges)[counts == count, None] / 2
        points.append((low + half * (nodes + 1)).ravel())
        weights.append((half * own).ravel())
    return np.concatenate(points), np.concatenate(weights)
