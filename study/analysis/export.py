"""A store as tidy CSV, one row per case, or as netCDF. Neither holds the store in memory."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from study.errors import InputError
from study.output import replacing
from study.status import STATUSES, Status
from study.sweep.store.store import Store
from study.sweep.variables import MESSAGE, STATUS

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def export(store: Store, path: Path) -> None:
    """Write the format that the path's suffix names."""
    writers = {".csv": _write_csv, ".nc": _write_netcdf}
    if path.suffix.lower() not in writers:
        raise InputError(f"{path}: the name must end in .csv or .nc.")
    with replacing(path) as partial:
        writers[path.suffix.lower()](store, partial)


def as_text(cell: str) -> str:
    """Keep a spreadsheet from running a name as a formula."""
    return f"'{cell}" if cell.startswith(_FORMULA_STARTS) or cell.lstrip().startswith("=") else cell


def _write_csv(store: Store, path: Path) -> None:
    equation = store.equation
    names = list(dict.fromkeys([*store.dims, equation.unknown.name, *equation.settings]))
    coordinates = {name: _coordinate(store, name) for name in names}
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        for block in range(store.blocks.total):
            region = store.blocks.region(block)
            columns = {
                name: values[region].ravel().tolist() for name, values in coordinates.items()
            }
            columns |= dict(_result_columns(store, block))
            if block == 0:
                writer.writerow(columns)
            writer.writerows(zip(*columns.values(), strict=True))


def _coordinate(store: Store, name: str) -> Any:
    values = store.coordinate(name)
    if values.dtype.kind != "i":
        values = np.array(_csv_cells(values.ravel()), object).reshape(values.shape)
    return np.broadcast_to(values, store.blocks.shape)


def _result_columns(store: Store, block: int) -> Iterator[tuple[str, list[Any]]]:
    """Yield the status, the single numbers, each entry of the vectors, and the message."""
    status = store.read(STATUS, block)
    results = store.blank_results(status.size)
    if status.any():
        for name, values in results.items():
            values[status > 0] = store.read(name, block)[status > 0]
    yield STATUS, [str(STATUSES[code]) for code in status.tolist()]
    results["iterations"] = np.ma.masked_less(results["iterations"], 0)
    for name, values in results.items():
        if values.ndim == 1 and name not in (STATUS, MESSAGE):
            yield name, _csv_cells(values)
    for name, values in results.items():
        for i in range(values.shape[1] if values.ndim == 2 else 0):
            yield f"{name}_{i + 1}", _csv_cells(values[:, i])
    yield MESSAGE, _csv_cells(results[MESSAGE])


def _csv_cells(values: Any) -> list[Any]:
    """Return text made safe, and numbers with None, an empty cell, for NaN."""
    if values.dtype.kind == "f":
        values = np.ma.masked_where(np.isnan(values), values)
    return [as_text(cell) if isinstance(cell, str) else cell for cell in values.tolist()]


def _write_netcdf(store: Store, path: Path) -> None:
    import h5netcdf
    import h5py

    dataset = store.dataset().drop_encoding()
    for name, variable in dataset.coords.items():
        if variable.dtype.kind in "OTU":
            dataset = dataset.assign_coords({name: variable.variable.load().astype(object)})
    finished = dataset[STATUS] != Status.PENDING.code
    for name, kind in store.variables.items():
        if name not in (STATUS, MESSAGE):
            dataset[name] = dataset[name].where(finished, kind.fill)
    dataset[STATUS].attrs["flag_values"] = np.array(dataset[STATUS].attrs["flag_values"], np.int8)
    dataset.drop_vars(MESSAGE).to_netcdf(path, engine="h5netcdf")
    # xarray would load every message at once to find their type.
    with h5netcdf.File(path, "a") as file:
        messages = file.create_variable(MESSAGE, store.dims, h5py.string_dtype())
        messages.attrs["long_name"] = store.variables[MESSAGE].long_name
        for block in range(store.blocks.total):
            if (store.read(STATUS, block) > Status.CONVERGED.code).any():
                shape = store.blocks.shape_of(block)
                messages[store.blocks.region(block)] = store.read(MESSAGE, block).reshape(shape)
