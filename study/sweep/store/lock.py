"""One run at a time writes to a store."""

import errno
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import filelock

from study.errors import InputError
from study.sweep.store.lease import leased
from study.sweep.store.location import StoreLocation
from study.sweep.store.paths import LEASE, LOCK, OLD_LOCK

_NO_FLOCK = {errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL}


@contextmanager
def exclusive(location: StoreLocation) -> Iterator[None]:
    """Keep other runs out of a local store. The system frees the lock when its holder dies.

    A file system without locks gets a lease instead. S3 gets neither: two runs there write the
    same bytes, so the second only wastes time.
    """
    if not location.is_local:
        yield
        return
    lock, old_lock = Path(location.address, LOCK), Path(location.address, OLD_LOCK)
    with ExitStack() as held:
        with location.failing_clearly("write to"):
            lock.parent.mkdir(exist_ok=True)
            if _has_flock(lock):
                held.enter_context(_locked(lock, location))
                if old_lock.exists():  # a run of release 0.1.0 may hold it
                    with _locked(old_lock, location):
                        pass
            else:
                held.enter_context(leased(Path(location.address, LEASE), location))
            with suppress(OSError):
                old_lock.unlink()
        yield


def _has_flock(path: Path) -> bool:
    """Ask the file system itself, since each version of filelock answers in its own way."""
    if sys.platform != "win32":
        import fcntl

        with path.open("a+b") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except OSError as error:
                return error.errno not in _NO_FLOCK
    return True


@contextmanager
def _locked(path: Path, location: StoreLocation) -> Iterator[None]:
    lock = filelock.FileLock(path)
    try:
        lock.acquire(timeout=1)
    except filelock.Timeout:
        raise InputError(f"{location} is in use by another run. Wait for it, or stop it.") from None
    try:
        yield
    finally:
        lock.release()
