"""Hand a store's unfinished blocks to the workers, and stop if no worker lives to finish one."""

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from study.errors import RunError
from study.sweep.cluster.isolation import ChildDeath
from study.sweep.cluster.pool import Pool, WorkerDeaths
from study.sweep.cluster.recovery import Attempt, Attempts, BlockRecovery
from study.sweep.compute.task import TaskResult
from study.sweep.compute.worker import RunContext, check_worker
from study.sweep.spec.grid import Grid
from study.sweep.store.blocks import Blocks

_MOST_LOSSES_ALONE = 6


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
        self._stuck: deque[tuple[Attempts, Attempt]] = deque()
        self._stalled = False  # nothing has ended since an attempt last got stuck
        self._losses_alone = 0

    def run(self, unfinished: list[int]) -> None:
        """Compute these blocks.

        Stuck attempts wait while others make progress. Then they take turns alone, since they may
        have been lost only for standing behind a long task.
        """
        pool, waiting = self._pool, deque(unfinished)
        while waiting or pool.busy or self._stuck:
            while waiting and pool.has_room and not self._stalled:
                self._advance(self._attempts(waiting.popleft()), None)
            if not pool.busy:
                attempts, attempt = self._stuck.popleft()
                self._stalled = True
                pool.submit((attempts, attempt), *attempt.call)
            (attempts, attempt), outcome = pool.next_result()
            self._count_losses(attempt, outcome)
            self._advance(attempts, outcome)

    def check_workers(self) -> None:
        """Wait for a worker, and raise if any of those present is unfit for the run."""
        errors = self._pool.on_every_worker(check_worker, self._context)
        for worker, error in errors.items():
            cause = str(error)
            if not isinstance(error, RunError):  # it could not even load the check
                cause = f"it lacks this version of trace-study ({error})."
            others = f" {len(errors) - 1} more cannot either." if len(errors) > 1 else ""
            raise RunError(f"worker {worker} cannot take part: {cause}{others}")

    def _attempts(self, block: int) -> Attempts:
        subgrid = self._grid.subgrid(self._blocks.region(block))
        return BlockRecovery(
            self._context, block, subgrid, self._fatal_profiles, self._record
        ).attempts()

    def _advance(self, attempts: Attempts, outcome: Any) -> None:
        with suppress(StopIteration):
            attempt = attempts.send(outcome)
            if attempt.stuck:
                self._stuck.append((attempts, attempt))
                self._stalled = True
            else:
                self._pool.submit((attempts, attempt), *attempt.call)

    def _count_losses(self, attempt: Attempt, outcome: Any) -> None:
        if not isinstance(outcome, WorkerDeaths) and outcome is not ChildDeath.AT_START:
            self._stalled, self._losses_alone = False, 0
        elif attempt.stuck:
            self._losses_alone += 1
            if self._losses_alone >= _MOST_LOSSES_ALONE:
                raise RunError(
                    f"the workers keep dying before they finish even {attempt.stuck}. Nothing "
                    "shows that it is at fault, so it stays pending. Give the workers a longer "
                    "wall time or more memory."
                )
