"""The automatic estimate as a value of a sweep's basis axis."""

import csv

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import study
from study.sweep.compute import cases
from study.sweep.store.store import Store
from tests.analysis.artists import band, legend, new_axes
from tests.references import X, rho4
from tests.stores import clear_block, contents, copy_of

NOISE = 1e-3
GRID = {"density": "rho4", "n_eigenvalues": 5, "noise_model": "relative"}
SPEC = {"grid": GRID | {"basis": ["cosine", "auto"], "noise": [0, NOISE]}}


@pytest.fixture(scope="module")
def store(sweep, tmp_path_factory):
    path = tmp_path_factory.mktemp("automatic") / "store.zarr"
    sweep(SPEC, path)
    return path


@pytest.fixture
def results(store):
    return xr.open_zarr(store).squeeze("replicate")


def test_the_store_gives_the_answer_and_the_band_of_invert(results):
    case = results.sel(basis="auto", noise=0)
    fit = study.invert(case.eigenvalues.values, basis="auto")
    assert case.auto_description.values.item() == "3 pieces, with jumps at 0.30 and 0.70"
    assert_allclose(case.study.density(X), rho4(X), rtol=1e-7)
    assert_allclose(case.study.band(X), fit.band(X), rtol=1e-12)
    assert_allclose(case.coefficients, fit.coefficients, rtol=1e-12)
    assert_allclose(case.study.best_density(X), rho4(X))


@pytest.mark.slow
def test_each_case_is_evaluated_in_its_own_way(results):
    errors = results.study.density(X) - results.study.true_density(X)
    assert_allclose(results.error_l2, np.sqrt(np.square(errors).mean("x")), rtol=0.02, atol=1e-4)
    low, high = results.study.band(0.5)
    assert np.isnan(low.sel(basis="cosine")).all()
    assert ((low < 1.1) & (high > 1.1)).sel(basis="auto").all()
    with pytest.raises(study.InputError, match="only cases with basis auto have a band"):
        results.sel(basis="cosine").study.band()


@pytest.mark.slow
def test_a_lone_case_is_drawn_with_its_band(results):
    case = results.sel(basis="auto", noise=NOISE)
    ax = case.study.plot_reconstruction(ax=new_axes())
    x, *bounds = band(ax.collections[-1])
    assert_allclose(bounds, case.study.band(x))
    assert legend(ax)[-1].endswith("with its 95% band")


def test_resuming_gives_the_same_bytes(store, sweep, tmp_path):
    copy = copy_of(store, tmp_path)
    clear_block(copy, Store.open(copy).blocks.total - 1)
    assert contents(copy) != contents(store)
    sweep(SPEC, copy)
    assert contents(copy) == contents(store)


@pytest.mark.slow
def test_estimates_are_reused(store, results, sweep, monkeypatch):
    monkeypatch.setattr(cases, "record_estimate", None)
    grid = GRID | {"basis": ["auto", "spline"], "noise": NOISE}
    grown = sweep({"grid": grid}, reuse=store).squeeze().sel(basis="auto")
    old = results.sel(basis="auto", noise=NOISE)
    assert_allclose(grown.study.band(X), old.study.band(X), rtol=0)
    assert grown.auto_description.values == old.auto_description.values


def test_a_store_without_estimates_can_grow_them(sweep, tmp_path, solved):
    plain = sweep({"grid": GRID}, tmp_path / "plain.zarr")
    assert not [name for name in (*plain.variables, *plain.dims) if name.startswith("auto")]
    solved.clear()
    grown = sweep({"grid": GRID | {"basis": ["cosine", "auto"]}}, reuse=tmp_path / "plain.zarr")
    assert not solved
    assert_allclose(grown.squeeze().sel(basis="auto").study.density(X), rho4(X), rtol=1e-7)


@pytest.mark.slow
def test_a_lost_curve_is_damage(store, cli, tmp_path):
    copy = copy_of(store, tmp_path)
    assert cli("status", copy, "--verify").exit_code == 0
    assert contents(copy) == contents(store)
    for chunk in [path for path in (copy / "auto_high/c").rglob("*") if path.is_file()]:
        chunk.unlink()
    with pytest.warns(study.StudyWarning, match="converged cases have no auto_high"):
        xr.open_zarr(copy).study.band(0.5)[1].load()
    cli("status", copy, "--verify")
    assert (xr.open_zarr(copy).status.sel(basis="auto") == study.Status.PENDING.code).all()


@pytest.mark.slow
def test_exports_and_the_report(store, results, cli, tmp_path):
    for name in ("out.csv", "out.nc"):
        assert cli("export", store, "-o", tmp_path / name).exit_code == 0
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as table:
        rows = list(csv.DictReader(table))
    assert [row["auto_description"][:8] for row in rows] == ["", "", "3 pieces", "3 pieces"]
    with xr.open_dataset(tmp_path / "out.nc") as saved:
        assert_allclose(saved.squeeze().study.band(X), results.study.band(X), rtol=0)
    assert cli("report", store, "-o", tmp_path / "out.html").exit_code == 0
    assert "<td>auto</td>" in (tmp_path / "out.html").read_text(encoding="utf-8")
