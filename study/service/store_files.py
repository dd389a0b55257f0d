"""The service's own file in a store, and the files of a store that it hands out."""

from contextlib import suppress
from pathlib import Path

from study.sweep.store.location import StoreLocation
from study.sweep.store.paths import SPARE_METADATA

# Beside the lock, where zarr does not look. Release 0.1.0 kept it in the root, where zarr warns.
_CANCELLED, _OLD_CANCELLED = "status/.trace-study.cancelled", ".trace-study.cancelled"
_LONGEST_KEY = 250


def is_cancelled(location: StoreLocation) -> bool:
    return location.exists(_CANCELLED) or location.exists(_OLD_CANCELLED)


def mark_cancelled(location: StoreLocation) -> None:
    with location.failing_clearly("write to"):
        location.write(_CANCELLED, b"")
        location.remove(_OLD_CANCELLED)


def unmark_cancelled(location: StoreLocation) -> None:
    with location.failing_clearly("write to"):
        location.remove(_OLD_CANCELLED)
        location.remove(_CANCELLED)


def move_old_mark(location: StoreLocation) -> None:
    """Move a mark out of the store's root. It stays there, and counts, if that is read-only."""
    with suppress(OSError):
        Path(location.address, _OLD_CANCELLED).replace(Path(location.address, _CANCELLED))


def served_file(location: StoreLocation, key: str) -> Path | None:
    """Return the file at a requested key, if it belongs in a copy of the store.

    Locks, marks and half-written files do not: they tell of this machine's runs.
    """
    if len(key) >= _LONGEST_KEY or "\0" in key:
        return None
    folder = Path(location.address)
    path = (folder / key).resolve()
    if not (path.is_relative_to(folder) and path.is_file()):
        return None
    inside = path.relative_to(folder)
    is_private = path.suffix == ".partial" or any(part.startswith(".") for part in inside.parts)
    return None if is_private and inside.as_posix() != SPARE_METADATA else path
