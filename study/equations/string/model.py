"""The string as the solver sees it: a density of order 1, and misfits in log λ.

The data are scaled by the density of the uniform string that has the lowest eigenvalue given.
"""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from study.arrays import Array, Integers, Mask
from study.equations.string import start
from study.equations.string.medium import StringMedium
from study.equations.string.operator import string_blocks
from study.equations.string.recheck import accurate_reciprocals, stiff_reciprocals
from study.equations.string.settings import StringSettings
from study.equations.string.stiff_medium import StiffMedium, UnknownStiffnessMedium, first_stiffness
from study.equations.string.uniform import wavenumbers
from study.settings.boundaries import ends_of
from study.settings.declarations import Settings
from study.settings.modes import Modes, highest_mode
from study.solver.labelled import LabelledModel
from study.solver.operator import Block

# A density counts in each place by its own size there. A continuous one may all but touch zero,
# so it counts by no less than this share of its largest value.
_LEAST_SHARE = 1e-5


class StringModel(LabelledModel):
    settings: StringSettings

    @classmethod
    def of(cls, settings: Settings, modes: Modes, eigenvalues: Array, std: Array | None) -> Self:
        unit = wavenumbers(ends_of(settings.boundary)[0], modes[0][0]) ** 2 / eigenvalues[:, 0]
        return cls(
            settings,
            modes,
            data=eigenvalues * unit[:, None],
            misfit_std=None if std is None else std / eigenvalues,
            unit=unit,
            shift=np.zeros(unit.size),
            steps=np.zeros(unit.size, np.int64),
        )

    def blocks(self) -> Sequence[Block]:
        return string_blocks(
            self.basis, self.settings.boundary, self.settings.matrix_size, self._stiffness
        )

    def misfit(self, reciprocals: Array, cases: Integers | slice) -> tuple[Array, Array]:
        return np.log(reciprocals * self.data[cases]), reciprocals

    def profile_unit(self, values: Array) -> Array:
        share = _LEAST_SHARE if self.basis.continuous else 0
        return np.maximum(values, share * values.max(axis=1, keepdims=True))

    def constant_profile(self) -> Array:
        return np.repeat(self.basis.constant[None], len(self.data), axis=0)

    def first_guess(self, tolerance: float) -> Array:
        return start.first_guess(self, tolerance)

    def asymptotic_tail(self, ends: str, data: Array, modes: Integers) -> Array:
        """Guess λ_k = (kπ/L̃)²(1 + Bk²), as on a uniform string of travel time L̃."""

        def uniform(modes: Integers) -> Array:
            return wavenumbers(ends, modes) ** 2 * (1 + self._stiffness * modes**2)

        if self.settings.tail_length is None:
            length_squared: Array = uniform(np.array(data.shape[1])) / data[:, -1]
        else:
            length_squared = self.settings.tail_length**2 / self.unit
        return uniform(modes) / length_squared[:, None]

    def accurate_reciprocals(self, coefficients: Array) -> Array:
        if self._stiffness:
            return stiff_reciprocals(self.basis, self.modes, self._stiffness, coefficients)
        return accurate_reciprocals(self.basis, self.settings.boundary, self.modes, coefficients)

    def medium(self, case: int) -> StringMedium:
        stiffness, data = self.settings.stiffness, self.data[case]
        fields: dict[str, Any] = {
            "std": None if self.misfit_std is None else self.misfit_std[case],
            "size": data.size,
            "highest_mode": highest_mode(self.modes),
            "one_spectrum": len(self.modes) == 1,
            "boundary": self.settings.boundary,
            "modes": self.modes,
            "data": data,
            "unit": self.unit[case],
            "zero": 0.0,
        }
        if isinstance(stiffness, str):
            return UnknownStiffnessMedium(**fields, stiffness=first_stiffness(self.modes[0], data))
        return StiffMedium(**fields, stiffness=stiffness) if stiffness else StringMedium(**fields)

    @property
    def constants(self) -> dict[str, Any]:
        return {"stiffness": self.settings.stiffness}

    def is_admissible(self, lowest: Array) -> Mask:
        return lowest > 0

    @property
    def _stiffness(self) -> float:
        return float(self.settings.stiffness)
