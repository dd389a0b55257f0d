"""The accessor's eigenvalues, which may be complex."""

from typing import TYPE_CHECKING

import xarray as xr

from study.analysis.accessor.base import AccessorPart
from study.analysis.damage import naming_damage
from study.analysis.spectra import whole
from study.sweep.variables import EIGENVALUES, MISMATCH

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class SpectrumMethods(AccessorPart):
    """The examples use the `results` of `StudyAccessor`'s."""

    def eigenvalues(self) -> xr.DataArray:
        """Return the eigenvalues that each case inverted, noise included, lazily.

        A damped string's store has them as ``eigenvalues_real`` and ``eigenvalues_imag``, which
        this puts together. For the other equations it is the variable ``eigenvalues``.

        Returns
        -------
        xarray.DataArray
            Dimensions (grid's axes, replicate, index). A damped string's are complex, and follow
            each other pair by pair. Where a case has fewer than the others, the rest are NaN.

        Examples
        --------
        A constant damping a has the pairs −a ± i√(k²π² − a²):

        >>> grid = {"damping": "1", "n_eigenvalues": 2}
        >>> damped = study.run({"equation": "damped", "grid": grid}, "damped.zarr")
        >>> damped.study.eigenvalues().squeeze().values.round(2)
        array([-1.+2.98j, -1.-2.98j, -1.+6.2j , -1.-6.2j ])
        """
        return whole(self._dataset, EIGENVALUES)

    def eigenvalue_mismatch(self) -> xr.DataArray:
        """Return the `eigenvalues` minus those of each case's reconstruction, lazily.

        Returns
        -------
        xarray.DataArray
            With the dimensions of `eigenvalues`, and complex if those are.

        Examples
        --------
        >>> results.study.eigenvalue_mismatch().dims
        ('density', 'noise', 'n_eigenvalues', 'replicate', 'index')
        """
        return whole(self._dataset, MISMATCH)

    @naming_damage
    def plot_spectrum(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the data and the fit's eigenvalues in the complex plane, for up to 8 cells.

        Each cell shows its first replicate that has a result; select another to see that. The
        conjugates below the real axis are left out.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. The default is a new figure's.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.

        Raises
        ------
        InputError
            If the equation's eigenvalues are real. `plot_mismatch` shows those.

        Examples
        --------
        >>> grid = {"damping": "4 + cos(2*pi*x)", "n_eigenvalues": 4}
        >>> strong = study.run({"equation": "damped", "grid": grid}, "strong.zarr")
        >>> ax = strong.study.plot_spectrum()
        >>> [text.get_text() for text in ax.get_legend().get_texts()]
        ['data', 'fit']
        """
        from study.analysis.plots import spectrum

        return spectrum.plot_spectrum(self._dataset, ax)
