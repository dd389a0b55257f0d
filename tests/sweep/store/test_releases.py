"""Stores outlive releases.

The zipped stores beside this file were written by the release that their attributes name, from the
spec that they hold. Never write them anew. The run of `format-1-half` was cut off within a block.
"""

import csv
import dataclasses
import json
import shutil

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import study
from study.analysis import figures, report
from study.equations.string.equation import EQUATION as STRING
from study.settings.declarations import declare, declared
from study.settings.validators import Choice, Number
from study.sweep import runner, variables
from study.sweep.store.store import Store
from study.sweep.store.upgrade import equation_of, implied_values, upgraded
from study.sweep.variables import Variable
from tests.references import RHO1
from tests.stores import contents, counts, empty_store, root_attributes, unpacked

SPEC = {"grid": {"density": "rho3", "noise": [0, 0.1]}}


@pytest.fixture
def no_pictures(monkeypatch):
    """Drawing takes seconds, and has tests of its own."""
    monkeypatch.setattr(figures.Picture, "png", lambda picture: b"")


def exported(cli, store, folder):
    """Export a store both ways, and return the CSV's rows and the netCDF's dataset."""
    for name in ("table.csv", "arrays.nc"):
        assert cli("export", store, "-o", folder / name).exit_code == 0
    with (folder / "table.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file)), xr.load_dataset(folder / "arrays.nc")


@pytest.mark.parametrize(
    "name",
    [
        "format-1",
        *(f"format-2-{kind}" for kind in ("string", "potential", "draws", "damped", "membrane")),
    ],
)
def test_a_finished_store_is_read_reused_and_resumed(name, sweep, tmp_path, solved):
    spec, store = unpacked(name, tmp_path)
    before, old = contents(store), xr.open_zarr(store).load()
    assert (old.study.summary().share_converged == 1).all()
    sweep(spec, store)
    reused = sweep(spec, reuse=store)
    for variable in old.data_vars:
        assert_array_equal(reused[variable], old[variable])
    assert (solved, contents(store)) == ([], before)

    shutil.rmtree(store / "status/c")
    resumed = sweep(spec, store)
    has_a_repeat = name in ("format-1", "format-2-string", "format-2-potential")  # without noise
    assert sum(solved) == old.status.size - has_a_repeat
    assert_allclose(resumed.study.eigenvalues(), old.study.eigenvalues(), rtol=1e-11, atol=1e-9)
    assert_allclose(resumed.coefficients, old.coefficients, atol=1e-9 if "density" in old else 1e-6)
    if name == "format-1":
        assert_allclose(old.coefficients.sel(noise=0, replicate=0), RHO1, atol=1e-9)


def test_reading_a_half_finished_store_of_format_1_changes_nothing(
    sweep, cli, tmp_path, solved, no_pictures
):
    spec, store = unpacked("format-1-half", tmp_path)
    before = contents(store)
    found = json.loads(cli("status", store, "--verify", "--json").stdout)
    assert (found["counts"]["pending"], found["total"], found["cleared"]) == (24, 48, [])
    assert "mixed" in report.report_html(Store.open(store))
    rows, arrays = exported(cli, store, tmp_path)
    assert sum(row["coefficients_1"] != "" for row in rows) == 24
    assert arrays.coefficients.sel(mode=1).count() == 24
    assert xr.open_zarr(store).study.density(0.5).count() == 24
    assert Store.open(store).releases == ["0.1.0"]
    assert (sweep(spec, reuse=store).status > 0).all()
    assert (sum(solved), contents(store)) == (12 + 6, before)  # noisy cases, noise-free cells


def test_a_resumed_store_of_format_1_stays_one(sweep, tmp_path, solved):
    spec, store = unpacked("format-1-half", tmp_path)
    before, old = contents(store), xr.open_zarr(store).load()
    (store / "n_coefficients/c/0").unlink()
    resumed = sweep(spec, store).load()
    assert sum(solved) == 12 + 6  # noisy cases, noise-free cells

    after = contents(store)
    root = json.loads(before["zarr.json"])
    root["attributes"]["releases"] = json.dumps(["0.1.0", study.__version__])
    assert json.loads(after["zarr.json"]) == root
    assert {key.partition("/")[0] for key in after} == {key.partition("/")[0] for key in before}
    assert after["n_coefficients/c/0"] == before["n_coefficients/c/0"]

    # This release computes what 0.1.0 did, and goes on as it would have.
    fresh = sweep(spec).load()
    assert_array_equal(resumed.status, fresh.status)
    for name in ("eigenvalues", "coefficients", "error_l2", "trace_residual_vector"):
        assert_array_equal(resumed[name].where(old.status > 0), old[name].where(old.status > 0))
        assert_allclose(resumed[name], fresh[name], rtol=1e-11, atol=1e-9)


def test_a_release_is_listed_once_it_has_cases_to_write(sweep, tmp_path, monkeypatch):
    store, first = empty_store(SPEC, tmp_path / "store.zarr"), study.__version__
    monkeypatch.setattr(study, "__version__", "7.0")
    with monkeypatch.context() as patch, pytest.raises(study.RunError, match="cannot take part"):
        patch.setattr(runner, "code_version", lambda: "another")
        sweep(SPEC, store)
    assert Store.open(store).releases == [first]
    sweep(SPEC, store)
    shutil.rmtree(store / "status/c")
    sweep(SPEC, store)
    monkeypatch.setattr(study, "__version__", "8.0")
    assert json.loads(sweep(SPEC, store).attrs["releases"]) == [first, "7.0"]


def add_settings(patch):
    @dataclasses.dataclass(frozen=True)
    class MadeUp(STRING.settings_type):
        damping: float = declare(Number(1, zero=True), "Made up", default=0.0)
        polish: str = declare(Choice(("twice", "never")), "Made up too", implied="never")

    settings = declared(MadeUp)
    defaults = STRING.fixed_defaults | {"damping": 0.0, "polish": "twice"}
    patch.setattr(STRING, "settings_type", MadeUp)
    patch.setattr(STRING, "settings", settings)
    patch.setattr(STRING, "fixed_defaults", defaults)


def add_variables(patch):
    made_up = {
        "restarts": Variable("made up", dtype=np.int32, fill=-1, implied=0),
        "spread": Variable("made up too", "mode"),
    }
    patch.setattr(variables, "DECLARED", made_up | variables.DECLARED)


@pytest.fixture
def next_release(monkeypatch):
    """This release with two more settings and two more variables, and no other change."""
    add_settings(monkeypatch)
    add_variables(monkeypatch)


def test_new_settings_and_variables_are_filled_in_on_reading(
    next_release, cli, tmp_path, no_pictures
):
    _, store = unpacked("format-1-half", tmp_path)
    before, plain = contents(store), xr.open_zarr(store)
    results = Store.open(store).dataset()
    assert (results.damping.item(), results.polish.item()) == (0, "never")
    assert results.restarts.chunks == plain.status.chunks
    assert_array_equal(results.restarts, np.where(plain.status > 0, 0, -1))
    assert results.spread.dims == results.coefficients.dims
    assert results.spread.isnull().all()
    assert upgraded(results) is results
    assert plain.study.summary("restarts").restarts_median.max() == 0

    rows, arrays = exported(cli, store, tmp_path)
    assert {(row["polish"], row["spread_8"]) for row in rows} == {("never", "")}
    assert [int(row["restarts"] or -1) for row in rows].count(0) == 24
    assert_array_equal(arrays.restarts, results.restarts)
    assert contents(store) == before

    _, small = unpacked("format-1", tmp_path)
    assert "never" in report.report_html(Store.open(small))
    assert "Every chunk is sound" in cli("status", small, "--verify").stdout


def test_only_a_case_with_a_result_gets_the_implied_value():
    variable = Variable("made up", dtype=np.int32, fill=-1, implied=7)
    assert implied_values(variable, np.arange(6)).tolist() == [-1, 7, 7, 7, -1, -1]


def test_nothing_comes_back_that_a_selection_dropped(next_release, tmp_path):
    plain = xr.open_zarr(unpacked("format-1-half", tmp_path)[1])
    part = upgraded(plain.drop_vars(["tail", "error_max"]).sel(noise=0, drop=True).isel(mode=0))
    assert not {"tail", "error_max", "noise"} & set(part.variables)
    assert part.spread.dims == part.restarts.dims == ("density", "model", "replicate")
    assert "restarts" not in upgraded(plain[["error_l2"]])


@pytest.mark.parametrize("name", ["format-1", "format-2-string"])
def test_an_older_store_is_resumed_and_reused_with_its_implied_values(
    name, next_release, sweep, tmp_path, solved
):
    spec, store = unpacked(name, tmp_path)
    files, size = contents(store).keys(), xr.open_zarr(store).status.size
    asking = tmp_path / "asking.toml"
    asking.write_text(spec.read_text().replace("[grid]", '[grid]\npolish = ["never", "twice"]'))
    grown = sweep(asking, reuse=store)
    assert sum(solved) == size - 1  # two replicates have no noise
    assert (grown.restarts.sel(polish="never") == 0).all()

    asking.write_text(spec.read_text().replace("[grid]", '[grid]\npolish = "twice"'))
    with pytest.raises(study.InputError, match=r"spec: grid\.polish was never and is twice\."):
        sweep(asking, store)
    shutil.rmtree(store / "status/c")
    assert sweep(spec, store).polish == "never"
    assert (counts(store)["converged"], contents(store).keys()) == (size, files)


@pytest.mark.parametrize(
    ("addition", "names"), [(add_settings, "damping, polish"), (add_variables, "restarts, spread")]
)
def test_a_store_with_later_additions_is_read_but_not_resumed(
    addition, names, sweep, cli, tmp_path, monkeypatch, solved
):
    store = tmp_path / "later.zarr"
    with monkeypatch.context() as patch:
        addition(patch)
        sweep(SPEC, store)
    before = contents(store)
    assert "Every chunk is sound" in cli("status", store, "--verify").stdout
    rows, arrays = exported(cli, store, tmp_path)
    assert [row["status"] for row in rows] == ["converged"] * 2
    assert set(names.split(", ")) < set(arrays.variables)
    with pytest.raises(study.InputError, match=f"does not know {names}.*Upgrade"):
        sweep(SPEC, store)
    solved.clear()
    if addition is add_settings:
        with pytest.raises(study.InputError, match=f"--reuse.*know {names}.*Upgrade"):
            sweep(SPEC, reuse=store)
    else:
        assert (sweep(SPEC, reuse=store).status == 1).all()
    assert (solved, contents(store)) == ([], before)

    (store / "error_l2/c/0/0").write_bytes(b"torn")
    before = contents(store)
    assert "could not compute the store's cases again" in cli("status", store, "--verify").stderr
    assert contents(store) == before


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 3}, "has format version 3.*Upgrade"),
        ({"equation": "plate"}, "is of equation 'plate'.*Upgrade"),
    ],
)
def test_a_later_format_or_equation_is_refused(change, message, sweep, tmp_path):
    spec, store = unpacked("format-2-string", tmp_path)
    root = json.loads((store / "zarr.json").read_text())
    root["attributes"] |= change
    (store / "zarr.json").write_text(json.dumps(root))
    for attempt in (
        lambda: Store.open(store),
        lambda: sweep(spec, store),
        lambda: sweep(spec, reuse=store),
        lambda: xr.open_zarr(store).study.summary(),
    ):
        with pytest.raises(study.InputError, match=message):
            attempt()


