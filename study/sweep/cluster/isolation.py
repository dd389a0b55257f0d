"""Compute in a child of the worker, to tell a case that kills its process from a lost worker.

A wall time, a cancelled job or a lost node takes the worker and the child alike, and then nobody
reports. A deadly case takes only the child, and the worker lives to say so.
"""

import enum
import math
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

import cloudpickle
import psutil

_CHILD = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    f"import {__name__} as this; this.serve_parent()"
)
_BEGUN = b"\0begun\0"
_WATCH_SECONDS = 0.1
_OUTLIVE_SECONDS = 1.0  # a job's processes are signalled one by one, perhaps the child first


class ChildDeath(enum.Enum):
    """In place of a result: when the child died, while its worker lived on."""

    AT_START = enum.auto()
    AT_WORK = enum.auto()


class _ChildDiedError(Exception):
    pass


def run_isolated(task: Callable[..., Any], *arguments: Any) -> Any:
    """Return the task's result or a `ChildDeath`. What it hands to its `call` runs in a child."""
    try:
        return task(*arguments, call=_call_in_child)
    except _ChildDiedError as error:
        time.sleep(_OUTLIVE_SECONDS)
        return error.args[0]


def serve_parent() -> None:
    """Be the child: read a call from standard input, and write its outcome to standard output."""
    answer = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a user's callable may print
    parent, spare_memory, function, arguments = pickle.load(sys.stdin.buffer)
    ceiling = psutil.Process().memory_info().rss + spare_memory
    threading.Thread(target=_watch, args=(psutil.Process(parent), ceiling), daemon=True).start()
    answer.write(_BEGUN)
    answer.flush()
    outcome: tuple[Any, Exception | None]
    try:
        outcome = function(*arguments), None
    except Exception as error:
        outcome = None, error
    cloudpickle.dump(outcome, answer)
    answer.flush()
    os._exit(0)


def _call_in_child(function: Callable[..., Any], *arguments: Any) -> Any:
    call = cloudpickle.dumps((os.getpid(), _spare_memory(), function, arguments))
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-c", _CHILD],
            input=pickle.dumps(sys.path) + call,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
    except OSError:
        raise _ChildDiedError(ChildDeath.AT_START) from None
    _, begun, outcome = child.stdout.partition(_BEGUN)
    if child.returncode or not outcome:
        raise _ChildDiedError(ChildDeath.AT_WORK if begun else ChildDeath.AT_START)
    result, error = pickle.loads(outcome)
    if error is not None:
        raise error
    return result


def _spare_memory() -> float:
    """Return the bytes by which this worker could grow before Dask would end it."""
    import dask
    from distributed import get_worker  # here, since the child needs neither

    limit = get_worker().memory_manager.memory_limit
    share = dask.config.get("distributed.worker.memory.terminate")
    return limit * share - psutil.Process().memory_info().rss if limit and share else math.inf


def _watch(parent: psutil.Process, memory_ceiling: float) -> None:
    """End the child with its worker, and hold it to the worker's limit on memory."""
    child = psutil.Process()
    while parent.is_running() and child.memory_info().rss <= memory_ceiling:
        time.sleep(_WATCH_SECONDS)
    os._exit(1)
