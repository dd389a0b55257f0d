"""Run a sweep: create or resume its store, and compute what is missing."""

import os
import re
import threading
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from distributed import Client

from study.equations.equation import Equation
from study.errors import InputError, RunError, StudyWarning
from study.status import Status
from study.sweep.cluster.dispatch import Dispatcher
from study.sweep.cluster.pool import Pool, Timeouts
from study.sweep.cluster.resources import Resources
from study.sweep.compute.worker import RunContext, code_version
from study.sweep.counts import CaseCounts
from study.sweep.progress import Progress, shown_progress
from study.sweep.spec.document import Spec, load_spec
from study.sweep.store.creation import claimed_store
from study.sweep.store.layout import Layout, layout_of
from study.sweep.store.location import StoreLocation
from study.sweep.store.status import counts_by_name
from study.sweep.store.store import Store

if TYPE_CHECKING:
    import xarray as xr

PathLike = str | os.PathLike[str]
_WAIT_FOR_WORKERS, _WAIT_FOR_QUEUE, _WAIT_FOR_RESULTS = 60.0, 6 * 3600.0, 600.0


@dataclass(frozen=True)
class Run:
    """One run of a spec into a store. Setting `stop` ends it with a `StoppedError`."""

    spec: Spec
    location: StoreLocation
    resources: Resources = field(default_factory=Resources)
    reuse: StoreLocation | None = None
    retry_failed: bool = False
    stop: threading.Event = field(default_factory=threading.Event)


class RunSummary(NamedTuple):
    """The store's counts by status after a run, and how many cases that run added."""

    counts: dict[str, int]
    computed: int
    reused: int


def run(
    spec: PathLike | Mapping[str, Any],
    store: PathLike | None = None,
    *,
    workers: int | None = None,
    client: Client | None = None,
    scheduler: str | None = None,
    cluster: PathLike | None = None,
    reuse: PathLike | None = None,
    retry_failed: bool = False,
    patience: float | None = None,
) -> "xr.Dataset":
    """Run a sweep into a zarr store, and return the store as a lazy dataset.

    `spec` is a TOML file, or a dict of the same shape whose densities may be callables. `store` is
    a folder or an s3:// address; running again computes only what it lacks. The work goes to
    `workers` local processes (one per core by default), or to a Dask `client`, a `scheduler`
    address, or the batch jobs of a `cluster` file. `reuse` names an older store whose cases are
    copied where they match.

    Bad input raises a `ValueError`, and a failure of the disk or cluster a `RunError`. Cases that
    fail are marked in the store and counted in a warning.
    """
    checked = load_spec(spec)
    job = Run(
        checked,
        StoreLocation.of(default_store(spec, checked) if store is None else store),
        Resources(workers, scheduler, cluster, client, patience=patience),
        None if reuse is None else StoreLocation.of(reuse),
        retry_failed,
    )
    with shown_progress(in_logs=False) as progress:
        failed = execute(job, progress).counts[Status.FAILED]
    if failed:
        warnings.warn(
            f"{failed:,} cases failed. See .study.failures(), and retry with retry_failed=True.",
            StudyWarning,
            stacklevel=2,
        )
    return Store(job.location).dataset()


def default_store(given: PathLike | Mapping[str, Any], spec: Spec) -> str:
    """Return the store's name where the user gives none: the spec file's, or else the spec's."""
    if isinstance(given, Mapping):
        return (re.sub(r"\W+", "-", spec.name).strip("-")[:60] or "study") + ".zarr"
    return Path(given).stem + ".zarr"


def execute(job: Run, progress: Progress) -> RunSummary:
    """Create or resume the store, and fill in the cases that it lacks."""
    job.resources.check()
    layout = layout_of(job.spec)
    if job.reuse is not None:
        _check_reuse(job.reuse, job.location, job.spec.grid.equation)
    with claimed_store(job.spec, layout, job.location) as store:
        case_counts = CaseCounts(store, job.retry_failed, progress)
        if case_counts.unfinished:
            try:
                _compute(job, layout, store, case_counts, progress)
            except RunError as error:
                raise type(error)(
                    f"{error} Finished cases are kept; the same command resumes."
                ) from None
        _remove_partial_files(job.location)
    if job.reuse is not None and case_counts.added and not case_counts.reused:
        warnings.warn(
            f"{job.reuse} had none of the cases that were missing.", StudyWarning, stacklevel=2
        )
    return RunSummary(
        counts_by_name(case_counts.counts),
        case_counts.added - case_counts.reused,
        case_counts.reused,
    )


def _compute(
    job: Run, layout: Layout, store: Store, case_counts: CaseCounts, progress: Progress
) -> None:
    context = RunContext(
        job.location, store.fingerprint, code_version(), job.reuse, job.retry_failed
    )
    with job.resources.connect(len(case_counts.unfinished)) as client:
        if job.resources.client is None and client.cluster is not None and find_spec("bokeh"):
            progress.note(f"Dask's dashboard: {client.dashboard_link}")
        pool = Pool(
            client,
            _timeouts(job.resources, max(layout.costs.values()) * store.blocks.cases(0)),
            progress.note,
            job.stop,
        )
        try:
            Dispatcher(pool, job.spec.grid, store.blocks, context, case_counts.record).run(
                list(case_counts.unfinished)
            )
        finally:
            pool.close()


def _timeouts(resources: Resources, slowest_block: float) -> Timeouts:
    if resources.patience is not None:
        return Timeouts(resources.patience, resources.patience)
    without_workers = _WAIT_FOR_WORKERS if resources.cluster is None else _WAIT_FOR_QUEUE
    return Timeouts(without_workers, without_workers + max(_WAIT_FOR_RESULTS, 100 * slowest_block))


def _check_reuse(old: StoreLocation, new: StoreLocation, equation: Equation) -> None:
    if f"{new}/".startswith(f"{old}/"):
        raise InputError(f"--reuse only reads {old}, so the new store must be somewhere else.")
    store = Store(old)
    if store.equation is not equation:
        raise InputError(
            f"--reuse {old} holds cases of equation {store.equation.name}, and this spec's is "
            f"{equation.name}. They share no case: leave --reuse out."
        )
    if damaged := store.damaged_coordinates():
        raise InputError(f"{old}/{damaged[0]} is damaged. Run that store's own spec to mend it.")


def _remove_partial_files(location: StoreLocation) -> None:
    """Remove the half-written files that killed workers leave."""
    if location.is_local:
        for path in Path(location.address).rglob("*.partial"):
            with suppress(OSError):
                path.unlink()
