"""What every basis offers, and all that follows from its functions' values."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from study.arrays import Array
from study.profiles.quadrature import quadrature, subdivide

_ORDER = 24


@dataclass(frozen=True)
class Basis(ABC):
    """`size` functions on [0, 1]. An `even` basis is symmetric about x = ½.

    A subclass gives its `name`, its `values` and its `matrix_size`, and overrides whatever else
    does not hold for it.
    """

    name: ClassVar[str]
    # A shorter series is the same profile as that series followed by zeros.
    nested: ClassVar[bool] = False
    continuous: ClassVar[bool] = True
    takes_breaks: ClassVar[bool] = False
    # The automatic estimate finds the profile, and the functions only summarise it.
    automatic: ClassVar[bool] = False
    # What a function turns through between two edges however near they are, beyond `bandwidth`.
    radians_per_piece: ClassVar[float] = 0.0
    # Where each variable ends.
    extent: ClassVar[tuple[float, ...]] = (1.0,)

    size: int
    even: bool
    breaks: tuple[float, ...] = ()

    @abstractmethod
    def values(self, x: Array) -> Array:
        """Return the functions' values at a flat array of points, shape (point, m)."""

    @staticmethod
    @abstractmethod
    def matrix_size(highest_mode: int, terms: int) -> int:
        """Return how many sines resolve that mode of a profile of `terms` per spectrum."""

    @staticmethod
    def size_from_breaks(breaks: tuple[float, ...], even: bool) -> int:
        """Return the number of functions that `breaks` call for, or 0 if they leave it open."""
        return 0

    def __call__(self, x: ArrayLike) -> Array:
        """Return the functions' values, shape (point, m)."""
        return self.values(np.asarray(x, dtype=float).ravel())

    @property
    def stride(self) -> int:
        """How many functions of the basis without symmetry each function stands for."""
        return 2 if self.even else 1

    @functools.cached_property
    def edges(self) -> Array:
        """The ends, and the points between them where a function is not smooth."""
        return np.array([0.0, 1.0])

    @property
    def bandwidth(self) -> float:
        """About how many radians the fastest function turns through on [0, 1], between edges."""
        return 0.0

    @property
    def quadrature_edges(self) -> Array:
        """The points at which every Gauss rule is cut."""
        return self.edges

    @functools.cached_property
    def constant(self) -> Array:
        """The coefficients of the constant 1: the first of a nested basis, else the sum of all."""
        return np.eye(self.size)[0] if self.nested else np.ones(self.size)

    @functools.cached_property
    def grid(self) -> Array:
        """Points that show every turn of a profile in this basis."""
        return np.linspace(0, 1, 64 * max(self.size, 8) + 1)

    def quadrature(self, edges: ArrayLike = (), radians: float = 0) -> tuple[Array, Array]:
        """Return a rule for ψ_m ψ_n f, where f breaks at `edges` and turns through `radians`."""
        cuts = np.unique(np.r_[self.quadrature_edges, edges])
        parts = np.diff(cuts) * (2 * self.bandwidth + radians) / _ORDER
        return quadrature(subdivide(cuts, parts), _ORDER if cuts.size < 2000 else 6)

    def cosine_moments(self, count: int) -> Array:
        """Return ∫ ψ_m cos pπx dx for p < count, shape (m, p)."""
        x, weights = self.quadrature(radians=np.pi * count)
        weighted = self(x).T * weights
        batches = np.array_split(np.arange(count), 1 + count * x.size // 2_000_000)
        return np.hstack([weighted @ np.cos(np.pi * np.outer(x, batch)) for batch in batches])

    @functools.cached_property
    def gram(self) -> Array:
        """∫ ψ_m ψ_n dx."""
        x, weights = self.quadrature()
        values = self(x)
        return values.T @ (weights[:, None] * values)

    def project(self, function: Callable[[Array], Array], edges: ArrayLike = ()) -> Array:
        """Return the coefficients nearest in L² to a function, or to each of its columns."""
        x, weights = self.quadrature(edges)
        return np.linalg.solve(self.gram, (self(x).T * weights) @ function(x))

    def nearest(self, profile: Any) -> tuple[Array, float]:
        """Return the coefficients nearest in L² to a `Profile`, and their distance from it."""
        edges = profile.panels.edges
        coefficients, (x, weights) = self.project(profile, edges), self.quadrature(edges)
        return coefficients, float(
            np.sqrt(weights @ np.square(self(x) @ coefficients - profile(x)))
        )

    def probes(self, profile: Any) -> tuple[Array, ...]:
        """Return the x at which to look for a series' largest distance from a `Profile`."""
        edges = profile.panels.edges
        # Both sides of every jump, but not the jump: two that coincide may differ by rounding.
        cuts, middles = np.r_[edges, self.edges], (edges[1:] + edges[:-1]) / 2
        x = np.r_[np.linspace(0, 1, 1025), self.grid, middles, cuts - 1e-9, cuts + 1e-9]
        x = np.unique(np.clip(x, 0, 1))
        if not self.continuous:
            x = x[np.abs(x[:, None] - self.edges[1:-1]).min(axis=1, initial=1) > 1e-10]
        return (x,)

    @functools.cached_property
    def roughness(self) -> Array:
        """L such that |La|² is the integral of the squared slope, between grid points."""
        slopes = np.diff(self(self.grid), axis=0) / np.sqrt(np.diff(self.grid))[:, None]
        return np.linalg.qr(np.vstack([slopes, np.zeros((self.size, self.size))])).R

    @functools.cached_property
    def on_grid(self) -> Array:
        """The functions on the grid, shape (m, point). Half of it is enough for an even basis."""
        return np.ascontiguousarray(self(self.grid[: self.grid.size // self.stride + 1]).T)

    @functools.cached_property
    def sag(self) -> Array:
        """How far each function can lie below the chord between two neighbouring grid points."""
        if not self.continuous:
            return np.zeros(self.size)
        values, middles = self(self.grid), self((self.grid[1:] + self.grid[:-1]) / 2)
        # A parabola sags most in the middle. The factor covers what the functions have beyond it.
        return 2 * np.abs(middles - (values[1:] + values[:-1]) / 2).max(axis=0)
