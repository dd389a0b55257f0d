"""The files of an empty store: its attributes, its coordinates and its variables' metadata."""

import importlib.metadata
import json
import platform
import warnings
from typing import Any

import numpy as np
import zarr
from zarr.codecs import Crc32cCodec, ZstdCodec
from zarr.storage import MemoryStore

import study
from study.status import STATUSES
from study.sweep.spec.document import Spec
from study.sweep.spec.grid import Grid
from study.sweep.spec.labels import label
from study.sweep.store.chunks import with_empty_chunks
from study.sweep.store.coordinates import Coordinate, coordinates_of
from study.sweep.store.layout import Layout, variables_for
from study.sweep.store.metadata import sealed
from study.sweep.store.paths import ROOT, SPARE_METADATA
from study.sweep.store.upgrade import FORMAT_VERSION, SOFTWARE
from study.sweep.variables import STATUS, Variable

_LIBRARIES = ("numpy", "scipy", "numba", "zarr", "xarray", "dask", "distributed")
_CODECS = ZstdCodec(level=1), Crc32cCodec()
_COORDINATE_CHUNK = 1_000_000
_LARGEST_SPARE_COPY = 1_000
_COORDINATE_TYPES = {"O": (str, ""), "f": (float, np.nan), "i": (np.int64, -1)}


def store_files(spec: Spec, layout: Layout) -> dict[str, bytes]:
    """Return the files of an empty store, by their paths in it."""
    grid = spec.grid
    contents: dict[str, Any] = {}
    memory = MemoryStore(contents)
    variables = variables_for(spec, layout)
    group = zarr.create_group(memory, attributes=_attributes(spec, list(variables)))
    coordinates = list(coordinates_of(grid, layout.inner_sizes))
    for coordinate in coordinates:
        _write_coordinate(group, coordinate)
    auxiliary = " ".join(each.name for each in coordinates if each.dims != (each.name,))
    for name, variable in variables.items():
        inner = (variable.inner,) if variable.inner else ()
        inner_shape = tuple(layout.inner_sizes[each] for each in inner)
        group.create_array(
            name,
            dimension_names=grid.dims + inner,
            attributes=_variable_attributes(name, variable, auxiliary),
            compressors=_CODECS,
            shape=grid.shape + inner_shape,
            chunks=layout.blocks.chunks + inner_shape,
            dtype=str if variable.dtype is object else variable.dtype,
            fill_value=variable.fill,
        )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Consolidated metadata is currently not part")
        zarr.consolidate_metadata(memory)
    files = {key: buffer.to_bytes() for key, buffer in contents.items()}
    return files | {SPARE_METADATA: sealed(files[ROOT])}


def _attributes(spec: Spec, variables: list[str]) -> dict[str, Any]:
    versions = {SOFTWARE: study.__version__, "python": platform.python_version()}
    versions |= {name: importlib.metadata.version(name) for name in _LIBRARIES}
    return {
        "software": SOFTWARE,
        "format_version": FORMAT_VERSION,
        "equation": spec.grid.equation.name,
        "name": spec.name,
        "seed": spec.grid.seed,
        "spec": spec.text,
        "identity": json.dumps(spec.identity()),
        "versions": json.dumps(versions),
        "releases": json.dumps([study.__version__]),
        "stored_variables": json.dumps(variables),
        "chosen_defaults": json.dumps(_chosen_defaults(spec.grid)),
    }


def _chosen_defaults(grid: Grid) -> dict[str, Any]:
    """Return a spare copy of the coordinates that a later release might not choose again."""
    return {
        name: np.vectorize(label, otypes=[object])(grid.values[name]).tolist()
        for name, setting in grid.equation.settings.items()
        if setting.default is None and grid.values[name].size <= _LARGEST_SPARE_COPY
    }


def _write_coordinate(group: zarr.Group, coordinate: Coordinate) -> None:
    values = coordinate.values
    dtype, fill = _COORDINATE_TYPES[values.dtype.kind]
    array = group.create_array(
        coordinate.name,
        dimension_names=coordinate.dims,
        attributes={"long_name": coordinate.long_name},
        compressors=_CODECS,
        shape=values.shape,
        chunks=(min(values.size, _COORDINATE_CHUNK),) if values.ndim == 1 else values.shape,
        dtype=dtype,
        fill_value=fill,
    )
    with_empty_chunks(array)[...] = values


def _variable_attributes(name: str, variable: Variable, coordinates: str) -> dict[str, Any]:
    attributes: dict[str, Any] = {"long_name": variable.long_name, "coordinates": coordinates}
    if variable.dtype is object:
        # With this xarray reads objects. NumPy's own strings would break `Dataset.where`.
        attributes["missing_value"] = "n/a"
    if name == STATUS:
        attributes["flag_values"] = [status.code for status in STATUSES]
        attributes["flag_meanings"] = " ".join(STATUSES)
    return attributes
