"""Workers on this machine, started from any kind of process or thread."""

import logging
import multiprocessing
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import dask
from distributed import LocalCluster
from distributed.utils import silence_logging_cmgr

from study.process_settings import BLAS_ENVIRONMENT, environment_with, shared
from study.sweep.child import interrupts_held, main_not_imported
from study.sweep.compute.worker import MMAP_THRESHOLD

LOOPBACK = "127.0.0.1"
_OPEN_FILES = 10_240  # the most that macOS grants; its default of 256 serves only a few workers
_CONFIG = {
    # Otherwise the cluster closes a worker that is still restarting, and can end with none.
    "distributed.deploy.lost-worker-timeout": "24h",
    # The runner retries a dead worker's tasks itself, and learns more from each death.
    "distributed.scheduler.allowed-failures": 0,
    "distributed.scheduler.worker-ttl": "60s",
    # Every core has a worker, so Dask's self-monitoring would take its time from them.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.system-monitor.gil.enabled": False,
    # The default returns freed memory at once, and the next batch pays to fault it back in.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": 4 * MMAP_THRESHOLD,
    "distributed.nanny.pre-spawn-environ.MALLOC_MMAP_THRESHOLD_": MMAP_THRESHOLD,
}


@contextmanager
def local_cluster(workers: int) -> Iterator[LocalCluster]:
    """Yield a cluster of so many processes of one thread, which listens only on loopback."""
    _allow_open_files()
    with _spawn_settings():
        cluster = None
        try:
            with interrupts_held():
                cluster = LocalCluster(
                    n_workers=workers,
                    threads_per_worker=1,
                    host=LOOPBACK,
                    dashboard_address=f"{LOOPBACK}:0",
                    worker_dashboard_address=f"{LOOPBACK}:0",
                    silence_logs=logging.CRITICAL,
                    memory_limit=0,
                )
            yield cluster
        finally:
            if cluster is not None:
                with suppress(Exception):  # results are on disk, and workers end with this process
                    cluster.close(timeout=15)


@shared
@contextmanager
def _spawn_settings() -> Iterator[None]:
    """Set what the whole process needs to start workers."""
    with (
        dask.config.set(_CONFIG),
        silence_logging_cmgr(logging.CRITICAL),
        main_not_imported(),
        _children_allowed(),
        environment_with(BLAS_ENVIRONMENT),  # Dask lets an inherited value override its own
    ):
        yield


@contextmanager
def _children_allowed() -> Iterator[None]:
    """Let a worker of multiprocessing's or joblib's pool have workers of its own.

    A daemon is denied children lest it orphan them, but Dask's end with their parent. And a child
    is told its parent's start method, which it does not know if that is joblib's.
    """
    process = multiprocessing.current_process()
    daemon, method = process.daemon, multiprocessing.get_start_method(allow_none=True)
    process.daemon = False
    if method not in (None, "fork", "forkserver"):
        multiprocessing.set_start_method("spawn", force=True)
    try:
        yield
    finally:
        process.daemon = daemon
        multiprocessing.set_start_method(method, force=True)


def _allow_open_files() -> None:
    with suppress(ImportError, ValueError, OSError):  # Windows has no such limit
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(_OPEN_FILES, hard)
        if 0 <= soft < wanted:
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
