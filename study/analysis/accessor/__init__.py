"""`dataset.study`, which `import study` registers."""

from typing import Any

import xarray as xr

from study.analysis.accessor.plot_methods import PlotMethods
from study.analysis.accessor.profile_methods import ProfileMethods
from study.analysis.accessor.spectrum_methods import SpectrumMethods
from study.analysis.accessor.statistic_methods import StatisticMethods
from study.analysis.description import description_html, description_text
from study.analysis.selection import selected


class StudyAccessor(ProfileMethods, SpectrumMethods, StatisticMethods, PlotMethods):
    """Look at a sweep's results through ``results.study``, whole or after any selection.

    A *case* is one inversion. A *cell* is one value of each of the grid's axes, and its
    *replicates* are the cases that differ only in their draw of the noise, or of a random profile.
    The *profile* is the equation's unknown function, such as a density, a potential or a damping.

    Parameters
    ----------
    dataset : xarray.Dataset
        What `study.run`, `study.open` or `xarray.open_zarr` returns, or a selection of it.

    Notes
    -----
    Statistics use every case that has a result, converged or not. Pending, failed and invalid
    cases are left out. `summary` counts them, and the other statistics and the plots tell of the
    pending and failed ones.

    Examples
    --------
    >>> grid = {"density": ["rho1", "rho3"], "noise": [0.01, 0.1], "n_eigenvalues": [7, 9]}
    >>> results = study.run({"replicates": 20, "grid": grid}, "example.zarr")
    >>> cell = results.study.sel(density="rho3", noise=0.01, n_eigenvalues=7)
    >>> print(f"{float(cell.study.summary().error_l2_median):.0e}")
    7e-04
    """

    def __repr__(self) -> str:
        return description_text(self._dataset)

    def _repr_html_(self) -> str:
        return description_html(self._dataset)

    def sel(self, /, **values: Any) -> xr.Dataset:
        """Select cases by the values of any axes or settings, `method` and `tolerance` included.

        xarray's own `.sel` takes those two words for its options, and so selects nothing by them.
        This one either selects or raises an error.

        Parameters
        ----------
        values : str, float, list or slice
            For each name a value, a list of values, or a slice of numbers with both ends
            included. A name may be an axis, a setting that moves along one axis, or a fixed
            setting, which must then have that value. Numbers match to 9 digits.

        Returns
        -------
        xarray.Dataset
            The selection. A single value drops its axis, unless several cells have it.

        Raises
        ------
        InputError
            If a name or a value is not in the dataset. The message lists those that are.

        Examples
        --------
        >>> results.study.sel(method="trace", density="rho3", noise=0.1).error_l2.dims
        ('n_eigenvalues', 'replicate')
        >>> results.study.sel(noise=0.5)
        Traceback (most recent call last):
        study.errors.InputError: no case has noise = 0.5. The values are 0.01, 0.1.
        """
        return selected(self._dataset, values)
