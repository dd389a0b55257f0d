"""Read and write the blocks of an existing store."""

import hashlib
import json
import os
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
import zarr
from numpy.typing import NDArray
from zarr.storage import MemoryStore, StorePath

from study.equations.registry import equation_named
from study.errors import InputError, RunError
from study.sweep.spec.names import coordinate_names
from study.sweep.store.blocks import Blocks
from study.sweep.store.location import StoreLocation
from study.sweep.store.upgrade import (
    SOFTWARE,
    implied_coordinates,
    implied_values,
    recorded_settings,
    upgraded,
    upgraded_attributes,
)
from study.sweep.variables import (
    STATUS,
    Results,
    Variable,
    blank_results,
    stored_variables,
    variables_of,
)

if TYPE_CHECKING:
    import xarray as xr

ROOT = "zarr.json"
CREATING = ".trace-study.creating"
_UNREADABLE = (ValueError, RuntimeError, IndexError)


class DamagedChunkError(RunError):
    """A chunk that should be there is missing, empty or fails its checksum."""


class Store:
    """An existing store, as this release sees it: with the settings and variables that it lacks.

    Attributes
    ----------
    identity
        The spec that the store was made for, as `Spec.identity` gives it.
    definitions
        Each profile's definition, by name.
    variables
        All that `read` can give: this release's variables, and any that a later one added.
    written
        The names of those that the store has arrays for, in the order of writing.
    """

    def __init__(self, location: StoreLocation, writable: bool = False) -> None:
        self.location = location
        with location.failing_clearly("read"):
            self.attributes = upgraded_attributes(_root_metadata(location)["attributes"], location)
            self._group = zarr.open_group(
                location.zarr_store(not writable), mode="r+" if writable else "r", zarr_format=3
            )
        self._arrays: dict[str, Any] = {}
        status = self.array(STATUS)
        self.dims: tuple[str, ...] = status.metadata.dimension_names
        self.blocks = Blocks(status.shape, status.chunks)
        self.equation = equation_named(self.attributes["equation"])
        self.identity: dict[str, Any] = json.loads(self.attributes["identity"])
        self.definitions: dict[str, Any] = self.identity[self.equation.unknown.plural]
        self.written: list[str] = json.loads(self.attributes["stored_variables"])
        unknown = self.equation.unknown
        later = {name: self._described(name) for name in self.later_variables}
        described = variables_of(unknown) | later
        inner = dict.fromkeys(described[name].inner for name in self.written)
        self.inner_sizes = {name: self.array(name).shape[0] for name in inner if name}
        self.variables = stored_variables(unknown, self.inner_sizes) | later

    @classmethod
    def open(cls, given: str | os.PathLike[str]) -> "Store":
        """Open a folder or an s3:// address for reading."""
        return cls(StoreLocation.of(given))

    @property
    def fingerprint(self) -> str:
        """A digest by which a worker tells that it sees the client's store."""
        return hashlib.sha256(self.attributes["identity"].encode()).hexdigest()

    @property
    def releases(self) -> list[str]:
        """The releases that have written to the store, the first one first."""
        return list(json.loads(self.attributes["releases"]))

    @property
    def later_settings(self) -> list[str]:
        """The store's settings that this release does not know."""
        known = coordinate_names(self.equation)
        return [name for name in recorded_settings(self.attributes) if name not in known]

    @property
    def later_variables(self) -> list[str]:
        """The store's variables that this release does not know."""
        known = variables_of(self.equation.unknown)
        return [name for name in self.written if name not in known]

    def dataset(self) -> "xr.Dataset":
        """Open the store lazily, as `xarray.open_zarr` does."""
        import xarray as xr

        dataset: xr.Dataset = xr.open_zarr(self.location.zarr_store(read_only=True), zarr_format=3)
        return upgraded(dataset)

    def blank_results(self, cases: int) -> Results:
        """Return so many pending cases, with every variable that `read` can give."""
        return blank_results(cases, self.variables, self.inner_sizes)

    def array(self, name: str) -> Any:
        """Return the zarr array of a variable or coordinate."""
        if name not in self._arrays:
            self._arrays[name] = with_empty_chunks(self._group[name])
        return self._arrays[name]

    def coordinate(self, name: str) -> NDArray[Any]:
        """Return a coordinate's values, shaped to broadcast against the cases."""
        if name not in self._group:
            return implied_coordinates(self.attributes)[name].reshape([1] * len(self.dims))
        array = self.array(name)
        along = array.metadata.dimension_names or ()
        sizes = zip(self.dims, self.blocks.shape, strict=True)
        return np.reshape(array[...], [size if dim in along else 1 for dim, size in sizes])

    def rewrite_coordinate(self, name: str, values: NDArray[Any]) -> None:
        """Replace a coordinate's chunks, without reading those that are there."""
        chunks: dict[str, Any] = {}
        in_memory = StorePath(MemoryStore(chunks), name)
        with_empty_chunks(self.array(name), in_memory)[...] = values
        for key, chunk in chunks.items():
            self.location.write(key, chunk.to_bytes())

    def damaged_coordinates(self) -> list[str]:
        """Return the coordinates with a chunk that is missing or unreadable."""

        def is_sound(array: Any) -> bool:
            try:
                array[...]
            except _UNREADABLE:
                return False
            return bool(array.nchunks_initialized == array.nchunks)

        arrays = self._group.arrays()
        return [name for name, array in arrays if name not in self.written and not is_sound(array)]

    def chunk_key(self, name: str, block: int) -> str:
        """Return the path in the store of a block's chunk of a variable."""
        position = (*self.blocks.position(block), *([0] if self.variables[name].inner else []))
        return f"{name}/c/{'/'.join(map(str, position))}"

    def read(self, name: str, block: int) -> NDArray[Any]:
        """Return a variable's cases in a block, flat. A missing status chunk is all pending."""
        key, variable = self.chunk_key(name, block), self.variables[name]
        if name not in self.written:
            values = implied_values(variable, self.read(STATUS, block))
            inner_size = self.inner_sizes.get(variable.inner or "")
            return values if inner_size is None else np.repeat(values[:, None], inner_size, axis=1)
        with self.location.failing_clearly("read"):
            if not self.location.exists(key):
                if name == STATUS:
                    return np.zeros(self.blocks.cases(block), variable.dtype)
                raise DamagedChunkError(f"{self.location}/{key} is missing.")
            try:
                values = self.array(name)[self.blocks.region(block)]
            except _UNREADABLE:
                raise DamagedChunkError(f"{self.location}/{key} is empty or damaged.") from None
        inner = values.shape[-1:] if variable.inner else ()
        return np.asarray(values.astype(variable.dtype, copy=False)).reshape(-1, *inner)

    def read_block(self, block: int) -> Results | None:
        """Return a block's results, or None if it has none that can be trusted."""
        try:
            if not self.read(STATUS, block).any():
                return None
            return {name: self.read(name, block) for name in self.variables}
        except DamagedChunkError:
            return None

    def write_block(self, block: int, results: Results) -> None:
        """Write a block's chunks, the status last."""
        region, shape = self.blocks.region(block), self.blocks.shape_of(block)
        with self.location.failing_clearly("write to"):
            for name in self.written:
                self.array(name)[region] = results[name].reshape(*shape, *results[name].shape[1:])

    def clear_block(self, block: int) -> None:
        """Make a block pending again, its status first."""
        with self.location.failing_clearly("write to"):
            for name in reversed(self.written):
                self.location.remove(self.chunk_key(name, block))

    def record_release(self, version: str) -> None:
        """Add a release to those that have written here, unless it is among them."""
        if version in self.releases:
            return
        releases = json.dumps([*self.releases, version])
        with self.location.failing_clearly("write to"):
            # Setting the attribute through zarr could drop the consolidated metadata.
            root = _root_metadata(self.location)
            root["attributes"]["releases"] = releases
            self.location.write(ROOT, json.dumps(root, indent=2).encode())
        self.attributes["releases"] = releases

    def _described(self, name: str) -> Variable:
        array = self.array(name)
        inner = array.metadata.dimension_names[len(self.dims) :]
        dtype = object if array.dtype.kind in "OTU" else array.dtype
        return Variable(
            array.attrs["long_name"], inner[0] if inner else None, dtype, array.fill_value
        )


def with_empty_chunks(array: Any, path: StorePath | None = None) -> Any:
    """Return the array, or its like at `path`, such that a missing chunk always means damage.

    Otherwise zarr leaves out a chunk of nothing but the fill value.
    """
    path = array.store_path if path is None else path
    return zarr.Array(zarr.AsyncArray(array.metadata, path, config={"write_empty_chunks": True}))


def _root_metadata(location: StoreLocation) -> dict[str, Any]:
    """Return the root metadata of one of our stores, and refuse anything else."""
    content = location.read(ROOT)
    if content is None and not location.names():
        raise InputError(f"{location}: there is no store here.")
    if content is None and location.exists(CREATING):
        raise InputError(f"{location} is still being created. If its run was killed, run it again.")
    with suppress(ValueError, KeyError, TypeError):
        root: dict[str, Any] = json.loads(content or b"")
        if root["attributes"]["software"] == SOFTWARE:
            return root
    raise InputError(
        f"{location} is not a trace-study store, or its {ROOT} is lost. It is left as it is."
    )
