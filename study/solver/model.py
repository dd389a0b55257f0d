"""What the solver asks of an equation: a batch of inversions that share their settings."""

import dataclasses
import functools
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from study.arrays import Array, Integers, Mask
from study.profiles.bases import Basis, basis_for
from study.settings.declarations import Settings
from study.settings.defaults import chosen_matrix_size, uses_model_tail
from study.settings.modes import Modes, highest_mode
from study.solver.automatic.medium import Medium
from study.solver.gauss_newton import Minimization, Objective, minimize
from study.solver.operator import Block, Operator
from study.solver.polynomials import Polynomials


@dataclass(frozen=True)
class Model(ABC):
    """An equation's scaled data, and its eigenvalues as a function of the coefficients.

    The solver works on the profile (p + shift)/unit, whose eigenvalues (λ + shift)·unit are
    positive. Arrays are (case, mode), spectrum after spectrum, or (case,).

    Attributes
    ----------
    data
        Those scaled eigenvalues.
    misfit_std
        The standard deviation of each `misfit`, or None for exact data.
    steps
        Each case's Gauss-Newton steps so far, over all stages.
    """

    settings: Settings
    modes: Modes
    data: Array
    misfit_std: Array | None
    unit: Array
    shift: Array
    steps: Integers

    @classmethod
    @abstractmethod
    def of(cls, settings: Settings, modes: Modes, eigenvalues: Array, std: Array | None) -> Self:
        """Scale eigenvalues and their standard deviations, each case by itself."""

    @abstractmethod
    def blocks(self) -> Sequence[Block]:
        """Return the two blocks of the operator, truncated to `matrix_size` modes."""

    @abstractmethod
    def misfit(self, reciprocals: Array, cases: Integers | slice) -> tuple[Array, Array]:
        """Return r, how far the data of some cases lie above the eigenvalues 1/κ, and dκ/dr."""

    @property
    def misfit_unit(self) -> Array | float:
        """The misfit that counts as 100%, as a number or of shape (case, mode)."""
        return 1.0

    def profile_unit(self, values: Array) -> Array:
        """Return the change that counts as 100%, for profiles with these values (case, point)."""
        return np.maximum(np.ptp(values, axis=1, keepdims=True), 1)

    @abstractmethod
    def constant_profile(self) -> Array:
        """Return the coefficients (case, m) of a constant that suits the lowest eigenvalue."""

    @abstractmethod
    def first_guess(self, tolerance: float) -> Array:
        """Return coefficients (case, m) that nearly fit the eigenvalues, from the data alone."""

    @abstractmethod
    def asymptotic_tail(self, ends: str, data: Array, modes: Integers) -> Array:
        """Guess the eigenvalues of the `modes` that follow one spectrum's `data`."""

    @abstractmethod
    def accurate_reciprocals(self, coefficients: Array) -> Array:
        """Return κ of each case's profile, from a solver that does not truncate as ours does."""

    @abstractmethod
    def medium(self, case: int) -> Medium:
        """Return one case as the automatic estimate takes it."""

    @property
    def constants(self) -> dict[str, Any]:
        """The values of the equation's `constants`. Only `medium` can take one that is "auto"."""
        return {}

    def is_admissible(self, lowest: Array) -> Mask:
        """Say which cases have a possible profile, given each one's least value."""
        return np.ones(lowest.shape, bool)

    def scaled(self, coefficients: Array) -> Array:
        """Turn the coefficients of the user's profile into the solver's."""
        return (coefficients + self.shift[:, None] * self.basis.constant) / self.unit[:, None]

    def unscaled(self, coefficients: Array) -> Array:
        """Turn the solver's coefficients into those of the user's profile."""
        return coefficients * self.unit[:, None] - self.shift[:, None] * self.basis.constant

    def relative_misfit(self, reciprocals: Array) -> Array:
        return self.misfit(reciprocals, slice(None))[0] / self.misfit_unit

    @functools.cached_property
    def basis(self) -> Basis:
        s = self.settings
        return basis_for(s.basis, s.n_coefficients, s.boundary, s.breaks)

    @functools.cached_property
    def operator(self) -> Operator:
        """The truncated operator, for the modes that the data have."""
        return Operator(self.blocks(), self.modes)

    @functools.cached_property
    def weights(self) -> Array:
        """Each eigenvalue's weight in a fit: 1/misfit_std, scaled to a geometric mean of 1."""
        if self.misfit_std is None:
            return np.ones(self.data.shape)
        return np.exp(np.log(self.misfit_std).mean(axis=1, keepdims=True)) / self.misfit_std

    @property
    def polynomials(self) -> Polynomials:
        s = self.settings
        return Polynomials(s.polynomials, s.degree, s.degree_step)

    @property
    def model_tail(self) -> bool:
        return uses_model_tail(self.settings.tail, self.settings.method)

    @property
    def has_its_chosen_size(self) -> bool:
        """Whether the matrix is at least as large as by default, so not kept small on purpose."""
        s = self.settings
        chosen = chosen_matrix_size(
            self.modes, s.n_coefficients, type(self.basis), s.tail, s.method
        )
        return s.matrix_size >= chosen

    @property
    def overdetermined(self) -> bool:
        return self.data.shape[1] > self.settings.n_coefficients

    def by_spectrum(self, values: Array) -> list[Array]:
        first = len(self.modes[0])
        return [values[..., :first], values[..., first:]][: len(self.modes)]

    def select(self, cases: Mask | Integers) -> Self:
        """Return the model of some cases. It counts its steps apart from this one."""
        arrays: dict[str, Any] = {
            name: values[cases]
            for name in ("data", "misfit_std", "unit", "shift", "steps")
            if (values := getattr(self, name)) is not None
        }
        return dataclasses.replace(self, **arrays)

    def with_settings(self, **changes: Any) -> Self:
        """Return the model with other settings. Its steps count as this one's."""
        return dataclasses.replace(self, settings=dataclasses.replace(self.settings, **changes))

    def with_data(self, data: Array) -> Self:
        return dataclasses.replace(self, data=data)

    def with_fewer_terms(self, count: int) -> Self:
        """Return the model with at most `count` coefficients."""
        if count >= self.settings.n_coefficients:
            return self
        return self.with_settings(n_coefficients=count, breaks=())

    def coarse(self) -> Self:
        """Return the model with half the matrix, which is near enough for a first guess."""
        size = max(self.settings.matrix_size // 2, 3 * highest_mode(self.modes))
        return self if size >= self.settings.matrix_size else self.with_settings(matrix_size=size)

    def minimize(
        self, objective: Objective, start: Array, tolerance: float, most: int | None = None
    ) -> Minimization:
        """Minimise for at most `most` steps, out of what `max_iterations` still allows."""
        allowed = self.settings.max_iterations - self.steps
        fitted = minimize(
            objective, start, tolerance, allowed if most is None else np.minimum(allowed, most)
        )
        self.steps[:] += fitted.steps
        return fitted
