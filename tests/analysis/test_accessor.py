import subprocess
import sys

import dask
import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import study
from tests.references import rho2, rho3

X = np.linspace(0, 1, 7)


@pytest.fixture(scope="module")
def results(sweep):
    grid = {
        "density": ["rho1", "rho3"],
        "noise": [0.01, 0.1],
        "n_eigenvalues": [7, 9],
        "tail": ["asymptotic", "model"],
    }
    return sweep({"replicates": 9, "grid": grid})


@pytest.fixture
def holed(results):
    """One cell with two pending replicates and a failed one, and numbers left under them."""
    cell = (
        results.sel(density="rho3", noise=0.1, n_eigenvalues=7, tail="model").load().copy(deep=True)
    )
    cell.status[:3], cell.error_l2[:3], cell.message[2] = [0, 0, 5], 1e9, "boom"
    cell.status[3] = 2
    return cell


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("imports", ["study, xarray", "xarray, study"])
def test_importing_the_package_registers_the_accessor(imports):
    subprocess.run(
        [sys.executable, "-c", f"import {imports}; xarray.Dataset().study.summary"], check=True
    )


def test_densities_in_every_basis(sweep):
    grid = {
        "density": "rho2",
        "basis": ["cosine", "legendre", "spline", "steps"],
        "n_eigenvalues": [3, 5],
        "boundary": ["dirichlet", "two-spectra"],
    }
    results = sweep({"grid": grid})
    found = results.study.density(X).load()
    assert_allclose(results.study.true_density(X), rho2(X))
    assert_allclose(found.sel(basis=["legendre", "spline"]) - rho2(X), 0, atol=1e-6)
    for basis in ("cosine", "steps"):
        fit = study.invert(study.eigenvalues("rho2", 3), basis=basis)
        cell = {"basis": basis, "n_eigenvalues": 3, "boundary": "dirichlet", "replicate": 0}
        assert_allclose(found.sel(cell), fit.density(X), atol=1e-8)
        assert_allclose(results.sel(cell).study.density(0.4), fit.density(0.4), atol=1e-8)


def test_it_stays_lazy(results):
    sizes = []

    def scheduler(graph, keys, **options):
        found = dask.get(graph, keys, **options)
        sizes.append(np.size(found[0][0]))
        return found

    with dask.config.set(scheduler=scheduler):
        summary, density = results.study.summary(), results.study.density(X)
    assert summary.error_l2_median.chunks
    assert density.chunks
    assert max(sizes, default=0) <= 4  # small coordinates alone


def test_summary_agrees_with_numpy_after_any_selection(results):
    part = results.sel(density="rho3").isel(noise=[1], replicate=slice(1, None))
    summary, errors = part.study.summary(), part.error_l2.values
    assert_allclose(summary.error_l2_median, np.median(errors, axis=-1))
    assert_allclose(summary.error_l2_spread, np.subtract(*np.percentile(errors, [75, 25], axis=-1)))
    assert (summary.share_converged == 1).all()
    one = results.isel(replicate=0)
    assert_allclose(one.study.summary().error_l2_median, one.error_l2)
    assert_allclose(part.study.true_density(X), rho3(X))


def test_pending_and_failed_cases_are_left_out_and_noticed(holed):
    summary = holed.study.summary()
    assert summary.error_l2_median == np.median(holed.error_l2[3:])
    assert [summary[f"n_{kind}"] for kind in ("used", "pending", "failed")] == [6, 2, 1]
    assert summary.share_converged == 5 / 6
    assert holed.study.density(0.5).isnull().values.tolist() == [True] * 3 + [False] * 6
    with pytest.warns(study.StudyWarning, match="2 pending and 1 failed"):
        assert holed.study.best_settings().n_used.tolist() == [6]
    assert "2 pending" in holed.study.plot_reconstruction().get_legend().get_texts()[1].get_text()
    assert holed.study.failures().to_dict("records") == [
        {"replicate": 2, "status": "failed", "message": "boom"}
    ]
    assert holed.isel(replicate=2).study.failures().message.tolist() == ["boom"]
    assert sorted(holed.study.reasons().status) == ["failed", "stalled"]


def test_best_settings(results):
    best, medians = results.study.best_settings(), results.error_l2.load().median("replicate")
    assert_allclose(best.error_l2_median, medians.min(["n_eigenvalues", "tail"]).values.ravel())
    for row in best.to_dict("records"):
        assert medians.sel({dim: row[dim] for dim in medians.dims}) == row["error_l2_median"]


def test_growth_rates(results):
    rates = results.study.growth_rates().sel(density="rho1", tail="model")
    assert_allclose(rates.error_l2_vs_noise, 1, atol=0.02)
    made = results.assign(
        condition_number=xr.ones_like(results.error_l2) * 5 * results.n_coefficients**3
    )
    assert_allclose(made.study.growth_rate("condition_number", "n_coefficients"), 3)


def test_plots_draw_the_data_on_the_given_axes(results):
    axes = plt.subplots(1, 5)[1]
    cell = results.sel(density="rho3", noise=0.1, n_eigenvalues=7, tail="asymptotic")
    model = results.sel(tail="model", n_eigenvalues=7)
    drawn = [
        cell.study.plot_reconstruction(ax=axes[0]),
        cell.study.plot_mismatch(ax=axes[1]),
        model.study.plot_error("noise", ax=axes[2]),
        results.study.plot_condition(ax=axes[3]),
        model.study.plot_heatmap("noise", "density", ax=axes[4]),
    ]
    assert drawn == list(axes)
    assert all(ax.get_xlabel() and ax.get_ylabel() for ax in axes)
    x, truth = axes[0].lines[1].get_data()
    assert_allclose(truth, rho3(x))
    assert_allclose(
        axes[1].lines[0].get_ydata(), np.median(cell.eigenvalue_mismatch.values, axis=0)
    )
    medians = np.median(model.error_l2.values, axis=-1)
    assert_allclose([line.get_ydata() for line in axes[2].lines], medians)
    assert (axes[3].get_xscale(), axes[3].get_yscale()) == ("log", "log")
    assert_allclose(axes[4].images[0].get_array(), medians)


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda study: study.plot_reconstruction(), "16 curves.*.sel along density"),
        (lambda study: study.plot_error("nois"), "Did you mean noise"),
        (lambda study: study.plot_error("scale"), "scale does not vary"),
        (lambda study: study.plot_heatmap("degree", "n_eigenvalues"), "move together"),
    ],
)
def test_plots_that_cannot_be_drawn_say_why(results, draw, message):
    with pytest.raises(ValueError, match=message):
        draw(results.study)
