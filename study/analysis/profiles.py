"""Reconstructed and true densities of a dataset's cases, as functions of x."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from study.analysis.cases import definitions, has_result, required
from study.arrays import Array
from study.equations.string.unknown import DENSITY as UNKNOWN
from study.errors import InputError
from study.inversion.fit import unit_points
from study.profiles.bases import Basis, basis_for
from study.profiles.profile import Profile, from_definition
from study.sweep.spec.sources import MEASURED

BASIS_SETTINGS = ("basis", "n_coefficients", "boundary", "breaks")


def basis_named(name: str, size: int, boundary: str, breaks: str) -> Basis:
    """Return the basis that a case's coordinates describe."""
    return basis_for(str(name), int(size), str(boundary), tuple(json.loads(breaks)))


def true_profiles(dataset: xr.Dataset) -> Callable[[str], Profile | None]:
    """Return a lookup by name. A measured spectrum has no true density."""
    defined = definitions(dataset)

    def lookup(name: str) -> Profile | None:
        measured = isinstance(defined[name], dict) and MEASURED in defined[name]
        return None if measured else from_definition(defined[name], UNKNOWN)

    return lookup


def reconstruction(dataset: xr.Dataset, x: ArrayLike | None) -> xr.DataArray:
    points = _points(x)
    coefficients = required(dataset, "coefficients").where(has_result(dataset))
    if "mode" not in coefficients.dims:
        raise InputError("a density needs the dimension mode. Select cases, not coefficients.")
    modes = coefficients["mode"].values - 1
    numbers, keys = _unique_combinations(dataset, BASIS_SETTINGS)

    def evaluate(series: Array, which: Any) -> Array:
        which = np.broadcast_to(which, series.shape[:-1])
        values = np.full((*which.shape, points.size), np.nan)
        for number in np.unique(which):
            here = (which == number) & np.isfinite(series).any(axis=-1)
            if here.any():
                basis = basis_named(*keys[number])
                used = modes < basis.size
                values[here] = series[here][:, used] @ basis(points)[:, modes[used]].T
        return values

    values = xr.apply_ufunc(
        evaluate,
        coefficients,
        numbers,
        input_core_dims=[["mode"], []],
        output_core_dims=[["x"]],
        dask="parallelized",
        output_dtypes=[float],
        dask_gufunc_kwargs={"output_sizes": {"x": points.size}, "allow_rechunk": True},
    )
    return _along_x(values, points, "reconstruction", "reconstructed density")


def truth(dataset: xr.Dataset, x: ArrayLike | None, projected: bool) -> xr.DataArray:
    """Return the true density, or its projection on each case's basis."""
    points, lookup = _points(x), true_profiles(dataset)
    numbers, keys = _unique_combinations(
        dataset, ("density", *(BASIS_SETTINGS if projected else ()))
    )
    table = np.full((len(keys), points.size), np.nan)
    for row, (name, *settings) in zip(table, keys, strict=True):
        if (density := lookup(name)) is None:
            continue
        if projected:
            basis = basis_named(*settings)
            row[:] = basis(points) @ basis.project(density, density.panels.edges)
        else:
            row[:] = density(points.ravel())
    values = xr.DataArray(table[numbers.values], numbers.coords, (*numbers.dims, "x"))
    if projected:
        return _along_x(values, points, "best_density", "true density projected on the basis")
    return _along_x(values, points, "true_density", "true density")


def _points(x: ArrayLike | None) -> Array:
    points = unit_points(np.linspace(0, 1, 201) if x is None else x)
    if points.ndim > 1:
        raise InputError(f"x must be a number or a flat list, not of shape {points.shape}.")
    return points


def _along_x(values: xr.DataArray, points: Array, name: str, long_name: str) -> xr.DataArray:
    values = values.assign_coords(x=("x", points.ravel(), {"long_name": "position x"})).rename(name)
    values.attrs = {"long_name": long_name}
    return values if points.ndim else values.squeeze("x")


def _unique_combinations(
    dataset: xr.Dataset, names: tuple[str, ...]
) -> tuple[xr.DataArray, list[Any]]:
    """Return the distinct combinations of some coordinates, and which one each cell has."""
    arrays = xr.broadcast(*(required(dataset, name) for name in names))
    seen: dict[Any, int] = {}
    rows = zip(*(array.values.ravel().tolist() for array in arrays), strict=True)
    numbers = np.array([seen.setdefault(row, len(seen)) for row in rows], int)
    template = arrays[0]
    return xr.DataArray(numbers.reshape(template.shape), template.coords, template.dims), list(seen)
