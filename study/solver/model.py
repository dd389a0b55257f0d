"""A batch of inversions that share their settings, scaled so that each density is of order 1."""

import dataclasses
import functools
from dataclasses import dataclass

import numpy as np

from study.arrays import Array, Integers, Mask
from study.equations.string.operator import Operator, truncated_operator
from study.equations.string.uniform import wavenumbers
from study.profiles.bases import Basis, basis_for
from study.settings.boundaries import ends_of
from study.settings.declarations import Settings
from study.settings.defaults import Modes, highest_mode, uses_model_tail
from study.solver.gauss_newton import Minimization, Objective, minimize
from study.solver.polynomials import Polynomials


@dataclass(frozen=True)
class Model:
    """Arrays are (case, mode), spectrum after spectrum, or (case,).

    `unit` is the density of the uniform string that has the lowest eigenvalue given. `data` are the
    eigenvalues of ρ/unit, and `spread` their relative standard deviations, or None for exact data.
    `steps` counts each case's Gauss-Newton steps over all stages.
    """

    settings: Settings
    modes: Modes
    data: Array
    spread: Array | None
    unit: Array
    steps: Integers

    @classmethod
    def scaled(cls, settings: Settings, modes: Modes, data: Array, std: Array | None) -> "Model":
        lowest = wavenumbers(ends_of(settings.boundary)[0], modes[0][0]) ** 2
        unit = lowest / data[:, 0]
        spread = None if std is None else std / data
        return cls(
            settings, modes, data * unit[:, None], spread, unit, np.zeros(len(data), np.int64)
        )

    @functools.cached_property
    def basis(self) -> Basis:
        s = self.settings
        return basis_for(s.basis, s.n_coefficients, s.boundary, s.breaks)

    @functools.cached_property
    def operator(self) -> Operator:
        """The truncated operator, for the modes that the data have."""
        s = self.settings
        return truncated_operator(self.basis, s.boundary, s.matrix_size, self.modes)

    @functools.cached_property
    def weights(self) -> Array:
        """Each eigenvalue's weight in a fit: 1/spread, scaled to a geometric mean of 1."""
        if self.spread is None:
            return np.ones(self.data.shape)
        return np.exp(np.log(self.spread).mean(axis=1, keepdims=True)) / self.spread

    @property
    def polynomials(self) -> Polynomials:
        s = self.settings
        return Polynomials(s.polynomials, s.degree, s.degree_step)

    @property
    def model_tail(self) -> bool:
        return uses_model_tail(self.settings.tail, self.settings.method)

    @property
    def overdetermined(self) -> bool:
        return self.data.shape[1] > self.settings.n_coefficients

    def uniform(self) -> Array:
        return np.repeat(self.basis.constant[None], len(self.data), axis=0)

    def by_spectrum(self, values: Array) -> list[Array]:
        first = len(self.modes[0])
        return [values[..., :first], values[..., first:]][: len(self.modes)]

    def select(self, cases: Mask | Integers) -> "Model":
        spread = None if self.spread is None else self.spread[cases]
        return Model(
            self.settings, self.modes, self.data[cases], spread, self.unit[cases], self.steps[cases]
        )

    def coarse(self) -> "Model":
        """Return the problem with half the matrix, which is near enough for a first guess."""
        size = max(self.settings.matrix_size // 2, 3 * highest_mode(self.modes))
        if size >= self.settings.matrix_size:
            return self
        return dataclasses.replace(
            self, settings=dataclasses.replace(self.settings, matrix_size=size)
        )

    def with_data(self, data: Array) -> "Model":
        return dataclasses.replace(self, data=data)

    def minimize(
        self, objective: Objective, start: Array, tolerance: float, most: int | None = None
    ) -> Minimization:
        """Minimise for at most `most` steps, out of what `max_iterations` still allows."""
        allowed = self.settings.max_iterations - self.steps
        descent = minimize(
            objective, start, tolerance, allowed if most is None else np.minimum(allowed, most)
        )
        self.steps[:] += descent.steps
        return descent
