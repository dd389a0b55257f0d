"""Helpers for tests that make and compare stores."""

from pathlib import Path

import xarray as xr

from study.sweep.store.status import store_status
from study.sweep.store.store import Store

# A few seconds of work in a dozen or so blocks.
LONG_CASES = 48_000
LONG_SPEC = """
name = "long"
replicates = 4000
[grid]
density = ["rho1", "rho3"]
noise = [0.01, 0.05]
n_eigenvalues = [6, 7, 8]
"""


def finished_blocks(store):
    return sum(
        path.is_file() and path.suffix != ".partial"
        for path in Path(store, "status", "c").rglob("*")
    )


def counts(store):
    return store_status(Store.open(store)).counts


def contents(store):
    """Return every file of a store by name, apart from the lock."""
    files = (path for path in Path(store).rglob("*") if path.is_file() and path.suffix != ".lock")
    return {str(path.relative_to(store)): path.read_bytes() for path in files}


def assert_same_results(store, reference):
    xr.testing.assert_identical(Store.open(store).dataset().load(), xr.open_zarr(reference).load())
