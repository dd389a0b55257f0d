"""What a command may do to its whole process, and a library may not."""

import atexit
import gc
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any

from study.process_settings import BLAS_ENVIRONMENT, COMPUTING_THREAD

if TYPE_CHECKING:
    from study.sweep.store.results import StoredResults

# Imports make a million objects and next to no garbage. Python's default looks after every 700.
# Older objects get their turn sooner than by default, or a long command would keep its garbage.
_COLLECTION_THRESHOLDS = 100_000, 4, 4
_MOST_FORKS = 3
_ARRAY_LIBRARIES = ("dask.array", "pint")
_OWNS_PROCESS = ContextVar("owns_process", default=False)


@contextmanager
def own_process() -> Iterator[None]:
    """Start and end quickly, in a process that does nothing but one command."""
    os.environ.update(BLAS_ENVIRONMENT)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the solver would never use the others
    gc.set_threshold(*_COLLECTION_THRESHOLDS)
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


def import_xarray_for(store: "StoredResults") -> None:
    """Spare xarray two slow imports, if the command will have the results in memory.

    It would load dask.array and pint only to ask whether each NumPy array is one of theirs.
    """
    from study.sweep.store.groups import fits_in_memory

    if not (_OWNS_PROCESS.get() and fits_in_memory(store)):
        return
    import xarray as xr

    hidden: dict[str, Any] = {name: None for name in _ARRAY_LIBRARIES if name not in sys.modules}
    sys.modules.update(hidden)
    try:
        xr.Dataset(coords={"x": [0]})  # it asks once, and remembers
    finally:
        for name in hidden:
            del sys.modules[name]


def _is_still_computing() -> bool:
    return any(thread.name == COMPUTING_THREAD for thread in threading.enumerate())


def _exit_at_once(code: int) -> None:
    """An orderly end would unload LLVM and BLAS under the thread that is using them."""
    atexit._run_exitfuncs()
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    os._exit(code)
