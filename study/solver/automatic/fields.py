"""Profiles that are sums of many fixed functions, on a mesh of cells.

The parameters are a constant level, then for each break its jump and its move, and then the
functions' weights. The cells between two breaks stretch as those move, so no cell holds a jump.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from study.arrays import Array, Integers
from study.profiles.quadrature import subdivide
from study.settings.resolution import cells_per_unit
from study.solver.automatic.medium import GAUSS_POINTS, Layers, Medium, extent, in_halves

_FEWEST_CELLS_IN_A_PIECE = 6
_FIRST_MISFIT, _ROUGH_MISFIT = 0.1, 0.003


@dataclass(frozen=True, eq=False)
class Field:
    """`functions` gives values (point, function).

    Their sum is the level along s, or with `in_x` the profile's departure from a constant along x.
    """

    medium: Medium
    mirrored: bool
    functions: Callable[[Array], Array]
    in_x: bool = False
    breaks: tuple[float, ...] = ()

    @property
    def free(self) -> int:
        """The number of parameters before the functions' weights."""
        return 1 + 2 * len(self.breaks)

    @functools.cached_property
    def edges(self) -> Array:
        """The cells' edges, before any break has moved."""
        cells = np.diff(self._cuts) * cells_per_unit(self.medium.highest_mode)
        return subdivide(self._cuts, np.maximum(cells, _FEWEST_CELLS_IN_A_PIECE))

    def start(self) -> tuple[Array, float]:
        """Return the first parameters of a field without breaks, and about how far they miss."""
        parameters = np.zeros(1 + self._at_nodes.shape[1])
        if (rough := self.medium.rough_level(self.nodes)) is None:
            return parameters, _FIRST_MISFIT
        functions = np.column_stack([np.ones(rough.size), self._at_nodes])
        return np.linalg.lstsq(functions, rough, rcond=1e-6)[0], _ROUGH_MISFIT

    def levels(self, parameters: Array) -> Array:
        """Return the level at the Gauss points, for parameters along the last axis."""
        return self._levels(parameters, self._at_nodes, self._node_pieces)

    def linearize(self, parameters: Array) -> tuple[Array, Array]:
        """Return the misfit, and its prediction's rates (mode, parameter)."""
        medium, levels = self.medium, self.levels(parameters)
        widths, profile = self._widths(parameters, levels), medium.profile(levels)
        layers = _layers(widths[None], profile[None])
        misfit, by_width, by_content = (each[0] for each in medium.respond(layers, self.mirrored))
        by_mass = in_halves(by_content) * widths
        by_stretch = in_halves(by_width) * widths + by_mass * profile
        by_stretch -= by_stretch.sum(axis=1, keepdims=True) * widths / widths.sum()
        by_level = by_mass * (profile if medium.positive else 1) - self._slowness * by_stretch
        columns = [by_level.sum(axis=1)]
        shares = self.shares(parameters)
        for i in range(len(self.breaks)):
            before, after = ((self._node_pieces == j) / shares[j] for j in (i, i + 1))
            columns += [by_level @ (self._node_pieces > i), by_stretch @ (before - after)]
        by_sum = by_level
        if self.in_x and medium.positive:
            by_sum = by_level * np.exp(parameters[0] - levels)
        return misfit, np.column_stack([*columns, by_sum @ self._at_nodes])

    def layers(self, parameters: Array) -> Layers:
        """Return a stack for each row of parameters."""
        levels = self.levels(parameters)
        return _layers(self._widths(parameters, levels), self.medium.profile(levels))

    def outline(self, parameters: Array) -> tuple[Array, Array]:
        """Return x and the level at the cells' edges (row, edge). A break comes twice."""
        at_edges, pieces, cells_before = self._outline
        widths = self._widths(parameters, self.levels(parameters))
        x = np.cumsum(widths, axis=1)[:, 1::2]
        x = np.hstack([np.zeros((len(x), 1)), x])[:, cells_before]
        return x, self._levels(parameters, at_edges, pieces)

    def is_possible(self, parameters: Array) -> bool:
        """Say whether the breaks are in order and the level is finite."""
        return bool(
            self.shares(parameters).min() > 0 and np.isfinite(self.levels(parameters)).all()
        )

    @functools.cached_property
    def nodes(self) -> Array:
        """The Gauss points, before any break has moved."""
        return (self.edges[:-1, None] + np.diff(self.edges)[:, None] * GAUSS_POINTS).ravel()

    @property
    def _slowness(self) -> float:
        return 0 if self.in_x else self.medium.slowness

    @functools.cached_property
    def _cuts(self) -> Array:
        return np.array([0, *self.breaks, extent(self.mirrored)])

    @functools.cached_property
    def _node_pieces(self) -> Integers:
        return np.searchsorted(self.breaks, self.nodes)

    @functools.cached_property
    def _at_nodes(self) -> Array:
        return self.functions(self.nodes)

    @functools.cached_property
    def _outline(self) -> tuple[Array, Integers, Integers]:
        """The functions at the outline's points, and each one's piece and edge."""
        counts = 1 + np.isin(self.edges, self.breaks)
        numbers = np.repeat(np.arange(self.edges.size), counts)
        pieces = np.arange(numbers.size) - numbers
        inside = np.maximum(self.edges[numbers], np.nextafter(self._cuts[pieces], 1))
        return self.functions(inside), pieces, numbers

    def shares(self, parameters: Array) -> Array:
        """Return the lengths in s of the pieces between the moved breaks."""
        moves = parameters[..., 2 : self.free : 2]
        return np.diff(self._cuts) + np.diff(moves, prepend=0, append=0)

    def _levels(self, parameters: Array, functions: Array, pieces: Integers) -> Array:
        total = parameters[..., self.free :] @ functions.T
        if self.in_x and self.medium.positive:
            total = np.log1p(total)
        jumps = np.concatenate([parameters[..., :1], parameters[..., 1 : self.free : 2]], axis=-1)
        return total + np.cumsum(jumps, axis=-1)[..., pieces]

    def _widths(self, parameters: Array, levels: Array) -> Array:
        """Return the part of x that each Gauss point stands for."""
        stretch = np.maximum(self.shares(parameters), 0) / np.diff(self._cuts)
        widths = np.repeat(np.diff(self.edges), 2) * stretch[..., self._node_pieces]
        if self._slowness:
            widths = widths * np.exp(-self._slowness * levels)
        return widths * (extent(self.mirrored) / widths.sum(axis=-1, keepdims=True))


def _layers(widths: Array, profile: Array) -> Layers:
    return Layers(in_halves(widths), in_halves(widths * profile))
