"""A store's cases as the columns of a table, a group of blocks at a time."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from study.status import STATUSES
from study.sweep.progress import step
from study.sweep.store.blocks import Region
from study.sweep.store.groups import BlockGroups
from study.sweep.store.results import StoredResults
from study.sweep.variables import MESSAGE, STATUS, Results

Column = NDArray[Any]

_STATUS_WORDS = np.array([str(status) for status in STATUSES], object)


def each_group(groups: BlockGroups) -> Iterator[int]:
    with step("Exporting cases", math.prod(groups.boxes.shape)) as counted:
        for group in range(groups.boxes.total):
            yield group
            counted.done += groups.boxes.cases(group)


def finished_results(store: StoredResults, groups: BlockGroups, group: int) -> Results:
    """Return a group's results, blank where pending. A run may go on, so the status comes first."""
    if STATUS not in store.variables:
        return {name: groups.read(name, group) for name in store.variables}
    finished = groups.read(STATUS, group) > 0
    results = store.blank_results(finished.size)
    if finished.any():
        for name, values in results.items():
            values[finished] = groups.read(name, group)[finished]
    return results


def row_groups(
    store: StoredResults, groups: BlockGroups, prepared: Callable[[Column], Column]
) -> Iterator[dict[str, Column]]:
    """Yield each group's columns. A missing number is NaN, or masked if it is a whole one.

    Every column goes through `prepared`, a coordinate before it is repeated for each case.
    """
    equation, dataset = store.equation, store.dataset(with_dask=False)
    names = dict.fromkeys([*store.dims, equation.unknown.name, *equation.settings, *dataset.coords])
    coordinates = {
        str(name): _for_every_case(store, dataset[name], prepared)
        for name in names
        if (name in dataset.coords or name in store.dims) and _is_by_case(store, dataset[name])
    }
    added = {
        str(name): each.variable
        for name, each in dataset.items()
        if name not in store.variables and _is_by_case(store, each)
    }
    entries = {dim: dataset[dim].values.tolist() for dim in store.inner_sizes}
    for group in each_group(groups):
        region = groups.boxes.region(group)
        columns = dict(_result_columns(store, finished_results(store, groups, group), entries))
        columns |= {name: _added_column(store, each, region) for name, each in added.items()}
        labels = {name: values[region].ravel() for name, values in coordinates.items()}
        yield labels | {name: prepared(values) for name, values in columns.items()}


def _is_by_case(store: StoredResults, array: xr.DataArray) -> bool:
    return set(array.dims) <= set(store.dims)


def _for_every_case(
    store: StoredResults, coordinate: xr.DataArray, prepared: Callable[[Column], Column]
) -> Column:
    sizes = {dim: coordinate.sizes.get(dim, 1) for dim in store.dims}
    values = np.asarray(coordinate.variable.compute().set_dims(sizes))
    return np.broadcast_to(prepared(values.ravel()).reshape(values.shape), store.blocks.shape)


def _added_column(store: StoredResults, variable: xr.Variable, region: Region) -> Column:
    slices = dict(zip(store.dims, region, strict=True))
    part = variable.isel(slices, missing_dims="ignore")
    sizes = {dim: each.stop - each.start for dim, each in slices.items()}
    return np.ravel(part.compute().set_dims(sizes).values)


def _result_columns(
    store: StoredResults, results: Results, entries: dict[str, list[Any]]
) -> Iterator[tuple[str, Column]]:
    """Yield the status, the single numbers, each of the vectors' `entries`, and the message."""
    if STATUS in results:
        yield STATUS, _STATUS_WORDS[results.pop(STATUS)]
    messages = results.pop(MESSAGE, None)
    for name, values in results.items():
        if values.ndim == 1:
            is_whole = values.dtype.kind == "i"
            fill = store.variables[name].fill
            yield name, np.ma.masked_equal(values, fill) if is_whole else values
    for name, values in results.items():
        for i, entry in enumerate(entries.get(store.variables[name].inner or "", ())):
            yield f"{name}_{entry}", values[:, i]
    if messages is not None:
        yield MESSAGE, messages
