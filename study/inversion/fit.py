"""The result of one inversion."""

import functools
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from study.arrays import Array
from study.errors import InputError
from study.settings.declarations import Settings
from study.settings.defaults import Modes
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
    min_density: float
    regularization_weight: float
    noise: Array | None = field(repr=False)
    modes: Modes = field(repr=False)
    settings: Settings = field(repr=False)

    def density(self, x: ArrayLike) -> Array:
        """Return ρ at points of [0, 1], in the shape of `x`."""
        return (self._functions(x) @ self.coefficients).reshape(np.shape(x))[()]

    def density_std(self, x: ArrayLike) -> Array:
        """Return the standard deviation of ρ(x) that follows from `covariance`."""
        return np.linalg.norm(self._functions(x) @ self._spread, axis=1).reshape(np.shape(x))[()]

    @property
    def covariance(self) -> Array:
        """The coefficients' covariance, to first order in the noise; zero for exact data.

        It is (JᵀJ + penalty)⁻¹ of the weighted eigenvalue fit at this density, plus the square of
        the shift that the penalty is estimated to cause. It leaves out whatever the basis cannot
        represent, and the error of a guessed tail.
        """
        return self._spread @ self._spread.T

    @functools.cached_property
    def _model(self) -> Model:
        noise = None if self.noise is None else self.noise[None]
        return Model.scaled(self.settings, self.modes, self.eigenvalues[None], noise)

    @functools.cached_property
    def _spread(self) -> Array:
        """S with covariance S Sᵀ."""
        model, size = self._model, self.coefficients.size
        if model.spread is None:
            return np.zeros((size, size))
        objective = eigenvalue_residual(model, np.array([self.regularization_weight]))
        with np.errstate(all="ignore"):
            system = objective(self.coefficients[None] / model.unit, np.arange(1))[0]
            if not np.isfinite(system).all():
                return np.full((size, size), np.nan)
            directions, strengths, rows = np.linalg.svd(system[:-1], full_matrices=False)
            inverse, count = directions / strengths, self.eigenvalues.size
            shift = inverse @ rows[:, count:] @ system[-1, count:]
            noise = inverse * (model.weights * model.spread)[0, 0]
            return np.column_stack([noise, shift]) * model.unit

    def _functions(self, x: ArrayLike) -> Array:
        return self._model.basis(unit_points(x))


def unit_points(x: ArrayLike) -> Array:
    """Return x as floats, refusing any point off the string."""
    points = np.asarray(x, dtype=float)
    outside = points[~((points >= -1e-9) & (points <= 1 + 1e-9))]
    if outside.size:
        raise InputError(f"x must lie in [0, 1], not at {outside[0]:g}. Divide it by the length.")
    return np.clip(points, 0, 1)
