"""What a command may do to its whole process, and a library may not."""

import atexit
import gc
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

from study.process_settings import BLAS_ENVIRONMENT, COMPUTING_THREAD

# Imports make a million objects and next to no garbage. Python's default looks after every 700.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000
_MOST_FORKS = 3
_OWNS_PROCESS = ContextVar("owns_process", default=False)


@contextmanager
def own_process() -> Iterator[None]:
    """Start and end quickly, in a process that does nothing but one command."""
    os.environ.update(BLAS_ENVIRONMENT)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the solver would never use the others
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    _OWNS_PROCESS.set(True)
    try:
        yield
    except SystemExit as ending:
        if _is_still_computing() and isinstance(ending.code, int):
            _exit_at_once(ending.code)
        raise
    finally:
        gc.freeze()  # or the interpreter's end would search every module for garbage


def allowed_forks() -> int:
    """Return how many forks may help a command. macOS's libraries do not survive one."""
    from dask.system import CPU_COUNT

    return min(CPU_COUNT - 1, _MOST_FORKS) if _OWNS_PROCESS.get() and sys.platform == "linux" else 0


def _is_still_computing() -> bool:
    return any(thread.name == COMPUTING_THREAD for thread in threading.enumerate())


def _exit_at_once(code: int) -> None:
    """An orderly end would unload LLVM and BLAS under the thread that is using them."""
    atexit._run_exitfuncs()
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    os._exit(code)
