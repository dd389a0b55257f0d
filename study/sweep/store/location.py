"""Where a store lives: a local folder, or a prefix on S3."""

import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from study.errors import InputError, RunError

_S3_OPTIONS = {"use_listings_cache": False}


@dataclass(frozen=True)
class StoreLocation:
    """`address` is an absolute path or an s3:// URL, so it means the same to every worker."""

    address: str

    @classmethod
    def of(cls, given: str | os.PathLike[str]) -> "StoreLocation":
        text = os.fspath(given).removeprefix("file://")
        if text.startswith("s3://"):
            return cls(text.rstrip("/"))
        if "://" in text or not text or "\0" in text:
            raise InputError(f"{text!r} cannot hold a store. Give a folder or an s3:// address.")
        return cls(str(Path(text).expanduser().resolve()))

    def __str__(self) -> str:
        return self.address

    @property
    def is_local(self) -> bool:
        return not self.address.startswith("s3://")

    def zarr_store(self, read_only: bool = False) -> Any:
        from zarr.storage import FsspecStore, LocalStore

        if self.is_local:
            return LocalStore(Path(self.address), read_only=read_only)
        return FsspecStore.from_url(self.address, _S3_OPTIONS, read_only=read_only)

    def names(self) -> list[str]:
        """Return what the folder holds; nothing if it does not exist."""
        try:
            if self.is_local:
                return os.listdir(self.address)
            if self._s3().isfile(self.address):
                raise NotADirectoryError
            listed = self._s3().ls(self.address)
        except FileNotFoundError:
            return []
        except NotADirectoryError:
            raise InputError(
                f"{self} is a file, or lies in one; a store is a folder. To go on from the cases "
                "of a netCDF file, run into a new store with -o NEW --reuse FILE"
            ) from None
        return [name for path in listed if (name := path.rpartition("/")[2])]

    def files_under(self, folder: str) -> Iterator[str]:
        """Yield the path of every file below a folder of the store, from that folder."""
        top = f"{self}/{folder}"
        if not self.is_local:
            start = len(top.removeprefix("s3://")) + 1
            yield from (path[start:] for path in self._s3().find(top))
            return
        for parent, _, names in os.walk(top, onerror=_raise_unless_missing):
            prefix = parent[len(top) :].replace(os.sep, "/")
            yield from (f"{prefix}/{name}"[1:] for name in names)

    def exists(self, key: str) -> bool:
        return bool((os.path.exists if self.is_local else self._s3().exists)(f"{self}/{key}"))

    def size(self, key: str) -> int:
        """Return a local file's bytes, which are 0 if it is missing."""
        with suppress(FileNotFoundError, NotADirectoryError):
            return os.path.getsize(f"{self}/{key}")
        return 0

    def read(self, key: str) -> bytes | None:
        with suppress(FileNotFoundError, NotADirectoryError, IsADirectoryError):
            path = f"{self}/{key}"
            return Path(path).read_bytes() if self.is_local else bytes(self._s3().cat_file(path))
        return None

    def read_all(self, keys: Iterable[str]) -> list[bytes | None]:
        """Read several files; on S3 side by side, to hide its latency."""
        if self.is_local:
            return list(map(self.read, keys))
        paths = [f"{self}/{key}" for key in keys]
        found = self._s3().cat_ranges(paths, None, None, on_error="return") if paths else []
        for each in found:
            if isinstance(each, Exception) and not isinstance(each, FileNotFoundError):
                raise each
        return [None if isinstance(each, Exception) else bytes(each) for each in found]

    def write(self, key: str, content: bytes) -> None:
        """Write a whole file or none of it."""
        if not self.is_local:
            self._s3().pipe_file(f"{self}/{key}", content)
            return
        path = Path(self.address, key)
        path.parent.mkdir(parents=True, exist_ok=True)
        if not content:
            path.touch()
            return
        partial = path.with_name(f"{path.name}.{uuid.uuid4().hex}.partial")
        try:
            partial.write_bytes(content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)

    def remove(self, key: str) -> None:
        with suppress(FileNotFoundError):
            (os.unlink if self.is_local else self._s3().rm_file)(f"{self}/{key}")

    @contextmanager
    def failing_clearly(self, action: str) -> Iterator[None]:
        """Turn a refusal by the disk or by S3 into a `RunError`."""
        try:
            yield
        except Exception as error:
            if not (isinstance(error, OSError) or "botocore" in type(error).__module__):
                raise
            cause = getattr(error, "strerror", None) or error
            raise RunError(f"cannot {action} {self}: {cause}.") from error

    def _s3(self) -> Any:
        try:
            import s3fs
        except ImportError:
            raise InputError("an s3:// store needs the s3 extra, which installs s3fs.") from None
        return s3fs.S3FileSystem(**_S3_OPTIONS)


def _raise_unless_missing(error: OSError) -> None:
    if not isinstance(error, FileNotFoundError | NotADirectoryError):
        raise error
