"""Show on standard error how far one long computation is."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from study.solver.progress import PROGRESS
from study.sweep.progress import Step, shown_progress, step


class _StepWriter(logging.Handler):
    def __init__(self, shown: Step) -> None:
        super().__init__()
        self._shown, self._title = shown, shown.what

    def emit(self, record: logging.LogRecord) -> None:
        self._shown.what = f"{self._title}: {record.getMessage()}"


@contextmanager
def shown_solver_progress(title: str) -> Iterator[None]:
    """Show the `title` and the solvers' latest report, once the work has taken two seconds."""
    with shown_progress(in_logs=True), step(title) as shown:
        writer, level = _StepWriter(shown), PROGRESS.level
        PROGRESS.addHandler(writer)
        PROGRESS.setLevel(logging.DEBUG)
        try:
            yield
        finally:
            PROGRESS.setLevel(level)
            PROGRESS.removeHandler(writer)
