"""The result of one inversion."""

import functools
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from study import limits
from study.arrays import Array, Numbers
from study.equations.registry import DEFAULT_EQUATION, equation_named
from study.inversion.deferred import with_deferred
from study.inversion.estimates import estimate_of
from study.inversion.origin import NO_ORIGIN, Origin
from study.profiles.curve import Curve
from study.profiles.positions import unit_points
from study.reading.quantities import RADIANS
from study.settings.declarations import Settings
from study.settings.modes import Modes
from study.settings.validators import Number
from study.solver.automatic.words import terms_of
from study.solver.eigenvalue_fit import eigenvalue_residual
from study.solver.model import Model
from study.solver.threads import single_threaded
from study.status import Status

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The band comes from 1,000 draws.
HIGHEST_LEVEL = 0.998
_POINTS_AT_ONCE = 5000


@with_deferred("message")
@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The result of `invert`: a profile, and how well it explains the data.

    The arrays along the data have one entry for each eigenvalue used. With two spectra, those of
    the Dirichlet spectrum come first. A damped string has both members of each pair. A notebook
    shows a fit with its message and its `plot`. A membrane's methods take ``(x, y)`` in place of x.

    Attributes
    ----------
    status : Status
        ``"converged"``, ``"stalled"`` or ``"nonpositive"``. Trust the profile only with the first.
    message : str
        What happened, and what to try if the fit failed. For a converged fit in a fixed basis it
        tells if that lies far from what the data support, so reading it first costs what `band`
        does.
    coefficients : numpy.ndarray, shape (n_coefficients,)
        The weight of each basis function in the profile. With ``basis="auto"`` they are the
        profile's first cosine coefficients, which do not define it.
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
        ``method="eigenvalue"``, ``basis="auto"``, or where only a penalty settles the
        coefficients). The larger it is, the less some combination of them shows in the data.
    iterations : int
        The Gauss-Newton steps taken, those for the first guess included.
    min_density : float
        `min_profile` where the unknown is a density, and else NaN.
    regularization_weight : float
        The weight of the smoothness penalty that was used; 0 without one.
    noise : numpy.ndarray or None
        The standard deviation of each eigenvalue, or None if the data were taken as exact. The two
        entries of a complex pair are those of its real and its imaginary part.
    modes : tuple of tuple of int
        The mode numbers used, from 1, in one tuple for each spectrum.
    settings : Settings
        Every setting as an attribute, with the defaults and an estimated noise filled in.
    equation : str
        ``"string"``, ``"potential"``, ``"damped"`` or ``"membrane"``.
    min_profile : float
        The profile's least value.
    stiffness, stiffness_std : float
        A string's B, and its standard deviation, which is 0 unless ``stiffness="auto"``. Both are
        NaN for any other equation.
    origin : object or None
        The file or the sound that the data came from. It gives the plot and the messages their
        units.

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
    eigenvalues: Numbers
    eigenvalue_mismatch: Numbers
    trace_residual: float
    condition_number: float
    iterations: int
    min_density: float
    regularization_weight: float
    noise: Array | None
    modes: Modes
    settings: Settings
    equation: str = DEFAULT_EQUATION
    min_profile: float = math.nan
    stiffness: float = math.nan
    stiffness_std: float = math.nan
    origin: Origin | None = None

    def __repr__(self) -> str:
        # Not the message, whose first reading takes as long as the automatic estimate.
        unknown, count = equation_named(self.equation).unknown.name, self.eigenvalues.size
        data = f"{count} eigenvalue{'s' * (count > 1)}"
        return f"<Fit of a {unknown} to {data}, {self.status}: {self.description}>"

    def _repr_html_(self) -> str:
        from study.inversion.fit_html import fit_html

        return fit_html(self)

    def profile(self, x: ArrayLike) -> Array:
        """Evaluate the density, the potential or the damping that was found.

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
        if self._is_automatic:
            return self._curve(unit_points(x).ravel()).reshape(np.shape(x))[()]
        return (self._functions(x) @ self.coefficients).reshape(np.shape(x))[()]

    def band(self, x: ArrayLike, level: float = 0.95) -> tuple[Array, Array]:
        """Evaluate the bounds within which the data leave the profile open.

        The band holds the noise, missing modes, and what a basis cannot represent. It comes from
        the automatic estimate, whatever the basis, and is widened to take in this fit's `profile`.
        The first call therefore takes as long as ``basis="auto"`` does. With one spectrum it holds
        for a symmetric profile, unless the estimate found a joint or a bead off the middle.

        Parameters
        ----------
        x : array_like
            Points of [0, 1]. On a real string, divide the position by the length.
        level : float, default 0.95
            The probability that the true profile lies within the band, at each point by itself.
            It must be above 0, and at most 0.998.

        Returns
        -------
        low, high : numpy.ndarray or float
            The bounds, in the shape of `x`. They are NaN if no shape explains the data.

        Raises
        ------
        InputError
            If a point lies outside [0, 1], or the level is out of range.

        Examples
        --------
        Cosines cannot follow a jump. The band knows that the density here is 1.1:

        >>> import study
        >>> fit = study.invert(study.eigenvalues("rho4", 7))
        >>> low, high = fit.band(0.32)
        >>> print(f"{fit.density(0.32):.2f}, between {low:.2f} and {high:.2f}")
        1.08, between 1.08 and 1.10
        """
        points, level = unit_points(x).ravel(), Number(HIGHEST_LEVEL).check("level", level)
        estimate, profile = estimate_of(self._model), self.profile(points)
        with single_threaded():
            low, high = estimate.curve.beside(
                estimate.band(level), points, estimate.medium.positive
            )
        profile = np.where(np.isfinite(profile), profile, low)
        low, high = np.minimum(low, profile), np.maximum(high, profile)
        return low.reshape(np.shape(x))[()], high.reshape(np.shape(x))[()]

    @functools.cached_property
    def description(self) -> str:
        """What kind of profile was found, in words.

        Returns
        -------
        str
            For a fixed basis, its name and size. For ``basis="auto"``, the likeliest shape, such
            as "smooth", "uniform, with a bead at 0.30, or the mirror image", or "3 pieces, with
            jumps at 0.30 and 0.70". `message` names any other that is likely.

        Examples
        --------
        >>> import study
        >>> spectrum = study.eigenvalues("rho4", 7)
        >>> study.invert(spectrum, basis="auto").description
        '3 pieces, with jumps at 0.30 and 0.70'
        >>> study.invert(spectrum).description
        '7 terms of the cosine basis'
        """
        if self._is_automatic:
            return estimate_of(self._model).description
        return terms_of(self.coefficients.size, self.settings.basis)

    @property
    def frequencies(self) -> Array | None:
        """The measured frequencies that were used, in Hz.

        Returns
        -------
        numpy.ndarray or None
            One for each of `eigenvalues`, or None if the data were given as eigenvalues.

        Examples
        --------
        >>> import study
        >>> study.hear([82.4, 164.9, 247.5]).frequencies.round(1)
        array([ 82.4, 164.9, 247.5])
        """
        origin = self._origin
        if not origin.has_frequencies:
            return None
        return origin.in_unit(self.eigenvalues) * (RADIANS[origin.file.unit] / math.tau)

    def plot(self, *, length: float | None = None, figure: "Figure | None" = None) -> "Figure":
        """Draw the profile with its 95% band, and below it each mode's misfit.

        A fit that `hear` made from a sound has its spectrum and the chosen peaks beside those.
        A damped string has its eigenvalues in the complex plane too. A membrane has maps of its
        density and of the band's half-width.

        Parameters
        ----------
        length : float, optional
            A real string's length in m. It labels the axes in m and kg/m, and converts nothing
            but the position. The default is the length that `hear` was given.
        figure : matplotlib.figure.Figure, optional
            An empty figure to draw in. The default is a new one of pyplot's.

        Returns
        -------
        matplotlib.figure.Figure
            The figure, whose `axes` start with the profile's.

        Examples
        --------
        >>> import study
        >>> figure = study.invert(study.eigenvalues("rho4", 7), basis="auto").plot()
        >>> [text.get_text() for text in figure.axes[0].get_legend().get_texts()]
        ['reconstruction', '95% band']
        """
        from study.inversion.fit_plot import figure_options

        if length is not None:
            length = Number(limits.MAGNITUDE).check("length", length)
        if figure is None:
            import matplotlib.pyplot as plt

            figure = plt.figure(**figure_options(self))
        return self._draw(figure, length or self._origin.length)

    def profile_std(self, x: ArrayLike) -> Array:
        """Evaluate the standard deviation of `profile` that the stated noise causes.

        It is the noise's share alone, as `covariance` is. `band` holds all that the data leave
        open.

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
        if not self._is_automatic:
            deviations = self._functions(x) @ self._covariance_factor
            return np.linalg.norm(deviations, axis=1).reshape(np.shape(x))[()]
        points, estimate = unit_points(x).ravel(), estimate_of(self._model)
        parts = np.array_split(points, 1 + points.size // _POINTS_AT_ONCE)
        stds = [np.linalg.norm(estimate.noise_deviations(each), axis=1) for each in parts]
        return np.concatenate(stds).reshape(np.shape(x))[()]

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
        the basis cannot represent, and the error of a guessed tail. With ``basis="auto"`` it is
        how the answer would scatter with the noise if its shapes kept their weights.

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

    @property
    def _origin(self) -> Origin:
        return self.origin or NO_ORIGIN

    @property
    def _is_automatic(self) -> bool:
        return self._model.basis.automatic

    @functools.cached_property
    def _curve(self) -> Curve:
        return estimate_of(self._model).curve

    @functools.cached_property
    def _covariance_factor(self) -> Array:
        """S with covariance S Sᵀ."""
        model, size = self._model, self.coefficients.size
        if model.misfit_std is None:
            return np.zeros((size, size))
        if self._is_automatic:
            return model.basis.project(estimate_of(model).noise_deviations, self._curve.knots[::8])
        known = model.with_settings(**{name: getattr(self, name) for name in model.constants})
        objective = eigenvalue_residual(known, np.array([self.regularization_weight]))
        with np.errstate(all="ignore"):
            system = objective(model.scaled(self.coefficients[None]), np.arange(1))[0]
            if not np.isfinite(system).all():
                return np.full((size, size), np.nan)
            directions, strengths, rows = np.linalg.svd(system[:-1], full_matrices=False)
            inverse, count = directions / strengths, self.eigenvalues.size
            shift = inverse @ rows[:, count:] @ system[-1, count:]
            noise = inverse * (model.weights * model.misfit_std)[0, 0]
            return np.column_stack([noise, shift]) * model.unit

    def _draw(self, figure: "Figure", length: float | None) -> "Figure":
        from study.inversion.fit_plot import plot_fit

        breaks = np.r_[self._model.basis.edges, estimate_of(self._model).curve.breaks]
        return plot_fit(self, figure, breaks, length)

    def _functions(self, x: ArrayLike) -> Array:
        return self._model.basis(unit_points(x))
