"""Import dask-jobqueue, and keep it from taking over Ctrl-C.

Its import makes Ctrl-C exit in silence with code 0, and fails in any thread but the main one.
"""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from study.errors import InputError

_CLASSES = {
    "slurm": "SLURMCluster",
    "pbs": "PBSCluster",
    "sge": "SGECluster",
    "lsf": "LSFCluster",
    "oar": "OARCluster",
    "moab": "MoabCluster",
    "htcondor": "HTCondorCluster",
}
_importing = threading.Lock()


def cluster_class(kind: str) -> Any:
    """Return dask-jobqueue's class for this kind of queue."""
    try:
        with _importing, _handlers_kept():
            import dask_jobqueue
    except ImportError:
        raise InputError(
            "a cluster file needs the cluster extra, which installs dask-jobqueue."
        ) from None
    return getattr(dask_jobqueue, _CLASSES[kind])


@contextmanager
def _handlers_kept() -> Iterator[None]:
    """Ignore this thread's attempts to set a signal's handler."""
    set_handler, thread = signal.signal, threading.current_thread()

    def unless_this_thread(number: int, handler: Any) -> Any:
        if threading.current_thread() is thread:
            return signal.getsignal(number)
        return set_handler(number, handler)

    signal.signal = unless_this_thread  # type: ignore[assignment]
    try:
        yield
    finally:
        signal.signal = set_handler
