"""Resuming, refusing, verifying and reusing stores."""

import errno
import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import study
from study.sweep.spec.document import load_spec
from study.sweep.store import layout
from study.sweep.store.location import StoreLocation
from study.sweep.store.lock import exclusive
from study.sweep.store.reuse import ReusedStore
from study.sweep.store.store import Store
from study.sweep.variables import blank_results, stored_variables
from tests.stores import contents, copy_of, counts, empty, empty_store, flip_a_bit

SPEC = {"replicates": 4, "grid": {"density": ["rho1", "rho3"], "noise": [0.01, 0.1]}}
OTHER_THAN_FLOATS = ["status", "iterations", "message"]


@pytest.fixture(scope="module")
def finished(sweep, tmp_path_factory):
    """A finished store of SPEC, in blocks of two cases. Tests only read it."""
    path = tmp_path_factory.mktemp("finished") / "store.zarr"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(layout, "_SHORTEST_BLOCK", 0)
        assert sweep(SPEC, path).status.data.npartitions == 8
    return path


@pytest.fixture
def store(finished, tmp_path):
    return copy_of(finished, tmp_path)


def test_only_what_is_missing_is_computed(sweep, store, solved):
    before = contents(store)
    sweep(SPEC, store)
    (store / "status/c/1/0/1").unlink()
    (store / "error_l2/c/1/0/1.abc.partial").write_bytes(b"torn")
    assert counts(store)["pending"] == 2
    sweep(SPEC, store)
    assert (solved, contents(store)) == ([2], before)


def test_a_different_spec_is_refused(sweep, store):
    before = contents(store)
    with pytest.raises(ValueError, match=r"seed was 0 and is 1.*--reuse"):
        sweep(SPEC | {"seed": 1}, store)
    assert contents(store) == before


def test_a_changed_density_file_is_a_different_spec(sweep, tmp_path):
    table, spec = tmp_path / "table.csv", {"densities": {"mine": {"file": tmp_path / "table.csv"}}}
    for text in ("0,1\n1,1", "# the same\n0.0,1.0\n1.0,1.0"):
        table.write_text(text)
        empty_store(spec, tmp_path / "store.zarr")
    table.write_text("0,2\n1,2")
    with pytest.raises(ValueError, match="density mine has changed"):
        sweep(spec, tmp_path / "store.zarr")


@pytest.mark.parametrize("name", ["thesis.tex", "zarr.json"])
def test_a_folder_that_is_not_ours_is_not_touched(sweep, tmp_path, name):
    (tmp_path / name).write_text('{"attributes": {}}')
    for place in (tmp_path, tmp_path / name):
        with pytest.raises(ValueError, match=r"not a trace-study store|is a file"):
            sweep(SPEC, place)
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize("name", ["results.nc", "results.CSV", "results.zarr.zip"])
def test_a_store_is_not_named_like_a_file(sweep, tmp_path, name):
    with pytest.raises(study.InputError, match="a store is a zarr folder, not a"):
        sweep(SPEC, tmp_path / name)
    assert not any(tmp_path.iterdir())


def test_a_store_in_use_is_refused(sweep, store):
    with exclusive(StoreLocation.of(store)), pytest.raises(ValueError, match="in use"):
        sweep(SPEC, store)


