"""Show a run's progress on standard error: a bar on a terminal, and plain lines in a log."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress
from rich.console import Console

_LOG_SECONDS = 30


class Progress:
    """Shows nothing. Subclasses show something."""

    def update(self, done: int, total: int) -> None:
        pass

    def note(self, text: str) -> None:
        pass


class _Log(Progress):
    def __init__(self, console: Console) -> None:
        self._console, self._shown = console, float("-inf")

    def update(self, done: int, total: int) -> None:
        if done == total or time.monotonic() - self._shown > _LOG_SECONDS:
            self._shown = time.monotonic()
            self.note(f"{done:,} of {total:,} cases done ({100 * done // total}%)")

    def note(self, text: str) -> None:
        self._console.print(text, markup=False, highlight=False, emoji=False, soft_wrap=True)


class _Bar(_Log):
    def __init__(self, bar: progress.Progress) -> None:
        super().__init__(bar.console)
        self._bar, self._task = bar, bar.add_task("cases", total=None)

    def update(self, done: int, total: int) -> None:
        self._bar.update(self._task, completed=done, total=total)


@contextmanager
def shown_progress(in_logs: bool) -> Iterator[Progress]:
    """Yield a bar on a terminal or in a notebook; elsewhere plain lines, if `in_logs` is set."""
    console = Console(stderr=True)
    if not (console.is_terminal or console.is_jupyter):
        yield _Log(console) if in_logs else Progress()
        return
    columns = (
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TextColumn("cases"),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(*columns, console=console, redirect_stdout=False) as bar:
        yield _Bar(bar)
