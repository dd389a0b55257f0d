"""Resuming, refusing, verifying and reusing stores."""

import errno
import json
import shutil
import zipfile
from pathlib import Path

import pytest
import xarray as xr
from numpy.testing import assert_allclose

import study
from study.sweep.compute import cases
from study.sweep.store import layout
from study.sweep.store.location import StoreLocation
from study.sweep.store.lock import exclusive
from study.sweep.store.store import Store
from tests.references import RHO1
from tests.stores import contents, counts

SPEC = {"replicates": 4, "grid": {"density": ["rho1", "rho3"], "noise": [0.01, 0.1]}}


@pytest.fixture
def store(sweep, tmp_path, monkeypatch):
    """A finished store of SPEC, in blocks of two cases."""
    monkeypatch.setattr(layout, "_SHORTEST_BLOCK", 0)
    assert sweep(SPEC, tmp_path / "store.zarr").status.data.npartitions == 8
    return tmp_path / "store.zarr"


@pytest.fixture
def solved(monkeypatch):
    """The size of each batch that reaches the solver from now on."""
    sizes, solve = [], cases.solve
    monkeypatch.setattr(
        cases, "solve", lambda m, s, b, k: sizes.append(len(b.eigenvalues)) or solve(m, s, b, k)
    )
    return sizes


def test_only_what_is_missing_is_computed(sweep, store, solved):
    before = contents(store)
    sweep(SPEC, store)
    (store / "status/c/1/0/1").unlink()
    (store / "error_l2/c/1/0/1.abc.partial").write_bytes(b"torn")
    assert counts(store)["pending"] == 2
    sweep(SPEC, store)
    assert (solved, contents(store)) == ([2], before)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 1}, "seed was 0 and is 1"),
        (
            {"grid": SPEC["grid"] | {"noise": [0.01, 0.2]}},
            r"grid.noise was \[0.01, 0.1\] and is \[0.01, 0.2\]",
        ),
        ({"grid": SPEC["grid"] | {"tail": "none"}}, "grid.tail was model and is none"),
        ({"grid": dict(reversed(SPEC["grid"].items()))}, "in the order density, noise"),
    ],
)
def test_a_different_spec_is_refused(sweep, store, change, message):
    before = contents(store)
    with pytest.raises(ValueError, match=f"{message}.*--reuse"):
        sweep(SPEC | change, store)
    assert contents(store) == before


def test_a_changed_density_file_is_a_different_spec(sweep, tmp_path):
    table, spec = tmp_path / "table.csv", {"densities": {"mine": {"file": tmp_path / "table.csv"}}}
    for text in ("0,1\n1,1", "# the same\n0.0,1.0\n1.0,1.0"):
        table.write_text(text)
        sweep(spec, tmp_path / "store.zarr")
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


def test_a_store_from_a_later_release_is_refused(store):
    root = store / "zarr.json"
    root.write_text(root.read_text().replace('"format_version": 1', '"format_version": 2'))
    with pytest.raises(ValueError, match="Upgrade"):
        Store.open(store)


@pytest.mark.parametrize("writes", [1, 20, 60])
def test_a_disk_that_fills_during_creation(sweep, store, tmp_path, monkeypatch, writes):
    write, budget = StoreLocation.write, iter(range(writes))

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


def test_a_store_of_format_1_opens_resumes_and_is_reused(sweep, tmp_path, solved):
    with zipfile.ZipFile(Path(__file__).with_name("format-1.zarr.zip")) as archive:
        archive.extractall(tmp_path / "old.zarr")
    old = xr.open_zarr(tmp_path / "old.zarr").load()
    assert_allclose(old.coefficients.sel(noise=0, replicate=0), RHO1, atol=1e-9)
    assert old.study.summary().share_converged.values.tolist() == [1, 1]
    spec = tmp_path / "spec.toml"
    spec.write_text(old.attrs["spec"])
    xr.testing.assert_equal(sweep(spec, reuse=tmp_path / "old.zarr").load(), old)
    assert not solved
    shutil.rmtree(tmp_path / "old.zarr/status/c")
    resumed = sweep(spec, tmp_path / "old.zarr")
    assert_allclose(resumed.eigenvalues, old.eigenvalues, rtol=1e-12)
    assert_allclose(resumed.coefficients, old.coefficients, atol=1e-9)
