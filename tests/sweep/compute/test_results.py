"""What a finished store holds."""

import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from numpy.polynomial.chebyshev import chebval
from numpy.testing import assert_allclose, assert_array_equal

import study
from study.equations.string.equation import EQUATION as STRING
from study.sweep.cluster.resources import Resources
from study.sweep.compute import cases
from study.sweep.progress import Progress
from study.sweep.runner import Run, execute
from study.sweep.spec.document import load_spec
from study.sweep.store import layout
from study.sweep.store.location import StoreLocation
from tests.references import X, cosine_series, rho2, spectrum

GRID = {
    "density": ["rho1", "rho2"],
    "noise": [0, 0.05, 0.1],
    "n_eigenvalues": [5, 7],
    "tail": ["asymptotic", "model"],
}


@pytest.fixture(scope="module")
def store(sweep, tmp_path_factory):
    path = tmp_path_factory.mktemp("results") / "store.zarr"
    sweep({"replicates": 3, "store_residuals": True, "grid": GRID}, path)
    return path


@pytest.fixture(scope="module")
def results(store):
    return xr.open_zarr(store).load()


def test_plain_xarray_opens_it_without_a_warning_or_this_package(store):
    script = "import sys, xarray; xarray.open_zarr(sys.argv[1]).load(); "
    script += "assert 'study' not in sys.modules"
    subprocess.run([sys.executable, "-W", "error", "-c", script, store], check=True)


def test_xarrays_idioms_work_on_the_whole_dataset(store):
    results = xr.open_zarr(store)
    noisy = results.where((results.status == 1) & (results.noise > 0))
    assert noisy.mean("replicate").error_l2.count() == 16
    assert noisy.study.summary().n_used.sum() == 48
    assert noisy.study.failures().empty


def test_layout(results):
    assert results.coefficients.dims == (*GRID, "replicate", "mode")
    assert results["index"].values.tolist() == [1, 2, 3, 4, 5, 6, 7]
    assert set(STRING.settings) <= set(results.coords)
    assert results.matrix_size.sel(tail="asymptotic").values.tolist() == [11, 15]
    assert all(variable.attrs["long_name"] for variable in results.variables.values())
    assert results.status.dtype == np.int8
    assert (
        results.status.attrs["flag_meanings"]
        == "pending converged stalled nonpositive invalid failed"
    )
    assert results.coefficients.sel(n_eigenvalues=5, mode=[6, 7]).isnull().all()
    assert results.attrs["format_version"] == 2


def test_a_case_is_what_invert_gives_for_its_data(results):
    case = results.sel(density="rho2", noise=0.1, n_eigenvalues=7, tail="asymptotic", replicate=2)
    fit = study.invert(case.eigenvalues.values, tail="asymptotic")
    for name in (
        "coefficients",
        "trace_residual",
        "condition_number",
        "eigenvalue_mismatch",
        "iterations",
        "min_density",
    ):
        assert_array_equal(case[name], getattr(fit, name))


def test_errors_and_residuals_agree_with_direct_sums(results):
    case = results.sel(density="rho2", noise=0.05, n_eigenvalues=7, tail="model", replicate=1)
    difference = cosine_series(case.coefficients.values, X) - rho2(X)
    assert case.error_l2 == pytest.approx(np.sqrt(np.mean(difference**2)), rel=1e-5)
    x = np.linspace(0, 1, 20_001)
    largest = np.abs(cosine_series(case.coefficients.values, x) - rho2(x)).max()
    assert case.error_max == pytest.approx(largest, rel=1e-12)
    # The parabola's cosine coefficients are 1/(πm)².
    best = np.sqrt(np.sum((np.pi * np.arange(7, 10_000)) ** -4.0) / 2)
    assert case.best_error_l2 == pytest.approx(best, rel=1e-9)
    norms = np.sqrt((results.trace_residual_vector**2).sum("polynomial"))
    assert_allclose(norms, results.trace_residual, atol=1e-11)


def test_every_setting_sees_the_same_draw(results):
    clean = results.eigenvalues.sel(noise=0, drop=True)
    assert_allclose(
        clean.sel(density="rho1", n_eigenvalues=7)[0, 0], spectrum("rho1", 7), rtol=2e-12
    )
    normal = ((results.eigenvalues - clean) / results.noise).sel(noise=[0.05, 0.1], index=slice(5))
    assert normal.std(list(GRID)).max() < 1e-10
    assert normal.std("replicate").min() > 0.01


def test_a_case_does_not_depend_on_the_grid_or_its_blocks(sweep, results, monkeypatch):
    monkeypatch.setattr(layout, "_SHORTEST_BLOCK", 0)
    small = sweep(
        {"replicates": 2, "grid": {"tail": ["model"], "noise": [0.1, 0.7], "density": "rho1"}}
    )
    assert small.status.data.npartitions == 4
    case = {"tail": "model", "noise": 0.1, "replicate": 1}
    for name in small.data_vars:
        assert_array_equal(
            small[name].sel(case), results[name].sel(density="rho1", n_eigenvalues=7, **case)
        )


