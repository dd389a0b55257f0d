"""Stores that xarray has saved again, or added to."""

import csv
import json
import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import zarr
from numpy.testing import assert_array_equal

import study
from study.analysis import figures
from tests.stores import (
    MIXED_SPEC,
    clear_block,
    contents,
    counts,
    cut_short,
    root_attributes,
    unpacked,
)

SELECTIONS = {
    "whole": lambda ds: ds,
    "rechunked": lambda ds: ds.drop_encoding().chunk({"replicate": 2, "density": 2, "mode": 3}),
    "reordered": lambda ds: ds.isel(noise=[1, 0], replicate=[2, 0, 1]).transpose("noise", ...),
    "one density": lambda ds: ds.sel(density="rho3"),
    "one case": lambda ds: ds.sel(density="rho3", noise=0.01, matrix_size=40, replicate=1),
    "no coordinates": lambda ds: ds.isel(density=0, noise=1, replicate=1, drop=True),
    "masked": lambda ds: ds.load().where(ds.error_l2.load() < 1e-2),
    "two variables": lambda ds: ds[["status", "error_l2"]],
    "no errors": lambda ds: ds.drop_vars(["error_l2", "message"]),
    "two modes": lambda ds: ds.sel(mode=[2, 4], index=3),
    "no attributes": lambda ds: ds.drop_attrs(deep=False),
    "stacked": lambda ds: ds.stack(case=["density", "noise", "replicate"]).reset_index("case"),
}


def saved(dataset, path):
    if path.suffix == ".nc":
        dataset.to_netcdf(path, engine="h5netcdf")
    elif path.stem == "whole":
        dataset.to_zarr(path)
    else:
        dataset = (
            dataset.drop_encoding() if path.stem == "rechunked" else dataset.load().drop_encoding()
        )
        dataset.to_zarr(path, zarr_format=2 if path.stem == "reordered" else 3)
    return path


def snapshot(path):
    return path.read_bytes() if path.is_file() else contents(path)


@pytest.fixture
def no_pictures(monkeypatch):
    """Draw each picture, but do not render it, which takes most of a report's time."""

    def drawn(picture):
        picture.draw(ax=figures.Figure().add_subplot())
        return b""

    monkeypatch.setattr(figures.Picture, "png", drawn)


def each_selection():
    quick = {("whole", ".zarr"), ("masked", ".nc"), ("no coordinates", ".zarr")}
    return [
        pytest.param(name, suffix, marks=[] if (name, suffix) in quick else [pytest.mark.slow])
        for name in SELECTIONS
        for suffix in (".zarr", ".nc")
    ]


@pytest.mark.parametrize(("name", "suffix"), each_selection())
def test_a_copy_is_read_and_never_changed(mixed, cli, sweep, tmp_path, no_pictures, name, suffix):
    selected = SELECTIONS[name](xr.open_zarr(mixed))
    copy = saved(selected, tmp_path / f"{name}{suffix}")
    before, converged = snapshot(copy), int((selected.status == 1).sum())
    found = json.loads(cli("status", copy, "--verify", "--json").stdout)
    assert (found["counts"]["converged"], found["cleared"]) == (converged, [])
    with pytest.raises(study.InputError, match="--reuse"):
        sweep(MIXED_SPEC, copy)

    assert cli("report", copy, "-o", tmp_path / "r.html").exit_code == 0
    assert f"<b>{converged}</b> converged" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert cli("export", copy, "-o", tmp_path / "out.nc").exit_code == 0
    exported = xr.load_dataset(tmp_path / "out.nc")
    compared = "error_l2" if "error_l2" in selected else "condition_number"
    values = exported[compared].squeeze()
    assert_array_equal(values, selected[compared].squeeze().transpose(*values.dims))
    assert cli("export", copy, "-o", tmp_path / "out.csv").exit_code == 0
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text(encoding="utf-8").splitlines()))
    assert_array_equal(
        np.sort([float(row[compared] or "nan") for row in rows]), np.sort(values.values.ravel())
    )
    assert snapshot(copy) == before


