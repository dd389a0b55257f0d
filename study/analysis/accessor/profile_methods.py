"""The accessor's profiles, as functions of x, or of x and y."""

import xarray as xr
from numpy.typing import ArrayLike

from study.analysis import profiles
from study.analysis.accessor.base import AccessorPart
from study.analysis.damage import naming_damage
from study.analysis.points import points_of
from study.sweep.store.upgrade import equation_of


class ProfileMethods(AccessorPart):
    """The examples use the `results` of `StudyAccessor`'s."""

    def profile(self, x: ArrayLike | None = None, y: ArrayLike | None = None) -> xr.DataArray:
        """Evaluate each case's reconstructed profile, lazily.

        Parameters
        ----------
        x : float or array_like of shape (n,), optional
            Points of [0, 1]. The default is 201 evenly spaced ones, or 65 on a membrane.
        y : float or array_like of shape (m,), optional
            For a membrane only: positions from 0 up, which add the dimension y after x. The default
            is 65 even ones up to the largest aspect. A case is NaN beyond its own aspect.

        Returns
        -------
        xarray.DataArray
            Dimensions (grid's axes, replicate, x), without x if that is a single number. Cases
            without a result are NaN.

        See Also
        --------
        true_profile, best_profile : What to compare it with.

        Examples
        --------
        >>> profile = results.study.profile([0, 0.25, 0.5])
        >>> profile.dims
        ('density', 'noise', 'n_eigenvalues', 'replicate', 'x')
        >>> profile.sel(density="rho3", noise=0.01, n_eigenvalues=9, replicate=0).values.round(2)
        array([1.  , 0.91, 0.7 ])

        A membrane's density is a function of x and y:

        >>> grid = {"density": "1 + 0.3*cos(2*pi*x)", "aspect": 0.8, "n_eigenvalues": 10}
        >>> drum = study.run({"equation": "membrane", "grid": grid}, "drum.zarr")
        >>> drum.study.profile([0, 0.5], [0.4, 0.9]).squeeze().values.round(3)
        array([[1.3, nan],
               [0.7, nan]])
        """
        return profiles.reconstruction(self._dataset, points_of(self._dataset, x, y))

    def band(self, x: ArrayLike | None = None) -> tuple[xr.DataArray, xr.DataArray]:
        """Evaluate the 95% band of each case with ``basis="auto"``, lazily.

        It is what `study.Fit.band` gives for that case's data.

        Parameters
        ----------
        x : float or array_like of shape (n,), optional
            Points of [0, 1]. The default is 201 evenly spaced ones.

        Returns
        -------
        low, high : xarray.DataArray
            The bounds, with the dimensions of `profile`. Cases in a fixed basis are NaN, as are
            those that did not converge.

        Raises
        ------
        InputError
            If no case has ``basis="auto"``, as no membrane has. Give a case's `eigenvalues` to
            `study.invert`, whose fit has a band.

        Examples
        --------
        >>> grid = {"density": "rho3", "basis": "auto", "noise": 0.1}
        >>> estimates = study.run({"replicates": 2, "grid": grid}, "estimates.zarr")
        >>> low, high = estimates.study.band(0.5)
        >>> bool(((low < 0.7) & (0.7 < high)).all())
        True
        """
        return profiles.band(self._dataset, x)

    @naming_damage
    def true_profile(self, x: ArrayLike | None = None, y: ArrayLike | None = None) -> xr.DataArray:
        """Evaluate the profiles from which the sweep made its eigenvalues.

        Parameters
        ----------
        x : float or array_like of shape (n,), optional
            Points of [0, 1]. The default is 201 evenly spaced ones, or 65 on a membrane.
        y : float or array_like of shape (m,), optional
            For a membrane only: positions from 0 up, which add the dimension y after x. The default
            is 65 even ones up to the largest aspect. A case is NaN beyond its own aspect.

        Returns
        -------
        xarray.DataArray
            Dimensions (the axes of the profiles and the parameters, x), without x if that is a
            single number. With a random profile it has ``replicate`` too, and is lazy if the draws
            are many. It is NaN for a measured spectrum, whose profile nobody knows. On a square
            membrane it is the truth as given, though a fit may have found its transpose.

        Raises
        ------
        InputError
            If some cases are from another store than the attributes, as after `xarray.concat`.
            `study.open` joins stores so that each keeps its truths.

        Examples
        --------
        >>> results.study.true_profile([0, 0.5]).sel(density="rho3").values.round(3)
        array([0.998, 0.7  ])
        """
        return profiles.truth(self._dataset, points_of(self._dataset, x, y), projected=False)

    @naming_damage
    def best_profile(self, x: ArrayLike | None = None, y: ArrayLike | None = None) -> xr.DataArray:
        """Evaluate the true profile's projection on each cell's basis.

        The projection is the series nearest to the truth in L², so no fit in that basis can have
        a smaller error. For ``basis="auto"`` and for a method of your own it is the truth itself.

        Parameters
        ----------
        x : float or array_like of shape (n,), optional
            Points of [0, 1]. The default is 201 evenly spaced ones, or 65 on a membrane.
        y : float or array_like of shape (m,), optional
            For a membrane only: positions from 0 up, which add the dimension y after x. The default
            is 65 even ones up to the largest aspect. A case is NaN beyond its own aspect.

        Returns
        -------
        xarray.DataArray
            Dimensions (the axes along which the profile or the basis changes, x), without x if
            that is a single number. It is NaN for a measured spectrum.

        Examples
        --------
        rho1 is a series of 7 cosines, so it is its own projection:

        >>> rho1 = results.study.sel(density="rho1")
        >>> rho1.study.best_profile().dims
        ('n_eigenvalues', 'x')
        >>> bool(abs(rho1.study.best_profile() - rho1.study.true_profile()).max() < 1e-12)
        True
        """
        return profiles.truth(self._dataset, points_of(self._dataset, x, y), projected=True)

    def density(self, x: ArrayLike | None = None, y: ArrayLike | None = None) -> xr.DataArray:
        """Evaluate each case's reconstructed density: `profile`, where the unknown is a density.

        Parameters
        ----------
        x : float or array_like of shape (n,), optional
            Points of [0, 1]. The default is 201 evenly spaced ones, or 65 on a membrane.
        y : float or array_like of shape (m,), optional
            For a membrane only: positions from 0 up, which add the dimension y after x. The default
            is 65 even ones up to the largest aspect. A case is NaN beyond its own aspect.

        Returns
        -------
        xarray.DataArray
            Lazy, with dimensions (grid's axes, replicate, x).

        Raises
        ------
        InputError
            If the equation's unknown is not a density.

        Examples
        --------
        >>> results.study.density().shape
        (2, 2, 2, 20, 201)
        """
        equation_of(self._dataset).require_density("density", "profile")
        return self.profile(x, y)

    def true_density(self, x: ArrayLike | None = None, y: ArrayLike | None = None) -> xr.DataArray:
        """Evaluate the true densities: `true_profile`, where the unknown is a density.

        Parameters
        ----------
        x : float or array_like of shape (n,), optional
            Points of [0, 1]. The default is 201 evenly spaced ones, or 65 on a membrane.
        y : float or array_like of shape (m,), optional
            For a membrane only: positions from 0 up, which add the dimension y after x. The default
            is 65 even ones up to the largest aspect. A case is NaN beyond its own aspect.

        Returns
        -------
        xarray.DataArray
            With the dimensions of `true_profile`.

        Raises
        ------
        InputError
            If the equation's unknown is not a density.

        Examples
        --------
        >>> results.study.true_density(0.5).values.round(2)
        array([0.72, 0.7 ])
        """
        equation_of(self._dataset).require_density("true_density", "true_profile")
        return self.true_profile(x, y)

    def best_density(self, x: ArrayLike | None = None, y: ArrayLike | None = None) -> xr.DataArray:
        """Evaluate the truth's projection: `best_profile`, where the unknown is a density.

        Parameters
        ----------
        x : float or array_like of shape (n,), optional
            Points of [0, 1]. The default is 201 evenly spaced ones, or 65 on a membrane.
        y : float or array_like of shape (m,), optional
            For a membrane only: positions from 0 up, which add the dimension y after x. The default
            is 65 even ones up to the largest aspect. A case is NaN beyond its own aspect.

        Returns
        -------
        xarray.DataArray
            Dimensions (the axes along which the density or the basis changes, x).

        Raises
        ------
        InputError
            If the equation's unknown is not a density.

        Examples
        --------
        >>> results.study.best_density(0.5).sel(density="rho3").values.round(3)
        array([0.7, 0.7])
        """
        equation_of(self._dataset).require_density("best_density", "best_profile")
        return self.best_profile(x, y)
