"""The cells of a field, and its functions there. They do not depend on the data."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from study.arrays import Array, Integers
from study.profiles.quadrature import subdivide
from study.settings.resolution import cells_per_unit
from study.solver.automatic.medium import GAUSS_POINTS, extent

_FEWEST_CELLS_IN_A_PIECE = 6


@dataclass(frozen=True, eq=False)
class Mesh:
    """`functions` gives values (point, function). Everything is as before any break has moved.

    The parameters are a constant level, then for each break its jump and its move, and then the
    functions' weights.
    """

    highest_mode: int
    mirrored: bool
    functions: Callable[[Array], Array]
    breaks: tuple[float, ...] = ()
    fineness: float = 1

    @functools.cached_property
    def coarse(self) -> "Mesh":
        """The mesh of half as many cells, whose error in the eigenvalues is 16 times as large."""
        return replace(self, fineness=self.fineness / 2)

    @property
    def free(self) -> int:
        """The number of parameters before the functions' weights."""
        return 1 + 2 * len(self.breaks)

    @functools.cached_property
    def cuts(self) -> Array:
        return np.array([0, *self.breaks, extent(self.mirrored)])

    @functools.cached_property
    def lengths(self) -> Array:
        """Those of the pieces."""
        return self.cuts[1:] - self.cuts[:-1]

    @functools.cached_property
    def edges(self) -> Array:
        cells = self.lengths * cells_per_unit(self.highest_mode) * self.fineness
        return subdivide(self.cuts, np.maximum(cells, _FEWEST_CELLS_IN_A_PIECE))

    @functools.cached_property
    def nodes(self) -> Array:
        """The Gauss points."""
        return (self.edges[:-1, None] + self.widths.reshape(-1, 2) * GAUSS_POINTS).ravel()

    @functools.cached_property
    def widths(self) -> Array:
        """The width of each Gauss point's cell."""
        return (self.edges[1:] - self.edges[:-1]).repeat(2)

    @functools.cached_property
    def pieces(self) -> Integers:
        """The piece of each Gauss point."""
        return self.cuts[1:-1].searchsorted(self.nodes)

    @functools.cached_property
    def at_nodes(self) -> Array:
        """What each parameter adds to the sum at the Gauss points, shape (point, parameter)."""
        return self._terms(self.nodes, self.pieces)

    @functools.cached_property
    def outline(self) -> tuple[Array, Integers]:
        """The same at the cells' edges, where a break comes twice, and each such point's edge."""
        counts = 1 + (self.edges[:, None] == self.cuts[1:-1]).sum(axis=1)
        numbers = np.arange(self.edges.size).repeat(counts)
        pieces = np.arange(numbers.size) - numbers
        inside = np.maximum(self.edges[numbers], np.nextafter(self.cuts[pieces], 1))
        return self._terms(inside, pieces), numbers

    @functools.cached_property
    def lengthening(self) -> Array:
        """How much each break's move lengthens each piece, shape (break, piece)."""
        count = len(self.breaks)
        return np.eye(count, count + 1) - np.eye(count, count + 1, 1)

    def _terms(self, s: Array, pieces: Integers) -> Array:
        steps = np.zeros((s.size, self.free))
        steps[:, 0], steps[:, 1::2] = 1, pieces[:, None] > np.arange(len(self.breaks))
        return np.asfortranarray(np.concatenate([steps, self.functions(s)], axis=1))
