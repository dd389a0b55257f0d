"""Reconstructed and true profiles of a dataset's cases, as functions of x."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from study.analysis.cases import REPLICATE, automatic_cases, has_result, required, unknown_name
from study.analysis.damage import checked
from study.analysis.design import (
    BASIS_SETTINGS,
    STORE,
    basis_named,
    own_method_cells,
    unique_combinations,
)
from study.analysis.truth_check import check_truths
from study.analysis.truths import truths_of
from study.arrays import Array
from study.errors import InputError
from study.inversion.fit import unit_points
from study.profiles.curve import Curve
from study.profiles.profile import Profile
from study.sweep.store.upgrade import equation_of
from study.sweep.variables import CURVE, KNOT, SAMPLE_COUNT, SAMPLE_POINT, SAMPLES

_DRAWS_AT_ONCE = 2000


def true_profiles(dataset: xr.Dataset) -> Callable[[str], Profile | None]:
    """Return a lookup by name. It gives None unless the name has one known profile here."""
    numbers, truths = truths_of(dataset)
    names = required(dataset, unknown_name(dataset))

    def lookup(name: str) -> Profile | None:
        own = {truths[int(i)] for i in np.unique(numbers.where(names == name, -1)) if i >= 0}
        found = own.pop() if len(own) == 1 else None
        replicates = np.ravel(dataset.coords.get(REPLICATE, []))
        if found is None or (found.source.is_random and replicates.size != 1):
            return None
        return found.of_replicate(replicates[0] if replicates.size else 0).profile

    return lookup


def reconstruction(dataset: xr.Dataset, x: ArrayLike | None) -> xr.DataArray:
    """Return each case's series, automatic answer or own method's answer at x, lazily."""
    points, automatic, own = _points(x), automatic_cases(dataset), own_method_cells(dataset)
    kinds = (
        (_sampled, own),
        (_curves, automatic & ~own),
        (_series, ~automatic & ~own),
    )
    (values, _), *others = [(kind(dataset, points), cells) for kind, cells in kinds if cells.any()]
    for more, cells in others:
        values = values.where(~cells, more)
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


def _sampled(dataset: xr.Dataset, points: Array) -> xr.DataArray:
    """Evaluate the answers of users' methods, by straight lines between their samples."""
    samples = checked(dataset, SAMPLES).where(has_result(dataset))
    if samples.sizes.get(SAMPLE_POINT) != SAMPLE_COUNT:
        raise InputError(
            f"a method's answer needs all of {SAMPLE_POINT}. Select cases, not points."
        )
    places = points.ravel() * (SAMPLE_COUNT - 1)
    left = np.minimum(places.astype(int), SAMPLE_COUNT - 2)
    share = places - left

    def evaluate(values: Array) -> Array:
        return (1 - share) * values[..., left] + share * values[..., left + 1]

    return _over_points(evaluate, [samples], [[SAMPLE_POINT]], points)


def _series(dataset: xr.Dataset, points: Array) -> xr.DataArray:
    unknown = unknown_name(dataset)
    coefficients = checked(dataset, "coefficients").where(has_result(dataset))
    if "mode" not in coefficients.dims:
        raise InputError(f"a {unknown} needs the dimension mode. Select cases, not coefficients.")
    terms = coefficients["mode"].values - 1
    basis_numbers, basis_settings = unique_combinations(dataset, BASIS_SETTINGS)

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
    """Return the true profile, or its projection on each case's basis. Many draws are lazy."""
    points, unknown = _points(x), unknown_name(dataset)
    check_truths(dataset)
    numbers, truths = truths_of(dataset)
    arrays = [numbers, xr.DataArray(0), xr.DataArray(-1)]
    bases: list[Any] = []
    if any(each and each.source.is_random for each in truths):
        replicates = required(dataset, REPLICATE)
        arrays[1] = xr.DataArray(replicates.values, replicates.coords, replicates.dims)
        if arrays[1].size * numbers.size > _DRAWS_AT_ONCE:
            arrays[1] = arrays[1].chunk(_DRAWS_AT_ONCE)
    if projected:
        arrays[2], bases = unique_combinations(dataset, BASIS_SETTINGS)
        if (own := own_method_cells(dataset)).any():
            arrays[2] = arrays[2].where(~own, -1)

    @functools.lru_cache(maxsize=_DRAWS_AT_ONCE)
    def row(number: int, replicate: int, basis_number: int) -> Array:
        if (found := truths[number]) is None:
            return np.full(points.size, np.nan)
        profile = found.of_replicate(replicate).profile
        if basis_number < 0 or (basis := basis_named(*bases[basis_number])).automatic:
            return profile(points.ravel())
        return basis(points) @ basis.project(profile, profile.panels.edges)

    def evaluate(*keys: Any) -> Array:
        cases = np.broadcast(*keys)
        return np.reshape([row(*map(int, key)) for key in cases], (*cases.shape, points.size))

    values = _over_points(evaluate, arrays, [[]] * len(arrays), points)
    values = values.transpose(STORE, ..., REPLICATE, "x", missing_dims="ignore")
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
