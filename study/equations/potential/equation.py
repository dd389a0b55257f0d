"""The potential's forward problem, and what its data must look like."""

from typing import TYPE_CHECKING

import numpy as np

from study.arrays import Array
from study.equations.potential.collocation import collocation_eigenvalues
from study.equations.potential.unknown import POTENTIAL
from study.equations.sturm_liouville.equation import SturmLiouville
from study.equations.sturm_liouville.free_modes import wavenumbers
from study.profiles.profile import Profile

if TYPE_CHECKING:
    from study.solver.model import Model

_FEWEST_TO_JUDGE_SPACING = 4
_CLEARLY_MILDER = 3.0


class Potential(SturmLiouville):
    name = "potential"
    formula = "−u″ + qu = λu"
    unknown = POTENTIAL
    domain = "interval"
    has_frequencies = False
    relative_cost = 4.0
    disorder = "noise or rounding puts the eigenvalues out of order."

    @property
    def model_type(self) -> type["Model"]:
        from study.equations.potential.model import PotentialModel

        return PotentialModel

    def spectrum(
        self, profile: Profile, count: int, ends: str, solver: str, **constants: float
    ) -> Array:
        from study.equations.potential.forward import accurate_eigenvalues

        solve = accurate_eigenvalues if solver == "accurate" else collocation_eigenvalues
        return solve(profile, count, ends)

    def skipped_mode(self, ends: str, values: Array) -> tuple[int, str] | None:
        """λ_k − μ_k settles to the mean of q, but grows without end past a missing mode."""
        if values.size < _FEWEST_TO_JUDGE_SPACING:
            return None
        index = np.arange(values.size)
        # Row i skips a mode before entry i, so the last row skips none.
        numberings = index + 1 + (index >= np.arange(values.size + 1)[:, None])
        variation = np.ptp(values - wavenumbers(ends, numberings) ** 2, axis=1)
        best = int(variation.argmin())
        if variation[-1] <= _CLEARLY_MILDER * variation[best]:
            return None
        return best, "without it they need a far stronger potential"

    def largest_misfit(self, data: Array, mismatch: Array) -> tuple[int, str]:
        worst = int(np.abs(mismatch).argmax())
        return worst, f"{abs(mismatch[worst]):.2g}"


EQUATION = Potential()
