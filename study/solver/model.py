"""What the solver asks of an equation: a batch of inversions that share their settings."""

import dataclasses
import functools
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from study.arrays import Array, Integers, Mask, Numbers
from study.profiles.bases import basis_for
from study.settings.declarations import Settings
from study.settings.modes import Modes, mode_count
from study.solver.automatic.medium import Medium
from study.solver.draws import Draws
from study.solver.gauss_newton import Minimization, Objective, minimize


@dataclass(frozen=True)
class Model(ABC):
    """An equation's scaled data, and their misfit as a function of the coefficients.

    An equation subclasses `LabelledModel` or `UnlabelledModel`. The solver works on the profile
    (p + shift)/unit. Arrays are (case, mode), spectrum after spectrum, or (case,).

    Attributes
    ----------
    data
        The eigenvalues, scaled to suit that profile.
    misfit_std
        The standard deviation of each misfit, or None for exact data.
    steps
        Each case's Gauss-Newton steps so far, over all stages.
    """

    settings: Settings
    modes: Modes
    data: Numbers
    misfit_std: Array | None
    unit: Array
    shift: Array
    steps: Integers

    @classmethod
    @abstractmethod
    def of(cls, settings: Settings, modes: Modes, eigenvalues: Numbers, std: Array | None) -> Self:
        """Scale eigenvalues and their standard deviations, each case by itself."""

    @abstractmethod
    def fill_misfits(
        self, coefficients: Array, cases: Integers, weights: Array, out: Array
    ) -> None:
        """Write how far the data of some cases lie above their profiles' eigenvalues.

        `out` is (case, m + 1, mode): the derivatives by each coefficient, and then the misfits, all
        times the `weights` (case, mode).
        """

    @property
    def misfit_unit(self) -> Array | float:
        """The misfit that counts as 100%, as a number or of shape (case, mode)."""
        return 1.0

    @abstractmethod
    def constant_profile(self) -> Array:
        """Return the coefficients (case, m) of a constant that suits the lowest eigenvalue."""

    def medium(self, case: int) -> Medium:
        """Return one case as the automatic estimate takes it, if the equation `has_estimate`."""
        raise NotImplementedError

    def draws(self, coefficients: Array) -> Draws:
        """Return the profiles that one case's data allow beside a fit, if it has no estimate."""
        raise NotImplementedError

    @abstractmethod
    def trace_residuals(self, mismatch: Numbers) -> Array:
        """Return by how much the traces (case, n) rise if the user's data fall by `mismatch`."""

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

    @functools.cached_property
    def basis(self) -> Any:
        s = self.settings
        return basis_for(s.basis, s.n_coefficients, s.boundary, s.breaks)

    @functools.cached_property
    def weights(self) -> Array:
        """Each eigenvalue's weight in a fit: 1/misfit_std, scaled to a geometric mean of 1."""
        if self.misfit_std is None:
            return np.ones(self.data.shape)
        return np.exp(np.log(self.misfit_std).mean(axis=1, keepdims=True)) / self.misfit_std

    @property
    def overdetermined(self) -> bool:
        return self.data.shape[1] > self.settings.n_coefficients

    @property
    def leaps(self) -> int:
        """How many steps in a row may lead uphill: see `gauss_newton`."""
        return 0

    def by_spectrum(self, values: Numbers) -> list[Numbers]:
        first = len(self.modes[0]) * self.data.shape[1] // mode_count(self.modes)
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

    def minimize(
        self, objective: Objective, start: Array, tolerance: float, most: int | None = None
    ) -> Minimization:
        """Minimise for at most `most` steps, out of what `max_iterations` still allows."""
        allowed = self.settings.max_iterations - self.steps
        allowed = allowed if most is None else np.minimum(allowed, most)
        fitted = minimize(objective, start, tolerance, allowed, self.leaps)
        self.steps[:] += fitted.steps
        return fitted
