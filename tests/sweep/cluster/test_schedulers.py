"""Runs on a scheduler that someone else started."""

import warnings
from contextlib import ExitStack

import pytest
import zarr
from distributed import Client

import study
from study.sweep.compute.worker import RunContext, check_worker, code_version
from study.sweep.store.location import StoreLocation
from study.sweep.store.store import Store
from tests.processes import BIN, STUDY, free_port, is_listening, running, wait_for
from tests.stores import contents, counts, empty_store, finished_blocks, nearly_finished

QUIET = ["--no-dashboard", "--dashboard-address=127.0.0.1:0", "--host=127.0.0.1"]
SMALL = {"grid": {"density": "rho3"}}


@pytest.fixture
def cluster(tmp_path):
    """A scheduler's process and address, and a function that adds a worker."""
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    with ExitStack() as stack:
        scheduler = stack.enter_context(
            running(
                [BIN / "dask", "scheduler", f"--port={port}", *QUIET], tmp_path / "scheduler.log"
            )
        )
        wait_for(lambda: is_listening(port), "the scheduler")
        words = [BIN / "dask", "worker", address, "--nthreads=1", "--no-nanny", *QUIET]
        yield (
            scheduler,
            address,
            lambda: stack.enter_context(running(words, tmp_path / "worker.log")),
        )


def test_unfit_workers_are_named_before_work_starts(cluster, tmp_path):
    _, address, add_worker = cluster
    store = tmp_path / "store.zarr"
    with pytest.raises(study.RunError, match="no progress: no workers"):
        study.run(SMALL, store, scheduler=address, patience=1)
    add_worker()
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(1, 60)
        (worker,) = client.nthreads()
        for sabotage, message in (
            ("import sys; sys.modules['study'] = None", "lacks this version of trace-study"),
            (
                "import sys; del sys.modules['study']; import study; study.__version__ = '0.0.1'",
                "has trace-study version 0.0.1",
            ),
            (
                f"import study, pathlib; study.__version__ = {study.__version__!r}\n"
                "def refuse(*_): raise OSError(30, 'Read-only file system')\n"
                "pathlib.Path.write_bytes = refuse",
                "cannot write to .*Read-only file system",
            ),
        ):
            client.run(exec, sabotage, {})
            with pytest.raises(
                study.RunError, match=f"worker {worker} cannot take part: .*{message}"
            ):
                study.run(SMALL, store, client=client)
    assert counts(store)["pending"] == 1


def test_a_worker_that_sees_no_store_says_so(tmp_path):
    context = RunContext(StoreLocation.of(tmp_path / "nowhere"), "", code_version(), None, False)
    with pytest.raises(study.RunError, match=r"cannot see the store.*shared storage"):
        check_worker(context)


def test_a_worker_that_sees_another_store_says_so(tmp_path):
    location = StoreLocation.of(empty_store(SMALL, tmp_path / "store.zarr"))
    with pytest.raises(study.RunError, match="sees another store"):
        check_worker(RunContext(location, "the client's fingerprint", code_version(), None, False))


def test_a_probe_that_is_left_behind_makes_zarr_say_nothing(tmp_path, monkeypatch):
    store = Store.open(empty_store(SMALL, tmp_path / "store.zarr"))
    monkeypatch.setattr(StoreLocation, "remove", lambda *_: None)
    check_worker(RunContext(store.location, store.fingerprint, code_version(), None, False))
    assert len(list(tmp_path.rglob(".probe.*"))) == 1
    group = zarr.open_group(store.location.address, mode="r", use_consolidated=False)
    with warnings.catch_warnings(action="error"):
        assert "status" in dict(group.members())


@pytest.mark.slow
def test_a_killed_scheduler_ends_the_run_and_nothing_is_lost(cluster, long_sweep, tmp_path, sweep):
    (scheduler, address, add_worker), (spec, reference) = cluster, long_sweep
    (store, done), log = nearly_finished(reference, tmp_path), tmp_path / "log"
    add_worker()
    with running([*STUDY, "run", spec, "-o", store, "--scheduler", address], log) as process:
        wait_for(lambda: finished_blocks(store) > done, "the first block")
        scheduler.kill()
        assert process.wait(90) == 1
    assert "scheduler" in log.read_text().splitlines()[-1]
    assert "Traceback" not in log.read_text()
    sweep(spec, store)
    assert contents(store) == contents(reference)
