"""The search for a deadly case, with a pool that only pretends to lose workers."""

from collections import deque

import numpy as np
import pytest

from study.errors import RunError
from study.sweep.cluster.dispatch import Dispatcher
from study.sweep.cluster.pool import WorkerDeaths
from study.sweep.compute.task import run_task
from study.sweep.spec.document import load_spec
from study.sweep.store.blocks import Blocks


class FakePool:
    """One worker. It dies on a deadly case, and takes every task that it holds along."""

    def __init__(self, deadly, accidents=0):
        self.deadly, self.accidents = deadly, accidents
        self.held, self.lost = deque(), deque()
        self.status = np.zeros((4, 16), int)

    busy = property(lambda self: bool(self.held or self.lost))
    has_room = property(lambda self: len(self.held) + len(self.lost) < 2)

    def submit(self, tag, function, *arguments):
        self.held.append((tag, arguments[0] if function is run_task else None))

    def next_result(self):
        if self.lost:
            return self.lost.popleft()[0], WorkerDeaths(1)
        tag, task = self.held.popleft()
        todo = [] if task is None else [c for c in task.cases if not self.status[task.block, c]]
        if self.accidents or any((task.block, c) in self.deadly and not task.give_up for c in todo):
            self.accidents = max(self.accidents - 1, 0)
            self.lost, self.held = self.held, deque()
            return tag, WorkerDeaths(1)
        if todo:
            self.status[task.block, todo] = 5 if task.give_up else 1
        return tag, None


def dispatch(pool):
    grid = load_spec({"replicates": 64, "grid": {"density": "rho3"}}).grid
    Dispatcher(pool, grid, Blocks((64,), (16,)), None, lambda *_: None).run([0, 1, 2, 3])
    return pool.status


@pytest.mark.parametrize("accidents", [0, 1, 4])
@pytest.mark.parametrize("deadly", [set(), {(0, 0)}, {(1, 5), (1, 6), (3, 15)}])
def test_just_the_deadly_cases_fail(deadly, accidents):
    status = dispatch(FakePool(deadly, accidents))
    assert set(map(tuple, np.argwhere(status != 1).tolist())) == deadly
    assert status.all()


def test_a_block_full_of_deadly_cases_is_given_up():
    status = dispatch(FakePool({(2, case) for case in range(16)}))
    assert status.min(axis=1).tolist() == status.max(axis=1).tolist() == [1, 1, 5, 1]


def test_workers_that_always_die_end_the_run():
    with pytest.raises(RunError, match="keep dying"):
        dispatch(FakePool(set(), accidents=10**6))
