"""The results as a dataset: a store's variables and settings, along the user's dimensions."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import study
from study.equations.equation import Equation
from study.settings.declarations import Settings
from study.status import STATUSES
from study.sweep.many.groups import Group
from study.sweep.many.solving import RowSolver
from study.sweep.spec.labels import as_stored
from study.sweep.variables import INNER_DIMENSIONS, STATUS


def setting_values(
    equation: Equation, groups: Sequence[Group], usual: Settings, count: int
) -> dict[str, Any]:
    """Return each setting as one value, or where missing modes make it vary as one for each row.

    A row that was refused before it had settings gets 0.
    """
    found = {}
    for name in equation.settings:
        own = [getattr(each, name) for each in (usual, *(group.settings for group in groups))]
        values = as_stored(np.fromiter(own, object, len(own)))
        if len(set(own)) == 1:
            found[name] = values[:1].reshape(())
        else:
            found[name] = np.zeros(count, values.dtype)
            for group, value in zip(groups, values[1:], strict=True):
                found[name][group.rows] = value
    return found


def dataset_of(
    equation: Equation, cases: xr.DataArray, solver: RowSolver, settings: dict[str, Any]
) -> xr.Dataset:
    """Return the results in the shape of the `cases`, with their coordinates."""

    def along_cases(values: Any, long_name: str, inner: str | None = None) -> xr.Variable:
        dims = (*cases.dims, *filter(None, [inner])) if values.ndim else ()
        shape = (*cases.shape, *values.shape[1:]) if values.ndim else ()
        return xr.Variable(dims, values.reshape(shape), {"long_name": long_name})

    cases = _without_repeated_settings(cases, settings)
    # The accessor evaluates a profile by its basis, so that cannot give way to a user's dimension.
    names = {
        name: f"used_{name}" if name in cases.dims and name not in equation.basis_settings else name
        for name in settings
    }
    taken = {*names.values(), *solver.variables, *solver.inner_sizes, *equation.unknown.variables}
    cases = cases.rename({name: f"given_{name}" for name in taken & {*cases.dims, *cases.coords}})
    coordinates: dict[Hashable, Any] = {dim: np.arange(size) for dim, size in cases.sizes.items()}
    for label, own in cases.coords.items():  # zarr has no lasting format for NumPy's strings
        coordinates[label] = own.variable.astype(object) if own.dtype.kind == "U" else own.variable
    for name, size in solver.inner_sizes.items():
        coordinates[name] = name, np.arange(1, size + 1), {"long_name": INNER_DIMENSIONS[name]}
    for name, values in settings.items():
        coordinates[names[name]] = along_cases(values, equation.settings[name].help)
    variables = {
        name: along_cases(solver.results[name], each.long_name, each.inner)
        for name, each in solver.variables.items()
    }
    variables[STATUS].attrs |= {
        "flag_values": [status.code for status in STATUSES],
        "flag_meanings": " ".join(STATUSES),
    }
    attributes = {"equation": equation.name, "source": f"trace-study {study.__version__}"}
    return xr.Dataset(variables, coordinates, attributes)


def _without_repeated_settings(cases: xr.DataArray, settings: dict[str, Any]) -> xr.DataArray:
    """Drop what a sweep's eigenvalues bring along, where it is fixed or the same as here."""
    # No file format takes a MultiIndex, so its levels become plain coordinates.
    stacked = [dim for dim in cases.dims if isinstance(cases.indexes.get(dim), pd.MultiIndex)]
    cases = cases.reset_index(stacked).drop_encoding()
    return cases.drop_vars(
        [
            name
            for name, each in cases.coords.items()
            if name in settings and name not in cases.dims
            if each.ndim == 0
            or np.all(
                each.variable.set_dims(dict(cases.sizes)).values.ravel() == settings[str(name)]
            )
        ]
    )
