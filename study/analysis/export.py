"""A store as tidy CSV, one row per case, or as netCDF. Neither holds the store in memory."""

import csv
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from study.errors import InputError
from study.output import replacing
from study.status import STATUSES
from study.sweep.progress import step
from study.sweep.store.blocks import Region
from study.sweep.store.groups import BlockGroups
from study.sweep.store.results import StoredResults
from study.sweep.store.status import check_whole
from study.sweep.variables import MESSAGE, STATUS, Results

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def export(store: StoredResults, path: Path) -> None:
    """Write the format that the path's suffix names."""
    writers = {".csv": _write_csv, ".nc": _write_netcdf}
    if path.suffix.lower() not in writers:
        raise InputError(f"{path}: the name must end in .csv or .nc.")
    check_whole(store)
    widths = [store.inner_sizes.get(each.inner or "", 1) for each in store.variables.values()]
    groups = BlockGroups(store, store.started_blocks(), max(sum(widths), 1))
    with replacing(path) as partial:
        writers[path.suffix.lower()](store, groups, partial)


def as_text(cell: str) -> str:
    """Keep a spreadsheet from running a name as a formula."""
    return f"'{cell}" if cell.startswith(_FORMULA_STARTS) or cell.lstrip().startswith("=") else cell


def _each_group(groups: BlockGroups) -> Iterator[int]:
    with step("Exporting cases", math.prod(groups.boxes.shape)) as counted:
        for group in range(groups.boxes.total):
            yield group
            counted.done += groups.boxes.cases(group)


def _finished_results(store: StoredResults, groups: BlockGroups, group: int) -> Results:
    """Return a group's results, blank where pending. A run may go on, so the status comes first."""
    if STATUS not in store.variables:
        return {name: groups.read(name, group) for name in store.variables}
    finished = groups.read(STATUS, group) > 0
    results = store.blank_results(finished.size)
    if finished.any():
        for name, values in results.items():
            values[finished] = groups.read(name, group)[finished]
    return results


def _write_csv(store: StoredResults, groups: BlockGroups, path: Path) -> None:
    equation, dataset = store.equation, store.dataset()
    names = dict.fromkeys([*store.dims, equation.unknown.name, *equation.settings, *dataset.coords])
    coordinates = {
        name: _for_every_case(store, dataset[name])
        for name in names
        if (name in dataset.coords or name in store.dims) and _is_by_case(store, dataset[name])
    }
    added = {
        name: each.variable
        for name, each in dataset.items()
        if name not in store.variables and _is_by_case(store, each)
    }
    entries = {dim: dataset[dim].values.tolist() for dim in store.inner_sizes}
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        for group in _each_group(groups):
            region = groups.boxes.region(group)
            columns = {
                name: values[region].ravel().tolist() for name, values in coordinates.items()
            }
            results = _finished_results(store, groups, group)
            columns |= dict(_result_columns(store, results, entries))
            columns |= {name: _added_column(store, each, region) for name, each in added.items()}
            if group == 0:
                writer.writerow(as_text(str(name)) for name in columns)
            writer.writerows(zip(*columns.values(), strict=True))


def _is_by_case(store: StoredResults, array: xr.DataArray) -> bool:
    return set(array.dims) <= set(store.dims)


def _for_every_case(store: StoredResults, coordinate: xr.DataArray) -> Any:
    sizes = {dim: coordinate.sizes.get(dim, 1) for dim in store.dims}
    values = np.asarray(coordinate.variable.compute().set_dims(sizes))
    if values.dtype.kind != "i":
        values = np.array(_csv_cells(values.ravel()), object).reshape(values.shape)
    return np.broadcast_to(values, store.blocks.shape)


def _added_column(store: StoredResults, variable: xr.Variable, region: Region) -> list[Any]:
    slices = dict(zip(store.dims, region, strict=True))
    part = variable.isel(slices, missing_dims="ignore")
    sizes = {dim: each.stop - each.start for dim, each in slices.items()}
    return _csv_cells(np.ravel(part.compute().set_dims(sizes)))


def _result_columns(
    store: StoredResults, results: Results, entries: dict[str, list[Any]]
) -> Iterator[tuple[str, list[Any]]]:
    """Yield the status, the single numbers, each of the vectors' `entries`, and the message."""
    if STATUS in results:
        yield STATUS, [str(STATUSES[code]) for code in results.pop(STATUS).tolist()]
    messages = results.pop(MESSAGE, None)
    for name, values in results.items():
        if values.ndim == 1:
            is_whole = values.dtype.kind == "i"
            fill = store.variables[name].fill
            yield name, _csv_cells(np.ma.masked_equal(values, fill) if is_whole else values)
    for name, values in results.items():
        for i, entry in enumerate(entries.get(store.variables[name].inner or "", ())):
            yield f"{name}_{entry}", _csv_cells(values[:, i])
    if messages is not None:
        yield MESSAGE, _csv_cells(messages)


def _csv_cells(values: Any) -> list[Any]:
    """Return text made safe, and numbers with None, an empty cell, for NaN."""
    if values.dtype.kind == "f":
        values = np.ma.masked_where(np.isnan(values), values)
    return [as_text(cell) if isinstance(cell, str) else cell for cell in values.tolist()]


def _write_netcdf(store: StoredResults, groups: BlockGroups, path: Path) -> None:
    """Let xarray write the coordinates and any added variable, and add the results by blocks."""
    import h5netcdf
    import h5py

    dataset = store.dataset().drop_encoding()
    frame = dataset.drop_vars(list(store.variables))
    for name, variable in frame.variables.items():
        if variable.dtype.kind in "OTU":
            frame = frame.assign({name: variable.compute().astype(object)})
    frame.to_netcdf(path, engine="h5netcdf")
    auxiliary = " ".join(str(name) for name in dataset.coords if name not in dataset.dims)
    with h5netcdf.File(path, "a") as file:
        file.dimensions.update(
            {dim: n for dim, n in dataset.sizes.items() if dim not in frame.dims}
        )
        for name, kind in store.variables.items():
            inner = {kind.inner: store.inner_sizes[kind.inner]} if kind.inner else {}
            file.create_variable(
                name,
                (*store.dims, *inner),
                h5py.string_dtype() if kind.dtype is object else kind.dtype,
                fillvalue=np.nan if np.dtype(kind.dtype).kind == "f" else None,
                chunks=(*groups.boxes.chunks, *inner.values()),
            ).attrs.update(_netcdf_attributes(dataset[name].attrs) | {"coordinates": auxiliary})
        for group in _each_group(groups):
            region, shape = groups.boxes.region(group), groups.boxes.shape_of(group)
            for name, values in _finished_results(store, groups, group).items():
                if not _reads_so_unwritten(values):
                    file[name][region] = values.reshape(*shape, *values.shape[1:])


def _reads_so_unwritten(values: Any) -> bool:
    """Say whether a chunk can be left out of a netCDF file, which saves its time and its room."""
    if values.dtype == object:
        return bool((values == "").all())
    return values.dtype.kind == "f" and bool(np.isnan(values).all())


def _netcdf_attributes(attributes: dict[str, Any]) -> dict[str, Any]:
    flags = {
        name: np.array(attributes[name], np.int8) for name in attributes.keys() & {"flag_values"}
    }
    return attributes | flags
