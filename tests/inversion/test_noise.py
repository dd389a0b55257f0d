import numpy as np
import pytest
from numpy.testing import assert_allclose

import study
from study.inversion.uncertainty import standard_deviations
from tests.references import RHO1, cosine_series, l2_error, rho3, spectrum


def test_auto_regularization_cuts_the_error_and_meets_the_discrepancy():
    clean, random = spectrum("rho3", 15), np.random.default_rng(0)
    errors, chi_squares = [], []
    for _ in range(150):
        data = clean * (1 + 0.01 * random.standard_normal(15))
        auto = study.invert(data, noise=0.01, noise_model="relative")
        errors.append([l2_error(study.invert(data), rho3), l2_error(auto, rho3)])
        chi_squares.append(np.sum((auto.eigenvalue_mismatch / (0.01 * data)) ** 2))
        assert auto.status == "converged"
    none, auto = np.median(errors, axis=0)
    assert 1.7 <= none / auto <= 2.1
    assert np.median(chi_squares) == pytest.approx(15, rel=0.03)


@pytest.mark.parametrize(
    ("count", "noise", "model"),
    [(7, 0.01, "absolute"), (12, 1e-4, "relative"), (10, np.geomspace(1e-3, 0.3, 10), "absolute")],
)
def test_the_band_covers_the_truth_95_times_in_100(count, noise, model):
    clean, random, x = (
        spectrum("rho1", count),
        np.random.default_rng(count),
        np.linspace(0, 0.5, 11),
    )
    std = noise * (clean if model == "relative" else 1)
    settings = {"noise": noise, "noise_model": model, "n_coefficients": 7, "regularization": 0}
    fits = [
        study.invert(clean + std * random.standard_normal(count), **settings) for _ in range(500)
    ]
    inside = [
        abs(fit.density(x) - cosine_series(RHO1, x)) <= 1.96 * fit.density_std(x) for fit in fits
    ]
    assert 0.92 <= np.mean(inside) <= 0.98
    scatter = np.std([fit.coefficients for fit in fits], axis=0)
    assert_allclose(np.sqrt(np.diag(fits[0].covariance)), scatter, rtol=0.15)


def test_the_band_allows_for_the_pull_of_the_penalty():
    clean, random, x = spectrum("rho1", 7), np.random.default_rng(0), np.linspace(0, 0.5, 11)
    fits = [study.invert(clean + 0.01 * random.standard_normal(7), noise=0.01) for _ in range(200)]
    inside = [abs(f.density(x) - cosine_series(RHO1, x)) <= 1.96 * f.density_std(x) for f in fits]
    assert 0.94 <= np.mean(inside) <= 0.99
    errors = np.array([f.density(x) - cosine_series(RHO1, x) for f in fits])
    widths = np.array([f.density_std(x) for f in fits])
    assert 0.9 < np.sqrt(np.mean(widths**2) / np.mean(errors**2)) < 1.3


def test_the_band_of_a_heavily_smoothed_fit_is_as_wide_as_its_error():
    clean, random, x = spectrum("rho3", 15), np.random.default_rng(0), np.linspace(0, 0.5, 21)
    noisy = clean * (1 + 0.01 * random.standard_normal((100, 15)))
    fits = [study.invert(data, noise=0.01, noise_model="relative") for data in noisy]
    ratios = np.array([abs(f.density(x) - rho3(x)) / f.density_std(x) for f in fits])
    assert 0.87 <= np.mean(ratios <= 1.96) <= 0.95


def test_auto_regularization_raises_the_error_where_the_density_is_rough():
    clean, random = spectrum("rho1", 7), np.random.default_rng(0)
    errors = [
        [
            l2_error(fit, lambda x: cosine_series(RHO1, x))
            for fit in (study.invert(data), study.invert(data, noise=0.01, noise_model="relative"))
        ]
        for data in clean * (1 + 0.01 * random.standard_normal((100, 7)))
    ]
    none, auto = np.median(errors, axis=0)
    assert 1.1 < auto / none < 1.6


@pytest.mark.parametrize(("tail", "error"), [("model", 1e-10), ("asymptotic", 2e-4)])
def test_an_uncertain_eigenvalue_has_little_say(tail, error):
    data, noise = spectrum("rho1", 14), np.full(14, 1e-3)
    data[8], noise[8] = data[8] + 20, 100
    fit = study.invert(data, noise=noise, n_coefficients=7, regularization=0, tail=tail)
    assert fit.status == "converged"
    assert_allclose(fit.coefficients, RHO1, atol=error)
    assert fit.eigenvalue_mismatch[8] == pytest.approx(20, abs=0.01)


def test_a_heavier_weight_gives_a_smoother_density():
    fits = [study.invert(spectrum("rho1", 7), regularization=w) for w in (0, 1e-3, 1e-2, 1e-1)]
    roughness = [np.linalg.norm(np.arange(7) * fit.coefficients) for fit in fits]
    assert np.all(np.diff(roughness) < 0)


def test_data_that_a_uniform_string_explains_give_a_uniform_string():
    fit = study.invert(spectrum("rho4", 7), noise=0.05, noise_model="relative")
    assert fit.status == "converged"
    assert np.abs(fit.coefficients[1:]).max() < 1e-6


@pytest.mark.parametrize(("times", "mentioned"), [(2.8, False), (3.2, True)])
def test_a_misfit_of_over_three_times_the_stated_noise_is_mentioned(times, mentioned):
    def fit(noise):
        return study.invert(spectrum("rho2", 10), n_coefficients=5, noise=noise, regularization=0)

    misfit = np.sqrt(np.mean(fit(1).eigenvalue_mismatch ** 2))
    assert ("3 times the stated noise" in fit(misfit / times).message) == mentioned


def test_exact_data_have_no_band():
    fit = study.invert(spectrum("rho3", 5))
    assert fit.noise is None
    assert not fit.covariance.any()


def test_factors_on_no_noise_level_are_said_to_be_idle():
    with pytest.warns(study.StudyWarning, match="noise_factors are used only with one level"):
        study.invert(spectrum("rho3", 2), noise=[0.1, 0.1], noise_factors=[1, 5])


def test_stated_noise_adds_to_a_files_uncertainties_in_squares():
    assert standard_deviations(np.array([3.0]), np.array([4.0])) == 5
