"""Run a sweep: create or resume its store, and compute what is missing."""

import os
import re
import sys
import threading
import warnings
from collections.abc import Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import cloudpickle

import study
from study.errors import RunError, StudyWarning
from study.status import Status
from study.sweep.cluster.dispatch import Dispatcher
from study.sweep.cluster.placement import starts_in_process
from study.sweep.cluster.pool import Pool, Timeouts
from study.sweep.cluster.resources import Resources
from study.sweep.compute.provenance import confirm_data
from study.sweep.compute.worker import RunContext, code_version
from study.sweep.counts import CaseCounts
from study.sweep.forks import renew_threads_in_forks
from study.sweep.progress import Progress, shown_progress, step
from study.sweep.spec.document import Spec, load_spec
from study.sweep.store.creation import Claim, claimed_store
from study.sweep.store.layout import Layout, layout_of
from study.sweep.store.location import StoreLocation
from study.sweep.store.reuse import check_reusable
from study.sweep.store.status import counts_by_name
from study.sweep.store.store import Store

if TYPE_CHECKING:
    import xarray as xr
    from distributed import Client

PathLike = str | os.PathLike[str]
_WAIT_FOR_WORKERS, _WAIT_FOR_QUEUE, _WAIT_FOR_RESULTS = 60.0, 6 * 3600.0, 600.0
# The seconds that a case of a user's method is taken to need, where the run decides to give up.
_SLOW_OWN_METHOD = 10.0

renew_threads_in_forks()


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
    client: "Client | None" = None,
    scheduler: str | None = None,
    cluster: PathLike | None = None,
    reuse: PathLike | None = None,
    retry_failed: bool = False,
    patience: float | None = None,
) -> "xr.Dataset":
    """Invert every case of a grid of settings, and keep the results in a zarr store.

    A case is one combination of settings with one draw of the noise. Each case takes the
    eigenvalues of a known profile (a density or a potential) or a measured spectrum, adds noise,
    inverts them as `invert` does, and measures the error. Running the same spec into the same store
    again computes only the cases that are missing. It may be called from any thread, and from the
    workers of a process pool.

    Parameters
    ----------
    spec : str, path or dict
        What to compute: a TOML file, or a dict of the same shape. Its keys are ``grid`` (the
        profile and the settings, where a list or a range makes a dimension), ``paired`` (settings
        that move together), the table that defines profiles (``densities`` or ``potentials``),
        ``parameters`` (numbers that formulas use), ``equation``, ``replicates``, ``seed``,
        ``name``, ``store_residuals`` and ``store_seconds``. In a dict a profile may be a callable,
        and ``methods`` names functions ``f(eigenvalues, noise)`` of your own, as values of the
        setting ``method``. The manual's pages on the spec and on studies have the details.
    store : str or path, optional
        A folder or an ``s3://`` address. The default is in the current folder: the spec's file
        name, or a dict's ``name``, with the suffix ``.zarr``.
    workers : int, optional
        The most local processes to start. The default is one for each core. A sweep of a few
        seconds starts none, unless it has a callable or a method of your own. Give at most one of
        `workers`, `client`, `scheduler` and `cluster`; none of them changes the results.
    client : distributed.Client, optional
        A Dask client to compute on. It is left open.
    scheduler : str, optional
        The address of a running Dask scheduler, such as ``"tcp://127.0.0.1:8786"``. Its workers
        need this version of the package, and must see the store at the same address.
    cluster : str or path, optional
        A TOML file that describes the jobs of a batch queue such as SLURM, to start workers in.
        Progress and news of the jobs then go to standard error, even if that is no terminal.
    reuse : str or path, optional
        Another store of the same equation. Each case that it has with the same profile, settings,
        replicate and seed is copied instead of computed. That store is only read.
    retry_failed : bool, default False
        Whether to compute again the cases whose status is ``failed``.
    patience : float, optional
        Seconds to wait while no block of cases finishes, before giving up. By default the run
        waits a minute for workers (6 hours with `cluster`), and at least 10 more for a block.

    Returns
    -------
    xarray.Dataset
        The store, opened lazily. It has a dimension for each axis of the grid and ``replicate``,
        a coordinate for each setting, and variables such as ``status``, ``coefficients`` and
        ``error_l2``. Its accessor ``.study`` gives summaries, reconstructions and plots.

    Raises
    ------
    InputError
        If the spec or an argument is wrong, or if `store` is in use, holds a different spec or
        needs a later release. It is a `ValueError`, and no case has been computed.
    RunError
        If the disk or the cluster fails. Finished cases are kept, and the same call resumes.

    Warns
    -----
    StudyWarning
        If cases failed, if a profile is not symmetric while only one spectrum is used, or if
        `reuse` had none of the missing cases.

    See Also
    --------
    invert : Invert one spectrum.

    Examples
    --------
    How does the error of a recovered density depend on the noise?

    >>> import study
    >>> spec = {"replicates": 20, "grid": {"density": "rho3", "noise": [0, 0.1]}}
    >>> results = study.run(spec, "noise.zarr")
    >>> results.error_l2.dims
    ('noise', 'replicate')
    >>> results.error_l2.median("replicate").values.round(3).tolist()
    [0.0, 0.007]
    """
    _send_script_by_value()
    checked = load_spec(spec)
    job = Run(
        checked,
        StoreLocation.of(default_store(spec, checked) if store is None else store),
        Resources(workers, scheduler, cluster, client, patience=patience),
        None if reuse is None else StoreLocation.of(reuse),
        retry_failed,
    )
    with shown_progress(in_logs=cluster is not None) as progress:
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
        check_reusable(job.reuse, job.location, job.spec.grid.equation)
    with claimed_store(job.spec, layout, job.location, confirm_data) as claim:
        case_counts = CaseCounts(claim.store, job.retry_failed, progress)
        if case_counts.unfinished:
            try:
                _compute(job, layout, claim, case_counts, progress)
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


