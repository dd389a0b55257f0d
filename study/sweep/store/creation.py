"""Create a spec's store, or check that the store already there is this spec's.

A marker file is written first and the root metadata last. So a creation that was killed is
recognised and redone, and no reader ever sees half a store.
"""

import importlib.metadata
import json
import platform
import shutil
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from zarr.codecs import Crc32cCodec, ZstdCodec
from zarr.storage import MemoryStore

import study
from study.errors import InputError, shown
from study.profiles.unknown import Unknown
from study.status import STATUSES
from study.sweep.spec.axes import coordinate_names
from study.sweep.spec.document import Spec
from study.sweep.spec.grid import REPLICATE, Grid, ObjectArray
from study.sweep.spec.labels import label
from study.sweep.store.layout import Layout
from study.sweep.store.location import StoreLocation
from study.sweep.store.store import (
    CREATING,
    LOCK,
    ROOT,
    SOFTWARE,
    Store,
    attributes_of,
    exclusive,
    with_empty_chunks,
)
from study.sweep.store.upgrade import recorded_equation
from study.sweep.variables import (
    FORMAT_VERSION,
    INNER_DIMENSIONS,
    MESSAGE,
    STATUS,
    stored_variables,
)

_LIBRARIES = ("numpy", "scipy", "numba", "zarr", "xarray", "dask", "distributed")
_COORDINATE_CHUNK = 1_000_000


@contextmanager
def claimed_store(spec: Spec, layout: Layout, location: StoreLocation) -> Iterator[Store]:
    """Hold the spec's store at `location`, creating it if need be."""
    with location.failing_clearly("write to"):
        if not has_store(spec, location):
            location.write(CREATING, b"")
    with exclusive(location):
        with location.failing_clearly("write to"):
            if not has_store(spec, location):
                _create(spec, layout, location)
            if location.exists(CREATING):
                location.remove(CREATING)
            store = Store(location, writable=True)
            _restore_coordinates(spec, layout, store)
        yield store
        with suppress(OSError):
            location.remove(CREATING)  # a second run may have left it before it was refused


def _restore_coordinates(spec: Spec, layout: Layout, store: Store) -> None:
    if damaged := store.damaged_coordinates():
        for key, content in store_files(spec, layout).items():
            name, _, rest = key.partition("/")
            if name in damaged and rest != ROOT:
                store.location.write(key, content)


def has_store(spec: Spec, location: StoreLocation) -> bool:
    """Say whether the spec's store is there. Refuse a folder that holds anything else."""
    names = set(location.names())
    if ROOT not in names and (CREATING in names or names <= {LOCK}):
        return False
    attributes, equation = attributes_of(location), spec.grid.equation
    if (stored := recorded_equation(attributes)) is not equation:
        raise InputError(
            f"{location} holds a different spec: equation was {stored.name} and is "
            f"{equation.name}. It is left as it is. Run into a new store with -o NEW"
        )
    identity = json.loads(attributes["identity"])
    differences = list(_differences(identity, spec.identity(), equation.unknown))
    if differences:
        raise InputError(
            f"{location} holds a different spec: {'; '.join(differences[:8])}. "
            f"It is left as it is. To keep its cases, run into a new store with -o NEW --reuse {location}"
        )
    return True


def _differences(old: dict[str, Any], new: dict[str, Any], unknown: Unknown) -> Iterator[str]:
    before, after = _by_key(old), _by_key(new)
    for key in dict.fromkeys([*before, *after]):
        if before.get(key) != after.get(key):
            was, now = (shown(each.get(key, "absent")).replace("'", "") for each in (before, after))
            yield f"{key} was {was} and is {now}"
    for name in sorted(old[unknown.plural].keys() & new[unknown.plural].keys()):
        if old[unknown.plural][name] != new[unknown.plural][name]:
            yield f"the definition or the file of {unknown.name} {name} has changed"
    if set(old["axes"]) == set(new["axes"]) and list(old["axes"]) != list(new["axes"]):
        yield f"the axes were in the order {', '.join(old['axes'])}"


def _by_key(identity: dict[str, Any]) -> dict[str, Any]:
    flat = {key: identity[key] for key in ("name", "seed", "replicates", "store_residuals")}
    flat |= {f"grid.{name}": value for name, value in identity["fixed"].items()}
    for dim, columns in identity["axes"].items():
        table = "grid" if dim in columns else f"paired.{dim}"
        flat |= {f"{table}.{name}": values for name, values in columns.items()}
    return flat | {f"paired.{dim}.labels": labels for dim, labels in identity["labels"].items()}


