"""Change a setting of the whole process for a while."""

import os
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager

# threadpoolctl cannot limit Apple's Accelerate, which reads this when it is loaded.
BLAS_ENVIRONMENT = {"VECLIB_MAXIMUM_THREADS": "1"}
# The name of a thread that may still be in a kernel when its process ends.
COMPUTING_THREAD = "study-block"


def shared(
    setting: Callable[[], AbstractContextManager[object]],
) -> Callable[[], AbstractContextManager[None]]:
    """Let threads hold a context manager side by side: the first enters it, and the last leaves.

    Otherwise each would restore what it found, which may be another's setting.
    """
    lock, undo, holders = threading.Lock(), ExitStack(), 0

    @contextmanager
    def held() -> Iterator[None]:
        nonlocal holders
        with lock:
            if not holders:
                undo.enter_context(setting())
            holders += 1
        try:
            yield
        finally:
            with lock:
                holders -= 1
                if not holders:
                    undo.close()

    return held


@contextmanager
def environment_with(variables: Mapping[str, str]) -> Iterator[None]:
    """Set environment variables, for the processes that are started meanwhile."""
    before = {name: os.environ[name] for name in variables if name in os.environ}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            os.environ.pop(name, None)
        os.environ.update(before)
