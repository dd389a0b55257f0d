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
from study.sweep.spec.axes import DENSITY
from study.sweep.spec.grid import Grid
from study.sweep.store.location import Place
from study.sweep.store.reuse import Donor
from study.sweep.store.status import tally
from study.sweep.store.store import Store
from study.sweep.variables import STATUS, blank_results


@dataclass(frozen=True)
class Destination:
    """The store of one run. `run` is unique, so no worker reuses an earlier run's open store."""

    place: Place
    fingerprint: str
    release: str
    reuse: Place | None
    retry_failed: bool
    run: str = dataclasses.field(default_factory=lambda: uuid.uuid4().hex)


@dataclass(frozen=True)
class Task:
    """The unfinished ones among `cases` of a block, whose part of the grid is `window`.

    `doomed` names densities that fail at once. With `give_up`, so do all the cases.
    """

    destination: Destination
    block: int
    window: Grid
    cases: range
    doomed: dict[str, str]
    give_up: str = ""


class Outcome(NamedTuple):
    """The whole block's counts by status, and how many cases the task copied."""

    counts: Integers
    reused: int


def release() -> str:
    """Return the version, and a digest of the code, which changes between releases too."""
    return f"{study.__version__}+{_code_digest()}"


def run_task(task: Task) -> Outcome:
    destination, window = task.destination, task.window
    store = _open(destination)
    blank = blank_results(window.size, store.inner_sizes)
    results = store.read_block(task.block) or blank
    open_codes = [Status.PENDING.code] + [Status.FAILED.code] * destination.retry_failed
    wanted = np.zeros(window.size, bool)
    wanted[task.cases.start : task.cases.stop] = True
    wanted &= np.isin(results[STATUS], open_codes)
    if not wanted.any():
        return Outcome(tally(results[STATUS]), 0)
    for name, values in results.items():
        values[wanted] = blank[name][wanted]
    copied = np.zeros(window.size, bool)
    if destination.reuse is not None:
        copied = _donor(destination).copy_into(window, wanted, results)
    if task.give_up:
        mark(results, wanted & ~copied, Status.FAILED, task.give_up)
    else:
        with single_threaded():
            compute_cases(window, wanted & ~copied, results, task.doomed)
    store.write_block(task.block, results)
    return Outcome(tally(results[STATUS]), int(copied.sum()))


def try_density(window: Grid, name: str) -> None:
    """Do all that the window asks of one density's forward problem, and nothing else."""
    subject = window.subjects[name]
    asked = set(window.cells([DENSITY, "boundary", "n_eigenvalues", "forward_solver"]))
    for density, boundary, count, solver in asked:
        for ends in ends_of(boundary) if density == name and subject.measurement is None else ():
            with single_threaded(), contextlib.suppress(Exception):  # its task reports an error
                true_spectrum(subject, ends, count, solver)


def check_worker(destination: Destination) -> None:
    """Raise unless this worker has the client's code, and can write to the client's store."""
    _open(destination)
    probe = f".probe.{uuid.uuid4().hex}.partial"
    with destination.place.failing_clearly("write to"):
        destination.place.write(probe, b"probe")
        destination.place.remove(probe)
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
        store = Store(destination.place, writable=True)
    except ValueError as error:
        raise RunError(f"{host} cannot see the store. {error} Put it on shared storage.") from None
    if store.fingerprint != destination.fingerprint:
        raise RunError(
            f"{host} sees another store at {destination.place}. Put it on shared storage."
        )
    return store


@functools.lru_cache(maxsize=2)
def _donor(destination: Destination) -> Donor:
    assert destination.reuse is not None
    return Donor(Store(destination.reuse))


@functools.cache
def _code_digest() -> str:
    package, digest = Path(study.__file__).parent, hashlib.sha256()
    for folder in ("settings", "profiles", "solver", "equations", "inversion", "sweep"):
        for path in sorted((package / folder).rglob("*.py")):
            digest.update(path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()[:10]
