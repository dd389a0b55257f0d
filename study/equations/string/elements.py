"""Legendre spectral elements for −u″ = λρu, in a form that needs no stiffness matrix.

The unknown is the slope u′, expanded in Legendre polynomials that are orthonormal on each element.
Then ∫u′² is the identity, and the reciprocals 1/λ are the eigenvalues of the mass matrix ∫ρu²,
where u is the slope's integral from the left end. Elements of width 1e-15 beside elements of
width 1 cost no accuracy, and ρ may vanish. A fixed right end asks that the slope have zero mean.
"""

import functools

import numpy as np
from numpy.polynomial import legendre

from study.arrays import Array
from study.profiles.quadrature import gauss_rule, quadrature


@functools.lru_cache(maxsize=64)
def _integrated_legendre(degree: int, order: int) -> Array:
    """Return, at the Gauss points of a unit element, each orthonormal slope's integral."""
    slopes = np.diag(np.sqrt(2 * np.arange(degree) + 1.0))
    return legendre.legval(gauss_rule(order)[0], legendre.legint(slopes, lbnd=-1) / 2)


class Elements:
    """Piecewise polynomials of one degree that vanish at the left end, and perhaps the right."""

    def __init__(self, edges: Array, degree: int, order: int, fixed_right: bool) -> None:
        self.x, self.weights = quadrature(edges, order)
        self.size = (edges.size - 1) * degree
        self._roots = np.sqrt(np.diff(edges))
        self._shapes = _integrated_legendre(degree, order)
        self._mean = self._roots / np.linalg.norm(self._roots) * fixed_right

    def values(self, slopes: Array) -> Array:
        """Map slope coefficients (vector, size) to values at the points (vector, point)."""
        local = self._constrained(slopes.reshape(len(slopes), self._roots.size, -1).copy())
        local *= self._roots[:, None]
        rises = local[:, :, 0]
        inner = (local.reshape(-1, local.shape[2]) @ self._shapes).reshape(*rises.shape, -1)
        inner[:, 1:] += np.cumsum(rises, axis=1)[:, :-1, None]
        return inner.reshape(len(slopes), -1)

    def adjoint(self, loads: Array) -> Array:
        """Apply the transpose of `values` to loads (vector, point)."""
        pieces = loads.reshape(-1, self._shapes.shape[1])
        local = (pieces @ self._shapes.T).reshape(len(loads), self._roots.size, -1)
        totals = pieces.sum(axis=1).reshape(len(loads), -1)
        local[:, :-1, 0] += np.cumsum(totals[:, ::-1], axis=1)[:, -2::-1]
        return self._constrained(local * self._roots[:, None]).reshape(len(loads), -1)

    def _constrained(self, local: Array) -> Array:
        local[:, :, 0] -= np.outer(local[:, :, 0] @ self._mean, self._mean)
        return local
