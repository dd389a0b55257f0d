"""A worker outlives the child that computes for it, and says how that ended."""

import os
import sys
import time

import pytest

from study.sweep.cluster import isolation
from study.sweep.cluster.isolation import ChildDeath, run_isolated
from study.sweep.compute.task import Task, run_task
from study.sweep.compute.worker import RunContext, code_version
from study.sweep.spec.document import load_spec
from study.sweep.store.store import Store
from tests.stores import counts, empty_store


@pytest.fixture
def isolated(client, monkeypatch):
    monkeypatch.setattr(isolation, "_OUTLIVE_SECONDS", 0)

    def run(function):
        return client.submit(run_isolated, lambda call: call(function), pure=False).result(60)

    return run


def test_a_child_returns_its_result_whatever_it_prints(isolated):
    parent = os.getpid()
    assert isolated(lambda: print("noise", flush=True) or os.getpid() - parent)


def test_a_child_passes_on_its_error(isolated):
    with pytest.raises(ZeroDivisionError):
        isolated(lambda: 1 / 0)


@pytest.mark.parametrize("code", [0, 9])
def test_a_child_that_exits_has_died_at_work(isolated, code):
    assert isolated(lambda: os._exit(code)) is ChildDeath.AT_WORK


def test_a_child_that_cannot_start_proves_nothing(isolated, monkeypatch):
    monkeypatch.setattr(sys, "executable", "false")
    assert isolated(lambda: 1) is ChildDeath.AT_START


def test_a_child_is_held_to_its_workers_memory(isolated, monkeypatch):
    monkeypatch.setattr(isolation, "_spare_memory", lambda: 20e6)
    assert isolated(lambda: (b"x" * 60_000_000, time.sleep(30))[1]) is ChildDeath.AT_WORK


def test_a_worker_that_wakes_late_undoes_no_other_part_of_its_block(tmp_path):
    spec = {"replicates": 4, "grid": {"density": "rho3", "noise": 0.01}}
    store = Store.open(empty_store(spec, tmp_path / "store.zarr"))
    context = RunContext(store.location, store.fingerprint, code_version(), None, False)
    early, late = (
        Task(context, 0, load_spec(spec).grid, cases, {}) for cases in (range(4), range(1))
    )

    def overtaken(function, *arguments):
        run_task(early)
        return function(*arguments)

    run_task(late, overtaken)
    assert counts(tmp_path / "store.zarr")["converged"] == 4
