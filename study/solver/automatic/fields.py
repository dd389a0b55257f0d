"""Profiles that are sums of many fixed functions, on a mesh of cells.

The cells between two breaks stretch as those move, so no cell holds a jump.
"""

from dataclasses import dataclass, replace

import numpy as np

from study.arrays import Array
from study.solver.automatic.medium import Layers, Medium, extent, in_halves
from study.solver.automatic.mesh import Mesh

_FIRST_MISFIT, _ROUGH_MISFIT = 0.1, 0.003
# Under this much noise the error of a coarse mesh does not show.
_MUCH_NOISE = 5e-4


@dataclass(frozen=True, eq=False)
class Field:
    """The sum of the mesh's functions is the level along s.

    With `in_x` it is the profile's departure from a constant along x, and there are no breaks.
    """

    medium: Medium
    mesh: Mesh
    in_x: bool = False

    def for_fitting(self) -> "Field":
        """Return a field of the same parameters, whose cells are as few as the noise allows."""
        medium = self.medium
        # A guessed noise may be far less, and without a low mode a fit magnifies any error.
        if medium.std is None or medium.noise_is_guessed or medium.lacks_low_modes:
            return self
        return replace(self, mesh=self.mesh.coarse) if medium.std.min() > _MUCH_NOISE else self

    def start(self) -> tuple[Array, float]:
        """Return the first parameters of a field without breaks, and about how far they miss."""
        if (rough := self.medium.rough_level(self.mesh.nodes)) is None:
            return np.zeros(self.mesh.at_nodes.shape[1]), _FIRST_MISFIT
        return np.linalg.lstsq(self.mesh.at_nodes, rough, rcond=1e-6)[0], _ROUGH_MISFIT

    def levels(self, parameters: Array) -> Array:
        """Return the level at the Gauss points, for parameters along the last axis."""
        return self._levels(parameters, self.mesh.at_nodes)

    def change_of_levels(self, parameters: Array, step: Array) -> Array:
        if self._is_relative:
            return self.levels(parameters + step) - self.levels(parameters)
        return self.levels(step)

    def linearize(self, parameters: Array, expected: Array | None = None) -> tuple[Array, Array]:
        """Return the misfit, which may be about as `expected`, and its rates (mode, parameter).

        They are the rates of its prediction.
        """
        medium, mesh, levels = self.medium, self.mesh, self.levels(parameters)
        widths, profile = self._widths(parameters, levels), medium.profile(levels)
        layers = _layers(widths[None], profile[None])
        expected = np.zeros(medium.size) if expected is None else expected
        misfit, by_width, by_content = medium.respond_near(layers, mesh.mirrored, expected)
        by_mass = in_halves(by_content[0]) * widths
        by_level = by_mass * profile if medium.positive else by_mass
        if self._slowness or mesh.breaks:
            by_stretch = in_halves(by_width[0]) * widths
            by_stretch += by_level if medium.positive else by_mass * profile
            by_stretch -= by_stretch.sum(axis=1, keepdims=True) * (widths / extent(mesh.mirrored))
            by_level = by_level - self._slowness * by_stretch
        if self._is_relative:
            jacobian = (by_level * np.exp(parameters[0] - levels)).dot(mesh.at_nodes)
            jacobian[:, 0] = by_level.sum(axis=1)
            return misfit[0], jacobian
        jacobian = by_level.dot(mesh.at_nodes)
        if mesh.breaks:
            stretches = (mesh.lengthening / self.shares(parameters)).take(mesh.pieces, axis=1)
            jacobian[:, 2 : mesh.free : 2] = by_stretch.dot(stretches.T)
        return misfit[0], jacobian

    def layers(self, parameters: Array) -> Layers:
        """Return a stack for each row of parameters."""
        levels = self.levels(parameters)
        return _layers(self._widths(parameters, levels), self.medium.profile(levels))

    def outline(self, parameters: Array) -> tuple[Array, Array]:
        """Return x and the level at the cells' edges (row, edge). A break comes twice."""
        at_edges, cells_before = self.mesh.outline
        widths = self._widths(parameters, self.levels(parameters))
        x = np.zeros((len(widths), self.mesh.edges.size))
        x[:, 1:] = widths.cumsum(axis=1)[:, 1::2]
        return x.take(cells_before, axis=1), self._levels(parameters, at_edges)

    def shares(self, parameters: Array) -> Array:
        """Return the lengths in s of the pieces between the moved breaks."""
        mesh = self.mesh
        return mesh.lengths + parameters[..., 2 : mesh.free : 2].dot(mesh.lengthening)

    @property
    def _slowness(self) -> float:
        return 0 if self.in_x else self.medium.slowness

    @property
    def _is_relative(self) -> bool:
        """Whether the functions add up to a share of the constant, and not to a level."""
        return self.in_x and self.medium.positive

    def _levels(self, parameters: Array, terms: Array) -> Array:
        if self._is_relative:
            return np.log1p(parameters[..., 1:].dot(terms[:, 1:].T)) + parameters[..., :1]
        return parameters.dot(terms.T)

    def _widths(self, parameters: Array, levels: Array) -> Array:
        """Return the part of x that each Gauss point stands for."""
        mesh = self.mesh
        widths = mesh.widths * (
            np.exp(-self._slowness * levels) if self._slowness else np.ones(levels.shape)
        )
        if mesh.breaks:
            stretch = np.maximum(self.shares(parameters), 0) / mesh.lengths
            widths *= stretch.take(mesh.pieces, axis=-1)
        return widths * (extent(mesh.mirrored) / widths.sum(axis=-1, keepdims=True))


def _layers(widths: Array, profile: Array) -> Layers:
    return Layers(in_halves(widths), in_halves(widths * profile))
