"""A store as tidy CSV, one row per case, or as netCDF. Neither holds the store in memory."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from study.errors import InputError
from study.output import replacing
from study.status import STATUSES
from study.sweep.progress import tracked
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
    with replacing(path) as partial:
        writers[path.suffix.lower()](store, partial)


def as_text(cell: str) -> str:
    """Keep a spreadsheet from running a name as a formula."""
    return f"'{cell}" if cell.startswith(_FORMULA_STARTS) or cell.lstrip().startswith("=") else cell


def _all_blocks(store: StoredResults) -> Iterator[int]:
    return tracked(range(store.blocks.total), "Exporting blocks", store.blocks.total)


def _finished_results(store: StoredResults, block: int) -> Results:
    """Return a block's results, blank where pending. A run may go on, so the status comes first."""
    if STATUS not in store.variables:
        return {name: store.read(name, block) for name in store.variables}
    finished = store.read(STATUS, block) > 0
    results = store.blank_results(finished.size)
    if finished.any():
        for name, values in results.items():
            values[finished] = store.read(name, block)[finished]
    return results


def _write_csv(store: StoredResults, path: Path) -> None:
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
        for block in _all_blocks(store):
            region = store.blocks.region(block)
            columns = {
                name: values[region].ravel().tolist() for name, values in coordinates.items()
            }
            columns |= dict(_result_columns(store, block, entries))
            columns |= {name: _added_column(store, each, block) for name, each in added.items()}
            if block == 0:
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


def _added_column(store: StoredResults, variable: xr.Variable, block: int) -> list[Any]:
    part = variable.isel(
        dict(zip(store.dims, store.blocks.region(block), strict=True)), missing_dims="ignore"
    )
    sizes = dict(zip(store.dims, store.blocks.shape_of(block), strict=True))
    return _csv_cells(np.ravel(part.compute().set_dims(sizes)))


def _result_columns(
    store: StoredResults, block: int, entries: dict[str, list[Any]]
) -> Iterator[tuple[str, list[Any]]]:
    """Yield the status, the single numbers, each of the vectors' `entries`, and the message."""
    results = _finished_results(store, block)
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


def _write_netcdf(store: StoredResults, path: Path) -> None:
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
            file.create_variable(
                name,
                (*store.dims, kind.inner) if kind.inner else store.dims,
                h5py.string_dtype() if kind.dtype is object else kind.dtype,
                fillvalue=np.nan if np.dtype(kind.dtype).kind == "f" else None,
            ).attrs.update(_netcdf_attributes(dataset[name].attrs) | {"coordinates": auxiliary})
        for block in _all_blocks(store):
            region, shape = store.blocks.region(block), store.blocks.shape_of(block)
            for name, values in _finished_results(store, block).items():
                if values.dtype != object or (values != "").any():  # text is slow to write
                    file[name][region] = values.reshape(*shape, *values.shape[1:])


def _netcdf_attributes(attributes: dict[str, Any]) -> dict[str, Any]:
    flags = {
        name: np.array(attributes[name], np.int8) for name in attributes.keys() & {"flag_values"}
    }
    return attributes | flags
