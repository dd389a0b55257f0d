"""Refuse to take one store's truths for the cases of another.

`xarray.concat` keeps the first store's attributes, which define the truths, and a selection from
its result looks like any store. But a case's stored errors are its distance from its own truth. So
a few cases are measured against the truth that the attributes give: some of each profile, at each
position of a dimension that no single store can have.
"""

import itertools
import math
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
import xarray as xr

from study.analysis.cases import REPLICATE
from study.analysis.design import STORE, basis_named, own_method_cells
from study.analysis.truths import JOIN_ADVICE, Truth, is_sketch, truths_of
from study.errors import InputError
from study.profiles.curve import Curve
from study.sweep.compute.answers import sample_points
from study.sweep.compute.errors import curve_errors, profile_errors
from study.sweep.spec.sources import SpectrumSource
from study.sweep.store.results import JOINED, labels_in
from study.sweep.store.upgrade import equation_of, identity_of
from study.sweep.variables import CURVE, INNER_DIMENSIONS, SAMPLES, STATUS, with_result

_ERRORS = ("error_l2", "error_max")
_MOST_FOREIGN, _MOST_PROFILES, _CASES_OF_EACH = 256, 16, 4
# Loose enough for a copy in single precision.
_SAME_ERROR, _SAME_PROFILE = 1e-5, 1e-6
_CASE = "checked case"


def check_truths(dataset: xr.Dataset) -> None:
    """Raise an `InputError` if some cases have, or may have, other truths than the attributes."""
    if not any(truths_of(dataset)[1]):
        return
    unknown, foreign = equation_of(dataset).unknown, _foreign_dims(dataset)
    for place, verdicts in itertools.groupby(_verdicts(dataset, foreign), lambda each: each[0]):
        found = {verdict for _, verdict in verdicts}
        if False in found:
            raise InputError(
                f"the stored errors do not fit the {unknown.plural} that the attributes define, so "
                f"some cases are from another store, as after xarray.concat. {JOIN_ADVICE}"
            )
        if place and True not in found:
            raise InputError(
                f"the cases along {foreign[0]} may be from several stores, as after xarray.concat, "
                f"and the attributes define the {unknown.plural} of one. {JOIN_ADVICE}"
            )


def _foreign_dims(dataset: xr.Dataset) -> list[Hashable]:
    """Return the dimensions whose positions the store's own coordinates do not tell apart."""
    identity = identity_of(dataset)
    if "axes" not in identity:
        return []
    own = {*identity["axes"], *(name for axis in identity["axes"].values() for name in axis)}
    own |= {REPLICATE, STORE} if JOINED in identity else {REPLICATE}
    labels = labels_in(identity)

    def is_own(dim: Hashable) -> bool:
        along = [name for name in own & dataset.coords.keys() if dataset[name].dims == (dim,)]
        rows = set(zip(*(dataset[name].values.tolist() for name in along), strict=True))
        most = len(labels[dim]) if dim in labels else math.inf  # type: ignore[index]
        return len(rows) == dataset.sizes[dim] <= most

    return [dim for dim in _case_dims(dataset) if dataset.sizes[dim] > 1 and not is_own(dim)]


def _case_dims(dataset: xr.Dataset) -> list[Hashable]:
    of_cases = [name for name in (STATUS, *_ERRORS, "coefficients") if name in dataset.data_vars]
    dims = dataset[of_cases[0]].dims if of_cases else dataset.dims
    return [
        dim
        for dim in dims
        if dim not in (*INNER_DIMENSIONS, *equation_of(dataset).unknown.variables, "quantile")
    ]


