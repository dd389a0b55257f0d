"""A store as CSV or Parquet, a row per case, or as netCDF, or its summary as a typeset table.

None holds the cases in memory.
"""

import csv
import json
from pathlib import Path
from typing import Any

import numpy as np

from study.analysis.tabulating.case_rows import Column, each_group, finished_results, row_groups
from study.analysis.tabulating.summary_table import summary_table
from study.analysis.tabulating.typesetting import latex, markdown
from study.errors import InputError
from study.output import replacing
from study.sweep.store.groups import BlockGroups
from study.sweep.store.results import StoredResults
from study.sweep.store.status import check_whole

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
_TEXT_KINDS = "OTU"
_LEAST_PARQUET_ROWS = 20_000


def export(store: StoredResults, path: Path) -> None:
    """Write the format that the path's suffix names."""
    writers = {".csv": _write_csv, ".parquet": _write_parquet, ".nc": _write_netcdf}
    typesetters, suffix = {".tex": latex, ".md": markdown}, path.suffix.lower()
    if suffix not in {*writers, *typesetters}:
        raise InputError(
            f"{path}: the name must end in .csv, .parquet or .nc for every case, or in .tex or "
            ".md for a table of the cells."
        )
    check_whole(store)
    if suffix in typesetters:
        text = typesetters[suffix](summary_table(store))
        with replacing(path) as partial:
            partial.write_text(text, encoding="utf-8")
        return
    widths = [store.inner_sizes.get(each.inner or "", 1) for each in store.variables.values()]
    groups = BlockGroups(store, store.started_blocks(), max(sum(widths), 1))
    with replacing(path) as partial:
        writers[suffix](store, groups, partial)


def as_text(cell: str) -> str:
    """Keep a spreadsheet from running a name as a formula."""
    return f"'{cell}" if cell.startswith(_FORMULA_STARTS) or cell.lstrip().startswith("=") else cell


def _write_csv(store: StoredResults, groups: BlockGroups, path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        for group, columns in enumerate(row_groups(store, groups, _csv_cells)):
            if group == 0:
                writer.writerow(map(as_text, columns))
            writer.writerows(zip(*(each.tolist() for each in columns.values()), strict=True))


def _csv_cells(values: Column) -> Column:
    """Return text made safe, and numbers with None, an empty cell, for NaN."""
    if values.dtype.kind == "f":
        return np.where(np.isnan(values), np.array(None), values)
    if values.dtype.kind not in _TEXT_KINDS:
        return values
    cells = [as_text(cell) if isinstance(cell, str) else cell for cell in values.tolist()]
    return np.array(cells, object)


def _write_parquet(store: StoredResults, groups: BlockGroups, path: Path) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    def prepared(values: Column) -> Column:
        return values.astype(object) if values.dtype.kind in _TEXT_KINDS else values

    def as_arrow(values: Column) -> Any:
        return pa.array(values, pa.string() if values.dtype == object else None, from_pandas=True)

    tables = (
        pa.table({name: as_arrow(values) for name, values in columns.items()})
        for columns in row_groups(store, groups, prepared)
    )
    waiting = [next(tables)]
    attributes = store.dataset(with_dask=False).attrs
    schema = waiting[0].schema.with_metadata(_parquet_metadata(attributes))
    with pq.ParquetWriter(path, schema, compression="zstd") as writer:
        for table in tables:
            # A row group costs each column a header, so small ones are gathered.
            if sum(map(len, waiting)) >= _LEAST_PARQUET_ROWS:
                writer.write_table(pa.concat_tables(waiting))
                waiting = []
            waiting.append(table)
        writer.write_table(pa.concat_tables(waiting))


def _parquet_metadata(attributes: dict[str, Any]) -> dict[str, str]:
    """Return each attribute as text, and all of them where pandas looks for a frame's `attrs`."""
    plain = {
        str(name): value.tolist() if hasattr(value, "tolist") else value
        for name, value in attributes.items()
    }
    texts = {
        name: each if isinstance(each, str) else json.dumps(each) for name, each in plain.items()
    }
    return texts | {"PANDAS_ATTRS": json.dumps(plain)}


def _write_netcdf(store: StoredResults, groups: BlockGroups, path: Path) -> None:
    """Let xarray write the coordinates and any added variable, and add the results by blocks."""
    import h5netcdf
    import h5py

    dataset = store.dataset().drop_encoding()
    frame = dataset.drop_vars(list(store.variables))
    for name, variable in frame.variables.items():
        if variable.dtype.kind in _TEXT_KINDS:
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
        for group in each_group(groups):
            region, shape = groups.boxes.region(group), groups.boxes.shape_of(group)
            for name, values in finished_results(store, groups, group).items():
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
