"""Read and write the blocks of an existing store."""

import hashlib
import json
import os
from typing import TYPE_CHECKING, Any

import numpy as np
import zarr
from numpy.typing import NDArray

from study.errors import InputError, RunError, located
from study.sweep.store.blocks import Blocks
from study.sweep.store.location import StoreLocation
from study.sweep.store.upgrade import recorded_equation, upgraded
from study.sweep.variables import (
    FORMAT_VERSION,
    INNER_DIMENSIONS,
    STATUS,
    Results,
    blank_results,
    stored_variables,
)

if TYPE_CHECKING:
    import xarray as xr

ROOT = "zarr.json"
CREATING = ".trace-study.creating"
SOFTWARE = "trace-study"
_UNREADABLE = (ValueError, RuntimeError, IndexError)


class DamagedChunkError(RunError):
    """A chunk that should be there is missing, empty or fails its checksum."""


class Store:
    def __init__(self, location: StoreLocation, writable: bool = False) -> None:
        self.location = location
        with location.failing_clearly("read"):
            self.attributes = attributes_of(location)
            mode: Any = "r+" if writable else "r"
            self._group = zarr.open_group(
                location.zarr_store(not writable), mode=mode, zarr_format=3
            )
        with located(location):
            self.equation = recorded_equation(self.attributes)
        self._arrays: dict[str, Any] = {}
        status = self.array(STATUS)
        self.dims: tuple[str, ...] = status.metadata.dimension_names
        self.blocks = Blocks(status.shape, status.chunks)
        self.identity: dict[str, Any] = json.loads(self.attributes["identity"])
        self.definitions: dict[str, Any] = self.identity[self.equation.unknown.plural]
        inner = [*INNER_DIMENSIONS][: 3 if self.identity["store_residuals"] else 2]
        self.inner_sizes = {name: self.array(name).shape[0] for name in inner}
        self.variables = stored_variables(self.equation.unknown, self.inner_sizes)

    @classmethod
    def open(cls, given: str | os.PathLike[str]) -> "Store":
        return cls(StoreLocation.of(given))

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(self.attributes["identity"].encode()).hexdigest()

    def dataset(self) -> "xr.Dataset":
        """Open the store lazily, as `xarray.open_zarr` does."""
        import xarray as xr

        dataset: xr.Dataset = xr.open_zarr(self.location.zarr_store(read_only=True), zarr_format=3)
        return upgraded(dataset)

    def blank_results(self, cases: int) -> Results:
        """Return so many pending cases, with every variable that `read` can give."""
        return blank_results(cases, self.equation.unknown, self.inner_sizes)

    def array(self, name: str) -> Any:
        if name not in self._arrays:
            self._arrays[name] = with_empty_chunks(self._group[name])
        return self._arrays[name]

    def coordinate(self, name: str) -> NDArray[Any]:
        """Return a coordinate's values, shaped to broadcast against the cases."""
        array = self.array(name)
        along = array.metadata.dimension_names or ()
        sizes = zip(self.dims, self.blocks.shape, strict=True)
        return np.reshape(array[...], [size if dim in along else 1 for dim, size in sizes])

    def damaged_coordinates(self) -> list[str]:
        def is_sound(array: Any) -> bool:
            try:
                array[...]
            except _UNREADABLE:
                return False
            return bool(array.nchunks_initialized == array.nchunks)

        arrays = self._group.arrays()
        return [
            name for name, array in arrays if name not in self.variables and not is_sound(array)
        ]

    def chunk_key(self, name: str, block: int) -> str:
        position = (*self.blocks.position(block), *([0] if self.variables[name].inner else []))
        return f"{name}/c/{'/'.join(map(str, position))}"

    def read(self, name: str, block: int) -> NDArray[Any]:
        """Return a variable's cases in a block, flat. A missing status chunk is all pending."""
        key, variable = self.chunk_key(name, block), self.variables[name]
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
        region, shape = self.blocks.region(block), self.blocks.shape_of(block)
        with self.location.failing_clearly("write to"):
            for name in self.variables:
                self.array(name)[region] = results[name].reshape(*shape, *results[name].shape[1:])

    def clear_block(self, block: int) -> None:
        """Make a block pending again, its status first."""
        with self.location.failing_clearly("write to"):
            for name in reversed(self.variables):
                self.location.remove(self.chunk_key(name, block))


def with_empty_chunks(array: Any) -> Any:
    """Write chunks of nothing but the fill value too, so that a missing file means damage."""
    path, metadata = array.store_path, array.metadata
    return zarr.Array(zarr.AsyncArray(metadata, path, config={"write_empty_chunks": True}))


def attributes_of(location: StoreLocation) -> dict[str, Any]:
    """Return the root attributes of one of our stores, and refuse anything else."""
    root = location.read(ROOT)
    if root is None and not location.names():
        raise InputError(f"{location}: there is no store here.")
    if root is None and location.exists(CREATING):
        raise InputError(f"{location} is still being created. If its run was killed, run it again.")
    try:
        attributes = json.loads(root or b"")["attributes"]
        ours = attributes["software"] == SOFTWARE
    except (ValueError, KeyError, TypeError):
        ours = False
    if not ours:
        raise InputError(
            f"{location} is not a trace-study store, or its {ROOT} is lost. It is left as it is."
        )
    if attributes["format_version"] != FORMAT_VERSION:
        raise InputError(
            f"{location} has format version {attributes['format_version']}, and this release reads "
            f"version {FORMAT_VERSION}. Upgrade trace-study."
        )
    return dict(attributes)
