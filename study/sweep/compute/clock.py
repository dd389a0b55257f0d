"""A clock that stands still while kernels are compiled or loaded, which a process does once."""

import threading
import time

from numba.core import event


class _Pauses(event.Listener):
    """numba holds one lock for both, and tells when a thread asks for it and lets it go."""

    def __init__(self) -> None:
        self._lock, self._depth, self._since, self._total = threading.Lock(), 0, 0.0, 0.0

    def on_start(self, event: event.Event) -> None:
        with self._lock:
            if not self._depth:
                self._since = time.perf_counter()
            self._depth += 1

    def on_end(self, event: event.Event) -> None:
        with self._lock:
            if self._depth == 1:
                self._total += time.perf_counter() - self._since
            self._depth = max(self._depth - 1, 0)

    def clock(self) -> float:
        with self._lock:
            return (self._since if self._depth else time.perf_counter()) - self._total


_PAUSES = _Pauses()
event.register("numba:compiler_lock", _PAUSES)


def working_seconds() -> float:
    """Return the clock's time, of which only differences mean anything."""
    return _PAUSES.clock()
