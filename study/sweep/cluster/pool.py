"""Run functions on a Dask client, and never wait for them without a reason or an end."""

import queue
import threading
import time
import uuid
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

from study.errors import RunError

if TYPE_CHECKING:
    from distributed import Client, Future

_FETCHERS = 16
_POLL_SECONDS = 2.0
_STOP_SECONDS = 0.2  # the longest that a wait goes without looking at the stop event
_SCHEDULER_SECONDS = 30
_FIRST_NOTE_SECONDS = 10.0


class StoppedError(RunError):
    """The run was asked to stop."""


class Timeouts(NamedTuple):
    """Seconds to wait with no worker, and with workers that finish nothing."""

    without_workers: float
    without_results: float


class WorkerDeaths(NamedTuple):
    """In place of a result: how many workers died while they held the task."""

    workers: int


class Pool:
    """A client's workers. Every wait watches them, the `timeouts` and the `stop` event.

    `job_summary` says what a queue's jobs wait for, and raises if there will be no workers.
    """

    def __init__(
        self,
        client: "Client",
        timeouts: Timeouts,
        note: Callable[[str], None],
        stop: threading.Event,
        job_summary: Callable[[], str] = str,
    ) -> None:
        self._client, self._timeouts, self._note, self._stop = client, timeouts, note, stop
        self._job_summary = job_summary
        self._departures = 0  # of workers, since the last result
        self._finished: queue.SimpleQueue[tuple[Any, Any]] = queue.SimpleQueue()
        self._fetchers = ThreadPoolExecutor(_FETCHERS)
        self._running: dict[Any, tuple[Future, Any]] = {}
        self._threads: dict[str, int] = {}
        self._last_poll = float("-inf")
        self._last_result = self._last_seen_workers = time.monotonic()
        self._next_note = _FIRST_NOTE_SECONDS

    @property
    def busy(self) -> bool:
        return bool(self._running)

    @property
    def has_room(self) -> bool:
        """Each thread has a task at hand and one waiting, however large the sweep."""
        return len(self._running) < max(2 * sum(self._threads.values()), 2)

    def on_every_worker(
        self, function: Callable[..., None], *arguments: Any
    ) -> dict[str, BaseException]:
        """Wait for a worker, run the function on all there are, and return their errors."""
        self._poll()
        while not self._threads:
            time.sleep(_STOP_SECONDS)
            self._poll()
        try:
            outcomes = self._client.run(
                function,
                *arguments,
                on_error="return",
                callback_timeout=self._timeouts.without_results,
            )
        except OSError as error:
            raise RunError(f"the workers did not answer the first check: {error!r}") from None
        # A worker that died meanwhile is no fault: the tasks check its replacement.
        return {
            worker: error
            for worker, error in outcomes.items()
            if isinstance(error, BaseException) and not isinstance(error, OSError)
        }

    def submit(self, tag: Any, function: Callable[..., Any], *arguments: Any) -> None:
        """Start a task, whose result `next_result` will return with the `tag`."""
        key = f"study-{uuid.uuid4().hex}"
        try:
            future = self._client.submit(function, *arguments, key=key)
        except Exception:
            self._check_connection()
            raise
        self._running[key] = future, tag
        future.add_done_callback(self._collect)

    def next_result(self) -> tuple[Any, Any]:
        """Return the tag and the result of the next task to end, or its `WorkerDeaths`."""
        from distributed import KilledWorker

        while True:
            self._watch()
            with suppress(queue.Empty):
                key, fetch = self._finished.get(timeout=_STOP_SECONDS)
                break
        future, tag = self._running.pop(key)
        future.release()
        try:
            result = fetch.result()
        except KilledWorker as error:
            result = WorkerDeaths(error.allowed_failures + 1)
        except (CancelledError, OSError):
            raise RunError("the scheduler was lost, or it cancelled the work.") from None
        except RunError:
            raise
        except Exception as error:
            raise RunError(f"a worker could not do its task: {error!r}.") from error
        self._last_result, self._next_note = time.monotonic(), _FIRST_NOTE_SECONDS
        self._departures = 0
        return tag, result

    def close(self) -> None:
        """Give up the tasks that are still running."""
        for future, _ in self._running.values():
            future.release()
        self._running.clear()
        self._fetchers.shutdown(wait=False, cancel_futures=True)

    def _collect(self, future: "Future") -> None:
        """Fetch results side by side: one after another, their latency would cap the task rate."""
        with suppress(RuntimeError):  # the pool is closed
            fetch = self._fetchers.submit(self._result_of, future)
            fetch.add_done_callback(lambda _: self._finished.put((future.key, fetch)))

    def _result_of(self, future: "Future") -> Any:
        """Wait for a result, which the scheduler computes again if its worker has died since."""
        while True:
            try:
                return future.result(timeout=_POLL_SECONDS)
            except TimeoutError:
                if future.status == "error" or future.key not in self._running:
                    raise

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise RunError("the connection to the scheduler was lost.")

    def _check_still_running(self) -> None:
        if self._stop.is_set():
            raise StoppedError("the run was stopped.")
        self._check_connection()

    def _watch(self) -> None:
        self._check_still_running()
        if time.monotonic() - self._last_poll >= _POLL_SECONDS:
            self._poll()

    def _poll(self) -> None:
        """Ask the scheduler for its workers, and give up if nothing has moved for too long."""
        self._check_still_running()
        now, before = time.monotonic(), self._threads
        try:
            self._threads = self._client.nthreads(callback_timeout=_SCHEDULER_SECONDS)
        except (OSError, CancelledError, AttributeError):
            raise RunError("the scheduler does not answer.") from None
        self._last_poll = now
        self._departures += len(before.keys() - self._threads.keys())
        if self._threads:
            self._last_seen_workers = now
        self._check_progress(now - self._last_result, now - self._last_seen_workers)

    def _check_progress(self, idle: float, deserted: float) -> None:
        if self._threads:
            reason = f"no block has finished for {idle:.0f} s, on {len(self._threads)} worker(s)"
        else:
            reason = f"no workers have been connected for {deserted:.0f} s"
        if self._departures:
            reason += f"; {self._departures} left meanwhile, perhaps too soon to finish a block"
        if jobs := self._job_summary():
            reason += f" ({jobs})"
        if deserted > self._timeouts.without_workers or idle > self._timeouts.without_results:
            raise RunError(f"no progress: {reason}. Check the workers' logs, or raise --patience.")
        if idle > self._next_note * (6 if self._threads else 1):
            self._note(f"Waiting: {reason}.")
            self._next_note *= 2
