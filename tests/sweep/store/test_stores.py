"""Resuming, refusing, verifying and reusing stores."""

import errno
import json
from pathlib import Path

import pytest
import xarray as xr

import study
from study.sweep.store import layout
from study.sweep.store.location import StoreLocation
from study.sweep.store.lock import exclusive
from tests.stores import contents, copy_of, counts, empty_store

SPEC = {"replicates": 4, "grid": {"density": ["rho1", "rho3"], "noise": [0.01, 0.1]}}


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


def test_a_store_in_use_is_refused(sweep, store):
    with exclusive(StoreLocation.of(store)), pytest.raises(ValueError, match="in use"):
        sweep(SPEC, store)


@pytest.mark.parametrize("writes", [1, 20, 60])
def test_a_disk_that_fills_during_creation(sweep, store, tmp_path, monkeypatch, writes):
    write, budget = StoreLocation.write, iter(range(writes))
    monkeypatch.setattr(layout, "_SHORTEST_BLOCK", 0)

    def limited(place, key, content):
        if next(budget, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")
        write(place, key, content)

    with monkeypatch.context() as patch, pytest.raises(study.RunError, match="No space left"):
        patch.setattr(StoreLocation, "write", limited)
        sweep(SPEC, tmp_path / "new.zarr")
    sweep(SPEC, tmp_path / "new.zarr")
    assert contents(tmp_path / "new.zarr") == contents(store)


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize("harm", [Path.unlink, lambda path: path.write_bytes(b""), flip_a_bit])
def test_verify_finds_bad_chunks_and_the_next_run_mends_them(sweep, store, cli, solved, harm):
    before = contents(store)
    assert "Every chunk is sound" in cli("status", store, "--verify").stdout
    for key in (
        "coefficients/c/0/0/0/0",
        "message/c/0/1/0",
        "status/c/1/1/1",
        "noise/c/0",
        "scale/c",
    ):
        harm(store / key)
    found = json.loads(cli("status", store, "--verify", "--json").stdout)
    assert found["counts"]["pending"] == 6
    assert "coefficients/c/0/0/0/0" in found["cleared"][0]
    assert sum("/noise " in fault or "/scale " in fault for fault in found["cleared"]) == 2
    sweep(SPEC, store)
    assert (sum(solved), contents(store)) == (6, before)


def test_reuse_copies_the_shared_cases_whatever_their_order(sweep, store, solved):
    before = contents(store)
    grid = {"n_eigenvalues": [9, 7], "noise": [0.1, 0.5, 0.01], "density": ["rho2", "rho3", "rho1"]}
    grown = sweep({"replicates": 5, "grid": grid}, reuse=store).load()
    assert sum(solved) == 90 - 16
    xr.testing.assert_identical(grown, sweep({"replicates": 5, "grid": grid}).load())
    assert contents(store) == before


def test_reuse_goes_by_definition_and_seed_not_by_name(sweep, tmp_path, solved):
    def spec(seed, **densities):
        return {
            "seed": seed,
            "densities": densities,
            "paired": {"p": {"noise": [0, 0.1], "degree": [90, 99]}},
        }

    sweep(spec(0, a="1", b="2"), tmp_path / "old.zarr")
    for new, computed in ((spec(0, a="3", c="2"), 2), (spec(1, a="1"), 1)):
        solved.clear()
        results = sweep(new, reuse=tmp_path / "old.zarr").load()
        assert sum(solved) == computed
        xr.testing.assert_identical(results, sweep(new).load())


def test_reuse_computes_what_is_damaged_in_the_old_store(sweep, store, solved):
    whole = xr.open_zarr(store).load()
    (store / "coefficients/c/0/0/0/0").unlink()
    xr.testing.assert_identical(sweep(SPEC, reuse=store).load(), whole)
    assert sum(solved) == 2
