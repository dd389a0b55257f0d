"""What a worker keeps from task to task of a run, and whether it is fit to take part."""

import dataclasses
import functools
import hashlib
import socket
import uuid
from pathlib import Path

import numpy as np

import study
from study.errors import RunError
from study.sweep.compute.repeats import KeptCells
from study.sweep.store.copies import open_results
from study.sweep.store.location import StoreLocation
from study.sweep.store.reuse import ReusedStore
from study.sweep.store.store import Store
from study.sweep.variables import STATUS

# The bytes up to which glibc serves an array from memory that it keeps.
MMAP_THRESHOLD = 16_000_000
_PACKAGES_ON_WORKERS = ("settings", "profiles", "solver", "equations", "inversion", "sweep")


@dataclasses.dataclass(frozen=True)
class RunContext:
    """What all tasks of one run share. Its `id` keeps a worker from using an earlier run's store.

    `fingerprint` and `code_version` are the client's, for the worker to compare with its own.
    """

    location: StoreLocation
    fingerprint: str
    code_version: str
    reuse: StoreLocation | None
    retry_failed: bool
    id: str = dataclasses.field(default_factory=lambda: uuid.uuid4().hex)


def code_version() -> str:
    """Return the release, and a digest of the code, which changes between releases too."""
    return f"{study.__version__}+{_code_digest()}"


def keep_freed_memory() -> None:
    """Raise this process's `MMAP_THRESHOLD`. glibc sets it to the largest array that it frees."""
    np.empty(MMAP_THRESHOLD, np.uint8)


def check_worker(context: RunContext) -> None:
    """Raise unless this worker has the client's code, and can write to the client's store."""
    open_store(context)
    # Not in the root, where zarr warns of any file that it does not know.
    probe = f"{STATUS}/.probe.{uuid.uuid4().hex}.partial"
    with context.location.failing_clearly("write to"):
        context.location.write(probe, b"probe")
        context.location.remove(probe)
    if context.reuse is not None:
        open_results(context.reuse)


@functools.lru_cache(maxsize=4)
def open_store(context: RunContext) -> Store:
    """Return the run's store, if this worker has the client's code and sees the same store."""
    host = socket.gethostname()
    if code_version() != context.code_version:
        raise RunError(
            f"{host} has trace-study version {code_version()}, not {context.code_version}."
        )
    try:
        store = Store(context.location, writable=True)
    except ValueError as error:
        raise RunError(f"{host} cannot see the store. {error} Put it on shared storage.") from None
    if store.fingerprint != context.fingerprint:
        raise RunError(
            f"{host} sees another store at {context.location}. Put it on shared storage."
        )
    return store


@functools.lru_cache(maxsize=2)
def open_reused_store(context: RunContext) -> ReusedStore | None:
    """Return the store that the run copies cases from, if it has one."""
    return None if context.reuse is None else ReusedStore(open_results(context.reuse))


@functools.lru_cache(maxsize=2)
def kept_cells(context: RunContext) -> KeptCells:
    """Return the noise-free results that this worker has computed in the run."""
    return KeptCells()


@functools.cache
def _code_digest() -> str:
    package, digest = Path(study.__file__).parent, hashlib.sha256()
    for folder in _PACKAGES_ON_WORKERS:
        for path in sorted((package / folder).rglob("*.py")):
            digest.update(path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()[:10]
