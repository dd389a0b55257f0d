"""The bases ψ_m of the density ρ = Σ a_m ψ_m."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from study.arrays import Array
from study.profiles.quadrature import quadrature, subdivide
from study.settings.boundaries import TWO_SPECTRA
from study.settings.defaults import step_breaks

_ORDER = 24


@dataclass(frozen=True)
class Basis:
    """`size` functions on [0, 1]. An `even` basis is symmetric about x = ½."""

    name: str
    size: int
    even: bool
    breaks: tuple[float, ...] = ()

    def __call__(self, x: ArrayLike) -> Array:
        """Return the functions' values, shape (point, m)."""
        points = np.asarray(x, dtype=float).ravel()
        stride = 2 if self.even else 1
        match self.name:
            case "cosine":
                return np.cos(np.outer(points, np.pi * stride * np.arange(self.size)))
            case "legendre":
                table = legendre.legvander(2 * points - 1, stride * (self.size - 1))
                return np.ascontiguousarray(table[:, ::stride])
            case "spline":
                return self._splines(points)
        piece = np.searchsorted(self.edges[1:-1], points, side="right")
        if self.even:
            piece = np.minimum(piece, self.edges.size - 2 - piece)
        return np.eye(self.size)[piece]

    @functools.cached_property
    def edges(self) -> Array:
        """The ends, and the points between them where a function is not smooth."""
        count = self.size * (2 if self.even else 1)
        if self.name == "spline":
            # Wider end pieces, as in not-a-knot splines: the modes barely feel the ends.
            return np.r_[0, (np.arange(2, count - 2) + 0.5) / count, 1]
        if self.name != "steps":
            return np.array([0.0, 1.0])
        inner = step_breaks(self.breaks or tuple(np.arange(1, count) / count), self.even)
        return np.r_[0, inner, 1 - np.array(inner[::-1]) if self.even else [], 1]

    @property
    def bandwidth(self) -> float:
        """About how many radians the fastest function turns through on [0, 1], between edges."""
        top = (self.size - 1) * (2 if self.even else 1)
        return {"cosine": np.pi * top, "legendre": 2.0 * top}.get(self.name, 0.0)

    def quadrature(self, edges: ArrayLike = (), radians: float = 0) -> tuple[Array, Array]:
        """Return a rule for ψ_m ψ_n f, where f breaks at `edges` and turns through `radians`."""
        # Legendre polynomials oscillate fastest near the ends.
        ends = np.sin(np.linspace(0, np.pi / 2, 2 * self.size * (self.name == "legendre"))) ** 2
        cuts = np.unique(np.r_[self.edges, edges, ends])
        parts = np.diff(cuts) * (2 * self.bandwidth + radians) / _ORDER
        return quadrature(subdivide(cuts, parts), _ORDER if cuts.size < 2000 else 6)

    @functools.cached_property
    def gram(self) -> Array:
        x, weights = self.quadrature()
        values = self(x)
        return values.T @ (weights[:, None] * values)

    def project(self, function: Callable[[Array], Array], edges: ArrayLike = ()) -> Array:
        """Return the coefficients nearest in L² to a function, or to each of its columns."""
        x, weights = self.quadrature(edges)
        return np.linalg.solve(self.gram, (self(x).T * weights) @ function(x))

    @functools.cached_property
    def constant(self) -> Array:
        """The coefficients of ρ ≡ 1."""
        return np.eye(self.size)[0] if self.name in ("cosine", "legendre") else np.ones(self.size)

    @functools.cached_property
    def roughness(self) -> Array:
        """L such that |La|² ≈ ∫ρ′². Steps are taken to slope from one middle to the next."""
        x = (self.edges[1:] + self.edges[:-1]) / 2 if self.name == "steps" else self.grid
        slopes = np.diff(self(x), axis=0) / np.sqrt(np.diff(x))[:, None]
        return np.linalg.qr(np.vstack([slopes, np.zeros((self.size, self.size))])).R

    @functools.cached_property
    def grid(self) -> Array:
        """Points that show every turn of a density in this basis."""
        if self.name == "steps":
            return (self.edges[1:] + self.edges[:-1]) / 2
        even = np.linspace(0, 1, 64 * max(self.size, 8) + 1)
        return np.sin(np.pi * even / 2) ** 2 if self.name == "legendre" else even

    @functools.cached_property
    def on_grid(self) -> Array:
        """The functions on the grid, shape (m, point). Half of it is enough for an even basis."""
        half = self.grid[: self.grid.size // 2 + 1]
        return np.ascontiguousarray(self(half if self.even else self.grid).T)

    def _splines(self, x: Array) -> Array:
        from scipy.interpolate import BSpline

        count = self.size * (2 if self.even else 1)
        degree = min(3, count - 1)
        knots = np.r_[np.zeros(degree), self.edges, np.ones(degree)]
        values = BSpline(knots, np.eye(count), degree)(x)
        return (values + values[:, ::-1])[:, : self.size] if self.even else values


@functools.lru_cache(maxsize=128)
def basis_for(name: str, size: int, boundary: str, breaks: tuple[float, ...] = ()) -> Basis:
    """Return the basis that a boundary calls for: even, unless two spectra are given."""
    return Basis(name, size, boundary != TWO_SPECTRA, breaks if name == "steps" else ())
