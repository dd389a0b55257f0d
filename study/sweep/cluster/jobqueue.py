"""Workers as jobs of a batch queue: a scheduler for them, and a thread that keeps them alive."""

import logging
import os
import shlex
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from distributed import Scheduler, SchedulerPlugin, Security

from study.errors import RunError
from study.sweep.cluster.cluster_file import ClusterFile
from study.sweep.cluster.queues.commands import BatchQueue
from study.sweep.cluster.queues.keeper import JobKeeper
from study.sweep.cluster.queues.template import STATUS_PAGES, JobTemplate
from study.sweep.compute.admission import admission_arguments
from study.sweep.compute.worker import RunContext

_STEP_SECONDS = 0.5
_LEAST_WORKER_MEMORY = 400e6


@contextmanager
def job_scheduler(description: ClusterFile) -> Iterator[Any]:
    """Yield dask-jobqueue's cluster with no jobs. It never asks the queue, so it gets none."""
    template = description.template()
    # The runner retries a dead worker's tasks itself, and learns more from each death.
    options = {"dashboard_address": STATUS_PAGES, "port": description.port, "allowed_failures": 0}
    options |= {"host": description.host} if description.host else {}
    with ExitStack() as stack:
        security = None
        if description.tls:
            shared = template.shared_folder.resolve()
            with _writing("the run's keys", shared, "shared_temp_directory"):
                keys = tempfile.TemporaryDirectory(prefix=".trace-study-keys-", dir=shared)
                security = _new_keys(Path(stack.enter_context(keys)))
        try:
            cluster = template.cluster_class(
                security=security,
                scheduler_options=options,
                silence_logs=logging.CRITICAL,  # it calls a task failed that we only try again
                **template.scheduler_arguments(),
            )
        except (RuntimeError, OSError, ValueError) as error:
            raise RunError(f"cannot start the scheduler: {error}") from None
        try:
            yield cluster
        finally:
            with suppress(Exception):  # the results are on disk, and the jobs cancelled
                cluster.close()


@contextmanager
def kept_jobs(
    description: ClusterFile, cluster: Any, context: RunContext, note: Callable[[str], None]
) -> Iterator[Callable[[], str]]:
    """Keep `jobs` jobs queued or running, and cancel them at the end.

    Yields a function that says what the jobs wait for, and raises if none can be started.
    """
    template, check = description.template(), admission_arguments(context)
    _prepare(template, note)
    security = cluster.security if description.tls else None
    queue = BatchQueue(
        template, lambda name: template.job(cluster.scheduler_address, name, security, check)
    )
    try:
        keeper = JobKeeper(queue, description.jobs, note)
        cluster.scheduler.add_plugin(_WorkerWatch(keeper))
        thread = _KeeperThread(keeper)
        thread.start()
        try:
            yield thread.summary
        finally:
            thread.stop.set()
            thread.join(2)
            if thread.is_alive():  # it waits for a slow command, and we may be killed meanwhile
                queue.cancel_all()
                thread.join()
    finally:
        if left := queue.close():
            note(f"The queue would not cancel jobs {' '.join(left)}. They end by themselves.")


class _KeeperThread(threading.Thread):
    """A slow queue must not hold up the handing out of blocks."""

    def __init__(self, keeper: JobKeeper) -> None:
        super().__init__(name="job keeper", daemon=True)
        self._keeper, self.stop = keeper, threading.Event()
        self._error: Exception | None = None

    def run(self) -> None:
        try:
            while not self.stop.is_set():
                self._keeper.step()
                self.stop.wait(_STEP_SECONDS)
        except Exception as error:
            self._error = error

    def summary(self) -> str:
        if self._error is not None:
            raise self._error
        return self._keeper.summary()


class _WorkerWatch(SchedulerPlugin):
    """Tells the keeper of every worker, even one too brief for a poll to see."""

    def __init__(self, keeper: JobKeeper) -> None:
        self._keeper = keeper
        self._names: dict[str, str] = {}

    def add_worker(self, scheduler: Scheduler, worker: str) -> None:
        self._names[worker] = str(scheduler.workers[worker].name)
        self._keeper.worker_changed(self._names[worker], worker, joined=True)

    def remove_worker(self, scheduler: Scheduler, worker: str, **_: Any) -> None:
        if name := self._names.pop(worker, None):
            self._keeper.worker_changed(name, worker, joined=False)


def _prepare(template: JobTemplate, note: Callable[[str], None]) -> None:
    if folder := template.log_folder:
        with _writing("the jobs' logs", os.path.abspath(folder), "log_directory"):
            os.makedirs(folder, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
    if template.worker_memory < _LEAST_WORKER_MEMORY:
        note(
            f"Each of a job's {template.workers} worker(s) has only "
            f"{template.worker_memory / 1e6:.0f} MB. Raise job.memory if they die."
        )


@contextmanager
def _writing(what: str, folder: object, key: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise RunError(
            f"cannot write {what} to {folder}: {error.strerror}. Set job.{key}."
        ) from None


class _QuotedForJobs(Security):
    """dask-jobqueue pastes the workers' key paths into a shell script as they are."""

    def get_tls_config_for_role(self, role: str) -> dict[str, Any]:
        config = super().get_tls_config_for_role(role)
        quote = shlex.quote if role == "worker" else str
        return {name: value and quote(value) for name, value in config.items()}


def _new_keys(folder: Path) -> Security:
    """Write a certificate for this run alone into a private folder that the workers can read."""
    made = Security.temporary().get_tls_config_for_role("worker")
    files = {"tls_ca_file": str(folder / "cert")}
    for kind in ("cert", "key"):
        (folder / kind).write_text(made[kind])
        files |= {
            f"tls_{role}_{kind}": str(folder / kind) for role in ("scheduler", "client", "worker")
        }
    return _QuotedForJobs(require_encryption=True, **files)
