"""Hold BLAS to one thread.

More would fight a sweep's other workers, and change the last digit. They slow down a single large
inversion too, whose many short calls alternate between NumPy's BLAS and SciPy's.
"""

import functools
import importlib
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from threadpoolctl import ThreadpoolController

_lock, _undo, _holders = threading.Lock(), ExitStack(), 0


@contextmanager
def single_threaded() -> Iterator[None]:
    """Limit the whole process. Of threads that do so side by side, the last lifts the limit."""
    global _holders
    with _lock:
        if not _holders:
            _undo.enter_context(_thread_pools().limit(limits=1))
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _undo.close()


@functools.cache
def _thread_pools() -> ThreadpoolController:
    importlib.import_module("scipy.linalg")  # a controller knows only the libraries loaded by then
    return ThreadpoolController()
