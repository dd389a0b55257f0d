"""Let a thread's computation end early, once nobody waits for it. A thread cannot be killed."""

import threading
from contextvars import ContextVar

ABANDONED: ContextVar[threading.Event | None] = ContextVar("abandoned", default=None)


def end_if_abandoned() -> None:
    """Raise `SystemExit`, which no case takes for its failure, if this thread's event is set."""
    if (event := ABANDONED.get()) and event.is_set():
        raise SystemExit
