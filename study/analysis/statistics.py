"""Statistics over replicates, and what follows from them: best settings and growth rates."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from study.analysis.cases import (
    REPLICATE,
    has_result,
    required,
    unknown_name,
    warn_of_gaps,
    with_replicates,
)
from study.analysis.damage import checked
from study.arrays import Array
from study.errors import InputError
from study.status import Status
from study.sweep.variables import STATUS

SUMMARIZED = (
    "error_l2",
    "error_max",
    "best_error_l2",
    "condition_number",
    "trace_residual",
    "iterations",
)
_LEFT_OUT = (Status.PENDING, Status.FAILED, Status.INVALID)


def quantiles(values: Array, levels: Sequence[float]) -> Array:
    """Return quantiles over the last axis, ignoring NaN. np.nanquantile is a slow loop."""
    ordered = np.sort(values, axis=-1)
    last = np.maximum(np.count_nonzero(~np.isnan(ordered), axis=-1) - 1, 0)
    position = last[..., None] * np.asarray(levels)
    below, above = (
        np.take_along_axis(ordered, f(position).astype(int), -1) for f in (np.floor, np.ceil)
    )
    with np.errstate(invalid="ignore"):
        return np.where(below == above, below, below + (above - below) * (position % 1))


def summarize(dataset: xr.Dataset, variables: Sequence[str] | None = None) -> xr.Dataset:
    """Return each cell's quartiles and counts over its replicates, lazily."""
    names = [name for name in SUMMARIZED if name in dataset] if variables is None else variables
    cases = xr.Dataset({name: checked(dataset, name) for name in (*names, STATUS)})
    cases = with_replicates(cases)
    status, usable = cases[STATUS], has_result(cases)
    summary = {}
    for name in names:
        values = cases[name].where(usable).astype(float)
        if values.chunks:
            values = values.chunk({REPLICATE: -1})
        levels = xr.apply_ufunc(
            quantiles,
            values,
            kwargs={"levels": (0.25, 0.5, 0.75)},
            input_core_dims=[[REPLICATE]],
            output_core_dims=[["quantile"]],
            dask="parallelized",
            output_dtypes=[float],
            dask_gufunc_kwargs={"output_sizes": {"quantile": 3}},
        )
        low, median, high = (levels.isel(quantile=i) for i in range(3))
        about = dataset[name].attrs.get("long_name", name)
        summary[f"{name}_median"] = median, f"median {about}"
        summary[f"{name}_q25"] = low, f"lower quartile of the {about}"
        summary[f"{name}_q75"] = high, f"upper quartile of the {about}"
        summary[f"{name}_spread"] = high - low, f"interquartile range of the {about}"
    used = usable.sum(REPLICATE)
    converged = (status == Status.CONVERGED.code).sum(REPLICATE)
    summary["share_converged"] = (
        converged / used.where(used > 0),
        "converged share of the cases used",
    )
    summary["n_used"] = used, "replicates with a result, converged or not"
    for kind in _LEFT_OUT:
        summary[f"n_{kind}"] = (status == kind.code).sum(REPLICATE), f"{kind} replicates, left out"
    result = xr.Dataset({name: array for name, (array, _) in summary.items()}, attrs=dataset.attrs)
    for name, (_, long_name) in summary.items():
        result[name].attrs = {"long_name": long_name}
    return result


def computed_summary(dataset: xr.Dataset, *variables: str) -> xr.Dataset:
    """Return the summary in memory, with a warning if it leaves out pending or failed cases."""
    summary = summarize(dataset, variables).compute()
    warn_of_gaps(int(summary["n_pending"].sum()), int(summary["n_failed"].sum()))
    return summary


def best_settings(summary: xr.Dataset, variable: str) -> pd.DataFrame:
    """Return, for each true profile and noise level, the cell with the least median."""
    median = summary[f"{variable}_median"]
    given = {*required(summary, unknown_name(summary)).dims, *required(summary, "noise").dims}
    row_dims = [dim for dim in median.dims if dim in given]
    searched_dims = [dim for dim in median.dims if dim not in given]
    row_shape = [median.sizes[dim] for dim in row_dims]
    searched_shape = [median.sizes[dim] for dim in searched_dims]
    scores, shares = (
        array.transpose(*row_dims, *searched_dims).values.reshape(math.prod(row_shape), -1)
        for array in (median, summary["share_converged"])
    )
    # The last key decides first: a cell that mostly fails wins only where every other does too.
    winners = np.lexsort((scores, ~(shares >= 0.5), np.isnan(scores)))[:, 0]
    rows = np.flatnonzero(~np.isnan(scores).all(axis=1))
    positions: dict[Any, Any] = {}
    if row_dims:
        positions |= zip(row_dims, np.unravel_index(rows, row_shape), strict=True)
    if searched_dims:
        best = np.unravel_index(winners[rows], searched_shape)
        positions |= zip(searched_dims, best, strict=True)
    return cell_table(summary, positions, rows.size, variable)


def cell_table(
    summary: xr.Dataset, positions: Mapping[Any, Any], count: int, variable: str
) -> pd.DataFrame:
    """Return a row for each of `count` cells, given by their positions along every dimension."""
    chosen = summary.isel({dim: xr.DataArray(at, dims="row") for dim, at in positions.items()})
    names = [
        unknown_name(summary),
        "noise",
        *map(str, summary["n_used"].dims),
        f"{variable}_median",
    ]
    names += ["share_converged", "n_used"]
    return pd.DataFrame(
        {name: np.broadcast_to(chosen[name].values, count).tolist() for name in names}
    )


def has_errors(summary: xr.Dataset) -> bool:
    """Say whether any cell has an error. A measured spectrum has no truth to compare with."""
    return bool(np.isfinite(summary["error_l2_median"]).any())


def axis_of(dataset: xr.Dataset, name: str) -> str | None:
    """Return the dimension along which a setting varies, or None if it is fixed."""
    dims = [str(dim) for dim in required(dataset, name).dims]
    return next((dim for dim in (name, "n_eigenvalues", *dims) if dim in dims), None)


def growth_rate(summary: xr.Dataset, variable: str, against: str) -> xr.DataArray:
    """Return p of the least-squares line median ∝ against^p."""
    dim, x = axis_of(summary, against), summary[against]
    if dim is None or x.dtype.kind not in "iuf":
        raise InputError(
            f"a growth rate needs a numeric setting that varies, and {against} is not one."
        )
    y = summary[f"{variable}_median"]
    # One coefficient has condition number 1 by definition, which says nothing of growth.
    usable = (x > (1 if against == "n_coefficients" else 0)) & (y > 0) & np.isfinite(y)
    count = usable.sum(dim)
    logs: list[Any] = [np.log(each.where(usable)) for each in (x, y)]
    centred_x, centred_y = (each - each.sum(dim) / count.where(count > 1) for each in logs)
    variance, covariance = (centred_x**2).sum(dim), (centred_x * centred_y).sum(dim)
    rate = (covariance / variance.where(variance > 1e-20)).rename(f"{variable}_vs_{against}")
    rate.attrs = {"long_name": f"exponent of the median {variable} against {against}"}
    return rate


def growth_rates(summary: xr.Dataset) -> xr.Dataset:
    """Return the usual two exponents, each if the grid varies its setting."""
    pairs = (("condition_number", "n_coefficients"), ("error_l2", "noise"))
    return xr.Dataset(
        {f"{y}_vs_{x}": growth_rate(summary, y, x) for y, x in pairs if axis_of(summary, x)}
    )
