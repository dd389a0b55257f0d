"""A fork copies Dask's thread pools but not their threads, so their work would never end."""

import functools
import multiprocessing
import os
import sys
from concurrent.futures import ThreadPoolExecutor


@functools.cache
def renew_threads_in_forks() -> None:
    """Give new pools to each fork of this process, and to this one if it may be a fork itself."""
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=_forget_threads)
        if multiprocessing.parent_process() is not None:
            _forget_threads()


def _forget_threads() -> None:
    if threaded := sys.modules.get("dask.threaded"):
        vars(threaded)["default_pool"] = None
        threaded.pools.clear()
    if utils := sys.modules.get("distributed.utils"):
        vars(utils)["_offload_executor"] = ThreadPoolExecutor(1, "Dask-Offload")
