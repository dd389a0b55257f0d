"""Show progress: a bar on a terminal or in a notebook, and plain lines in a log.

A run reports its cases to a `Progress`. Any other work that may take long marks itself with `step`
or `tracked`, however deep it lies. That costs nearly nothing, and shows only inside
`shown_progress`, once such work has taken two seconds.
"""

import threading
import time
from collections.abc import Iterable, Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import timedelta
from html import escape
from typing import Any, TypeVar

from rich import progress
from rich.console import Console

Item = TypeVar("Item")
_TICK_SECONDS = 0.2
_QUIET_SECONDS = 2.0
_LOG_SECONDS_FOR_STEPS, _LOG_SECONDS_FOR_CASES = 10, 30


class Progress:
    """Shows nothing. Subclasses show something."""

    def update(self, done: int, total: int) -> None:
        pass

    def note(self, text: str) -> None:
        pass


@dataclass(eq=False)
class Step:
    """Work under way. Whoever does it counts in `done`, if the `total` is known."""

    what: str
    total: int | None = None
    done: int = 0

    def __str__(self) -> str:
        count = "..." if self.total is None else f": {self.done:,} of {self.total:,}"
        return self.what + count


class _Log(Progress):
    def __init__(self, console: Console) -> None:
        self._console, self._lock = console, threading.Lock()
        self._cases_shown = self._step_shown = float("-inf")
        self._steps: list[Step] = []

    def update(self, done: int, total: int) -> None:
        if done == total or time.monotonic() - self._cases_shown > _LOG_SECONDS_FOR_CASES:
            self._cases_shown = time.monotonic()
            self.note(f"{done:,} of {total:,} cases done ({100 * done // total}%)")

    def note(self, text: str) -> None:
        self._console.print(text, markup=False, highlight=False, emoji=False, soft_wrap=True)

    def begin(self, step: Step) -> None:
        with self._lock:
            self._steps.append(step)

    def end(self, step: Step) -> None:
        with self._lock:
            self._steps.remove(step)
            self._hide_step()

    def watch_steps(self, closed: threading.Event, quiet_seconds: float) -> None:
        """Show the innermost step from a thread, as one item alone may take long."""
        busy = 0.0
        while not closed.wait(_TICK_SECONDS):
            with self._lock:
                busy += _TICK_SECONDS * bool(self._steps)
                if self._steps and busy >= quiet_seconds:
                    self._show_step(self._steps[-1])
                self._refresh()

    def close(self) -> None:
        pass

    def _refresh(self) -> None:
        pass

    def _show_step(self, step: Step) -> None:
        if time.monotonic() - self._step_shown > _LOG_SECONDS_FOR_STEPS:
            self._step_shown = time.monotonic()
            self.note(str(step))

    def _hide_step(self) -> None:
        pass


class _Bars(_Log):
    """A bar for the cases, which stays, and one for the current step, which leaves no trace."""

    def __init__(self, console: Console) -> None:
        super().__init__(console)
        self._bars = progress.Progress(
            progress.BarColumn(),
            progress.TextColumn("{task.description}", markup=False),
            progress.TimeElapsedColumn(),
            progress.TimeRemainingColumn(),
            console=console,
            redirect_stdout=False,
            transient=True,
        )
        self._cases: progress.TaskID | None = None
        self._step: tuple[Step, progress.TaskID] | None = None

    def update(self, done: int, total: int) -> None:
        text = f"{done:,} of {total:,} cases"
        with self._lock:
            if self._cases is None:
                self._cases = self._bars.add_task(text, total=total, completed=done)
                self._bars.live.transient = False
                self._bars.start()
            self._bars.update(self._cases, description=text, completed=done, total=total)

    def close(self) -> None:
        if self._bars.live.is_started:
            self._bars.stop()

    def _show_step(self, step: Step) -> None:
        if self._step is None or self._step[0] is not step:
            self._hide_step()
            self._step = step, self._bars.add_task(str(step), total=step.total, completed=step.done)
            self._bars.start()
        self._bars.update(self._step[1], description=str(step), completed=step.done)

    def _hide_step(self) -> None:
        if self._step is None:
            return
        # Results may be printed next, and a live bar would draw over them.
        if self._cases is None:
            self.close()
        self._bars.remove_task(self._step[1])
        self._step = None


