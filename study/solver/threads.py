"""Hold BLAS to one thread.

More would fight a sweep's other workers, and change the last digit. They slow down a single large
inversion too, whose many short calls alternate between NumPy's BLAS and SciPy's.
"""

import functools
import importlib
from contextlib import AbstractContextManager

from threadpoolctl import ThreadpoolController

from study.process_settings import shared


@shared
def single_threaded() -> AbstractContextManager[object]:
    """Limit the whole process, while the returned context is held."""
    limit: AbstractContextManager[object] = _thread_pools().limit(limits=1)
    return limit


@functools.cache
def _thread_pools() -> ThreadpoolController:
    importlib.import_module("scipy.linalg")  # a controller knows only the libraries loaded by then
    return ThreadpoolController()
