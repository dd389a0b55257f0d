"""Reconstructed and true profiles of a dataset's cases, as functions of x, or of x and y."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from study.analysis.cases import REPLICATE, automatic_cases, has_result, required, unknown_name
from study.analysis.damage import checked
from study.analysis.design import (
    STORE,
    basis_named,
    height_names,
    own_method_cells,
    unique_combinations,
)
from study.analysis.points import Points, points_of
from study.analysis.truth_check import check_truths
from study.analysis.truths import truths_of
from study.arrays import Array
from study.equations.equation import AnyBasis, AnyProfile
from study.errors import InputError
from study.profiles.curve import Curve
from study.sweep.store.upgrade import equation_of
from study.sweep.variables import CURVE, KNOT, SAMPLE_POINT, SAMPLES, sample_shape

Function = Callable[..., Array]

_DRAWS_AT_ONCE, _VALUES_AT_ONCE = 2000, 4_000_000


def true_profiles(dataset: xr.Dataset) -> Callable[[str], AnyProfile | None]:
    """Return a lookup by name. It gives None unless the name has one known profile here."""
    numbers, truths = truths_of(dataset)
    names = required(dataset, unknown_name(dataset))

    def lookup(name: str) -> AnyProfile | None:
        own = {truths[int(i)] for i in np.unique(numbers.where(names == name, -1)) if i >= 0}
        found = own.pop() if len(own) == 1 else None
        replicates = np.ravel(dataset.coords.get(REPLICATE, []))
        if found is None or (found.source.is_random and replicates.size != 1):
            return None
        return found.of_replicate(replicates[0] if replicates.size else 0).profile

    return lookup


def reconstruction(dataset: xr.Dataset, points: Points) -> xr.DataArray:
    """Return each case's series, automatic answer or own method's answer, lazily."""
    automatic, own = automatic_cases(dataset), own_method_cells(dataset)
    kinds = (
        (_sampled, own),
        (_curves, automatic & ~own),
        (_series, ~automatic & ~own),
    )
    (values, _), *others = [(kind(dataset, points), cells) for kind, cells in kinds if cells.any()]
    for more, cells in others:
        values = values.where(~cells, more)
    return points.labelled(values, "reconstruction", f"reconstructed {unknown_name(dataset)}")


def band(dataset: xr.Dataset, x: ArrayLike | None) -> tuple[xr.DataArray, xr.DataArray]:
    """Return the bounds of each automatic answer's band at x, lazily."""
    equation, unknown = equation_of(dataset), unknown_name(dataset)
    if not equation.has_estimate:
        raise InputError(
            f"a store of the equation {equation.name} holds no band. Give a case's eigenvalues to "
            "study.invert, and ask its fit for the band."
        )
    points = points_of(dataset, x)
    if not automatic_cases(dataset).any():
        raise InputError(
            "only cases with basis auto have a band in the store. Add auto to the grid's bases, "
            "or give a case's eigenvalues to study.invert."
        )
    low, high = (
        points.labelled(
            _curves(dataset, points, name),
            f"{unknown}_{side}",
            f"{side} end of the 95% band",
        )
        for name, side in zip(CURVE[2:], ("low", "high"), strict=True)
    )
    return low, high


def _curves(dataset: xr.Dataset, points: Points, bound: str | None = None) -> xr.DataArray:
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
                values[case] = points.values_of(curve)
            else:
                values[case] = curve.beside(
                    bounds[case][np.isfinite(knots[case])], points.sides["x"].ravel(), positive
                )
        return values

    return points.over_cases(evaluate, arrays, [[KNOT]] * len(arrays))


def _sampled(dataset: xr.Dataset, points: Points) -> xr.DataArray:
    """Evaluate the answers of users' methods, by straight lines between their samples."""
    samples = checked(dataset, SAMPLES).where(has_result(dataset))
    shape = sample_shape(equation_of(dataset).unknown)
    if samples.sizes.get(SAMPLE_POINT) != np.prod(shape):
        raise InputError(
            f"a method's answer needs all of {SAMPLE_POINT}. Select cases, not points."
        )

    def evaluate(values: Array, heights: Any = None) -> Array:
        if heights is None:
            return points.values_of(functools.partial(_between_samples, values))
        heights = np.broadcast_to(heights, values.shape[:-1])
        found = np.empty((*heights.shape, points.size))
        for height in np.unique(heights):
            tables = values[heights == height].reshape(-1, *shape)
            function = functools.partial(_between_rows, tables, height)
            found[heights == height] = points.values_of(function, height)
        return found

    heights = [required(dataset, name).compute() for name in height_names(dataset)]
    return points.over_cases(evaluate, [samples, *heights], [[SAMPLE_POINT], *[[]] * len(heights)])


