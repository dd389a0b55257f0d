"""Read and write the blocks of an existing store."""

import functools
import hashlib
import json
import os
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
import zarr
from numpy.typing import NDArray
from zarr.storage import MemoryStore, StorePath

from study.arrays import Integers
from study.equations.registry import equation_named
from study.sweep.store.blanks import counts_as_blank
from study.sweep.store.blocks import Blocks
from study.sweep.store.chunks import (
    UNREADABLE,
    CheckedZarrStore,
    DamagedChunkError,
    decoded,
    encoded_chunk,
    is_intact,
    with_empty_chunks,
)
from study.sweep.store.location import StoreLocation
from study.sweep.store.metadata import Metadata, arrays_in, encoded, read_metadata, sealed, spare_of
from study.sweep.store.paths import ROOT, SPARE_METADATA
from study.sweep.store.results import StoredResults, labels_in
from study.sweep.store.upgrade import (
    implied_coordinates,
    implied_values,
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

_SET_ASIDE = ".aside"


class Store(StoredResults):
    """A store as a run writes it: one chunk of every variable for each block of cases."""

    def __init__(
        self, location: StoreLocation, writable: bool = False, metadata: Metadata | None = None
    ) -> None:
        self.location = location
        with location.failing_clearly("read"):
            self.metadata = metadata or read_metadata(location)
        self.metadata_faults = [self._fault(key) for key in self.metadata.damaged]
        self.attributes = upgraded_attributes(self.metadata.root["attributes"], location)
        self._members, self._files = (
            arrays_in(self.metadata.root),
            location.zarr_store(not writable),
        )
        self._arrays: dict[str, Any] = {}
        status = self.array(STATUS)
        self.dims = status.metadata.dimension_names
        self.blocks = Blocks(status.shape, status.chunks)
        self.equation = equation_named(self.attributes["equation"])
        self.identity = json.loads(self.attributes["identity"])
        self.name = self.identity["name"]
        self.definitions = self.identity[self.equation.unknown.plural]
        self.written = json.loads(self.attributes["stored_variables"])
        later = {name: self._described(name) for name in self.later_variables}
        described = variables_of(self.equation) | later
        inner = dict.fromkeys(described[name].inner for name in self.written)
        self.inner_sizes = {name: self.array(name).shape[0] for name in inner if name}
        automatic = {described[name].automatic for name in self.written}
        self.variables = stored_variables(self.equation, self.inner_sizes, automatic, self.written)
        self.variables |= later

    @classmethod
    def open(cls, given: str | os.PathLike[str]) -> "Store":
        """Open a folder or an s3:// address for reading."""
        return cls(StoreLocation.of(given))

    @property
    def fingerprint(self) -> str:
        """A digest by which a worker tells that it sees the client's store."""
        return hashlib.sha256(self.attributes["identity"].encode()).hexdigest()

    @functools.cached_property
    def given_labels(self) -> dict[str, list[str]]:
        """Each setting's values as the spec gave them."""
        return labels_in(self.identity)

    @functools.cached_property
    def coordinates(self) -> list[str]:
        """The names of the coordinates that the store has arrays for."""
        return list(dict.fromkeys([*self.given_labels, *self.dims, *self.inner_sizes]))

    def dataset(self, with_dask: bool = True) -> "xr.Dataset":
        """Open the store lazily. Reading a damaged chunk of it raises a `DamagedChunkError`."""
        import xarray as xr

        checked = CheckedZarrStore(
            self.location.zarr_store(read_only=True),
            encoded(self.metadata.root),
            {*self.written, *self.coordinates},
            self.checked_chunk,
        )
        dataset: xr.Dataset = xr.open_zarr(checked, zarr_format=3, chunks={} if with_dask else None)
        return upgraded(dataset)

    def array(self, name: str) -> Any:
        """Return the zarr array of a variable or coordinate."""
        if name not in self._arrays:
            path = StorePath(self._files, name)
            self._arrays[name] = with_empty_chunks(zarr.Array.from_dict(path, self._members[name]))
        return self._arrays[name]

    def coordinate(self, name: str) -> NDArray[Any]:
        if name not in self.coordinates:
            return implied_coordinates(self.attributes)[name].reshape([1] * len(self.dims))
        array = self.array(name)
        along = array.metadata.dimension_names or ()
        sizes = zip(self.dims, self.blocks.shape, strict=True)
        return np.reshape(array[...], [size if dim in along else 1 for dim, size in sizes])

    def find_replicates(self, wanted: range) -> tuple[Integers, Integers]:
        shared = np.arange(wanted.start, min(wanted.stop, self.blocks.shape[-1]))
        return shared, shared

    def rewrite_coordinate(self, name: str, values: NDArray[Any]) -> None:
        """Replace a coordinate's chunks, without reading those that are there."""
        chunks: dict[str, Any] = {}
        in_memory = StorePath(MemoryStore(chunks), name)
        with_empty_chunks(self.array(name), in_memory)[...] = values
        for key, chunk in chunks.items():
            self.location.write(key, chunk.to_bytes())

    def damaged_coordinates(self) -> list[str]:
        """Return the coordinates with a chunk that is missing or unreadable."""

        def is_sound(name: str) -> bool:
            try:
                for key in self.coordinate_keys(name):
                    self.checked_chunk(key)
            except DamagedChunkError:
                return False
            return True

        return [name for name in self.coordinates if not is_sound(name)]

    def check_coordinates(self) -> None:
        if damaged := self.damaged_coordinates():
            raise DamagedChunkError(self._fault(damaged[0]))

    def coordinate_keys(self, name: str) -> list[str]:
        """Return the paths in the store of a coordinate's chunks."""
        positions = np.ndindex(self.array(name).cdata_shape if self.array(name).shape else ())
        return ["/".join([name, "c", *map(str, position)]) for position in positions]

    def chunk_key(self, name: str, block: int) -> str:
        """Return the path in the store of a block's chunk of a variable."""
        position = (*self.blocks.position(block), *([0] if self.variables[name].inner else []))
        return f"{name}/c/{'/'.join(map(str, position))}"

    def checked_chunk(self, key: str) -> bytes | None:
        """Return a chunk's file, or None if it reads as blank. Raise if that would be wrong."""
        with self.location.failing_clearly("read"):
            content = self.location.read(key)
            if content is not None and is_intact(content):
                return content
            if counts_as_blank(self, key, is_missing=content is None):
                return None
            content = self.location.read(key)  # a run may have finished its block meanwhile
        if content is not None and is_intact(content):
            return content
        raise self._damage(key, content is None)

    def read(self, name: str, block: int) -> NDArray[Any]:
        key, variable = self.chunk_key(name, block), self.variables[name]
        if name not in self.written:
            values = implied_values(variable, self.read(STATUS, block))
            inner_size = self.inner_sizes.get(variable.inner or "")
            return values if inner_size is None else np.repeat(values[:, None], inner_size, axis=1)
        with self.location.failing_clearly("read"):
            content = self.location.read(key)
        if content is None and (content := self.checked_chunk(key)) is None:
            cases = self.blocks.cases(block)
            return blank_results(cases, {name: variable}, self.inner_sizes)[name]
        try:
            values = decoded(content, self.array(name), self.blocks.shape_of(block))
        except UNREADABLE:
            raise self._damage(key, is_missing=False) from None
        inner = values.shape[-1:] if variable.inner else ()
        return np.asarray(values.astype(variable.dtype, copy=False)).reshape(-1, *inner)

    def started_blocks(self, variables: Sequence[str] = (STATUS,)) -> Sequence[int]:
        counts, found = self.blocks.counts, set()
        with self.location.failing_clearly("read"):
            for name in variables:
                for path in self.location.files_under(f"{name}/c"):
                    with suppress(ValueError):  # a file that is no chunk
                        found.add(self.blocks.number_at(map(int, path.split("/")[: len(counts)])))
        return sorted(found)

    def check_block(self, block: int) -> None:
        for name in reversed(self.written):
            self.checked_chunk(self.chunk_key(name, block))

    def checked_status(self, block: int) -> NDArray[Any]:
        status = self.read(STATUS, block)
        if self.location.is_local and status.any():
            for key in (self.chunk_key(name, block) for name in self.written):
                if not self.location.size(key):
                    self.checked_chunk(key)
        return status

    def write_block(self, block: int, results: Results) -> None:
        """Write a block's chunks, the status last."""
        shape = self.blocks.shape_of(block)
        with self.location.failing_clearly("write to"):
            for name in self.written:
                values = results[name].reshape(*shape, *results[name].shape[1:])
                chunk = encoded_chunk(values, self.array(name))
                self.location.write(self.chunk_key(name, block), chunk)
            self.location.remove(self.chunk_key(STATUS, block) + _SET_ASIDE)

    def reopen_block(self, block: int, damaged: list[str]) -> None:
        """Make a block pending, and remove its `damaged` chunks. All the sound ones are kept."""
        key = self.chunk_key(STATUS, block)
        with self.location.failing_clearly("write to"):
            if STATUS not in damaged and (status := self.location.read(key)):
                self.location.write(key + _SET_ASIDE, status)
            for name in (STATUS, *damaged):
                self.location.remove(self.chunk_key(name, block))

    def mend_metadata(self) -> None:
        """Write the metadata as they should be, the root's last."""
        with self.location.failing_clearly("write to"):
            for key in sorted(self.metadata.mends, key=lambda key: key == ROOT):
                self.location.write(key, self.metadata.mends[key])
        self.metadata, self.metadata_faults = self.metadata._replace(mends={}, damaged=[]), []

    def record_release(self, version: str) -> None:
        """Add a release to those that have written here, unless it is among them."""
        if version in self.releases:
            return
        releases = json.dumps([*self.releases, version])
        with self.location.failing_clearly("write to"):
            # Setting the attribute through zarr could drop the consolidated metadata.
            if spare := spare_of(self.location):
                spare["attributes"]["releases"] = releases
                self.location.write(SPARE_METADATA, sealed(encoded(spare)))
            self.metadata.root["attributes"]["releases"] = releases
            self.location.write(ROOT, encoded(self.metadata.root))
        self.attributes["releases"] = releases

    def _fault(self, key: str) -> str:
        return f"{self.location}/{key} is missing or damaged."

    def _damage(self, key: str, is_missing: bool) -> DamagedChunkError:
        state = "missing" if is_missing else "empty or damaged"
        return DamagedChunkError(f"{self.location}/{key} is {state}.")

    def _described(self, name: str) -> Variable:
        array = self.array(name)
        inner = array.metadata.dimension_names[len(self.dims) :]
        dtype = object if array.dtype.kind in "OTU" else array.dtype
        return Variable(
            array.attrs["long_name"], inner[0] if inner else None, dtype, array.fill_value
        )
