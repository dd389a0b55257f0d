"""Deadly cases and short-lived workers, with a pool that only pretends to lose workers."""

import math
from collections import deque

import numpy as np
import pytest

from study.errors import RunError
from study.sweep.cluster.dispatch import Dispatcher
from study.sweep.cluster.isolation import ChildDeath, run_isolated
from study.sweep.cluster.pool import WorkerDeaths
from study.sweep.compute.task import run_task
from study.sweep.spec.document import load_spec
from study.sweep.store.blocks import Blocks


class FakePool:
    """One worker, which takes every task that it holds along when it dies.

    It dies on a deadly case unless that is isolated, whenever `accidents` yields true, and when
    the `seconds` of its cases pass its `lifetime`.
    """

    def __init__(self, deadly=(), accidents=(), lifetime=math.inf):
        self.deadly, self.accidents = deadly, iter(accidents)
        self.lifetime = self.time_left = lifetime
        self.held, self.lost, self.deaths = deque(), deque(), 0
        self.status, self.seconds = np.zeros((4, 16), int), np.ones((4, 16))

    busy = property(lambda self: bool(self.held or self.lost))
    has_room = property(lambda self: len(self.held) + len(self.lost) < 2)

    def submit(self, tag, *call):
        function, task, *_ = call[call[0] is run_isolated :]
        self.held.append((tag, task if function is run_task else None, call[0] is run_isolated))

    def next_result(self):
        if self.lost:
            return self.lost.popleft()[0], WorkerDeaths(1)
        tag, task, isolated = self.held.popleft()
        todo = [] if task is None else [c for c in task.cases if not self.status[task.block, c]]
        computed = [(task.block, case) for case in todo if not task.give_up]
        kills = any(case in self.deadly for case in computed)
        self.time_left -= sum(self.seconds[case] for case in computed)
        if next(self.accidents, False) or self.time_left < 0 or (kills and not isolated):
            self.lost, self.held, self.time_left = self.held, deque(), self.lifetime
            self.deaths += 1
            return tag, WorkerDeaths(1)
        if kills:
            return tag, ChildDeath.AT_WORK
        if todo:
            self.status[task.block, todo] = 5 if task.give_up else 1
        return tag, None


def dispatch(pool):
    grid = load_spec({"replicates": 64, "grid": {"density": "rho3"}}).grid
    Dispatcher(pool, grid, Blocks((64,), (16,)), None, lambda *_: None).run([0, 1, 2, 3])
    return pool.status


def not_converged(status):
    return set(map(tuple, np.argwhere(status != 1).tolist()))


@pytest.mark.parametrize("accidents", [0, 1, 4, 11])
@pytest.mark.parametrize("deadly", [set(), {(0, 0)}, {(1, 5), (1, 6), (3, 15)}])
def test_just_the_deadly_cases_fail(deadly, accidents):
    status = dispatch(FakePool(deadly, [True] * accidents))
    assert not_converged(status) == deadly
    assert status.all()


@pytest.mark.parametrize("seed", range(10))
def test_workers_lost_at_random_fail_no_healthy_case(seed):
    deadly = {(0, 3), (2, 8)}
    status = dispatch(FakePool(deadly, np.random.default_rng(seed).random(10_000) < 0.4))
    assert not_converged(status) == deadly
    assert status.all()


@pytest.mark.parametrize("lifetime", [1, 3, 15, 20])
def test_blocks_longer_than_a_workers_life_end_in_parts(lifetime):
    assert (dispatch(FakePool(lifetime=lifetime)) == 1).all()


def test_a_case_longer_than_a_workers_life_stays_pending_and_other_blocks_end():
    pool = FakePool(lifetime=100)
    pool.seconds[0, 5] = 101
    with pytest.raises(RunError, match=r"case 5 of block 0, of rho3.*longer wall time"):
        dispatch(pool)
    assert pool.status[0].tolist() == [1] * 5 + [0] * 11
    assert (pool.status[1:] == 1).all()


def test_a_block_full_of_deadly_cases_is_given_up():
    status = dispatch(FakePool({(2, case) for case in range(16)}))
    assert status.min(axis=1).tolist() == status.max(axis=1).tolist() == [1, 1, 5, 1]


def test_workers_that_always_die_end_the_run():
    pool = FakePool(lifetime=0)
    with pytest.raises(RunError, match="keep dying"):
        dispatch(pool)
    assert pool.deaths == 12
    assert not pool.status.any()
