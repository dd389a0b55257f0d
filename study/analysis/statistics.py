"""Statistics over each cell's replicates."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from study.analysis.cases import (
    REPLICATE,
    has_result,
    required,
    warn_of_gaps,
    with_replicates,
)
from study.analysis.damage import checked
from study.arrays import Array
from study.status import Status
from study.sweep.variables import STATUS

SUMMARIZED = (
    "error_l2",
    "error_max",
    "best_error_l2",
    "condition_number",
    "trace_residual",
    "iterations",
    "seconds",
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
        if name == "iterations":  # a user's method counts none
            values = values.where(values >= 0)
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


def has_errors(summary: xr.Dataset) -> bool:
    """Say whether any cell has an error. A measured spectrum has no truth to compare with."""
    return bool(np.isfinite(summary["error_l2_median"]).any())


def axis_of(dataset: xr.Dataset, name: str) -> str | None:
    """Return the dimension along which a setting varies, or None if it is fixed."""
    dims = [str(dim) for dim in required(dataset, name).dims]
    return next((dim for dim in (name, "n_eigenvalues", *dims) if dim in dims), None)