class _NotebookBars(_Log):
    """The same two bars, as one output that is replaced. rich would need ipywidgets for that.

    Counts are sent with each tick, not as they come, since Jupyter drops a flood of messages.
    """

    def __init__(self, console: Console) -> None:
        super().__init__(console)
        self._cases: tuple[int, int] | None = None
        self._step: Step | None = None
        self._first: tuple[float, int] | None = None  # the time and the count at the start
        self._output: Any = None
        self._shown: list[tuple[str, int, int | None]] = []

    def update(self, done: int, total: int) -> None:
        with self._lock:
            is_first, self._cases = self._first is None, (done, total)
            if is_first:
                self._first = time.monotonic(), done
                self._refresh()

    def close(self) -> None:
        self._refresh()

    def _show_step(self, step: Step) -> None:
        self._step = step

    def _hide_step(self) -> None:
        self._step = None

    def _refresh(self) -> None:
        from IPython.display import display

        bars: list[tuple[str, int, int | None]] = []
        if self._cases:
            bars.append((self._cases_text(*self._cases), *self._cases))
        if self._step:
            bars.append((str(self._step), self._step.done, self._step.total))
        if bars == self._shown:
            return
        self._shown = bars
        content = {
            "text/plain": "\n".join(text for text, _, _ in bars),
            "text/html": "".join(_html_bar(*each) for each in bars),
        }
        if self._output is None:
            self._output = display(content, raw=True, display_id=True)
        else:
            self._output.update(content, raw=True)

    def _cases_text(self, done: int, total: int) -> str:
        started, before = self._first or (time.monotonic(), done)
        elapsed = time.monotonic() - started
        text = f"{done:,} of {total:,} cases, {timedelta(seconds=round(elapsed))}"
        if before < done < total:
            left = timedelta(seconds=round(elapsed * (total - done) / (done - before)))
            text += f", about {left} left"
        return text


def _html_bar(text: str, done: int, total: int | None) -> str:
    filled = "" if total is None else f' value="{done}" max="{total}"'
    style = "width:18em;max-width:100%;margin-right:.6em;vertical-align:middle"
    return f'<div><progress{filled} style="{style}"></progress> {escape(text)}</div>'


_DISPLAY: ContextVar[_Log | None] = ContextVar("display", default=None)


@contextmanager
def shown_progress(in_logs: bool, log_delay: float = 0) -> Iterator[Progress]:
    """Yield a bar on a terminal or in a notebook; elsewhere plain lines, if `in_logs` is set.

    A log gets no step before `log_delay` seconds of them. Inside another such block, yield that
    one's.
    """
    console = Console(stderr=True)
    has_bars = console.is_terminal or console.is_jupyter
    if (outer := _DISPLAY.get()) or not (has_bars or in_logs):
        yield outer or Progress()
        return
    kind = _NotebookBars if console.is_jupyter else _Bars if has_bars else _Log
    display, closed = kind(console), threading.Event()
    quiet = _QUIET_SECONDS if has_bars else max(_QUIET_SECONDS, log_delay)
    watcher = threading.Thread(target=display.watch_steps, args=(closed, quiet), daemon=True)
    watcher.start()
    token = _DISPLAY.set(display)
    try:
        yield display
    finally:
        _DISPLAY.reset(token)
        closed.set()
        watcher.join()
        display.close()


@contextmanager
def step(what: str, total: int | None = None) -> Iterator[Step]:
    """Mark work that may take long, with words such as "Creating the store"."""
    display, begun = _DISPLAY.get(), Step(what, total)
    if display is None:
        yield begun
        return
    display.begin(begun)
    try:
        yield begun
    finally:
        display.end(begun)


def tracked(items: Iterable[Item], what: str, total: int | None = None) -> Iterator[Item]:
    """Yield the items as one `step`, and count them. The `total` is their number by default."""
    with step(what, len(items) if total is None and isinstance(items, Sized) else total) as counted:
        for item in items:
            yield item
            counted.done += 1
