"""The string as the automatic estimate sees it: log ρ along the travel time, misfits in log λ.

In these terms the density is always positive, the resolution goes where the waves are slow, and
the misfits are nearly linear at any contrast.
"""

from dataclasses import dataclass

import numpy as np

from study.arrays import Array
from study.equations.sturm_liouville.medium import LayeredMedium
from study.solver.automatic.medium import Layers, Response


@dataclass(frozen=True)
class StringMedium(LayeredMedium):
    positive = True
    slowness = 0.5
    unnumbered = 1

    def respond(self, layers: Layers, mirrored: bool) -> Response:
        widths, masses = layers
        possible = ((widths >= 0) & (masses > 0)).all(axis=1, keepdims=True)
        found, squares, slopes = self.solve(
            np.where(possible, widths, np.nan), masses, np.zeros(widths.shape), mirrored
        )
        return Response(np.log(self.data / found), -slopes / found[..., None], -squares)

    def eigenvalue_mismatch(self, misfit: Array) -> Array:
        return -np.expm1(-misfit) * self.data / self.unit
