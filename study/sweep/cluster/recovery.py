"""The tasks that finish one block, however often its workers are lost.

A lost worker proves nothing against the task that it held: its job may have ended. So the task is
tried again, and after two losses it runs isolated, in a child of the worker.

- If the child dies and the worker lives, a case is at fault. The block's profiles are tried one by
  one, and then its halves. A culprit fails once it has killed both a child and a worker.
- If the worker is lost then too, the task may be longer than a worker's life. It is cut into
  parts, and each part that ends is kept.
"""

import itertools
from collections.abc import Callable, Generator
from typing import Any, NamedTuple

from study.sweep.cluster.isolation import ChildDeath, run_isolated
from study.sweep.cluster.pool import WorkerDeaths
from study.sweep.compute.task import Task, TaskResult, run_task, try_profile
from study.sweep.compute.worker import RunContext
from study.sweep.spec.grid import Grid

_LOSSES_TO_ISOLATE = 2
_PARTS = 8
_MOST_CULPRITS_PER_BLOCK = 4
_KILLED = "the worker died each time it {}; it may have run out of memory."


class Attempt(NamedTuple):
    """A function and its arguments, for a worker.

    `stuck` names the work if it has been lost again and again and cannot be cut any smaller.
    """

    call: tuple[Any, ...]
    stuck: str = ""


Attempts = Generator[Attempt, Any, Any]


class BlockRecovery:
    """Yields a block's attempts one at a time, and is sent the outcome of each.

    All blocks of a run share `fatal_profiles`, so that a deadly profile is sought only once.
    """

    def __init__(
        self,
        context: RunContext,
        block: int,
        subgrid: Grid,
        fatal_profiles: dict[str, str],
        record: Callable[[int, TaskResult], None],
    ) -> None:
        self._context, self._block, self._subgrid = context, block, subgrid
        self._fatal_profiles, self._record = fatal_profiles, record
        # One deadly draw, or value of a parameter, says nothing of a profile's others.
        self._untried_profiles = [
            name
            for name, each in subgrid.sources.items()
            if not (each.is_random or each.parameters)
        ]
        self._culprits = 0

    def attempts(self) -> Attempts:
        """Go on until every case of the block has a status."""
        return self._finish(range(self._subgrid.size))

    def _finish(self, cases: range, suspect: bool = False) -> Attempts:
        what = f"case {cases[0]} of block {self._block}, of {' or '.join(self._subgrid.sources)}"
        outcome = yield from _retry(self._task(cases), what, suspect, divisible=len(cases) > 1)
        if outcome is ChildDeath.AT_WORK:
            yield from self._find_culprits(cases)
        elif isinstance(outcome, WorkerDeaths):
            for part in _parts(cases):
                yield from self._finish(part)
        else:
            self._record(self._block, outcome)

    def _find_culprits(self, cases: range) -> Attempts:
        if self._untried_profiles:
            yield from self._try_profiles()
            if self._fatal_profiles.keys() & self._subgrid.sources.keys():
                yield from self._finish(cases)
                return
        if len(cases) > 1 and self._culprits < _MOST_CULPRITS_PER_BLOCK:
            yield from self._finish(cases[: len(cases) // 2], suspect=True)
            yield from self._finish(cases[len(cases) // 2 :], suspect=True)
            return
        outcome = yield Attempt(self._task(cases)())
        if isinstance(outcome, WorkerDeaths):
            self._culprits += 1
            what = "this case" if len(cases) == 1 else "the group of cases that this one is in"
            give_up = self._task(cases, _KILLED.format(f"ran {what}"))
            outcome = yield from _retry(give_up, "a task that computes nothing")
        self._record(self._block, outcome)

    def _try_profiles(self) -> Attempts:
        while self._untried_profiles:
            name = self._untried_profiles.pop(0)
            if name not in self._fatal_profiles and (yield from self._is_deadly(name)):
                self._fatal_profiles[name] = _KILLED.format(f"computed the spectrum of {name}")

    def _is_deadly(self, profile: str) -> Attempts:
        call = try_profile, self._subgrid, profile
        outcome = yield from _retry(lambda: call, f"the spectrum of {profile}", suspect=True)
        return outcome is ChildDeath.AT_WORK and isinstance((yield Attempt(call)), WorkerDeaths)

    def _task(self, cases: range, give_up: str = "") -> Callable[[], tuple[Any, ...]]:
        """Return a maker of the call, since other blocks may find fatal profiles between tries."""

        def call() -> tuple[Any, ...]:
            sources = self._subgrid.sources
            fatal = {name: why for name, why in self._fatal_profiles.items() if name in sources}
            return run_task, Task(self._context, self._block, self._subgrid, cases, fatal, give_up)

        return call


def _retry(
    call: Callable[[], tuple[Any, ...]], what: str, suspect: bool = False, divisible: bool = False
) -> Attempts:
    """Return a result or a child's death at work; or `WorkerDeaths`, if the work can be cut."""
    losses, stuck = _LOSSES_TO_ISOLATE if suspect else 0, ""
    while True:
        isolated = losses >= _LOSSES_TO_ISOLATE
        outcome = yield Attempt((run_isolated, *call()) if isolated else call(), stuck)
        if outcome is ChildDeath.AT_START:
            outcome = WorkerDeaths(1)
        if not isinstance(outcome, WorkerDeaths) or (isolated and divisible):
            return outcome
        # Starting a child takes seconds that a short-lived worker may lack, so a plain try follows.
        losses = _LOSSES_TO_ISOLATE - 1 if isolated else losses + outcome.workers
        stuck = what if isolated else stuck


def _parts(cases: range) -> list[range]:
    """Cut cases into parts. The first is one case, which shows at once if even that is too long."""
    cuts = {0, 1} | {len(cases) * part // _PARTS for part in range(1, _PARTS + 1)}
    return [cases[start:stop] for start, stop in itertools.pairwise(sorted(cuts))]
