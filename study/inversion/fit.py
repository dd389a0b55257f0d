"""The result of one inversion."""

import functools
import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from study.arrays import Array
from study.equations.registry import DEFAULT_EQUATION, equation_named
from study.errors import InputError
from study.settings.declarations import Settings
from study.settings.modes import Modes
from study.solver.eigenvalue_fit import eigenvalue_residual
from study.solver.model import Model
from study.status import Status


@dataclass(frozen=True, eq=False)
class Fit:
    """A reconstructed density and how well it explains the data.

    `eigenvalues` are the data used, and `eigenvalue_mismatch` is those minus the accurate
    eigenvalues of the density. With two spectra both list the Dirichlet modes first, as `modes`
    does. `noise` holds the data's standard deviations, or None if they are taken as exact.
    """

    status: Status
    message: str
    coefficients: Array
    eigenvalues: Array
    eigenvalue_mismatch: Array
    trace_residual: float
    condition_number: float
    iterations: int
    min_density: float = field(repr=False)
    regularization_weight: float
    noise: Array | None = field(repr=False)
    modes: Modes = field(repr=False)
    settings: Settings = field(repr=False)
    equation: str = DEFAULT_EQUATION
    min_profile: float = math.nan

    def profile(self, x: ArrayLike) -> Array:
        """Return the density or the potential at points of [0, 1], in the shape of `x`."""
        return (self._functions(x) @ self.coefficients).reshape(np.shape(x))[()]

    def profile_std(self, x: ArrayLike) -> Array:
        """Return the standard deviation of `profile(x)` that follows from `covariance`."""
        deviations = self._functions(x) @ self._covariance_factor
        return np.linalg.norm(deviations, axis=1).reshape(np.shape(x))[()]

    def density(self, x: ArrayLike) -> Array:
        """Return `profile(x)`, where the unknown is a density."""
        equation_named(self.equation).require_density("density", "profile")
        return self.profile(x)

    def density_std(self, x: ArrayLike) -> Array:
        """Return `profile_std(x)`, where the unknown is a density."""
        equation_named(self.equation).require_density("density_std", "profile_std")
        return self.profile_std(x)

    @property
    def covariance(self) -> Array:
        """The coefficients' covariance, to first order in the noise; zero for exact data.

        It is (JᵀJ + penalty)⁻¹ of the weighted eigenvalue fit at this density, plus the square of
        the shift that the penalty is estimated to cause. It leaves out whatever the basis cannot
        represent, and the error of a guessed tail.
        """
        return self._covariance_factor @ self._covariance_factor.T

    @functools.cached_property
    def _model(self) -> Model:
        noise = None if self.noise is None else self.noise[None]
        model_type = equation_named(self.equation).model_type
        return model_type.of(self.settings, self.modes, self.eigenvalues[None], noise)

    @functools.cached_property
    def _covariance_factor(self) -> Array:
        """S with covariance S Sᵀ."""
        model, size = self._model, self.coefficients.size
        if model.misfit_std is None:
            return np.zeros((size, size))
        objective = eigenvalue_residual(model, np.array([self.regularization_weight]))
        with np.errstate(all="ignore"):
            system = objective(model.scaled(self.coefficients[None]), np.arange(1))[0]
            if not np.isfinite(system).all():
                return np.full((size, size), np.nan)
            directions, strengths, rows = np.linalg.svd(system[:-1], full_matrices=False)
            inverse, count = directions / strengths, self.eigenvalues.size
            shift = inverse @ rows[:, count:] @ system[-1, count:]
            noise = inverse * (model.weights * model.misfit_std)[0, 0]
            return np.column_stack([noise, shift]) * model.unit

    def _functions(self, x: ArrayLike) -> Array:
        return self._model.basis(unit_points(x))


def unit_points(x: ArrayLike) -> Array:
    """Return x as floats, refusing any point outside the interval."""
    points = np.asarray(x, dtype=float)
    outside = points[~((points >= -1e-9) & (points <= 1 + 1e-9))]
    if outside.size:
        raise InputError(f"x must lie in [0, 1], not at {outside[0]:g}. Divide it by the length.")
    return np.clip(points, 0, 1)