def test_senseless_combinations_are_invalid_cases(sweep):
    results = sweep(
        {"replicates": 20, "grid": {"density": "rho3", "matrix_size": [5, 40], "noise": [0, 30]}}
    ).load()
    assert (results.status.sel(matrix_size=5) == 4).all()
    assert "matrix_size (5) is below" in results.message.values[0, 0, 0]
    noisy = results.sel(matrix_size=40, noise=30)
    negative = noisy.eigenvalues.min("index") <= 0
    assert negative.any()
    assert (noisy.status[negative] == 4).all()
    assert noisy.error_l2[negative].isnull().all()
    assert (results.status.sel(matrix_size=40, noise=0) == 1).all()


def test_zero_comes_back_as_zero(sweep):
    results = sweep({"grid": {"density": "uniform"}}).load()
    assert (results.iterations.item(), results.noise.item(), results.replicate.item()) == (0, 0, 0)


def test_boundaries_bases_and_regularization_are_axes(sweep):
    grid = {
        "density": "rho2",
        "n_eigenvalues": 4,
        "noise": 1e-4,
        "boundary": ["dirichlet", "neumann", "two-spectra"],
        "basis": ["legendre", "spline"],
        "regularization": [0, "auto"],
    }
    results = sweep({"grid": grid}).load()
    assert (results.status == 1).all()
    assert results.error_l2.max() < 1e-4
    assert results.eigenvalues.count("index").max(
        ["basis", "regularization", "replicate"]
    ).values.tolist() == [4, 4, 8]
    assert (results.regularization_weight.sel(regularization="auto") > 0).all()


def test_each_mode_may_have_its_own_noise(sweep):
    grid = {"density": "rho3", "n_eigenvalues": 3, "noise": 0.01, "noise_model": "relative"}
    results = sweep({"grid": grid | {"noise_factors": [[1, 1, 1], [0.1, 1, 2], [1]]}}).load()
    errors = results.eigenvalues.values[:, 0] / spectrum("rho3", 3) - 1
    assert_allclose(errors[1] / errors[0], [0.1, 1, 2], rtol=1e-6)
    assert results.status.values[:, 0].tolist() == [1, 1, 4]


def test_a_measured_spectrum_has_no_errors(sweep, tmp_path):
    modes = [1, 2, 3, 4, 5, 6, 8]
    rows = [f"{mode},{spectrum('rho3', 8)[mode - 1]}" for mode in modes]
    (tmp_path / "modes.csv").write_text("\n".join(["mode,eigenvalue", *rows]))
    densities = {
        "lab": {"spectrum": tmp_path / "modes.csv"},
        "typed": {"eigenvalues": [12.2, 43.9]},
    }
    results = sweep({"densities": densities, "grid": {"boundary": ["dirichlet", "neumann"]}}).load()
    assert results.status.squeeze().values.tolist() == [[1, 4], [1, 4]]
    assert results.n_eigenvalues.values.tolist() == [7, 2]
    assert results.eigenvalues[0, 0, 0].dropna("index")["index"].values.tolist() == modes
    assert results.coefficients[0, 0, 0, 0] == pytest.approx(0.881286, abs=5e-5)
    assert all(results[name].isnull().all() for name in ("error_l2", "error_max", "best_error_l2"))


def test_a_callable_is_a_density_and_the_store_remembers_it(sweep):
    results = sweep({"densities": {"own": lambda x: chebval(np.cos(2 * np.pi * x), [2, 0.5])}})
    assert results.error_l2.max() < 1e-12
    assert_allclose(results.study.true_density([0, 0.5]).squeeze(), [2.5, 1.5])


def test_a_case_that_raises_fails_alone_and_can_be_retried(sweep, client, tmp_path, monkeypatch):
    spec, solve = {"replicates": 9, "grid": {"density": "rho3", "noise": 0.05}}, cases.solve
    whole = sweep(spec).load()

    def picky(model_type, settings, batch, keep):
        if whole.eigenvalues.values[4, 0] in batch.eigenvalues:
            raise ZeroDivisionError("on purpose")
        return solve(model_type, settings, batch, keep)

    with monkeypatch.context() as patch, pytest.warns(study.StudyWarning, match="1 cases failed"):
        patch.setattr(cases, "solve", picky)
        results = sweep(spec, tmp_path / "store.zarr").load()
    assert results.status.values.tolist() == [1, 1, 1, 1, 5, 1, 1, 1, 1]
    assert results.message.values[4] == "ZeroDivisionError: on purpose"
    again = Run(
        load_spec(spec), StoreLocation.of(tmp_path / "store.zarr"), Resources(client=client)
    )
    summary = execute(again, Progress())
    assert (summary.computed, summary.counts["failed"]) == (0, 1)
    xr.testing.assert_identical(
        sweep(spec, tmp_path / "store.zarr", retry_failed=True).load(), whole
    )
