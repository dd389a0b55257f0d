"""A small sweep is computed without workers, and is no less safe for it."""

import re
import signal
import sys
import threading
import warnings
from contextlib import nullcontext

import pytest
import tomli_w

import study
from study.process_settings import COMPUTING_THREAD
from study.sweep.cluster import in_process, placement
from study.sweep.cluster.pool import StoppedError
from study.sweep.cluster.resources import Resources
from study.sweep.compute import cases
from study.sweep.progress import Progress
from study.sweep.runner import Run, execute
from study.sweep.spec.document import load_spec
from study.sweep.store import layout
from study.sweep.store.location import StoreLocation
from tests.processes import running, study_command, wait_for
from tests.stores import MIXED_SPEC, contents, counts

SMALL = {"replicates": 4, "grid": {"density": "rho3", "noise": 0.01, "n_eigenvalues": [4, 5, 6]}}
# The solver never returns, and never holds the interpreter's lock.
HANGING = """
import pathlib, threading
from study.cli.main import main
from study.sweep.compute import cases
cases.solve = lambda *_: pathlib.Path("begun").touch() or threading.Event().wait()
main()
"""


@pytest.fixture
def connections(monkeypatch, client):
    """The number of blocks that each run from now on hands to workers."""
    blocks = []
    monkeypatch.setattr(Resources, "connect", lambda _, n: blocks.append(n) or nullcontext(client))
    return blocks


@pytest.fixture
def stalled(monkeypatch):
    """Hold the batches that are solved without workers until the test ends, and list them."""
    released, solve, batches = threading.Event(), cases.solve, []

    def held(*arguments):
        if threading.current_thread().name == COMPUTING_THREAD:
            batches.append(threading.current_thread())
            released.wait(60)
        return solve(*arguments)

    def release():
        released.set()
        for thread in batches:
            thread.join(60)
        return len(batches)

    monkeypatch.setattr(cases, "solve", held)
    yield batches, release
    release()


def test_a_small_sweep_has_the_bytes_that_workers_write(connections, sweep, tmp_path):
    study.run(MIXED_SPEC, tmp_path / "here.zarr", workers=2)
    assert connections == []
    sweep(MIXED_SPEC, tmp_path / "there.zarr")
    assert contents(tmp_path / "here.zarr") == contents(tmp_path / "there.zarr")


def test_the_command_imports_no_more_than_it_needs(sweep, tmp_path):
    spec, store = tmp_path / "s.toml", tmp_path / "s.zarr"
    spec.write_text(tomli_w.dumps(SMALL))
    listing = [sys.executable, "-X", "importtime", "-m", "study"]
    done = study_command("run", spec, "-o", store, command=listing)
    assert "12 converged" in done.stdout
    imported = set(re.findall(r"\| +(\S+)", done.stderr))
    assert imported & {"numba", "distributed", "matplotlib", "dask.array.core"} == {"numba"}
    sweep(spec, tmp_path / "there.zarr")
    assert contents(store) == contents(tmp_path / "there.zarr")


@pytest.mark.parametrize(
    ("change", "resources", "expected"),
    [
        ({}, {}, True),
        ({}, {"workers": 1}, True),
        ({}, {"scheduler": "tcp://127.0.0.1:1"}, False),
        ({}, {"always_workers": True}, False),
        ({"replicates": 10**6}, {"workers": 1}, False),
        ({"replicates": 200, "grid": {"density": "rho3", "basis": "auto"}}, {"workers": 2}, True),
        ({"replicates": 10**7, "grid": {"density": "rho3"}}, {}, False),
        ({"densities": {"own": lambda x: 1 + 0 * x}, "grid": {}}, {}, False),
        ({"methods": {"own": lambda *_: 1}, "grid": {"density": "rho3"}}, {}, False),
    ],
)
def test_which_sweeps_start_without_workers(change, resources, expected):
    spec = load_spec(SMALL | change)
    found = placement.starts_in_process(spec, layout.layout_of(spec), Resources(**resources))
    assert found == expected


def test_large_arrays_go_to_workers_however_quick_they_seem(monkeypatch):
    monkeypatch.setattr(placement, "WORKER_START_SECONDS", 1e9)
    spec = load_spec({"grid": {"density": "rho3", "matrix_size": [40, 2000]}})
    assert not placement.starts_in_process(spec, layout.layout_of(spec), Resources())


def test_a_slow_sweep_goes_to_workers(connections, stalled, sweep, tmp_path, monkeypatch):
    monkeypatch.setattr(layout, "_cases_per_block", lambda *_: 4)
    monkeypatch.setattr(in_process, "working_seconds", lambda: 100.0 * len(stalled[0]))
    study.run(SMALL, tmp_path / "slow.zarr")
    assert connections == [3]
    sweep(SMALL, tmp_path / "there.zarr")
    assert contents(tmp_path / "slow.zarr") == contents(tmp_path / "there.zarr")


def test_a_stopped_block_is_not_waited_for_or_written(stalled, tmp_path):
    (batches, release), store = stalled, tmp_path / "s.zarr"
    job = Run(load_spec(SMALL), StoreLocation.of(store))
    threading.Thread(target=lambda: wait_for(lambda: batches, "a batch") and job.stop.set()).start()
    with pytest.raises(StoppedError):
        execute(job, Progress())
    assert batches[0].is_alive()
    assert release() == 1
    assert counts(store)["pending"] == 12


def test_patience_holds_without_workers(stalled, connections, tmp_path):
    with pytest.raises(study.RunError, match="no progress: no block has finished"):
        study.run(SMALL, tmp_path / "s.zarr", patience=0.1)
    assert connections == []


def test_the_callers_filters_turn_no_warning_into_a_failed_case(tmp_path, monkeypatch):
    def doubting(*arguments, solve=cases.solve):
        warnings.warn("doubtful", study.StudyWarning, stacklevel=2)
        return solve(*arguments)

    monkeypatch.setattr(cases, "solve", doubting)
    with warnings.catch_warnings(record=True, action="error") as shown:
        study.run(SMALL, tmp_path / "s.zarr")
    assert {str(each.message) for each in shown} == {"doubtful"}
    assert counts(tmp_path / "s.zarr")["converged"] == 12


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_the_command_stops_in_the_middle_of_a_batch(tmp_path, number):
    (tmp_path / "s.toml").write_text('[grid]\ndensity = "rho3"')
    log = tmp_path / "log"
    with running([sys.executable, "-c", HANGING, "run", "s.toml"], log, cwd=tmp_path) as process:
        wait_for((tmp_path / "begun").exists, "the batch")
        process.send_signal(number)
        assert process.wait(60) == 1
    assert log.read_text().splitlines()[-1].startswith("error: interrupted.")
    assert counts(tmp_path / "s.zarr")["pending"] == 1