@pytest.mark.parametrize("writes", [1, 60])
def test_a_disk_that_fills_during_creation(sweep, tmp_path, monkeypatch, writes):
    write, budget = StoreLocation.write, iter(range(writes))

    def limited(place, key, content):
        if next(budget, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")
        write(place, key, content)

    with monkeypatch.context() as patch, pytest.raises(study.RunError, match="No space left"):
        patch.setattr(StoreLocation, "write", limited)
        sweep(SPEC, tmp_path / "new.zarr")
    empty_store(SPEC, tmp_path / "new.zarr")
    assert contents(tmp_path / "new.zarr") == contents(empty_store(SPEC, tmp_path / "other.zarr"))


def test_an_unwritten_case_does_not_read_as_a_result(tmp_path):
    blank = xr.load_dataset(empty_store(SPEC, tmp_path / "store.zarr"), engine="zarr")
    assert [np.unique(blank[name]).tolist() for name in OTHER_THAN_FLOATS] == [[0], [-1], [""]]
    assert all(each.isnull().all() for each in blank.drop_vars(OTHER_THAN_FLOATS).values())


def test_a_block_is_pending_until_its_last_number_is_written(finished, tmp_path, monkeypatch):
    monkeypatch.setattr(layout, "_SHORTEST_BLOCK", 0)
    store = Store(StoreLocation.of(empty_store(SPEC, tmp_path / "new.zarr")), writable=True)
    results, write, pending = Store.open(finished).read_block(0), StoreLocation.write, []

    def watched(location, key, content):
        write(location, key, content)
        pending.append(not store.read("status", 0).any())

    monkeypatch.setattr(StoreLocation, "write", watched)
    store.write_block(0, results)
    assert pending == [True] * (len(results) - 1) + [False]


def test_a_block_is_pending_before_any_number_is_cleared(store, monkeypatch):
    opened, remove, pending = Store.open(store), StoreLocation.remove, []

    def watched(location, key):
        remove(location, key)
        pending.append(not opened.read("status", 0).any())

    monkeypatch.setattr(StoreLocation, "remove", watched)
    opened.reopen_block(0, ["coefficients", "error_l2"])
    assert pending == [True] * 3


def test_verify_finds_bad_chunks_and_the_next_run_mends_them(sweep, store, cli, solved):
    before = contents(store)
    assert "Every chunk is sound" in cli("status", store, "--verify").stdout
    harms = {
        "coefficients/c/0/0/0/0": Path.unlink,
        "coefficients/c/0/0/1/0": empty,
        "error_l2/c/0/1/0": flip_a_bit,
        "message/c/0/1/1": flip_a_bit,
        "status/c/1/0/0": empty,
        "status/c/1/0/1": flip_a_bit,
        "noise/c/0": flip_a_bit,
        "scale/c": empty,
        "basis/c": Path.unlink,
    }
    for key, harm in harms.items():
        harm(store / key)
    found = json.loads(cli("status", store, "--verify", "--json").stdout)
    assert found["counts"]["pending"] == 12
    named = [fault.removeprefix(f"{store}/").split()[0] for fault in found["cleared"]]
    assert sorted(named) == sorted([*list(harms)[:6], "noise", "scale", "basis"])
    sweep(SPEC, store)
    assert (sum(solved), contents(store)) == (12, before)


def test_reuse_copies_the_shared_cases_whatever_their_order(sweep, store, solved, tmp_path):
    before = contents(store)
    grid = {"n_eigenvalues": [9, 7], "noise": [0.1, 0.5, 0.01], "density": ["rho2", "rho3", "rho1"]}
    sweep({"replicates": 5, "grid": grid}, tmp_path / "grown.zarr", reuse=store)
    assert sum(solved) == 90 - 16
    sweep({"replicates": 5, "grid": grid}, tmp_path / "fresh.zarr")
    assert contents(tmp_path / "grown.zarr") == contents(tmp_path / "fresh.zarr")
    assert contents(store) == before


def copied(store, spec, replicates=slice(None)):
    """Return the cases that a block of the spec takes from the store, and the block's results."""
    checked = load_spec(spec)
    grid = checked.grid.subgrid([slice(None)] * len(checked.grid.axes) + [replicates])
    inner_sizes = layout.layout_of(checked).inner_sizes
    variables = stored_variables(grid.equation, inner_sizes)
    results = blank_results(grid.size, variables, inner_sizes)
    taken = ReusedStore(Store.open(store)).copy_into(grid, np.ones(grid.size, bool), results)
    assert_array_equal(taken, results["status"] > 0)
    return np.flatnonzero(taken).tolist(), results


def test_reuse_goes_by_definition_and_seed_not_by_name(sweep, tmp_path):
    def spec(seed, **densities):
        paired = {"p": {"noise": [0, 0.1], "degree": [90, 99]}}
        return {"seed": seed, "densities": densities, "paired": paired}

    store = tmp_path / "old.zarr"
    old = sweep(spec(0, a="1", b="2"), store)
    cases, results = copied(store, spec(0, a="3", c="2"))
    assert cases == [2, 3]
    assert_array_equal(results["coefficients"][2:], old.coefficients.sel(density="b").squeeze())
    assert copied(store, spec(1, a="1"))[0] == [0]


def test_reuse_needs_every_setting_and_variable(finished):
    assert len(copied(finished, SPEC)[0]) == 16
    assert copied(finished, SPEC | {"grid": SPEC["grid"] | {"scale": 0.9}})[0] == []
    assert copied(finished, SPEC | {"store_residuals": True})[0] == []


def test_reuse_leaves_blank_a_variable_along_a_new_dimension(finished):
    grid, store = load_spec(SPEC).grid, Store.open(finished)
    results = store.blank_results(16) | {"made_up": np.full((16, 3), np.nan)}
    assert ReusedStore(store).copy_into(grid, np.ones(16, bool), results).all()
    assert np.isnan(results["made_up"]).all()


def test_reuse_keeps_each_replicate_in_its_place(finished):
    cases, results = copied(finished, SPEC | {"replicates": 6}, slice(3, 5))
    assert cases == [0, 2, 4, 6]
    assert_array_equal(
        results["error_l2"][cases], xr.open_zarr(finished).error_l2.values[..., 3].flat
    )


def test_reuse_leaves_out_what_is_pending_failed_or_damaged(store):
    opened = Store(StoreLocation.of(store), writable=True)
    results = opened.read_block(1)
    results["status"][:] = study.Status.FAILED.code, study.Status.PENDING.code
    opened.write_block(1, results)
    (store / "coefficients/c/0/0/0/0").unlink()
    assert copied(store, SPEC)[0] == list(range(4, 16))


def test_reuse_refuses_its_own_store_and_damaged_coordinates(sweep, store):
    for new in (store, store / "inside.zarr"):
        with pytest.raises(study.InputError, match="must be somewhere else"):
            sweep(SPEC, new, reuse=store)
    (store / "noise/c/0").unlink()
    with pytest.raises(study.InputError, match="noise is missing or damaged"):
        sweep(SPEC, reuse=store)


def test_reuse_warns_if_it_copies_nothing(sweep, finished):
    with pytest.warns(study.StudyWarning, match="had none of the cases"):
        sweep({"grid": {"density": "uniform"}}, reuse=finished)