def _send_script_by_value() -> None:
    """In a spawned process the script has another name, which cloudpickle takes for a library's."""
    main = sys.modules["__main__"]
    if main.__name__ == "__mp_main__":
        cloudpickle.register_pickle_by_value(main)


def _compute(
    job: Run, layout: Layout, claim: Claim, case_counts: CaseCounts, progress: Progress
) -> None:
    store, resources, unfinished = claim.store, job.resources, case_counts.unfinished
    context = RunContext(
        job.location, store.fingerprint, code_version(), job.reuse, job.retry_failed
    )
    slowest_case = _SLOW_OWN_METHOD if claim.grid.methods else 0
    timeouts = _timeouts(
        resources, max(slowest_case, *layout.costs.values()) * store.blocks.cases(0)
    )
    if starts_in_process(job.spec, layout, resources, len(unfinished) / store.blocks.total):
        from study.sweep.cluster.in_process import InProcess

        store.record_release(study.__version__)
        here = InProcess(case_counts.record, resources, timeouts.without_results, job.stop)
        if not (unfinished := here.run(claim.grid, store.blocks, context, unfinished)):
            return
    with resources.connect(len(unfinished)) as client:
        if resources.client is None and client.cluster is not None and find_spec("bokeh"):
            progress.note(f"Dask's dashboard: {client.dashboard_link}")
        with (
            resources.jobs(client, context, progress.note) as job_summary,
            closing(Pool(client, timeouts, progress.note, job.stop, job_summary)) as pool,
        ):
            dispatcher = Dispatcher(pool, claim.grid, store.blocks, context, case_counts.record)
            dispatcher.check_workers()
            store.record_release(study.__version__)
            dispatcher.run(unfinished)


def _timeouts(resources: Resources, slowest_block: float) -> Timeouts:
    if resources.patience is not None:
        return Timeouts(resources.patience, resources.patience)
    without_workers = _WAIT_FOR_WORKERS if resources.cluster is None else _WAIT_FOR_QUEUE
    return Timeouts(without_workers, without_workers + max(_WAIT_FOR_RESULTS, 100 * slowest_block))


def _remove_partial_files(location: StoreLocation) -> None:
    """Remove the half-written files that killed workers leave."""
    if not location.is_local:
        return
    with step("Looking for half-written files"):
        for path in Path(location.address).rglob("*.partial"):
            with suppress(OSError):
                path.unlink()
