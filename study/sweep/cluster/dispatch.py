"""Hand a store's unfinished blocks to the workers, and find the cases that kill workers.

A worker's death proves nothing against the tasks it held, so their blocks go back in the queue. A
block that sees several deaths is then run alone, where a death is its own doing: first whole, then
its profiles one by one, then in halves, down to the case at fault.
"""

from collections import Counter, deque
from collections.abc import Callable
from typing import Any

from study.errors import RunError
from study.sweep.cluster.pool import Pool, WorkerDeaths
from study.sweep.compute.task import (
    Task,
    TaskResult,
    run_task,
    try_profile,
)
from study.sweep.compute.worker import RunContext, check_worker
from study.sweep.spec.grid import Grid
from study.sweep.store.blocks import Blocks

_DEATHS_TO_SUSPECT = 2
_DEATHS_TO_CONVICT = 3
_MOST_CULPRITS_PER_BLOCK = 4
_KILLED = "the worker died each time it {}; it may have run out of memory."


class Dispatcher:
    """Runs blocks on a pool, and passes each block's number and result to `record`."""

    def __init__(
        self,
        pool: Pool,
        grid: Grid,
        blocks: Blocks,
        context: RunContext,
        record: Callable[[int, TaskResult], None],
    ) -> None:
        self._pool, self._grid, self._blocks = pool, grid, blocks
        self._context, self._record = context, record
        self._fatal_profiles: dict[str, str] = {}
        self._culprits = 0

    def run(self, unfinished: list[int]) -> None:
        """Compute these blocks."""
        pool, waiting = self._pool, deque(unfinished)
        deaths: Counter[int] = Counter()
        suspects: list[int] = []
        while waiting or pool.busy or suspects:
            while waiting and pool.has_room and not suspects:
                block = waiting.popleft()
                pool.submit(block, run_task, self._task(block))
            if not pool.busy:
                self._investigate(suspects.pop())
                continue
            block, result = pool.next_result()
            if not isinstance(result, WorkerDeaths):
                self._record(block, result)
                continue
            deaths[block] += result.workers
            if deaths[block] >= _DEATHS_TO_SUSPECT:
                suspects.append(block)
            else:
                waiting.appendleft(block)

    def check_workers(self) -> None:
        """Wait for a worker, and raise if any of those present is unfit for the run."""
        errors = self._pool.on_every_worker(check_worker, self._context)
        for worker, error in errors.items():
            cause = str(error)
            if not isinstance(error, RunError):  # it could not even load the check
                cause = f"it lacks this version of trace-study ({error})."
            others = f" {len(errors) - 1} more cannot either." if len(errors) > 1 else ""
            raise RunError(f"worker {worker} cannot take part: {cause}{others}")

    def _task(self, block: int, cases: range | None = None, give_up: str = "") -> Task:
        subgrid = self._grid.subgrid(self._blocks.region(block))
        fatal_profiles = {
            name: why for name, why in self._fatal_profiles.items() if name in subgrid.sources
        }
        return Task(
            self._context, block, subgrid, cases or range(subgrid.size), fatal_profiles, give_up
        )

    def _investigate(self, block: int) -> None:
        if self._completes(self._task(block), 1):
            return
        subgrid = self._task(block).subgrid
        for name in subgrid.sources:
            if name in self._fatal_profiles:
                continue
            result = self._run_alone(_DEATHS_TO_CONVICT, try_profile, subgrid, name)
            if isinstance(result, WorkerDeaths):
                self._fatal_profiles[name] = _KILLED.format(f"computed the spectrum of {name}")
        self._culprits = 0
        self._bisect(block, range(subgrid.size))

    def _bisect(self, block: int, cases: range) -> None:
        if self._completes(self._task(block, cases), _DEATHS_TO_CONVICT if len(cases) == 1 else 1):
            return
        if len(cases) > 1 and self._culprits < _MOST_CULPRITS_PER_BLOCK:
            self._bisect(block, cases[: len(cases) // 2])
            self._bisect(block, cases[len(cases) // 2 :])
            return
        self._culprits += 1
        what = "ran this case" if len(cases) == 1 else "ran the group of cases that this one is in"
        if not self._completes(self._task(block, cases, _KILLED.format(what)), _DEATHS_TO_CONVICT):
            raise RunError("the workers keep dying, even on a task that computes nothing.")

    def _completes(self, task: Task, allowed_deaths: int) -> bool:
        result = self._run_alone(allowed_deaths, run_task, task)
        if isinstance(result, WorkerDeaths):
            return False
        self._record(task.block, result)
        return True

    def _run_alone(self, allowed_deaths: int, function: Callable[..., Any], *arguments: Any) -> Any:
        deaths = 0
        while deaths < allowed_deaths:
            self._pool.submit(None, function, *arguments)
            result = self._pool.next_result()[1]
            if not isinstance(result, WorkerDeaths):
                return result
            deaths += result.workers
        return WorkerDeaths(deaths)
