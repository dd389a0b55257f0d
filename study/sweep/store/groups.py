"""Read neighbouring blocks as one.

A block is sized by its work, so a sweep of slow cases has hundreds of thousands of tiny ones. Dask
spends kilobytes on each chunk and HDF5 milliseconds on each write, whatever they hold.
"""

import math
import uuid
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from study.sweep.store.blocks import Blocks, split
from study.sweep.store.chunks import DamagedChunkError
from study.sweep.store.results import StoredResults
from study.sweep.store.store import Store
from study.sweep.variables import blank_results

if TYPE_CHECKING:
    import xarray as xr

_FEW_GROUPS = 256
_GROUP_BYTES = 16_000_000
_MOST_LOADED_BYTES = 64_000_000
_BYTES_PER_NUMBER = 8


class BlockGroups:
    """Boxes of whole blocks: a few hundred, or as many more as keep each one small in memory.

    Parameters
    ----------
    store
        What is read.
    started
        Its `started_blocks`. The others are blank, and no file is asked for them.
    numbers_per_case
        How many numbers the reader holds of each case at a time.

    Attributes
    ----------
    boxes
        The groups' places in the grid.
    """

    def __init__(self, store: StoredResults, started: Sequence[int], numbers_per_case: int) -> None:
        self._store, blocks = store, store.blocks
        block_bytes = math.prod(blocks.chunks) * numbers_per_case * _BYTES_PER_NUMBER
        size = min(math.ceil(blocks.total / _FEW_GROUPS), _GROUP_BYTES // block_bytes)
        factors = split(blocks.counts, size, range(len(blocks.shape))[::-1]).chunks
        chunks = np.minimum(np.multiply(blocks.chunks, factors), blocks.shape)
        self.boxes = Blocks(blocks.shape, tuple(chunks.tolist()))
        self._members: dict[int, list[int]] = defaultdict(list)
        for block in started:
            position = (i // n for i, n in zip(blocks.position(block), factors, strict=True))
            self._members[self.boxes.number_at(position)].append(block)

    def read(self, name: str, group: int) -> NDArray[Any]:
        """Return a variable's cases in a group, flat, or raise a `DamagedChunkError`."""
        store, cases = self._store, self.boxes.cases(group)
        flat = blank_results(cases, {name: store.variables[name]}, store.inner_sizes)[name]
        values = flat.reshape(*self.boxes.shape_of(group), *flat.shape[1:])
        corner = [part.start for part in self.boxes.region(group)]
        for block in self._members.get(group, ()):
            place = tuple(
                slice(part.start - first, part.stop - first)
                for part, first in zip(store.blocks.region(block), corner, strict=True)
            )
            values[place] = store.read(name, block).reshape(values[place].shape)
        return flat


def grouped_dataset(store: StoredResults) -> "xr.Dataset":
    """Return `store.dataset()` with a chunk for each group of blocks, for work on all of it."""
    dataset = store.dataset()
    if not isinstance(store, Store) or store.blocks.total <= _FEW_GROUPS:
        return dataset
    started = store.started_blocks()
    groups = {
        inner: BlockGroups(store, started, store.inner_sizes[inner] if inner else 1)
        for inner in (None, *store.inner_sizes)
    }
    return dataset.assign(
        {
            name: dataset[name].variable.copy(data=_lazy(groups[each.inner], name, dataset[name]))
            for name, each in store.variables.items()
        }
    )


def working_dataset(store: StoredResults) -> "xr.Dataset":
    """Return `grouped_dataset`, but in memory if it is small: Dask's graphs would cost far more."""
    if isinstance(store, Store) and fits_in_memory(store):
        with suppress(DamagedChunkError):  # the work may not need that chunk
            return _in_memory(store)
    return grouped_dataset(store)


def fits_in_memory(store: StoredResults) -> bool:
    """Say whether these are a run's own results, on a local disk and small."""
    numbers = sum(store.inner_sizes.get(each.inner or "", 1) for each in store.variables.values())
    size = math.prod(store.blocks.shape) * numbers * _BYTES_PER_NUMBER
    is_near = store.location.is_local and store.blocks.total <= _FEW_GROUPS
    return isinstance(store, Store) and is_near and size <= _MOST_LOADED_BYTES


def _in_memory(store: Store) -> "xr.Dataset":
    dataset, blocks = store.dataset(with_dask=False), store.blocks
    for name in store.written:
        variable = dataset.variables[name]
        values = np.empty(variable.shape, store.variables[name].dtype)
        for block in range(blocks.total):
            place = blocks.region(block)
            values[place] = store.read(name, block).reshape(values[place].shape)
        variable.values = values
    for name in store.coordinates:
        dataset.variables[name].load()
    return dataset


def _lazy(groups: BlockGroups, name: str, like: "xr.DataArray") -> Any:
    import dask.array

    boxes = groups.boxes
    inner = like.shape[len(boxes.shape) :]

    def read(block_id: tuple[int, ...]) -> NDArray[Any]:
        group = boxes.number_at(block_id[: len(boxes.shape)])
        return groups.read(name, group).reshape(*boxes.shape_of(group), *inner)

    empty = np.empty((0,) * like.ndim, object if like.dtype.kind == "T" else like.dtype)
    return dask.array.map_blocks(
        read,
        chunks=dask.array.core.normalize_chunks((*boxes.chunks, *inner), like.shape),
        dtype=empty.dtype,
        meta=empty,
        name=f"{name}-{uuid.uuid4().hex}",
    )
