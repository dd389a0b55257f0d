"""The potential as the automatic estimate sees it: q and λ in units of the apparent size."""

from dataclasses import dataclass

from study.arrays import Array
from study.equations.sturm_liouville.layers import layered_eigenvalues
from study.equations.sturm_liouville.medium import LayeredMedium
from study.solver.automatic.medium import Layers, Response


@dataclass(frozen=True)
class PotentialMedium(LayeredMedium):
    """`data` are the eigenvalues less `zero`."""

    positive = False
    slowness = 0.0
    unnumbered = 0

    def _respond(
        self, layers: Layers, mirrored: bool, expected: Array | float, tolerance: float
    ) -> Response:
        widths, loads = layers.widths, self.unit * layers.contents
        modes, guesses = self._mode_tables[mirrored], self.data - self.unit * expected
        found, by_width, by_load = layered_eigenvalues(
            widths, widths, loads, modes, guesses, tolerance
        )
        # The mass grows with the width.
        by_width = (by_width - found[:, None] * by_load) / self.unit
        return Response((self.data - found) / self.unit, by_width.mT, by_load.mT)

    def eigenvalue_mismatch(self, misfit: Array) -> Array:
        return misfit * self.unit
