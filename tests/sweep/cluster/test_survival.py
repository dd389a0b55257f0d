"""Real processes, killed at seeded moments."""

import json
import os
import random
import resource
import signal
import subprocess
import sys
import time

import pytest
import xarray as xr

from tests.processes import (
    STUDY_ON_WORKERS,
    family,
    is_gone,
    listening_hosts,
    running,
    study_command,
    wait_for,
)
from tests.stores import LONG_CASES, contents, counts, finished_blocks, nearly_finished


def workers_of(process):
    return [child for child in family(process) if "spawn_main" in " ".join(child.cmdline())]


@pytest.mark.slow
def test_a_run_killed_again_and_again_ends_as_an_undisturbed_one(long_sweep, tmp_path):
    (spec, reference), store, log = long_sweep, tmp_path / "store.zarr", tmp_path / "log"
    moments = random.Random(0)
    command = [*STUDY_ON_WORKERS, "run", spec, "-o", store, "--workers", 2]

    def interrupt(when, stop):
        done = finished_blocks(store)
        with running(command, log) as process:
            wait_for(lambda: when(process, done), "the moment to kill")
            time.sleep(moments.uniform(0, 0.1) * (store / "zarr.json").exists())
            children = family(process)
            stop(process)
            process.wait(60)
            wait_for(lambda: all(map(is_gone, children)), "the workers to end", 30)
        assert finished_blocks(store) >= done
        return process.returncode

    def after_a_block(process, done):
        return finished_blocks(store) > done

    interrupt(lambda process, done: store.exists(), subprocess.Popen.kill)
    interrupt(lambda process, done: workers_of(process), subprocess.Popen.kill)
    interrupt(after_a_block, subprocess.Popen.kill)
    code = interrupt(after_a_block, lambda process: os.killpg(process.pid, signal.SIGINT))
    assert code == 1
    assert "interrupted" in log.read_text()
    assert "Traceback" not in log.read_text()
    pending = counts(store)["pending"]
    assert 0 < pending < LONG_CASES
    assert f"computed {pending:,}." in study_command(*command[len(STUDY_ON_WORKERS) :]).stdout
    assert contents(store) == contents(reference)


@pytest.mark.slow
def test_dead_workers_are_replaced_while_others_watch(long_sweep, tmp_path):
    (spec, reference), store, log = long_sweep, tmp_path / "store.zarr", tmp_path / "log"
    with running([*STUDY_ON_WORKERS, "run", spec, "-o", store, "--workers", 2], log) as process:
        wait_for(lambda: finished_blocks(store), "the first block")
        assert listening_hosts(process) == {"127.0.0.1"}
        for worker in workers_of(process):
            worker.kill()
        assert 0 < counts(store)["pending"] < LONG_CASES
        assert xr.open_zarr(store).status.min() == 0
        done = finished_blocks(store)
        wait_for(lambda: finished_blocks(store) > done, "a new worker's block")
        random.Random(1).choice(workers_of(process)).kill()
        assert process.wait(180) == 0, log.read_text()
    assert contents(store) == contents(reference)


# There is no __main__ guard here, on purpose.
KILLER = """
import os, study
parent = os.getpid()
def deadly(x):
    if os.getpid() != parent:
        os._exit(9)
    return 1 + 0*x
def faulty(x):
    if os.getpid() != parent:
        raise RuntimeError("only on a worker")
    return 2 + 0*x
densities = {"deadly": deadly, "faulty": faulty, "fine": "3"}
study.run({"replicates": 2, "densities": densities}, "store.zarr", workers=1)
"""


@pytest.mark.slow
def test_a_density_that_kills_its_worker_fails_and_the_rest_go_on(tmp_path, cli):
    (tmp_path / "script.py").write_text(KILLER)
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=240
    )
    assert done.returncode == 0, done.stderr
    assert "4 cases failed" in done.stderr
    assert xr.open_zarr(tmp_path / "store.zarr").status.values.tolist() == [[5, 5], [5, 5], [1, 1]]
    failures = json.loads(cli("status", tmp_path / "store.zarr", "--json").stdout)["failures"]
    assert [each["count"] for each in failures] == [2, 2]
    assert "worker died" in failures[0]["message"]
    assert "only on a worker" in failures[1]["message"]


@pytest.mark.slow
def test_a_frozen_worker_ends_the_run_with_the_reason(long_sweep, tmp_path):
    store, log = tmp_path / "store.zarr", tmp_path / "log"
    command = [
        *STUDY_ON_WORKERS,
        "run",
        long_sweep[0],
        "-o",
        store,
        "--workers",
        1,
        "--patience",
        20,
    ]
    with running(command, log) as process:
        wait_for(lambda: finished_blocks(store), "the first block")
        (worker,) = workers_of(process)
        worker.suspend()
        assert process.wait(90) == 1
        wait_for(lambda: is_gone(worker), "the frozen worker to end", 10)
    assert "error: no progress: no block has finished" in log.read_text()


@pytest.mark.slow
def test_a_disk_that_refuses_a_chunk_leaves_a_store_that_resumes(long_sweep, tmp_path, sweep):
    spec, reference = long_sweep
    store, done = nearly_finished(reference, tmp_path)
    with running(
        [*STUDY_ON_WORKERS, "run", spec, "-o", store, "--workers", 1], tmp_path / "log"
    ) as process:
        wait_for(lambda: finished_blocks(store) > done, "the first block")
        resource.prlimit(workers_of(process)[0].pid, resource.RLIMIT_FSIZE, (5000, 5000))
        assert process.wait(120) == 1
    assert "cannot write to" in (tmp_path / "log").read_text()
    assert "Traceback" not in (tmp_path / "log").read_text()
    assert counts(store)["failed"] == 0
    sweep(spec, store)
    assert contents(store) == contents(reference)