def test_a_later_releases_choice_is_not_resumed(sweep, tmp_path, monkeypatch):
    later = dataclasses.replace(STRING.settings["engine"], validator=Choice(("quantum",)))
    with monkeypatch.context() as patch:
        patch.setitem(STRING.settings, "engine", later)
        store = empty_store({"grid": SPEC["grid"] | {"engine": "quantum"}}, tmp_path / "a.zarr")
    with pytest.raises(study.InputError, match=r"engine cannot be 'quantum'.*Upgrade"):
        sweep(SPEC, store)


def test_a_new_store_has_all_that_one_of_format_1_has(tmp_path):
    spec, old = unpacked("format-1-half", tmp_path)
    new = empty_store(spec, tmp_path / "new.zarr")
    attributes = root_attributes(new)
    assert (attributes["format_version"], attributes["equation"]) == (2, "string")
    assert attributes.keys() == Store.open(old).attributes.keys()
    identity = json.loads(root_attributes(old)["identity"])
    identity["fixed"] |= {"stiffness": "0", "true_stiffness": "default"}
    assert json.loads(attributes["identity"]) == identity
    assert Store.open(new).written == Store.open(old).written
    xr.testing.assert_equal(
        *(Store.open(each).dataset().coords.to_dataset() for each in (old, new))
    )


@pytest.mark.parametrize(
    ("name", "equation"), [("format-1", "string"), ("format-2-potential", "potential")]
)
def test_a_dataset_tells_its_equation_even_without_attributes(name, equation, tmp_path):
    results = xr.open_zarr(unpacked(name, tmp_path)[1])
    assert equation_of(results).name == equation_of(results.drop_attrs()).name == equation
    assert equation_of(results.reset_coords(drop=True).isel(replicate=0)).name == equation
