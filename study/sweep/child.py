"""Run work in a process of its own, which can be given up at any moment.

A thread cannot be stopped, and neither can a compiled kernel or the compiler.
"""

import multiprocessing
import multiprocessing.resource_tracker
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib.machinery import ModuleSpec
from multiprocessing.connection import Connection
from typing import Any

from study.errors import InputError, RunError

_POLL_SECONDS = 0.05
# Starting a process polls the others, which is not safe while a thread closes one.
_ONE_AT_A_TIME = threading.Lock()


class Child:
    """The parent's view of a process that works through a generator."""

    def __init__(self, pipe: Connection, stop: Callable[[], bool]) -> None:
        self._pipe, self._stop = pipe, stop

    def next_value(self, deadline: float) -> Any:
        """Return what the generator yields next.

        Raises
        ------
        TimeoutError
            If `time.monotonic` reaches the deadline first, or the work is to stop.
        InputError, RunError
            What the generator raised. Any other error, and the process's death, is a `RunError`.
        """
        try:
            while not self._pipe.poll(_POLL_SECONDS):
                if time.monotonic() >= deadline or self._stop():
                    raise TimeoutError
            value = self._pipe.recv()
        except (EOFError, ConnectionError):
            raise RunError("its process died; it may have run out of memory.") from None
        if isinstance(value, InputError | RunError):
            raise value
        return value


@contextmanager
def in_child_process(
    generator: Callable[..., Iterator[Any]],
    *arguments: Any,
    start_method: str = "spawn",
    stop: Callable[[], bool] = lambda: False,
) -> Iterator[Child]:
    """Start a generator function in a process, which ends with this block or with its parent."""
    context: Any = multiprocessing.get_context(start_method)
    ours, theirs = context.Pipe()
    # A fork has the call already. Otherwise a large one would hold up the start.
    call, is_fork = (generator, arguments), start_method == "fork"
    process = context.Process(target=_work, args=(theirs, call if is_fork else None), daemon=True)
    try:
        with theirs, _ONE_AT_A_TIME, interrupts_held(), main_not_imported():
            process.start()
        with suppress(ConnectionError):  # its death is told when a value is asked for
            if not is_fork:
                ours.send(call)
        yield Child(ours, stop)
    finally:
        with _ONE_AT_A_TIME:
            if process.pid is not None:
                process.kill()
                process.join()
            process.close()
        ours.close()


@contextmanager
def main_not_imported() -> Iterator[None]:
    """Keep spawned processes from running the user's script again, guarded or not.

    multiprocessing skips a main module whose spec is named `__main__`.
    """
    main = sys.modules["__main__"]
    original = getattr(main, "__spec__", None)
    main.__spec__ = ModuleSpec("__main__", None)
    try:
        yield
    finally:
        main.__spec__ = original


@contextmanager
def interrupts_held() -> Iterator[None]:
    """Start threads and processes deaf to Ctrl-C, so that only this thread decides how to stop."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    multiprocessing.resource_tracker.ensure_running()  # starting it later would unblock the signal
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _work(pipe: Connection, call: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, ConnectionError):  # the parent has gone
        generator, arguments = call or pipe.recv()
        for value in _values_and_error(generator(*arguments)):
            pipe.send(value)


def _values_and_error(values: Iterator[Any]) -> Iterator[Any]:
    try:
        yield from values
    except (InputError, RunError) as error:
        yield error
    except Exception as error:
        yield RunError(f"{type(error).__name__}: {error}")


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
