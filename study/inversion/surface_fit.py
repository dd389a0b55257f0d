"""The result of one inversion whose profile is a function of x and y."""

import functools
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from study.arrays import Array
from study.errors import InputError
from study.inversion.fit import HIGHEST_LEVEL, Fit
from study.profiles.positions import unit_points
from study.settings.validators import Number
from study.solver.draws import Draws
from study.solver.threads import single_threaded

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class SurfaceFit(Fit):
    """A membrane's `Fit`, whose methods take x and y. Its `plot` has maps."""

    def profile(self, x: ArrayLike, y: ArrayLike | None = None) -> Array:
        """Evaluate the density that was found.

        Parameters
        ----------
        x, y : array_like
            Points of [0, 1] and of [0, aspect], which broadcast against each other. On a real
            membrane, divide both by the side along x.

        Returns
        -------
        numpy.ndarray or float
            Its values, in the shape that `x` and `y` broadcast to.

        Raises
        ------
        InputError
            If y is missing, or a point lies outside the rectangle.

        Examples
        --------
        >>> import study
        >>> spectrum = study.eigenvalues("1 + 0.3*cos(2*pi*x)", 12, equation="membrane", aspect=0.8)
        >>> fit = study.invert(spectrum, equation="membrane", aspect=0.8, noise=0.01)
        >>> fit.profile([0, 0.5], 0.4).round(2)
        array([1.3, 0.7])
        """
        x, y = self._points(x, y)
        return (self._model.basis(x, y) @ self.coefficients).reshape(x.shape)[()]

    def profile_std(self, x: ArrayLike, y: ArrayLike | None = None) -> Array:
        """Evaluate the standard deviation of `profile` that the stated noise causes.

        Parameters
        ----------
        x, y : array_like
            Points of [0, 1] and of [0, aspect], which broadcast against each other. On a real
            membrane, divide both by the side along x.

        Returns
        -------
        numpy.ndarray or float
            The deviations, in the shape that `x` and `y` broadcast to.

        Raises
        ------
        InputError
            If y is missing, or a point lies outside the rectangle.

        Examples
        --------
        >>> import study
        >>> spectrum = study.eigenvalues("1 + 0.3*cos(2*pi*x)", 12, equation="membrane", aspect=0.8)
        >>> fit = study.invert(spectrum, equation="membrane", aspect=0.8, noise=0.01)
        >>> print(0 < fit.profile_std(0.5, 0.4) < 0.01)
        True
        """
        x, y = self._points(x, y)
        deviations = self._model.basis(x, y) @ self._covariance_factor
        return np.linalg.norm(deviations, axis=1).reshape(x.shape)[()]

    def density(self, x: ArrayLike, y: ArrayLike | None = None) -> Array:
        """Evaluate the density. This is `profile`."""
        return self.profile(x, y)

    def density_std(self, x: ArrayLike, y: ArrayLike | None = None) -> Array:
        """Evaluate the density's standard deviation. This is `profile_std`."""
        return self.profile_std(x, y)

    def band(  # type: ignore[override]
        self, x: ArrayLike, y: ArrayLike | None = None, level: float = 0.95
    ) -> tuple[Array, Array]:
        """Evaluate the bounds within which the data leave the density open.

        The band holds the noise, the terms that the basis lacks, and the other ways to match the
        eigenvalues that a search finds. It holds for a density that is even about both middle
        lines. The first call takes a second or two.

        Parameters
        ----------
        x, y : array_like
            Points of [0, 1] and of [0, aspect], which broadcast against each other. On a real
            membrane, divide both by the side along x.
        level : float, default 0.95
            The probability that the truth lies within the band, at each point by itself.

        Returns
        -------
        low, high : numpy.ndarray or float
            The bounds. They are NaN if no density explains the data.

        Raises
        ------
        InputError
            If y is missing, or a point lies outside the rectangle.

        Examples
        --------
        >>> import study
        >>> spectrum = study.eigenvalues("1 + 0.3*cos(2*pi*x)", 12, equation="membrane", aspect=0.8)
        >>> fit = study.invert(spectrum, equation="membrane", aspect=0.8, noise=0.01)
        >>> low, high = fit.band(0.5, 0.4)
        >>> print(0.68 < low < 0.7 < high < 0.72)
        True
        """
        (x, y), level = self._points(x, y), Number(HIGHEST_LEVEL).check("level", level)
        low, high = self._draws.band(level, x.ravel(), y.ravel()).reshape(2, *x.shape)
        profile = self.profile(x, y)
        return np.minimum(np.maximum(low, 0), profile)[()], np.maximum(high, profile)[()]

    @functools.cached_property
    def _draws(self) -> Draws:
        with single_threaded():
            return self._model.draws(self.coefficients)

    def _draw(self, figure: "Figure", length: float | None) -> "Figure":
        from study.inversion.surface_plot import plot_surface_fit

        return plot_surface_fit(self, figure, length)

    def _points(self, x: ArrayLike, y: ArrayLike | None) -> tuple[Array, Array]:
        if y is None:
            raise InputError("a membrane's density is a function of x and y. Give both.")
        x, y = unit_points(x), unit_points(y, "y", self._model.basis.extent[1])
        try:
            x, y = np.broadcast_arrays(x, y)
        except ValueError:
            raise InputError(
                f"x and y have the shapes {x.shape} and {y.shape}, which do not broadcast. For a "
                "grid, give x[:, None] and y."
            ) from None
        return x, y