def test_a_row_of_a_selection_keeps_its_labels(mixed, cli, tmp_path):
    whole = xr.open_zarr(mixed)
    copy = saved(whole.sel(mode=[2, 4], replicate=[2, 0]).transpose(), tmp_path / "part.nc")
    cli("export", copy, "-o", tmp_path / "out.csv")
    for row in csv.DictReader((tmp_path / "out.csv").read_text(encoding="utf-8").splitlines()):
        numbers = {name: json.loads(row[name]) for name in ("noise", "matrix_size", "replicate")}
        expected = whole.coefficients.sel(density=row["density"], mode=4, **numbers)
        assert_array_equal(float(row["coefficients_4"] or "nan"), expected)
    assert "coefficients_1" not in row


def test_a_copy_without_statuses_is_exported_but_not_reported(mixed, cli, tmp_path):
    copy = saved(xr.open_zarr(mixed)[["error_l2"]], tmp_path / "errors.zarr")
    assert cli("export", copy, "-o", tmp_path / "out.csv").exit_code == 0
    assert (tmp_path / "out.csv").read_text().splitlines()[0].endswith(",error_l2")
    for command in ("report", "status"):
        assert "has no status" in cli(command, copy).stderr


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda ds: ds.isel(noise=[]), "holds no case"),
        (lambda ds: ds[["status"]].mean("matrix_size"), "none of the codes"),
        (lambda ds: xr.Dataset({"height": ("x", [1.0])}), "not a trace-study store"),
    ],
)
def test_what_is_no_selection_of_cases_is_refused(mixed, cli, tmp_path, make, message):
    done = cli("report", saved(make(xr.open_zarr(mixed)), tmp_path / "other.nc"))
    assert (done.exit_code, message in done.stderr) == (2, True)


def test_a_copy_of_a_damaged_store_is_not_exported(own, cli, tmp_path):
    (own / "error_l2/c/0/0/0/0").unlink()
    done = cli("export", saved(xr.open_zarr(own), tmp_path / "whole.zarr"), "-o", tmp_path / "o.nc")
    assert "converged cases without their error_l2. It is a copy" in done.stderr
    assert not (tmp_path / "o.nc").exists()


@pytest.mark.parametrize(
    ("key", "harm"),
    [
        ("noise/c/0", Path.unlink),
        ("degree/c", Path.unlink),
        ("zarr.json", cut_short),
        ("error_max/c/0/0/0/0", cut_short),
    ],
)
def test_a_damaged_copy_is_named(mixed, cli, tmp_path, key, harm):
    copy = saved(xr.open_zarr(mixed), tmp_path / "whole.zarr")
    harm(copy / key)
    done = cli("report", copy)
    assert (done.exit_code, "copy it again from its store" in done.stderr) == (1, True)


def test_a_group_of_ones_own_outlives_the_roots_metadata(own, cli):
    mine = xr.Dataset({"height": ("x", [1.0, 2.0])})
    mine.to_zarr(own, group="notes/first", mode="a")
    (own / "zarr.json").unlink()
    assert "is mended" in cli("status", own, "--verify").stdout
    xr.testing.assert_identical(xr.open_zarr(own, group="notes/first"), mine)


@pytest.mark.parametrize(
    ("name", "select", "computed"),
    [
        ("reordered.zarr", SELECTIONS["reordered"], 0),
        ("part.nc", lambda ds: ds.sel(density="rho3", replicate=[2]), 7),
        ("short.nc", lambda ds: ds.isel(mode=slice(3)), 8),
    ],
)
def test_a_copy_is_reused(mixed, sweep, solved, tmp_path, name, select, computed):
    copy = saved(select(xr.open_zarr(mixed)), tmp_path / name)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* had none of the cases")
        results = sweep(MIXED_SPEC, reuse=copy)
    assert sum(solved) == computed
    xr.testing.assert_equal(results.load(), xr.open_zarr(mixed).load())


@pytest.mark.parametrize(
    ("select", "message"),
    [
        (SELECTIONS["no attributes"], "lost the attributes"),
        (SELECTIONS["no errors"], "dropped error_l2"),
        (lambda ds: ds.sel(mode=[2, 3]), "selected along mode"),
        (lambda ds: xr.concat([ds, ds], "replicate"), "replicates from another sweep"),
    ],
)
def test_a_copy_that_may_mislead_is_not_reused(mixed, sweep, tmp_path, select, message):
    with pytest.raises(study.InputError, match=message):
        sweep(MIXED_SPEC, reuse=saved(select(xr.open_zarr(mixed)), tmp_path / "copy.nc"))


