"""Turn Ctrl-C and a batch system's SIGTERM into a `KeyboardInterrupt` that always arrives."""

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

_RETRY_SECONDS = 0.02


@contextmanager
def stoppable() -> Iterator[None]:
    """Raise `KeyboardInterrupt` on either signal, whatever a library makes of it.

    A module that is being imported may turn it into an error of another type. A finalizer or a
    callback from C cannot raise at all, so Python would print it and go on.
    """
    received: list[int] = []

    def interrupt(number: int, frame: Any) -> NoReturn:
        received.append(number)
        raise KeyboardInterrupt

    def raise_again(unraisable: Any) -> None:
        if received and issubclass(unraisable.exc_type, KeyboardInterrupt):
            threading.Timer(_RETRY_SECONDS, _thread.interrupt_main, received[-1:]).start()
        else:
            hook(unraisable)

    heeded = [signal.SIGTERM]
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:  # as it is in a shell's background jobs
        heeded.append(signal.SIGINT)
    handlers = {number: signal.signal(number, interrupt) for number in heeded}
    hook, sys.unraisablehook = sys.unraisablehook, raise_again
    try:
        yield
    except Exception:
        if received:
            raise KeyboardInterrupt from None
        raise
    finally:
        sys.unraisablehook = hook
        for number, handler in handlers.items():
            signal.signal(number, handler)
