"""What runs on a worker: one block's cases, written to the block's own chunks."""

import contextlib
import dataclasses
import functools
import hashlib
import socket
import uuid
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

import study
from study.arrays import Integers
from study.errors import RunError
from study.settings.boundaries import ends_of
from study.status import Status
from study.sweep.compute.cases import compute_cases, mark
from study.sweep.compute.truth import true_spectrum
from study.sweep.spec.grid import PROFILE, Grid
from study.sweep.store.location import StoreLocation
from study.sweep.store.reuse import ReusedStore
from study.sweep.store.status import count_by_status
from study.sweep.store.store import Store
from study.sweep.variables import STATUS


@dataclass(frozen=True)
class Destination:
    """The store of one run. `run` is unique, so no worker reuses an earlier run's open store."""

    location: StoreLocation
    fingerprint: str
    release: str
    reuse: StoreLocation | None
    retry_failed: bool
    run: str = dataclasses.field(default_factory=lambda: uuid.uuid4().hex)


@dataclass(frozen=True)
class Task:
    """The unfinished ones among `cases` of a block, whose part of the grid is `subgrid`.

    `fatal_profiles` names profiles that fail at once. With `give_up`, so do all the cases.
    """

    destination: Destination
    block: int
    subgrid: Grid
    cases: range
    fatal_profiles: dict[str, str]
    give_up: str = ""


class TaskResult(NamedTuple):
    """The whole block's counts by status, and how many cases the task copied."""

    counts: Integers
    reused: int


def release() -> str:
    """Return the version, and a digest of the code, which changes between releases too."""
    return f"{study.__version__}+{_code_digest()}"


def run_task(task: Task) -> TaskResult:
    destination, subgrid = task.destination, task.subgrid
    store = _open(destination)
    blank = store.blank_results(subgrid.size)
    results = store.read_block(task.block) or blank
    open_codes = [Status.PENDING.code] + [Status.FAILED.code] * destination.retry_failed
    wanted = np.zeros(subgrid.size, bool)
    wanted[task.cases.start : task.cases.stop] = True
    wanted &= np.isin(results[STATUS], open_codes)
    if not wanted.any():
        return TaskResult(count_by_status(results[STATUS]), 0)
    for name, values in results.items():
        values[wanted] = blank[name][wanted]
    copied = np.zeros(subgrid.size, bool)
    if destination.reuse is not None:
        copied = _reused_store(destination).copy_into(subgrid, wanted, results)
    if task.give_up:
        mark(results, wanted & ~copied, Status.FAILED, task.give_up)
    else:
        with single_threaded():
            compute_cases(subgrid, wanted & ~copied, results, task.fatal_profiles)
    store.write_block(task.block, results)
    return TaskResult(count_by_status(results[STATUS]), int(copied.sum()))


def try_profile(subgrid: Grid, name: str) -> None:
    """Do all that the window asks of one profile's forward problem, and nothing else."""
    source = subgrid.sources[name]
    asked = set(subgrid.cells([PROFILE, "boundary", "n_eigenvalues", "forward_solver"]))
    for profile, boundary, count, solver in asked:
        for ends in ends_of(boundary) if profile == name and source.measurement is None else ():
            with single_threaded(), contextlib.suppress(Exception):  # its task reports an error
                true_spectrum(source, ends, count, solver)


def check_worker(destination: Destination) -> None:
    """Raise unless this worker has the client's code, and can write to the client's store."""
    _open(destination)
    probe = f".probe.{uuid.uuid4().hex}.partial"
    with destination.location.failing_clearly("write to"):
        destination.location.write(probe, b"probe")
        destination.location.remove(probe)
    if destination.reuse is not None:
        Store(destination.reuse)


def single_threaded() -> Any:
    """Hold BLAS to one thread: more would fight the other workers, and change the last digit."""
    return _thread_pools().limit(limits=1)


@functools.cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


@functools.lru_cache(maxsize=4)
def _open(destination: Destination) -> Store:
    host = socket.gethostname()
    if release() != destination.release:
        raise RunError(f"{host} has trace-study version {release()}, not {destination.release}.")
    try:
        store = Store(destination.location, writable=True)
    except ValueError as error:
        raise RunError(f"{host} cannot see the store. {error} Put it on shared storage.") from None
    if store.fingerprint != destination.fingerprint:
        raise RunError(
            f"{host} sees another store at {destination.location}. Put it on shared storage."
        )
    return store


@functools.lru_cache(maxsize=2)
def _reused_store(destination: Destination) -> ReusedStore:
    assert destination.reuse is not None
    return ReusedStore(Store(destination.reuse))


@functools.cache
def _code_digest() -> str:
    package, digest = Path(study.__file__).parent, hashlib.sha256()
    for folder in ("settings", "profiles", "solver", "equations", "inversion", "sweep"):
        for path in sorted((package / folder).rglob("*.py")):
            digest.update(path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()[:10]
