"""The string as the automatic estimate sees it: log ρ along the travel time, misfits in log λ.

In these terms the density is always positive, the resolution goes where the waves are slow, and
the misfits are nearly linear at any contrast.
"""

from dataclasses import dataclass

import numpy as np

from study.arrays import Array
from study.equations.sturm_liouville.layers import layered_eigenvalues
from study.equations.sturm_liouville.medium import LayeredMedium
from study.solver.automatic.medium import Layers, Response


@dataclass(frozen=True)
class StringMedium(LayeredMedium):
    positive = True
    slowness = 0.5
    unnumbered = 1

    def _respond(
        self, layers: Layers, mirrored: bool, expected: Array | float, tolerance: float
    ) -> Response:
        modes, guesses = self._mode_tables[mirrored], self.data / np.exp(expected)
        found, by_width, by_mass = layered_eigenvalues(*layers, None, modes, guesses, tolerance)
        return Response(np.log(self.data / found), by_width.mT, by_mass.mT)

    def eigenvalue_mismatch(self, misfit: Array) -> Array:
        return -np.expm1(-misfit) * self.data / self.unit
