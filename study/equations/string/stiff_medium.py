"""A stiff string as the automatic estimate sees it.

An unknown stiffness B is fitted anew for every stack of layers, to first order about the medium's
own. What a change of B would explain is thus taken out of the misfits and of their rates, so the
shapes need not know of it, and yet their band holds its uncertainty.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from study.arrays import Array
from study.equations.string.medium import StringMedium
from study.equations.string.stiff_layers import stiff_layered_eigenvalues
from study.equations.sturm_liouville.layers import ANGLE_TOLERANCE
from study.solver.automatic.medium import Layers, Response

_LEAST_GUESS = 1e-5
_LEAST = 1e-10
# A bead feels the root of B, so a step towards zero overshoots.
_LARGEST_FALL = 30


@dataclass(frozen=True)
class StiffMedium(StringMedium):
    """A string of known `stiffness`, with pinned ends."""

    stiffness: float

    def _respond(
        self, layers: Layers, mirrored: bool, expected: Array | float, tolerance: float
    ) -> Response:
        widths, masses = map(np.ascontiguousarray, layers)
        possible = ((widths >= 0) & (masses > 0)).all(axis=1, keepdims=True)
        free_ends, half_waves = self._half if mirrored else self._whole
        found, squares, slopes = stiff_layered_eigenvalues(
            np.where(possible, widths, np.nan),
            masses,
            self.stiffness / np.pi**2,
            np.ascontiguousarray(free_ends[:, 1]),
            half_waves,
            self.data / np.exp(expected),
            tolerance,
        )
        return Response(np.log(self.data / found), -slopes / found[..., None], -squares)


@dataclass(frozen=True)
class UnknownStiffnessMedium(StiffMedium):
    """`stiffness` is the present guess."""

    constants = ("stiffness",)

    def _respond(
        self, layers: Layers, mirrored: bool, expected: Array | float, tolerance: float
    ) -> Response:
        # The misfit that is expected leaves out the change of B, and so guides no search.
        response, rates, to_change = self._linearized(layers, mirrored, tolerance)
        misfit, by_width, by_content = (
            each - rates[..., None] * (to_change[:, None] @ each)
            for each in (response.misfit[..., None], response.by_width, response.by_content)
        )
        return Response(misfit[..., 0], by_width, by_content)

    def best_constants(self, layers: Layers, mirrored: bool) -> tuple[Array, Array]:
        response, _, to_change = self._linearized(layers, mirrored, ANGLE_TOLERANCE)
        change = (to_change * response.misfit).sum(axis=1, keepdims=True)
        stds = to_change * (0 if self.std is None else self.std)
        return self.stiffness + change, np.square(stds).sum(axis=1, keepdims=True)

    def near(self, constants: Array) -> Self:
        least = max(self.stiffness / _LARGEST_FALL, _LEAST)
        return replace(self, stiffness=float(np.fmin(np.fmax(constants[0], least), 1)))

    def _linearized(
        self, layers: Layers, mirrored: bool, tolerance: float
    ) -> tuple[Response, Array, Array]:
        """Return the response, ∂log λ/∂B, and the weights that take misfits to a change of B."""
        response = super()._respond(layers, mirrored, 0, tolerance)
        # Stretching the string by 1 + t, and B by 1 + 2t, divides λ by 1 + t.
        stretch = (response.by_width @ layers.widths[..., None])[..., 0]
        rates = -(1 + stretch) / (2 * self.stiffness)
        weighted = rates if self.std is None else rates / np.square(self.std)
        return response, rates, weighted / (weighted * rates).sum(axis=1, keepdims=True)


def first_stiffness(modes: tuple[int, ...], data: Array) -> float:
    """Return the B of the uniform string that fits best, as a guess."""
    squares = np.square(modes, dtype=float)
    slope, level = np.polyfit(squares, data / squares, 1)
    return float(np.clip(slope / level, _LEAST_GUESS, 1)) if level > 0 else 1.0