def _verdicts(dataset: xr.Dataset, foreign: list[Hashable]) -> Iterator[tuple[Any, bool | None]]:
    """Yield some cases' places along the `foreign` dimensions, and whether their truths fit."""
    positions = _sample(dataset, foreign)
    places = list(zip(*(positions[dim] for dim in foreign), strict=True))
    needed = (STATUS, *_ERRORS, REPLICATE, *equation_of(dataset).basis_settings)
    if not all(name in dataset.variables for name in needed) or not dataset[STATUS].size:
        yield from ((place, None) for place in places)
        return
    answers = [name for name in ("coefficients", SAMPLES, *CURVE[:2]) if name in dataset]
    cases = dataset[[STATUS, *_ERRORS, *answers]]
    cases = cases.isel({dim: xr.Variable(_CASE, at) for dim, at in positions.items()})
    cases = (cases if positions else cases.expand_dims(_CASE)).compute(scheduler="synchronous")
    (numbers, truths), own = truths_of(cases), own_method_cells(cases)
    arrays = {name: cases[name] for name in (*needed, *answers)} | {"truth": numbers, "own": own}
    columns = {
        name: each.variable.set_dims({_CASE: cases.sizes[_CASE], **each.sizes}).values
        for name, each in arrays.items()
    }
    for i in range(cases.sizes[_CASE]):
        case = {name: column[i] for name, column in columns.items()}
        yield places[i] if places else (), _fits(case, truths[case["truth"]])


def _sample(dataset: xr.Dataset, foreign: list[Hashable]) -> dict[Hashable, list[int]]:
    """Return the positions of the cases to check, in order along the `foreign` dimensions."""
    sizes = {dim: dataset.sizes[dim] for dim in _case_dims(dataset)}
    names = [dim for dim in dataset[equation_of(dataset).unknown.name].dims if dim not in foreign]
    others = [dim for dim in sizes if dim not in (*foreign, *names)]

    def spread(dims: list[Hashable], most: int) -> list[dict[Hashable, int]]:
        shape = [sizes.get(dim, 1) for dim in dims]
        flat = np.unique(np.linspace(0, math.prod(shape) - 1, most).round().astype(int))
        return [dict(zip(dims, map(int, np.unravel_index(i, shape)), strict=True)) for i in flat]

    if not all(sizes.values()):
        return {dim: [] for dim in sizes}
    diagonal = dict.fromkeys(
        tuple((dim, round(share * (sizes[dim] - 1))) for dim in others)
        for share in np.linspace(0, 1, _CASES_OF_EACH)
    )
    parts = spread(foreign, _MOST_FOREIGN), spread(names, _MOST_PROFILES), map(dict, diagonal)
    cases = [a | b | c for a, b, c in itertools.product(*parts)]
    return {dim: [int(case[dim]) for case in cases] for dim in sizes}


def _fits(case: dict[str, Any], truth: Truth | None) -> bool | None:
    """Say whether a case's errors are those from this truth, or None if it cannot tell."""
    stored = np.array([case[name] for name in _ERRORS], float)
    if truth is None or not with_result(case[STATUS]) or not np.isfinite(stored).all():
        return None
    source = truth.of_replicate(case[REPLICATE])
    if is_sketch(source.profile):
        return None
    extent = (1.0, source.height) if source.height else (1.0,)
    points = sample_points(source.equation.unknown, extent)
    values = np.array([twin(*points) for twin in source.profile.twins])
    slack = _SAME_ERROR * stored + _SAME_PROFILE * np.abs(values).max()
    if case["own"]:  # only samples are kept of its answer, which bound the largest error
        if np.shape(case.get(SAMPLES, ())) != values.shape[1:]:
            return None
        gaps = np.abs(case[SAMPLES] - values)
        return bool(np.quantile(gaps, 0.95, axis=1).min() <= 1.05 * stored[1] + slack[1])
    errors = _errors_from(source, case)
    if errors is None:
        return None
    return bool((np.abs(np.ravel([errors[name] for name in _ERRORS]) - stored) <= slack).any())


def _errors_from(source: SpectrumSource, case: dict[str, Any]) -> dict[str, Any] | None:
    """Return a case's errors from a truth, unless a selection has cut its reconstruction."""
    basis = basis_named(source.equation, [case[name] for name in source.equation.basis_settings])
    if not basis.automatic:
        series = np.ravel(case.get("coefficients", ()))[: basis.size].astype(float)
        is_whole = series.size == basis.size and np.isfinite(series).all()
        return profile_errors(source, basis, series[None], compiled=False) if is_whole else None
    if not all(np.ndim(case.get(name, 0)) for name in CURVE[:2]):
        return None
    curve = Curve.padded(*(case[name] for name in CURVE[:2]))
    is_whole = curve.knots.size > 1 and curve.knots[0] == 0 and curve.knots[-1] == 1
    return curve_errors(source, curve, curve.knots) if is_whole else None
