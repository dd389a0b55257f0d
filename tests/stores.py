"""Helpers for tests that make and compare stores."""

import json
import shutil
import zipfile
from pathlib import Path

import xarray as xr

from study.sweep.spec.document import load_spec
from study.sweep.store.creation import claimed_store
from study.sweep.store.layout import layout_of
from study.sweep.store.location import StoreLocation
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

# It has blocks with no message, with no error, and with no result, whose chunks are blank.
MIXED_SPEC = {
    "replicates": 3,
    "densities": {"measured": {"eigenvalues": [9.9, 39.5, 88.8, 158.0]}},
    "grid": {
        "density": ["rho3", "measured"],
        "matrix_size": [40, 2],
        "noise": [0, 0.01],
        "n_eigenvalues": 4,
    },
}


def finished_blocks(store):
    return sum(
        path.is_file() and path.suffix != ".partial"
        for path in Path(store, "status", "c").rglob("*")
    )


def counts(store):
    return store_status(Store.open(store)).counts


def flip_a_bit(path, place=0.5, bit=0):
    content = bytearray(path.read_bytes())
    content[int(len(content) * place)] ^= 1 << bit
    path.write_bytes(content)


def empty(path):
    path.write_bytes(b"")


def cut_short(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])


def contents(store):
    """Return every file of a store by name, apart from the lock."""
    files = (path for path in Path(store).rglob("*") if path.is_file() and path.suffix != ".lock")
    return {str(path.relative_to(store)): path.read_bytes() for path in files}


def empty_store(spec, path):
    """Create the store of a spec, with every case pending."""
    checked = load_spec(spec)
    with claimed_store(checked, layout_of(checked), StoreLocation.of(path)):
        return path


def copy_of(store, folder):
    return Path(shutil.copytree(store, folder / store.name))


def clear_block(store, block):
    """Remove a block's chunks, as if it had never been computed."""
    opened = Store.open(store)
    for name in opened.written:
        opened.location.remove(opened.chunk_key(name, block))


def nearly_finished(store, folder):
    """Return a copy of a finished store that lacks four blocks, and how many it still has."""
    copy = copy_of(store, folder)
    for block in range(4):
        clear_block(copy, block)
    return copy, finished_blocks(copy)


def unpacked(name, folder):
    """Unpack one of the stores that earlier releases wrote, and write its spec beside it."""
    store, spec = folder / f"{name}.zarr", folder / f"{name}.toml"
    with zipfile.ZipFile(Path(__file__).parent / "sweep/store" / f"{name}.zarr.zip") as archive:
        archive.extractall(store)
    spec.write_text(root_attributes(store)["spec"], encoding="utf-8")
    return spec, store


def root_attributes(store):
    return json.loads((store / "zarr.json").read_text())["attributes"]


def assert_same_results(store, reference):
    xr.testing.assert_identical(Store.open(store).dataset().load(), xr.open_zarr(reference).load())