ADDITIONS = {
    "alone": lambda ds: xr.Dataset({"mine": 2 * ds.error_l2}, attrs={"note": "doubled"}),
    "with the rest": lambda ds: ds.assign(mine=2 * ds.error_l2).assign_attrs(note="doubled"),
}


@pytest.mark.parametrize("addition", ADDITIONS)
@pytest.mark.slow
def test_a_variable_of_ones_own_is_kept(own, mixed, cli, sweep, solved, no_pictures, addition):
    ADDITIONS[addition](xr.open_zarr(own).load()).to_zarr(own, mode="a")
    mine, before = xr.open_zarr(own).mine.load(), contents(own)
    assert "Every chunk is sound" in cli("status", own, "--verify").stdout
    assert (
        cli("report", own).exit_code
        == cli("export", own, "-o", own.parent / "o.csv").exit_code
        == 0
    )
    assert (own.parent / "o.csv").read_text(encoding="utf-8").splitlines()[0].endswith(",mine")
    assert np.isfinite(xr.open_zarr(own).study.true_density(0.5).sel(density="rho3"))
    assert contents(own) == before

    clear_block(own, 0)
    results = sweep(MIXED_SPEC, own)
    assert sum(solved) == 4  # the noise-free replicates are one inversion
    xr.testing.assert_identical(results.mine, mine)
    expected = xr.open_zarr(mixed).assign_attrs(note="doubled")
    xr.testing.assert_identical(xr.open_zarr(own).drop_vars("mine"), expected)


@pytest.mark.parametrize("change", [{"compressors": None}, {"chunks": (2, 2, 2, 3)}])
def test_a_copy_by_zarr_itself_is_not_taken_for_a_damaged_store(own, cli, change):
    (own / "status/.trace-study.metadata").unlink()
    old = zarr.open_array(own / "error_l2")
    kept = {"chunks": old.chunks, "compressors": old.compressors, "attributes": dict(old.attrs)}
    dims, values = old.metadata.dimension_names, old[...]
    zarr.create_array(
        own / "error_l2",
        data=values,
        dimension_names=dims,
        fill_value=np.nan,
        overwrite=True,
        **kept | change,
    )
    zarr.consolidate_metadata(own)
    before = contents(own)
    assert "Nothing was changed" in cli("status", own, "--verify").stdout
    assert contents(own) == before


def test_a_store_that_has_been_appended_to_is_a_copy(own, cli, sweep):
    more = xr.open_zarr(own).load().assign_coords(replicate=[3, 4, 5])
    more.to_zarr(own, append_dim="replicate")
    before = contents(own)
    assert json.loads(cli("status", own, "--verify", "--json").stdout)["total"] == 48
    with pytest.raises(study.InputError, match="rewritten in another form"):
        sweep(MIXED_SPEC, own)
    assert contents(own) == before


@pytest.mark.filterwarnings("ignore:Object at .trace-study.lock")  # release 0.1.0 left it
@pytest.mark.slow
def test_an_old_store_gets_its_attributes_back_from_its_spec_alone(
    cli, sweep, tmp_path, no_pictures
):
    spec, store = unpacked("format-1-half", tmp_path)
    done, text = counts(store), spec.read_text(encoding="utf-8")
    xr.Dataset({"mine": xr.open_zarr(store).error_l2.load()}).to_zarr(store, mode="a")
    assert root_attributes(store) == {}
    with pytest.warns(study.StudyWarning, match="has lost the sweep's attributes"):
        assert cli("report", store).exit_code == 0
    before, other = contents(store), tmp_path / "other.toml"
    other.write_text("seed = 99\n" + text.replace("seed =", "#"), encoding="utf-8")
    with pytest.raises(study.InputError, match="this spec did not make it: the data of"):
        sweep(other, store)
    assert contents(store) == before

    results = sweep(spec, store)
    assert done["pending"] > 0 and counts(store)["pending"] == 0
    assert "mine" in results and results.attrs["spec"] == text


def test_plain_zarr_and_xarray_have_nothing_to_say(own, sweep, tmp_path):
    (own / ".trace-study.lock").touch()  # as release 0.1.0 leaves it
    sweep(MIXED_SPEC, own)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert "status" in dict(zarr.open_group(own, mode="r", use_consolidated=False).members())
        for consolidated in (None, False):
            xr.open_zarr(own, consolidated=consolidated).load()