def _neighbours(shares: Array, count: int) -> tuple[Any, Array]:
    """Return which of `count` even samples lies left of each point, and how far the point is on."""
    places = shares * (count - 1)
    left = np.minimum(places.astype(int), count - 2)
    return left, places - left


def _between_samples(values: Array, x: Array) -> Array:
    left, share = _neighbours(x, values.shape[-1])
    return np.asarray((1 - share) * values[..., left] + share * values[..., left + 1])


def _between_rows(tables: Array, height: float, x: Array, y: Array) -> Array:
    (i, s), (j, t) = map(_neighbours, (x, y / height), tables.shape[1:])
    near, far = ((1 - t) * tables[:, row, j] + t * tables[:, row, j + 1] for row in (i, i + 1))
    return np.asarray((1 - s) * near + s * far)


def _series(dataset: xr.Dataset, points: Points) -> xr.DataArray:
    equation, unknown = equation_of(dataset), unknown_name(dataset)
    coefficients = checked(dataset, "coefficients").where(has_result(dataset))
    if "mode" not in coefficients.dims:
        raise InputError(f"a {unknown} needs the dimension mode. Select cases, not coefficients.")
    terms = coefficients["mode"].values - 1
    basis_numbers, basis_settings = unique_combinations(dataset, equation.basis_settings)

    def summed(series: Array, basis: AnyBasis) -> Array:
        used = terms < basis.size
        return points.values_of(
            lambda *at: series[:, used] @ basis(*at)[:, terms[used]].T, *basis.extent[1:]
        )

    def evaluate(series: Array, numbers: Any) -> Array:
        numbers = np.broadcast_to(numbers, series.shape[:-1])
        values = np.full((*numbers.shape, points.size), np.nan)
        for number in np.unique(numbers):
            cases = (numbers == number) & np.isfinite(series).any(axis=-1)
            if cases.any():
                values[cases] = summed(series[cases], basis_named(equation, basis_settings[number]))
        return values

    return points.over_cases(evaluate, [coefficients, basis_numbers], [["mode"], []])


def projection(profile: AnyProfile, basis: AnyBasis) -> Function:
    """Return the series nearest to a true profile, as a function of flat points."""
    if basis.automatic:
        return profile
    coefficients = basis.nearest(profile)[0]
    return lambda *at: basis(*at) @ coefficients


def truth(dataset: xr.Dataset, points: Points, projected: bool) -> xr.DataArray:
    """Return the true profile, or its projection on each case's basis. Many draws are lazy."""
    equation, unknown = equation_of(dataset), unknown_name(dataset)
    check_truths(dataset)
    numbers, truths = truths_of(dataset)
    arrays = [numbers, xr.DataArray(0), xr.DataArray(-1)]
    bases: list[Any] = []
    at_once = min(_DRAWS_AT_ONCE, 1 + _VALUES_AT_ONCE // max(points.size, 1))
    if any(each and each.source.is_random for each in truths):
        replicates = required(dataset, REPLICATE)
        arrays[1] = xr.DataArray(replicates.values, replicates.coords, replicates.dims)
        if arrays[1].size * numbers.size > at_once:
            arrays[1] = arrays[1].chunk(at_once)
    if projected:
        arrays[2], bases = unique_combinations(dataset, equation.basis_settings)
        if (own := own_method_cells(dataset)).any():
            arrays[2] = arrays[2].where(~own, -1)

    @functools.lru_cache(maxsize=at_once)
    def row(number: int, replicate: int, basis_number: int) -> Array:
        if (found := truths[number]) is None:
            return np.full(points.size, np.nan)
        function = found.of_replicate(replicate).profile
        if basis_number >= 0:
            function = projection(function, basis_named(equation, bases[basis_number]))
        return points.values_of(function, found.source.height)

    def evaluate(*keys: Any) -> Array:
        cases = np.broadcast(*keys)
        return np.reshape([row(*map(int, key)) for key in cases], (*cases.shape, points.size))

    values = points.over_cases(evaluate, arrays, [[]] * len(arrays))
    values = values.transpose(STORE, ..., REPLICATE, *points.sides, missing_dims="ignore")
    if projected:
        return points.labelled(values, f"best_{unknown}", f"true {unknown} projected on the basis")
    return points.labelled(values, f"true_{unknown}", f"true {unknown}")
