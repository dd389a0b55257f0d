"""`study.run` with workers of its own, called from pools, threads and an event loop."""

import os
import subprocess
import sys

import pytest
import xarray as xr

from tests.stores import contents

SCRIPT = """
import asyncio, concurrent.futures, multiprocessing, os, resource, sys
import dask.array, study

def bump(x):
    if multiprocessing.current_process().name.startswith("Dask"):
        assert os.environ["VECLIB_MAXIMUM_THREADS"] == "1"
    return 1 + x * (1 - x)

def deadly(x, client):
    return 1 + 0 * x if os.getpid() == client else os._exit(9)

def sweep(name, **densities):
    spec = {"replicates": 2, "densities": {"bump": bump, **densities}, "grid": {"noise": 0.01}}
    daemon = multiprocessing.current_process().daemon
    results = study.run(spec, f"{name}.zarr", workers=1)
    assert multiprocessing.current_process().daemon == daemon
    return results.status.values.max()

def deadly_sweep(name):
    client = os.getpid()
    return sweep(name, deadly=lambda x: deadly(x, client))

def small_sweep(name):
    return study.run({"grid": {"density": "rho3"}}, f"{name}.zarr").status.values.max()

async def in_loop():
    return sweep("loop")

def with_foreign_start_method(name):  # as joblib's workers have
    class Context(multiprocessing.context.SpawnContext):
        _name = "foreign"
    multiprocessing.context._concrete_contexts["foreign"] = Context()
    multiprocessing.set_start_method("foreign", force=True)
    return sweep(name)

if __name__ == "__main__":
    fork, spawn = map(multiprocessing.get_context, ("fork", "spawn"))
%s
    assert os.environ["VECLIB_MAXIMUM_THREADS"] == "8"
"""


def run_script(folder, main):
    (folder / "script.py").write_text(SCRIPT % main)
    done = subprocess.run(
        [sys.executable, "script.py"],
        cwd=folder,
        env=os.environ | {"VECLIB_MAXIMUM_THREADS": "8"},
        capture_output=True,
        text=True,
        timeout=400,
    )
    assert done.returncode == 0, done.stderr
    return done.stderr


@pytest.mark.slow
def test_a_run_in_a_forked_pool_whose_parent_has_used_dask(tmp_path):
    main = """
    dask.array.ones(100, chunks=1).sum().compute()
    resource.setrlimit(resource.RLIMIT_NOFILE, (32, 1024))  # macOS allows few at first
    with fork.Pool(1) as pool:
        assert pool.apply_async(sweep, ["fork"]).get(200) == 1
    assert small_sweep("parent") == 1
    with fork.Pool(1) as pool:
        assert pool.apply_async(small_sweep, ["child"]).get(200) == 1
    """
    assert run_script(tmp_path, main) == ""


@pytest.mark.slow
def test_every_kind_of_caller_gets_the_same_store(tmp_path):
    main = """
    assert sweep("plain") == 1
    for name, context in (("fork", fork), ("spawn", spawn)):
        with context.Pool(2) as pool:
            pool.map(sweep, [f"{name}-1", f"{name}-2"])
    with concurrent.futures.ProcessPoolExecutor(1, fork) as pool:
        pool.submit(with_foreign_start_method, "executor").result()
    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        list(pool.map(sweep, ["thread-1", "thread-2"]))
    asyncio.run(in_loop())
    """
    assert run_script(tmp_path, main) == ""
    stores = list(tmp_path.glob("*.zarr"))
    assert len(stores) == 9
    assert all(contents(store) == contents(tmp_path / "plain.zarr") for store in stores)


@pytest.mark.slow
def test_a_deadly_case_spares_the_pools_worker(tmp_path):
    main = """
    with spawn.Pool(1) as pool:
        pool.apply_async(deadly_sweep, ["store"]).get(300)
    """
    run_script(tmp_path, main)
    assert xr.open_zarr(tmp_path / "store.zarr").status.values.tolist() == [[1, 1], [5, 5]]
