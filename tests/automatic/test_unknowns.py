"""A stiffness that is given, estimated or ignored, and a noise that is estimated."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import study
from tests.references import (
    RHO1,
    X,
    cosine_series,
    l2_error,
    rho2,
    rho3,
    spectrum,
    stiff_bead_spectrum,
    stiff_spectrum,
)

K = np.arange(1, 16)
NOISE = {"noise": 2e-4, "noise_model": "relative"}


def uniform(stiffness):
    return (K * np.pi) ** 2 * (1 + stiffness * K**2)


def scattered(data, share=2e-4, seed=1):
    return data * (1 + share * np.random.default_rng(seed).standard_normal(len(data)))


@pytest.mark.parametrize("solver", [{}, {"method": "eigenvalue"}, {"start": "multistep"}])
def test_a_fixed_basis_with_a_known_stiffness(solver):
    data = stiff_spectrum(lambda x: cosine_series(RHO1, x), 7, 4e-4)
    fit = study.invert(data, stiffness=4e-4, **solver)
    assert (fit.status, fit.stiffness, fit.stiffness_std) == ("converged", 4e-4, 0)
    assert_allclose(fit.coefficients, RHO1, atol=1e-8)
    assert_allclose(fit.eigenvalue_mismatch / data, 0, atol=1e-8)


def test_the_asymptotic_tail_is_that_of_a_stiff_string():
    fit = study.invert(uniform(0.01)[:5], stiffness=0.01, tail="asymptotic")
    assert_allclose(fit.density(X), 1, atol=1e-8)


@pytest.mark.parametrize(("density", "stiffness"), [(np.ones_like, 1e-4), (rho3, 4e-4)])
@pytest.mark.parametrize("basis", ["auto", "cosine"])
def test_the_stiffness_and_the_density_come_back_together(density, stiffness, basis):
    data = scattered(stiff_spectrum(density, 15, stiffness))
    fit = study.invert(data, basis=basis, stiffness="auto", **NOISE)
    assert fit.status == "converged"
    assert abs(fit.stiffness - stiffness) < 3 * fit.stiffness_std < 0.04 * stiffness
    assert l2_error(fit, density) < 3e-3
    assert f"The stiffness is {fit.stiffness:.2e} ± " in fit.message
    assert 0 < fit.density_std(0.5) < 3e-3


def test_the_band_holds_the_doubt_about_the_stiffness():
    data = uniform(3e-4)
    widths = [
        np.ptp(study.invert(data, basis="auto", stiffness=each, **NOISE).band(0.5))
        for each in (3e-4, "auto")
    ]
    # As the intercept of a line through k² is less certain than a mean.
    design = np.column_stack([np.ones(15), K**2])
    expected = np.sqrt(15 * np.linalg.inv(design.T @ design)[0, 0])
    assert widths[1] / widths[0] == pytest.approx(expected, rel=0.15)


@pytest.mark.slow
def test_exact_data_give_the_stiffness_of_a_joint_and_of_a_series():
    joint = study.eigenvalues("where(x < 0.37, 4, 1)", 15, stiffness=3e-4)
    for data, words in ((joint, "a jump at 0.37"), (stiff_spectrum(rho2, 15, 3e-4), "2 terms")):
        fit = study.invert(data, basis="auto", stiffness="auto")
        assert words in fit.description
        assert fit.stiffness == pytest.approx(3e-4, rel=1e-6)


@pytest.mark.slow
def test_a_bead_on_a_stiff_string_under_unknown_noise():
    data = scattered(stiff_bead_spectrum(0.287, 0.2, 15, 2e-4), 1e-3)
    fit = study.invert(data, modes=K, basis="auto", stiffness="auto", noise="auto")
    assert fit.description == "uniform, with a bead at 0.29, or the mirror image"
    assert fit.stiffness == pytest.approx(2e-4, rel=0.1)


def test_a_fit_without_stiffness_says_that_the_data_look_stiff():
    assert (
        "a stiffness of 3.3e-04. Try stiffness auto."
        in study.invert(uniform(3.3e-4), **NOISE).message
    )


@pytest.mark.parametrize("density", ["rho3", "1 + where(abs(x - 0.5) < 0.01, 2, 0)"])
def test_a_flexible_string_is_not_called_stiff(density):
    data = scattered(study.eigenvalues(density, 8))
    assert "stiff" not in study.invert(data, **NOISE).message


@pytest.mark.parametrize("share", [1e-5, 3e-3])
def test_the_noise_is_estimated_from_the_scatter(share):
    data = scattered(uniform(0), share)
    fit = study.invert(data, basis="auto", noise="auto")
    actual = np.log(data / K**2).std(ddof=1)
    assert (fit.description, fit.settings.noise_model) == ("uniform", "relative")
    assert actual < fit.settings.noise < 1.3 * actual
    assert_allclose(fit.noise, fit.settings.noise * data)
    assert f"estimated at {100 * fit.settings.noise:.2g}% of each eigenvalue" in fit.message


def test_a_shape_is_not_taken_for_noise():
    fit = study.invert(scattered(spectrum("rho3", 10)), noise="auto")
    assert 1e-4 < fit.settings.noise < 4e-4
    assert fit.settings.regularization == "auto"


def test_a_potentials_noise_is_absolute():
    errors = 0.05 * np.random.default_rng(0).standard_normal(15)
    fit = study.invert(uniform(0) - 30 + errors, equation="potential", noise="auto")
    assert fit.settings.noise == pytest.approx(errors.std(ddof=1), rel=0.3)
    assert np.isnan(fit.stiffness)


@pytest.mark.parametrize(
    ("count", "keywords", "message"),
    [
        (2, {"stiffness": "auto"}, "stiffness auto needs at least 3"),
        (1, {"noise": "auto"}, "noise auto needs at least 2"),
        (5, {"stiffness": 1e-4, "boundary": "neumann"}, "needs boundary dirichlet"),
        (5, {"stiffness": "automatic"}, "Did you mean auto"),
        (5, {"noise": "guess"}, "noise must be a number"),
    ],
)
def test_refusals(count, keywords, message):
    with pytest.raises(study.InputError, match=message):
        study.invert(uniform(0)[:count], **keywords)


def test_a_sweep_makes_its_data_with_the_true_stiffness(sweep, cli, tmp_path):
    grid = {"density": "uniform", "n_eigenvalues": 5, "stiffness": [0, 0.001, "auto"]}
    following = sweep({"grid": grid | {"stiffness": [0, 0.001]}}).squeeze()
    assert_allclose(following.eigenvalues, [uniform(0)[:5], uniform(0.001)[:5]], rtol=1e-9)
    assert following.error_l2.max() < 1e-8
    assert "fitted_stiffness" not in following

    store = tmp_path / "stiff.zarr"
    sweep({"grid": grid | {"true_stiffness": 0.001}}, store)
    results = xr.open_zarr(store).squeeze()
    assert_allclose(results.fitted_stiffness, [np.nan, np.nan, 0.001], rtol=1e-6)
    assert (results.error_l2 < 1e-6).values.tolist() == [False, True, True]
    assert "Every chunk is sound" in cli("status", store, "--verify").stdout


def test_a_sweep_refuses_to_guess_its_own_noise(sweep):
    with pytest.raises(study.InputError, match=r"grid.noise: .auto."):
        sweep({"grid": {"density": "uniform", "noise": "auto"}})
