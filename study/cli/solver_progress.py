"""Show on standard error how far one long computation is."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from study.solver.progress import PROGRESS
from study.sweep.progress import Step, shown_progress, step

# Scripts read these commands' standard error for warnings, so a first compilation stays silent.
_LOG_DELAY = 30.0


class _StepWriter(logging.Handler):
    def __init__(self, shown: Step) -> None:
        super().__init__()
        self._shown, self._title = shown, shown.what

    def emit(self, record: logging.LogRecord) -> None:
        self._shown.what = f"{self._title}: {record.getMessage()}"


@contextmanager
def shown_solver_progress(title: str) -> Iterator[None]:
    """Show the `title` and the solvers' latest report, if the work takes long."""
    with shown_progress(in_logs=True, log_delay=_LOG_DELAY), step(title) as shown:
        writer, level = _StepWriter(shown), PROGRESS.level
        PROGRESS.addHandler(writer)
        PROGRESS.setLevel(logging.DEBUG)
        try:
            yield
        finally:
            PROGRESS.setLevel(level)
            PROGRESS.removeHandler(writer)
