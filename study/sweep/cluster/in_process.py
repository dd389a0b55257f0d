"""Compute blocks without workers, on Dask's synchronous scheduler, for as long as that pays.

The caller's thread reads and writes the store. Each block's cases are computed on a thread of their
own, so that Ctrl-C is heard at once, and a library cannot turn it into the failure of a case. A
thread that is given up writes nothing, and ends after its current spectrum or batch.
"""

import functools
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from typing import Any

import dask.local

from study.errors import RunError
from study.process_settings import COMPUTING_THREAD, shared
from study.sweep.cluster.placement import WORKER_START_SECONDS, workers_pay
from study.sweep.cluster.pool import StoppedError
from study.sweep.cluster.resources import Resources
from study.sweep.compute.abandonment import ABANDONED
from study.sweep.compute.clock import working_seconds
from study.sweep.compute.task import Task, TaskResult, run_task
from study.sweep.compute.worker import RunContext, keep_freed_memory
from study.sweep.spec.grid import Grid
from study.sweep.store.blocks import Blocks

_POLL_SECONDS = 0.05
_COMPUTING_MODULES = r"study\.(equations|inversion|profiles|solver|sweep\.compute)|numpy|scipy"


class _TooSlowError(Exception):
    pass


class InProcess:
    """Runs blocks in this process, and passes each block's number and result to `record`.

    It gives up after `patience` seconds on one block, or when `stop` is set.
    """

    def __init__(
        self,
        record: Callable[[int, TaskResult], None],
        resources: Resources,
        patience: float,
        stop: threading.Event,
    ) -> None:
        self._record, self._resources = record, resources
        self._patience, self._stop = patience, stop
        self._start = working_seconds()
        self._left: set[int] = set()
        self._done = 0

    def run(self, grid: Grid, blocks: Blocks, context: RunContext, wanted: list[int]) -> list[int]:
        """Compute these blocks, and return those that are left to workers."""

        def finish(block: int) -> None:
            subgrid = grid.subgrid(blocks.region(block))
            task = Task(context, block, subgrid, range(subgrid.size), {})
            self._record(block, run_task(task, self._call_on_thread))
            self._left.remove(block)
            self._done += 1

        self._left = set(wanted)
        graph = {("block", block): (functools.partial(finish, block),) for block in wanted}
        with _as_on_a_worker(), suppress(_TooSlowError):
            dask.local.get_sync(graph, list(graph), callbacks=[])
        return sorted(self._left)

    def _call_on_thread(self, function: Callable[..., Any], *arguments: Any) -> Any:
        outcome: Future[Any] = Future()
        abandoned = threading.Event()

        def work() -> None:
            ABANDONED.set(abandoned)
            try:
                outcome.set_result(function(*arguments))
            except BaseException as error:
                outcome.set_exception(RunError(f"a block could not be computed: {error!r}."))

        self._check(waited=0)
        start = time.monotonic()
        try:
            threading.Thread(target=work, name=COMPUTING_THREAD, daemon=True).start()
            while not wait([outcome], _POLL_SECONDS).done:
                self._check(waited=time.monotonic() - start)
            return outcome.result()
        finally:
            abandoned.set()

    def _check(self, waited: float) -> None:
        if self._stop.is_set():
            raise StoppedError("the run was stopped.")
        if waited > self._patience:
            raise RunError(
                f"no progress: no block has finished for {waited:.0f} s. Raise --patience."
            )
        # The first blocks pay for spectra and tables, so a short time says little of the rest.
        seconds = working_seconds() - self._start
        ahead = seconds / (self._done + 1) * (len(self._left) - 1)
        if seconds > WORKER_START_SECONDS and workers_pay(ahead, self._resources):
            raise _TooSlowError


@shared
@contextmanager
def _as_on_a_worker() -> Iterator[None]:
    """Keep freed memory for the next batch, and keep a warning from becoming a case's error."""
    keep_freed_memory()
    with warnings.catch_warnings():
        warnings.filterwarnings("default", module=_COMPUTING_MODULES)
        yield
