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
    """The result of `invert`: a density or a potential, and how well it explains the data.

    The arrays along the data have one entry for each eigenvalue used. With two spectra, those of
    the Dirichlet spectrum come first.

    Attributes
    ----------
    status : Status
        ``"converged"``, ``"stalled"`` or ``"nonpositive"``. Trust the profile only with the first.
    message : str
        What happened, and what to try if the fit failed.
    coefficients : numpy.ndarray, shape (n_coefficients,)
        The weight of each basis function in the profile.
    eigenvalues : numpy.ndarray
        The data that were used.
    eigenvalue_mismatch : numpy.ndarray
        The data minus the accurate eigenvalues of the profile found.
    trace_residual : float
        The 2-norm of the differences between the profile's traces and the data's. A trace is the
        sum of one polynomial over the scaled reciprocals of the eigenvalues.
    condition_number : float
        The ratio of the largest to the smallest singular value of the final Jacobian, which holds
        the derivatives of the traces by the coefficients (of the eigenvalues' misfits, with
        ``method="eigenvalue"`` or where only a penalty settles the coefficients). The larger it
        is, the less some combination of coefficients shows in the data.
    iterations : int
        The Gauss-Newton steps taken, those for the first guess included.
    min_density : float
        `min_profile` for a string, and NaN for a potential.
    regularization_weight : float
        The weight of the smoothness penalty that was used; 0 without one.
    noise : numpy.ndarray or None
        The standard deviation of each eigenvalue, or None if the data were taken as exact.
    modes : tuple of tuple of int
        The mode numbers used, from 1, in one tuple for each spectrum.
    settings : Settings
        Every setting as an attribute, with the defaults filled in.
    equation : str
        ``"string"`` or ``"potential"``.
    min_profile : float
        The profile's least value on [0, 1].

    See Also
    --------
    invert : Makes a fit.

    Examples
    --------
    >>> import study
    >>> fit = study.invert(study.eigenvalues("1 + 0.3*cos(2*pi*x)", 5))
    >>> print(fit.status, fit.message)
    converged The density is positive and explains the data.
    >>> fit.modes, fit.settings.basis, round(fit.min_density, 4)
    (((1, 2, 3, 4, 5),), 'cosine', 0.7)
    >>> print(abs(fit.eigenvalue_mismatch).max() < 1e-8)
    True

    A potential may be negative, and has no density:

    >>> spectrum = study.eigenvalues("3*cos(2*pi*x)", 5, equation="potential")
    >>> fit = study.invert(spectrum, equation="potential")
    >>> round(fit.min_profile, 4), fit.min_density
    (-3.0, nan)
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
        """Evaluate the density or the potential that was found.

        Parameters
        ----------
        x : array_like
            Points of [0, 1]. On a real string, divide the position by the length.

        Returns
        -------
        numpy.ndarray or float
            The profile's values, in the shape of `x`.

        Raises
        ------
        InputError
            If a point lies outside [0, 1].

        Examples
        --------
        >>> import study
        >>> fit = study.invert(study.eigenvalues("1 + 0.3*cos(2*pi*x)", 5))
        >>> fit.profile([0, 0.25, 0.5]).round(6)
        array([1.3, 1. , 0.7])
        >>> spectrum = study.eigenvalues("3*cos(2*pi*x)", 5, equation="potential")
        >>> print(study.invert(spectrum, equation="potential").profile(0.5).round(6))
        -3.0
        """
        return (self._functions(x) @ self.coefficients).reshape(np.shape(x))[()]

    def profile_std(self, x: ArrayLike) -> Array:
        """Evaluate the standard deviation of `profile` that the stated noise causes.

        It follows from `covariance`, and leaves out what that does. The 95% band is the profile
        plus and minus 1.96 times this.

        Parameters
        ----------
        x : array_like
            Points of [0, 1]. On a real string, divide the position by the length.

        Returns
        -------
        numpy.ndarray or float
            The standard deviations, zero for exact data, in the shape of `x`.

        Raises
        ------
        InputError
            If a point lies outside [0, 1].

        Examples
        --------
        >>> import study
        >>> spectrum = study.eigenvalues("1 + 0.3*cos(2*pi*x)", 5)
        >>> study.invert(spectrum, noise=0.1).profile_std([0, 0.5]).round(3)
        array([0.047, 0.027])
        >>> spectrum = study.eigenvalues("3*cos(2*pi*x)", 5, equation="potential")
        >>> fit = study.invert(spectrum, equation="potential", noise=0.1, regularization=0)
        >>> print(fit.profile_std(0.5).round(2))
        0.41
        """
        deviations = self._functions(x) @ self._covariance_factor
        return np.linalg.norm(deviations, axis=1).reshape(np.shape(x))[()]

    def density(self, x: ArrayLike) -> Array:
        """Evaluate a string's density. This is `profile`, under the string's own word.

        Parameters
        ----------
        x : array_like
            Points of [0, 1]. On a real string, divide the position by the length.

        Returns
        -------
        numpy.ndarray or float
            The density's values, in the shape of `x`.

        Raises
        ------
        InputError
            If a point lies outside [0, 1], or the unknown is not a density.

        Examples
        --------
        >>> import study
        >>> fit = study.invert(study.eigenvalues("1 + 0.3*cos(2*pi*x)", 5))
        >>> fit.density([0, 0.5]).round(6)
        array([1.3, 0.7])
        >>> study.invert([9.0, 39.0, 88.0], equation="potential").density(0.5)
        Traceback (most recent call last):
            ...
        study.errors.InputError: there is no density: the unknown is a potential. Use profile.
        """
        equation_named(self.equation).require_density("density", "profile")
        return self.profile(x)

    def density_std(self, x: ArrayLike) -> Array:
        """Evaluate the standard deviation of a string's density. This is `profile_std`.

        Parameters
        ----------
        x : array_like
            Points of [0, 1]. On a real string, divide the position by the length.

        Returns
        -------
        numpy.ndarray or float
            The standard deviations, zero for exact data, in the shape of `x`.

        Raises
        ------
        InputError
            If a point lies outside [0, 1], or the unknown is not a density.

        Examples
        --------
        >>> import study
        >>> spectrum = study.eigenvalues("1 + 0.3*cos(2*pi*x)", 5)
        >>> print(study.invert(spectrum, noise=0.1).density_std(0.5).round(3))
        0.027
        >>> print(study.invert(spectrum).density_std(0.5))
        0.0
        """
        equation_named(self.equation).require_density("density_std", "profile_std")
        return self.profile_std(x)

    @property
    def covariance(self) -> Array:
        """The coefficients' covariance, to first order in the noise; zero for exact data.

        It is (JᵀJ + penalty)⁻¹, with J the Jacobian of the weighted eigenvalue fit at this profile,
        plus the square of the shift that the penalty is estimated to cause. It leaves out whatever
        the basis cannot represent, and the error of a guessed tail.

        Returns
        -------
        numpy.ndarray, shape (n_coefficients, n_coefficients)
            The covariance matrix. It is NaN where a failed fit has no Jacobian.

        Examples
        --------
        A constant potential is the mean of λ_k − (kπ)², so four eigenvalues halve the noise:

        >>> import numpy as np
        >>> import study
        >>> spectrum = study.eigenvalues(2, 4, equation="potential")
        >>> fit = study.invert(spectrum, equation="potential", noise=0.1, n_coefficients=1)
        >>> np.sqrt(fit.covariance).round(4)
        array([[0.05]])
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
