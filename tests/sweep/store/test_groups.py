"""A store of very many blocks is read in groups, and gives what plain xarray reads."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal
from zarr.storage import MemoryStore, StorePath

import study
from study.analysis.export import export
from study.sweep.store import groups, layout
from study.sweep.store.chunks import DamagedChunkError, with_empty_chunks
from study.sweep.store.store import Store
from tests.stores import flip_a_bit

SPEC = {
    "replicates": 3,
    "grid": {"density": "rho3", "n_eigenvalues": [2, 3, 4, 5, 6], "noise": [0.01, 0.1]},
}


@pytest.fixture(scope="module")
def store(client, tmp_path_factory):
    """Twenty blocks, of two cases or one. Three are pending, with numbers left under them."""
    path = tmp_path_factory.mktemp("groups") / "a.zarr"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(layout, "_cases_per_block", lambda grid, costs: 2)
        study.run(SPEC, path, client=client)
    store = Store.open(path)
    assert store.blocks.counts == (5, 2, 2)
    for block in (0, 9, 19):
        (path / store.chunk_key("status", block)).unlink()
    return store


@pytest.fixture(scope="module")
def plain(store):
    return xr.open_zarr(store.location.address).load()


@pytest.fixture(autouse=True)
def few_groups(monkeypatch):
    monkeypatch.setattr(groups, "_FEW_GROUPS", 2)


def test_the_dataset_has_a_chunk_for_each_group(store, plain):
    grouped = groups.grouped_dataset(store)
    assert grouped.status.chunks == ((2, 2, 1), (2,), (3,))
    finished = plain.status > 0
    assert int(finished.sum()) == 26
    assert_array_equal(grouped.status, plain.status)
    for name in ("error_l2", "iterations", "coefficients"):
        xr.testing.assert_identical(grouped[name].where(finished), plain[name].where(finished))


def test_a_small_store_is_read_into_memory(store, plain, monkeypatch):
    assert groups.working_dataset(store).status.chunks
    monkeypatch.setattr(groups, "_FEW_GROUPS", 20)
    loaded = groups.working_dataset(store)
    assert not loaded.chunks
    xr.testing.assert_identical(loaded, plain)
    monkeypatch.setattr(groups, "_MOST_LOADED_BYTES", 1000)
    assert groups.working_dataset(store).status.chunks


def test_a_block_is_written_as_zarr_writes_it(store):
    for block in (2, 3):  # a whole one, and one at the edge
        for name in store.written:
            chunks, values = {}, store.read(name, block)
            values = values.reshape(*store.blocks.shape_of(block), *values.shape[1:])
            array = with_empty_chunks(store.array(name), StorePath(MemoryStore(chunks), name))
            array[store.blocks.region(block)] = values
            key = store.chunk_key(name, block)
            assert chunks[key].to_bytes() == store.location.read(key)


def test_a_group_of_vectors_is_smaller_where_memory_asks_for_it(store, monkeypatch):
    monkeypatch.setattr(groups, "_GROUP_BYTES", 200)
    grouped = groups.grouped_dataset(store)
    assert grouped.status.data.chunksize == (2, 2, 3)
    assert grouped.coefficients.data.chunksize == (1, 1, 3, 6)


def test_exports_put_every_case_in_its_place(store, plain, tmp_path):
    expected = plain.coefficients.where(plain.status > 0)
    export(store, tmp_path / "a.nc")
    exported = xr.load_dataset(tmp_path / "a.nc")
    assert_array_equal(exported.status, plain.status)
    assert_array_equal(exported.coefficients, expected)
    export(store, tmp_path / "a.csv")
    rows = pd.read_csv(
        tmp_path / "a.csv", index_col=list(plain.status.dims), dtype={"coefficients_2": object}
    )
    assert_array_equal(rows.coefficients_2.map(float).to_xarray(), expected.sel(mode=2))


def test_damage_inside_a_group_is_named(store, tmp_path):
    key = store.chunk_key("error_l2", 5)
    chunk = tmp_path.joinpath(store.location.address, key)
    sound = chunk.read_bytes()
    flip_a_bit(chunk)
    try:
        with pytest.raises(DamagedChunkError, match=key):
            np.asarray(groups.grouped_dataset(store).error_l2)
    finally:
        chunk.write_bytes(sound)
