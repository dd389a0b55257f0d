"""One run at a time writes to a store."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import filelock

from study.errors import InputError
from study.sweep.store.location import StoreLocation

LOCK = ".trace-study.lock"


@contextmanager
def exclusive(location: StoreLocation) -> Iterator[None]:
    """Keep other runs out of a local store. The system frees the lock when its holder dies.

    S3 has no locks. Two runs there write the same bytes, so the second only wastes time.
    """
    if not location.is_local:
        yield
        return
    lock = filelock.FileLock(os.path.join(location.address, LOCK))
    with location.failing_clearly("write to"):
        try:
            lock.acquire(timeout=1)
        except filelock.Timeout:
            raise InputError(
                f"{location} is in use by another run. Wait for it, or stop it."
            ) from None
    try:
        yield
    finally:
        lock.release()
