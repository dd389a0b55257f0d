"""The potential as the automatic estimate sees it: q and λ in units of the apparent size."""

from dataclasses import dataclass

from study.arrays import Array
from study.equations.sturm_liouville.medium import LayeredMedium
from study.solver.automatic.medium import Layers, Response


@dataclass(frozen=True)
class PotentialMedium(LayeredMedium):
    """`data` are the eigenvalues less `zero`."""

    positive = False
    slowness = 0.0
    unnumbered = 0

    def respond(self, layers: Layers, mirrored: bool) -> Response:
        widths, contents = layers
        found, squares, slopes = self.solve(widths, widths, self.unit * contents, mirrored)
        by_width = -(slopes + found[..., None] * squares) / self.unit
        return Response((self.data - found) / self.unit, by_width, squares)

    def eigenvalue_mismatch(self, misfit: Array) -> Array:
        return misfit * self.unit