def _create(spec: Spec, layout: Layout, location: StoreLocation) -> None:
    files = store_files(spec, layout)
    if location.is_local:
        for leftover in Path(location.address).glob(f"*/{ROOT}"):
            shutil.rmtree(leftover.parent)
    for key in sorted(files, key=lambda key: key == ROOT):
        location.write(key, files[key])


def store_files(spec: Spec, layout: Layout) -> dict[str, bytes]:
    """Return the files of an empty store."""
    contents: dict[str, Any] = {}
    memory = MemoryStore(contents)
    group = zarr.create_group(memory, attributes=_attributes(spec))
    grid, dims = spec.grid, spec.grid.dims

    def create(
        name: str, along: tuple[str, ...], attributes: dict[str, Any], **options: Any
    ) -> Any:
        codecs = ZstdCodec(level=1), Crc32cCodec()
        return group.create_array(
            name, dimension_names=along, attributes=attributes, compressors=codecs, **options
        )

    attached = []
    for name, along, values, long_name in _coordinates(grid, layout):
        chunks = values.shape if values.ndim != 1 else (min(values.size, _COORDINATE_CHUNK),)
        dtype, fill = {"O": (str, ""), "f": (float, np.nan), "i": (np.int64, -1)}[values.dtype.kind]
        array = create(
            name,
            along,
            {"long_name": long_name},
            shape=values.shape,
            chunks=chunks,
            dtype=dtype,
            fill_value=fill,
        )
        with_empty_chunks(array)[...] = values
        attached += [name] if along != (name,) else []
    for name, variable in stored_variables(grid.equation.unknown, layout.inner_sizes).items():
        inner = (variable.inner,) if variable.inner else ()
        size = tuple(layout.inner_sizes[each] for each in inner)
        attributes: dict[str, Any] = {
            "long_name": variable.long_name,
            "coordinates": " ".join(attached),
        }
        if name == MESSAGE:
            # With this xarray reads objects. NumPy's own strings would break `Dataset.where`.
            attributes["missing_value"] = "n/a"
        if name == STATUS:
            attributes["flag_values"] = [status.code for status in STATUSES]
            attributes["flag_meanings"] = " ".join(STATUSES)
        create(
            name,
            dims + inner,
            attributes,
            shape=grid.shape + size,
            chunks=layout.blocks.chunks + size,
            dtype=str if variable.dtype is object else variable.dtype,
            fill_value=variable.fill,
        )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Consolidated metadata is currently not part")
        zarr.consolidate_metadata(memory)
    return {key: buffer.to_bytes() for key, buffer in contents.items()}


def _attributes(spec: Spec) -> dict[str, Any]:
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
    }


def _coordinates(grid: Grid, layout: Layout) -> Iterator[tuple[str, tuple[str, ...], Any, str]]:
    settings = grid.equation.settings
    for name in coordinate_names(grid.equation):
        values = grid.values[name]
        along = [
            i for i, axis in enumerate(grid.axes) if values.shape[i] > 1 or name in axis.columns
        ]
        shape = [grid.shape[i] if i in along else 1 for i in range(values.ndim)]
        values = np.broadcast_to(values, shape).reshape([shape[i] for i in along])
        long_name = settings[name].help if name in settings else f"{name}, by name"
        yield name, tuple(grid.dims[i] for i in along), _typed(values), long_name
    for axis in grid.axes:
        if axis.name not in axis.columns:
            values = np.array(axis.labels, object) if axis.labels else np.arange(axis.size)
            yield axis.name, (axis.name,), values, f"paired {', '.join(axis.columns)}"
    yield REPLICATE, (REPLICATE,), np.arange(len(grid.replicates)), "number of the noise draw"
    for name, size in layout.inner_sizes.items():
        yield name, (name,), np.arange(1, size + 1), INNER_DIMENSIONS[name]


def _typed(values: ObjectArray) -> Any:
    """Return integers, floats with NaN for "from the data", or else text."""
    kinds = {type(value) for value in values.flat}
    if kinds <= {int, float, type(None)}:
        return values.astype(np.int64 if kinds == {int} else float)
    return np.array([label(value) for value in values.flat], object).reshape(values.shape)
