"""Check specs within a deadline, each in a process of its own.

No limit on a spec's size bounds the time of its check, and only a process can be ended. Where the
system allows, the processes are forked from one that has the libraries loaded, in milliseconds.
"""

import asyncio
import multiprocessing
import os
import sys
import threading
import time
from collections.abc import Awaitable, Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from study.equations.registry import EQUATION_NAMES
from study.errors import InputError, RunError
from study.process_settings import environment_with
from study.service import submissions
from study.sweep.child import in_child_process

Answer = TypeVar("Answer")
CHECK_SECONDS = 8
_POLL_SECONDS = 0.1
_START_METHOD = "forkserver" if "forkserver" in multiprocessing.get_all_start_methods() else "spawn"


class BusyError(RunError):
    """The service cannot take the request now, but may later."""


class Checker:
    """Runs the generators of `submissions`, and gives each `CHECK_SECONDS` from its arrival."""

    most_at_once = 16

    def __init__(self) -> None:
        # Its own threads, so that checks never hold up those of the other requests.
        self._threads = ThreadPoolExecutor(self.most_at_once, "checker")
        self._closed = False
        if _START_METHOD == "forkserver":
            _start_fork_server()

    @property
    def seconds(self) -> float:
        return CHECK_SECONDS

    @property
    def too_slow(self) -> str:
        """The message for work that takes longer than `seconds`."""
        return (
            f"the check took longer than this service's limit of {self.seconds} seconds, and was "
            "given up. Use fewer or smoother profiles, or fewer combinations of settings. "
            "study run has no such limit."
        )

    def close(self) -> None:
        """Give up every check, also those to come."""
        self._closed = True

    def run(
        self, work: Callable[..., Iterator[Answer]], *arguments: Any, stop: threading.Event
    ) -> Answer:
        """Return what the work yields, unless `stop` is set first.

        Raises
        ------
        InputError
            If the spec is faulty, or its check takes too long.
        BusyError
            If the check was stopped, or had to wait for others.
        RunError
            If its process failed.
        """
        return self._run(work, arguments, time.monotonic(), stop)

    async def answer(
        self,
        work: Callable[..., Iterator[Answer]],
        *arguments: Any,
        is_abandoned: Callable[[], Awaitable[bool]],
    ) -> Answer:
        """Do as `run` does for a request, and stop if its client leaves."""
        stop = threading.Event()
        future = asyncio.wrap_future(
            self._threads.submit(self._run, work, arguments, time.monotonic(), stop)
        )
        try:
            while not (await asyncio.wait([future], timeout=_POLL_SECONDS))[0]:
                if await is_abandoned():
                    stop.set()
        finally:
            stop.set()
        return future.result()

    def _run(
        self,
        work: Callable[..., Iterator[Answer]],
        arguments: tuple[Any, ...],
        arrival: float,
        stop: threading.Event,
    ) -> Answer:
        def is_stopped() -> bool:
            return self._closed or stop.is_set()

        # Checks start in the order of arrival, so those ahead are over by this one's deadline.
        deadline, waited = arrival + self.seconds, time.monotonic() - arrival
        if waited < self.seconds and not is_stopped():
            try:
                with in_child_process(
                    work, *arguments, start_method=_START_METHOD, stop=is_stopped
                ) as child:
                    answer: Answer = child.next_value(deadline)
                    return answer
            except TimeoutError:
                pass
            except RunError as error:
                raise RunError(f"the check failed: {error}") from None
        if is_stopped():
            raise BusyError("The check was stopped. Try again.")
        if waited > self.seconds / 2:
            raise BusyError("The service is busy with other checks, and gave this up. Try later.")
        raise InputError(self.too_slow)


def _start_fork_server() -> None:
    """Load the libraries now, so that this does not count against the first check."""
    equations = (f"study.equations.{name}.equation" for name in EQUATION_NAMES)
    multiprocessing.set_forkserver_preload([submissions.__name__, *equations])
    # It ignores our import path, and would take a study.py in the current folder for us.
    wanted = {"PYTHONSAFEPATH": "1", "PYTHONPATH": os.pathsep.join(sys.path)}
    with environment_with(wanted), in_child_process(iter, (), start_method=_START_METHOD):
        pass
