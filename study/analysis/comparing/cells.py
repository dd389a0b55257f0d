"""A summary's cells by their numbers in the flattened grid, and what they are called."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from study.analysis.cases import labelled_like, unknown_name
from study.analysis.design import own_method_cells, problem_dims
from study.arrays import Integers
from study.sweep.spec.vocabulary import METHOD

# With the problem's own axes, these decide all that a user's function is given.
_SEEN_BY_OWN_METHODS = (METHOD, "n_eigenvalues", "boundary", "forward_solver")


def grid_dims(summary: xr.Dataset) -> list[str]:
    return list(map(str, summary["n_used"].dims))


def with_inner_axes(summary: xr.Dataset, variable: str) -> xr.Dataset:
    """Count a vector's own dimension, such as `mode`, among the axes of the grid."""
    return summary.assign(n_used=summary["n_used"].broadcast_like(summary[f"{variable}_median"]))


def varying_dims(summary: xr.Dataset) -> list[str]:
    return [dim for dim in grid_dims(summary) if summary.sizes[dim] > 1]


def chosen_dims(summary: xr.Dataset) -> list[str]:
    """Return the axes along which there is a choice, and so a best value."""
    given = problem_dims(summary)
    return [dim for dim in varying_dims(summary) if dim not in given]


def on_grid(summary: xr.Dataset, values: xr.DataArray) -> NDArray[Any]:
    """Return an array's values in the grid's shape, without a copy."""
    return np.asarray(values.variable.set_dims(dict(summary["n_used"].sizes)).values)


def at_cells(summary: xr.Dataset, values: xr.DataArray | str, cells: Any) -> NDArray[Any]:
    """Return the values of an array, or of a variable or coordinate by name, in some cells."""
    grid = on_grid(summary, summary[values] if isinstance(values, str) else values)
    return np.asarray(np.atleast_1d(grid)[np.unravel_index(cells, grid.shape or 1)])


def cells_along(summary: xr.Dataset, dims: Sequence[str]) -> Integers:
    """Return every cell's number, in rows along which only `dims` vary."""
    used = summary["n_used"]
    numbers = xr.Variable(used.dims, np.arange(used.size).reshape(used.shape))
    width = int(np.prod([used.sizes[dim] for dim in dims]))
    return np.asarray(numbers.transpose(..., *dims).values.reshape(-1, width))


def share_unconverged(cells: xr.Dataset) -> xr.DataArray:
    """Return the share of a summary's attempted cases that failed or ended without converging."""
    used, failed, share = (cells.variables[n] for n in ("n_used", "n_failed", "share_converged"))
    attempted, converged = used + failed, (used * share.fillna(0)).round()
    return labelled_like(cells["n_used"], (1 - converged / attempted.where(attempted > 0)).data)


def mostly_converged(summary: xr.Dataset) -> xr.DataArray:
    """Return the cells where at least half of the cases that were tried converged."""
    return share_unconverged(summary) <= 0.5


def idle_dims(summary: xr.Dataset) -> list[str]:
    """Return the axes that have no effect on a user's method."""
    seen = {dim for name in _SEEN_BY_OWN_METHODS if name in summary for dim in summary[name].dims}
    return [dim for dim in chosen_dims(summary) if dim not in seen]


def repeated_cells(summary: xr.Dataset) -> xr.DataArray:
    """Return the cells of a user's method that only repeat an earlier one along an idle axis."""
    own, idle = own_method_cells(summary), idle_dims(summary)
    if not idle or not own.any():
        return xr.DataArray(False)
    rows, used = cells_along(summary, idle), summary["n_used"]
    repeated = np.ones(used.size, bool)
    repeated[rows[np.arange(len(rows)), at_cells(summary, used, rows).argmax(axis=1)]] = False
    return own & used.copy(data=repeated.reshape(used.shape))


def axis_name(summary: xr.Dataset, dim: str) -> str:
    """Return the name of an axis or a setting, with relative noise marked as such."""
    if dim == "noise" and "noise_model" in summary and (summary["noise_model"] == "relative").all():
        return "relative noise"
    return dim


def axis_value(value: Any) -> str:
    """Write an axis's value with digits enough to tell it from its neighbours."""
    return f"{value:.8g}" if isinstance(value, float | np.floating) else str(value)


def cell_name(summary: xr.Dataset, cell: int, without: Collection[str] = ()) -> str:
    """Name a cell by the axes that vary, as in "rho3, noise = 0.1"."""
    if at_cells(summary, own_method_cells(summary), cell):
        without = [*without, *idle_dims(summary)]
    return ", ".join(
        named_values(summary, dim, [at_cells(summary, dim, cell).item()])
        for dim in varying_dims(summary)
        if dim not in without
    )


def named_values(summary: xr.Dataset, dim: str, values: Sequence[Any]) -> str:
    """Return as much as "noise = 0.1 or 0.2". A profile's name speaks for itself."""
    listed = " or ".join(map(axis_value, values))
    return listed if dim == unknown_name(summary) else f"{axis_name(summary, dim)} = {listed}"
