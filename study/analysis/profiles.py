"""Reconstructed and true profiles of a dataset's cases, as functions of x."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from study.analysis.cases import automatic_cases, has_result, required, unknown_name
from study.analysis.damage import checked
from study.arrays import Array
from study.errors import InputError
from study.inversion.fit import unit_points
from study.profiles.bases import Basis, basis_for
from study.profiles.curve import Curve
from study.profiles.profile import Profile, from_definition
from study.sweep.store.results import has_truth
from study.sweep.store.upgrade import equation_of
from study.sweep.variables import CURVE, KNOT

BASIS_SETTINGS = ("basis", "n_coefficients", "boundary", "breaks")


def basis_named(name: str, size: int, boundary: str, breaks: str) -> Basis:
    """Return the basis that a case's coordinates describe."""
    return basis_for(str(name), int(size), str(boundary), tuple(json.loads(breaks)))


def true_profiles(dataset: xr.Dataset) -> Callable[[str], Profile | None]:
    """Return a lookup by name. A measured spectrum has no true profile."""
    if "identity" not in dataset.attrs:
        raise InputError(
            "the dataset has lost its attributes, which define the true profiles. "
            "Copy them back from the store's dataset with .assign_attrs."
        )
    unknown = equation_of(dataset).unknown
    definitions = json.loads(dataset.attrs["identity"])[unknown.plural]

    def lookup(name: str) -> Profile | None:
        definition = definitions[name]
        return from_definition(definition, unknown) if has_truth(definitions, name) else None

    return lookup


def reconstruction(dataset: xr.Dataset, x: ArrayLike | None) -> xr.DataArray:
    """Return each case's series or automatic answer at x, lazily."""
    points, automatic = _points(x), automatic_cases(dataset)
    if automatic.all():
        values = _curves(dataset, points)
    else:
        values = _series(dataset, points)
        if automatic.any():
            values = values.where(~automatic, _curves(dataset, points))
    return _along_x(values, points, "reconstruction", f"reconstructed {unknown_name(dataset)}")


def band(dataset: xr.Dataset, x: ArrayLike | None) -> tuple[xr.DataArray, xr.DataArray]:
    """Return the bounds of each automatic answer's band at x, lazily."""
    points, unknown = _points(x), unknown_name(dataset)
    if not automatic_cases(dataset).any():
        raise InputError(
            "only cases with basis auto have a band in the store. Add auto to the grid's bases, "
            "or give a case's eigenvalues to study.invert."
        )
    low, high = (
        _along_x(
            _curves(dataset, points, name),
            points,
            f"{unknown}_{side}",
            f"{side} end of the 95% band",
        )
        for name, side in zip(CURVE[2:], ("low", "high"), strict=True)
    )
    return low, high


def _curves(dataset: xr.Dataset, points: Array, bound: str | None = None) -> xr.DataArray:
    """Evaluate the automatic answers, or one `bound` of their bands. Other cases are NaN."""
    names, positive = [*CURVE[:2], *filter(None, [bound])], equation_of(dataset).unknown.positive
    arrays = [checked(dataset, name).where(has_result(dataset)) for name in names]
    if KNOT not in arrays[0].dims:
        raise InputError(
            f"an automatic answer needs the dimension {KNOT}. Select cases, not knots."
        )

    def evaluate(knots: Array, profile: Array, bounds: Array | None = None) -> Array:
        values = np.full((*knots.shape[:-1], points.size), np.nan)
        for case in map(tuple, np.argwhere(np.isfinite(knots).any(axis=-1))):
            curve = Curve.padded(knots[case], profile[case])
            if curve.knots[0] != 0 or curve.knots[-1] != 1:
                raise InputError(
                    f"an automatic answer needs all of {KNOT}. Select cases, not knots."
                )
            if bounds is None:
                values[case] = curve(points.ravel())
            else:
                values[case] = curve.beside(
                    bounds[case][np.isfinite(knots[case])], points.ravel(), positive
                )
        return values

    return _over_points(evaluate, arrays, [[KNOT]] * len(arrays), points)


def _series(dataset: xr.Dataset, points: Array) -> xr.DataArray:
    unknown = unknown_name(dataset)
    coefficients = checked(dataset, "coefficients").where(has_result(dataset))
    if "mode" not in coefficients.dims:
        raise InputError(f"a {unknown} needs the dimension mode. Select cases, not coefficients.")
    terms = coefficients["mode"].values - 1
    basis_numbers, basis_settings = _unique_combinations(dataset, BASIS_SETTINGS)

    def evaluate(series: Array, numbers: Any) -> Array:
        numbers = np.broadcast_to(numbers, series.shape[:-1])
        values = np.full((*numbers.shape, points.size), np.nan)
        for number in np.unique(numbers):
            cases = (numbers == number) & np.isfinite(series).any(axis=-1)
            if cases.any():
                basis = basis_named(*basis_settings[number])
                used = terms < basis.size
                values[cases] = series[cases][:, used] @ basis(points)[:, terms[used]].T
        return values

    return _over_points(evaluate, [coefficients, basis_numbers], [["mode"], []], points)


def _over_points(
    evaluate: Callable[..., Array],
    arrays: list[xr.DataArray],
    core_dims: list[list[str]],
    points: Array,
) -> xr.DataArray:
    values: xr.DataArray = xr.apply_ufunc(
        evaluate,
        *arrays,
        input_core_dims=core_dims,
        output_core_dims=[["x"]],
        dask="parallelized",
        output_dtypes=[float],
        dask_gufunc_kwargs={"output_sizes": {"x": points.size}, "allow_rechunk": True},
    )
    return values


def truth(dataset: xr.Dataset, x: ArrayLike | None, projected: bool) -> xr.DataArray:
    """Return the true profile, or its projection on each case's basis."""
    points, lookup, unknown = _points(x), true_profiles(dataset), unknown_name(dataset)
    depends_on = (unknown, *BASIS_SETTINGS) if projected else (unknown,)
    numbers, combinations = _unique_combinations(dataset, depends_on)
    table = np.full((len(combinations), points.size), np.nan)
    for row, (name, *settings) in zip(table, combinations, strict=True):
        if (profile := lookup(name)) is None:
            continue
        if projected and not (basis := basis_named(*settings)).automatic:
            row[:] = basis(points) @ basis.project(profile, profile.panels.edges)
        else:
            row[:] = profile(points.ravel())
    values = xr.DataArray(table[numbers.values], numbers.coords, (*numbers.dims, "x"))
    if projected:
        return _along_x(values, points, f"best_{unknown}", f"true {unknown} projected on the basis")
    return _along_x(values, points, f"true_{unknown}", f"true {unknown}")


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
    """Return the number of each cell's combination of some coordinates, and the combinations."""
    arrays = xr.broadcast(*(required(dataset, name) for name in names))
    seen: dict[Any, int] = {}
    rows = zip(*(array.values.ravel().tolist() for array in arrays), strict=True)
    numbers = np.array([seen.setdefault(row, len(seen)) for row in rows], int)
    template = arrays[0]
    return xr.DataArray(numbers.reshape(template.shape), template.coords, template.dims), list(seen)
