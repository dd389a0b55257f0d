"""Invert many measured spectra at once."""

import warnings
from typing import Any

import numpy as np
import xarray as xr

from study.equations.registry import DEFAULT_EQUATION, equation_named
from study.errors import StudyWarning
from study.inversion.invert import checked_keywords
from study.inversion.keywords import with_setting_keywords
from study.status import Status
from study.sweep.many.arrays import spectra_of
from study.sweep.many.dataset import dataset_of, setting_values
from study.sweep.many.groups import Grouping
from study.sweep.many.pairs import PairGrouping
from study.sweep.many.solving import RowSolver
from study.sweep.progress import shown_progress
from study.sweep.variables import MESSAGE, STATUS


@with_setting_keywords
def invert_many(
    spectra: Any, *, modes: Any = None, equation: str = DEFAULT_EQUATION, **settings: Any
) -> xr.Dataset:
    """Invert many measured spectra, each as `invert` does, at the speed of a sweep.

    Every answer equals that of `invert` to the last bit. The rows are solved in batches, in this
    process. With ``"auto"`` for the noise, the basis or the stiffness they go one by one.

    Parameters
    ----------
    spectra : array_like, pandas.DataFrame, xarray.DataArray or dict
        The eigenvalues, with a row for each case and a column for each mode. NaN marks a missing
        mode. There may be more leading dimensions. In a DataArray the modes run along ``mode``, a
        sweep's ``index``, or else the last dimension. Two spectra for each case are given as
        ``{"dirichlet": ..., "dirichlet-neumann": ...}``. A damped string's rows are read as
        `invert` reads a list, so there a missing pair must be given by `modes`.
    modes : array_like or dict, optional
        The mode number of each column, or of each eigenvalue, from 1. The default is the labels of
        a frame's columns, or of ``mode`` or ``index``, if those are mode numbers; else 1, 2, 3, …
    equation : {'string', 'potential', 'damped', 'membrane'}, default 'string'
        The equation that the eigenvalues belong to.

    Returns
    -------
    xarray.Dataset
        A store's variables, such as ``status`` and ``coefficients``, along ``case`` or the leading
        dimensions of a DataArray, with a coordinate for each setting. ``.study.profile(x)``
        evaluates the profiles. A row that no profile can have is ``invalid``, and
        ``.study.failures("invalid")`` gives the reason.

    Other Parameters
    ----------------
    {settings}

    Raises
    ------
    InputError
        If a shape or a keyword is wrong, or the settings suit none of the rows.

    Warns
    -----
    StudyWarning
        Of what `invert` warns of, and of an error in the solver: once, with the number of cases.

    See Also
    --------
    invert : One spectrum, with its band and its plot.

    Notes
    -----
    The `noise` may be a number, one for each mode, or one for each case and mode. A column of
    shape (case, 1) gives each case its own level.

    Examples
    --------
    >>> import numpy as np
    >>> import study
    >>> spectra = np.array([study.eigenvalues(f"1 + {a}*cos(2*pi*x)", 5) for a in (0.1, 0.2, 0.3)])
    >>> fits = study.invert_many(spectra)
    >>> fits.coefficients.dims
    ('case', 'mode')
    >>> fits.study.density(0).values.round(6)
    array([1.1, 1.2, 1.3])

    Measured data have noise, and may lack a mode:

    >>> spectra[1, 3] = np.nan
    >>> fits = study.invert_many(spectra.round(2), noise=0.003)
    >>> fits.n_eigenvalues.values, fits.study.density(0).values.round(2)
    (array([5, 4, 5]), array([1.1, 1.2, 1.3]))
    """
    problem = equation_named(equation)
    given, own_noise, start = checked_keywords(problem, settings)
    data = spectra_of(spectra, given.get("boundary"), modes, own_noise, problem.is_complex)
    grouping_type = PairGrouping if problem.is_complex else Grouping
    grouping, count = grouping_type(problem, data, given, start), data.cases.size
    groups = grouping.groups
    usual = groups[0].settings if groups else grouping.settings_of_a_full_row()
    for message in grouping.setting_warnings:
        warnings.warn(message, StudyWarning, stacklevel=2)
    for message, rows in grouping.row_warnings.values():
        _warn_of_cases(data.cases, rows, message)
    solver = RowSolver(problem, groups, given, count)
    for row, reason in grouping.refused.items():
        solver.mark(row, Status.INVALID, reason)
    with shown_progress(in_logs=False):
        solver.solve()
    if failed := np.flatnonzero(solver.results[STATUS] == Status.FAILED.code).tolist():
        _warn_of_cases(data.cases, failed, f"it failed with {solver.results[MESSAGE][failed[0]]}")
    values = setting_values(problem, groups, usual, count) | solver.estimated
    return dataset_of(problem, data.cases, solver, values)


def _warn_of_cases(cases: xr.DataArray, rows: list[int], message: str) -> None:
    """Warn once of some rows, with the message of the first that was found."""
    position = zip(cases.dims, np.unravel_index(rows[0], cases.shape), strict=True)
    place = ", ".join(f"{dim} {cases[dim].values[i]}" for dim, i in position)
    warnings.warn(
        f"in {len(set(rows)):,} of {cases.size:,} cases, such as {place}: {message}",
        StudyWarning,
        stacklevel=3,
    )
