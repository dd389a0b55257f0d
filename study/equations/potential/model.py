"""The potential as the solver sees it: shifted until its eigenvalues are positive.

Adding a constant to q adds it to every eigenvalue. The shift comes from the data alone: it lifts
every λ_k at least the potential's apparent size above μ_k, the eigenvalue without a potential. So
the result does not depend on where the zero of energy lies. Misfits are differences in λ, since
every eigenvalue feels q alike, and they are judged against that same size, or against the gap to
a close neighbour.
"""

import functools
from collections.abc import Sequence
from typing import Self

import numpy as np

from study.arrays import Array, Integers
from study.equations.potential import start
from study.equations.potential.forward import series_eigenvalues
from study.equations.potential.free import apparent_size, offsets
from study.equations.potential.gaps import nearest_gaps
from study.equations.potential.medium import PotentialMedium
from study.equations.potential.operator import potential_blocks
from study.equations.sturm_liouville.free_modes import wavenumbers
from study.settings.boundaries import ends_of
from study.settings.declarations import Settings
from study.settings.modes import Modes, highest_mode
from study.solver.labelled import LabelledModel
from study.solver.operator import Block

# An exact fit may miss by 1e-6 units, and must then have every gap right to about 1%.
_GAPS_PER_UNIT = 1e4


class PotentialModel(LabelledModel):
    @classmethod
    def of(cls, settings: Settings, modes: Modes, eigenvalues: Array, std: Array | None) -> Self:
        found = offsets(settings.boundary, modes, eigenvalues)
        shift = apparent_size(found) - found.min(axis=1)
        return cls(
            settings,
            modes,
            data=eigenvalues + shift[:, None],
            misfit_std=std,
            unit=np.ones(shift.size),
            shift=shift,
            steps=np.zeros(shift.size, np.int64),
        )

    def blocks(self) -> Sequence[Block]:
        return potential_blocks(self.basis, self.settings.boundary, self.settings.matrix_size)

    def misfit(self, reciprocals: Array, cases: Integers | slice) -> tuple[Array, Array]:
        return self.data[cases] - 1 / reciprocals, reciprocals**2

    @functools.cached_property
    def misfit_unit(self) -> Array:
        gaps = np.maximum(nearest_gaps(self.data), np.spacing(self.data))
        return np.minimum(apparent_size(self._offsets)[:, None], _GAPS_PER_UNIT * gaps)

    def constant_profile(self) -> Array:
        # No spectrum starts below its data, where the traces would overflow.
        level = np.max([own[:, 0] for own in self.by_spectrum(self._offsets)], axis=0)
        return level[:, None] * self.basis.constant

    def first_guess(self, tolerance: float) -> Array:
        return start.first_guess(self, tolerance)

    def asymptotic_tail(self, ends: str, data: Array, modes: Integers) -> Array:
        """Guess λ_k = μ_k + c, as for the constant c that gives the last eigenvalue."""
        constant = data[:, -1:] - wavenumbers(ends, data.shape[1]) ** 2
        return wavenumbers(ends, modes) ** 2 + constant

    def accurate_reciprocals(self, coefficients: Array) -> Array:
        basis, guesses = self.basis, self.by_spectrum(1 / self.operator.eigenvalues(coefficients))

        def series(cases: Integers, x: Array) -> Array:
            return (coefficients[cases, None] @ basis(x).T)[:, 0]

        radians = basis.bandwidth + basis.radians_per_piece * (basis.edges.size - 1)
        spectra = zip(self.modes, ends_of(self.settings.boundary), guesses, strict=True)
        return 1 / np.hstack(
            [series_eigenvalues(series, basis.edges, radians, *s, basis.even) for s in spectra]
        )

    def medium(self, case: int) -> PotentialMedium:
        found = self._offsets[case]
        unit, middle = float(apparent_size(found[None])[0]), float(np.median(found))
        return PotentialMedium(
            std=None if self.misfit_std is None else self.misfit_std[case] / unit,
            size=found.size,
            highest_mode=highest_mode(self.modes),
            one_spectrum=len(self.modes) == 1,
            boundary=self.settings.boundary,
            modes=self.modes,
            data=self.data[case] - middle,
            unit=unit,
            zero=middle - self.shift[case],
        )

    @property
    def _offsets(self) -> Array:
        return offsets(self.settings.boundary, self.modes, self.data)
