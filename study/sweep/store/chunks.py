"""Chunks as files: their checksums, and a zarr store that never takes damage for a blank."""

import asyncio
from collections.abc import Callable
from typing import Any

import google_crc32c
import numpy as np
import zarr
from numcodecs import VLenUTF8, Zstd
from numpy.typing import NDArray
from zarr.storage import StorePath, WrapperStore

from study.errors import RunError
from study.sweep.store.paths import ROOT

_CHECKSUM_BYTES = 4
UNREADABLE = (ValueError, RuntimeError, IndexError)
REMEDY = "Mend the store with study status --verify, and then run its spec again."


class DamagedChunkError(RunError):
    """A chunk that should be there is missing, empty or fails its checksum."""

    def __str__(self) -> str:
        return f"{self.fault} {REMEDY}"

    @property
    def fault(self) -> str:
        """Which chunk it is and what is wrong with it, without the remedy."""
        return str(self.args[0])


def is_intact(chunk: bytes) -> bool:
    """Say whether a chunk ends in the checksum of the rest."""
    body, checksum = chunk[:-_CHECKSUM_BYTES], chunk[-_CHECKSUM_BYTES:]
    return bool(body) and google_crc32c.value(body) == int.from_bytes(checksum, "little")


def decoded(chunk: bytes, array: Any, shape: tuple[int, ...]) -> NDArray[Any]:
    """Return the leading `shape` of an array's chunk, or raise one of `UNREADABLE`.

    This undoes the codecs of `format.py`, many times as fast as zarr does for one small chunk.
    """
    if not is_intact(chunk):
        raise ValueError("the checksum does not match")
    raw = Zstd().decode(chunk[:-_CHECKSUM_BYTES])
    if array.dtype.kind in "OTU":
        values = VLenUTF8().decode(raw)
    else:
        values = np.frombuffer(raw, array.dtype.newbyteorder("<"))
    return np.array(values.reshape(array.chunks)[tuple(map(slice, shape))])


def encoded_chunk(values: NDArray[Any], array: Any) -> bytes:
    """Return the file of an array's chunk that begins with these values, as zarr would write it."""
    is_text = array.dtype.kind in "OTU"
    whole = np.full(
        array.chunks, array.fill_value, object if is_text else array.dtype.newbyteorder("<")
    )
    whole[tuple(map(slice, values.shape))] = values
    zstd = array.compressors[0]
    raw = VLenUTF8().encode(whole.ravel()) if is_text else whole.tobytes()
    body = bytes(Zstd(zstd.level, zstd.checksum).encode(raw))
    return body + int(google_crc32c.value(body)).to_bytes(_CHECKSUM_BYTES, "little")


def with_empty_chunks(array: Any, path: StorePath | None = None) -> Any:
    """Return the array, or its like at `path`, such that it writes every chunk.

    Otherwise zarr leaves out a chunk of nothing but the fill value.
    """
    path = array.store_path if path is None else path
    return zarr.Array(zarr.AsyncArray(array.metadata, path, config={"write_empty_chunks": True}))


class CheckedZarrStore(WrapperStore[Any]):
    """A store for xarray, with the given root metadata and every chunk of ours checked.

    `read_chunk` takes a key of one of the `checked` arrays. It returns None for a blank chunk, and
    raises for a damaged one.
    """

    def __init__(
        self, store: Any, root: bytes, checked: set[str], read_chunk: Callable[[str], bytes | None]
    ) -> None:
        super().__init__(store)
        self._root, self._checked, self._read_chunk = root, checked, read_chunk

    def _with_store(self, store: Any) -> "CheckedZarrStore":
        return CheckedZarrStore(store, self._root, self._checked, self._read_chunk)

    def with_read_only(self, read_only: bool = False) -> "CheckedZarrStore":
        return self._with_store(self._store.with_read_only(read_only))

    async def get(self, key: str, prototype: Any, byte_range: Any = None) -> Any:
        name, _, rest = key.partition("/")
        content: bytes | None = self._root
        if key != ROOT:
            if name not in self._checked or not rest.startswith("c"):
                return await self._store.get(key, prototype, byte_range)
            content = await asyncio.to_thread(self._read_chunk, key)
        return None if content is None else prototype.buffer.from_bytes(content)
