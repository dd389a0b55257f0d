"""What basis="auto" finds, from spectra that other solvers computed."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import study
from study.inversion.estimates import estimate_of
from tests.equations.potential.references import galerkin_spectrum
from tests.references import (
    RHO1,
    X,
    bead_spectrum,
    cosine_series,
    l2_error,
    rho2,
    rho3,
    rho4,
    spectrum,
    step_spectrum,
)

TWO = ("dirichlet", "dirichlet-neumann")
NOISY = {"noise": 1e-3, "noise_model": "relative"}


def auto(data, **keywords):
    return study.invert(data, basis="auto", **keywords)


def rho1(x):
    return cosine_series(RHO1, x)


def with_noise(data, seed=0):
    return data * (1 + NOISY["noise"] * np.random.default_rng(seed).standard_normal(len(data)))


def beaded(place, mass, count=8):
    return bead_spectrum([place - 5e-8, place + 5e-8], [1, 1 + mass / 1e-7, 1], count, "dirichlet")


@pytest.mark.parametrize(
    ("density", "words", "bound"),
    [
        (rho1, "smooth: 7 terms of the cosine basis", 1e-7),
        (rho2, "smooth: 2 terms of the legendre basis", 1e-7),
        (rho3, "smooth", 1e-5),
        (rho4, "3 pieces, with jumps at 0.30 and 0.70", 1e-7),
    ],
)
def test_the_papers_densities_come_back_without_a_hint(density, words, bound):
    fit = auto(spectrum(density.__name__, 10))
    assert (fit.status, fit.description) == ("converged", words)
    assert l2_error(fit, density) < bound
    assert fit.min_density == pytest.approx(density(X).min(), abs=1e-4)
    cosines = np.cos(2 * np.pi * np.outer(np.arange(10), X))
    assert_allclose(fit.coefficients, cosines @ density(X) / np.square(cosines).sum(1), atol=1e-5)


@pytest.mark.parametrize(
    ("place", "values"),
    [(0.5, [4, 1]), (0.37, [10, 1]), (0.2, [1, 3]), (0.81, [1.2, 1]), (0.9, [1, 10])],
)
def test_a_joint_comes_back_with_its_heavier_half_on_the_left(place, values):
    fit = auto(step_spectrum([place], values, 8))
    if values[0] < values[1]:
        place, values = 1 - place, values[::-1]
    assert fit.description == f"2 pieces, with a jump at {place:.2f}, or the mirror image"
    assert_allclose(fit.density(X), np.where(place > X, *values), rtol=1e-7)
    assert "preferred as the simpler: 3 numbers explain all 8" in fit.message
    assert "A second spectrum" in fit.message


def test_a_second_spectrum_tells_a_joint_from_its_mirror_image():
    fit = auto({ends: step_spectrum([0.6], [1, 5], 4, ends) for ends in TWO})
    assert fit.description == "2 pieces, with a jump at 0.60"
    assert_allclose(fit.density([0.1, 0.9]), [1, 5], rtol=1e-7)
    assert "mirror" not in fit.message


@pytest.mark.parametrize(("place", "mass"), [(0.3, 0.2), (0.83, 1.0), (0.5, 0.3)])
def test_a_bead_is_placed_and_weighed_under_noise(place, mass):
    fit = auto(with_noise(beaded(place, mass)), modes=range(1, 9), **NOISY)
    mirror = ", or the mirror image" * (place != 0.5)
    assert fit.description == f"uniform, with a bead at {min(place, 1 - place):.2f}{mirror}"
    assert fit.density((np.arange(100_000) + 0.5) / 100_000).mean() == pytest.approx(1 + mass, 0.02)


def test_a_point_mass_fits_exact_data():
    fit = auto(beaded(0.3, 0.2))
    assert_allclose(fit.eigenvalue_mismatch / fit.eigenvalues, 0, atol=1e-5)
    assert_allclose(fit.density([0.1, 0.3, 0.9]), [1, 1 + 0.2 / 0.005, 1], rtol=1e-4)
    assert "drawn as a piece 0.005 wide" in fit.message


def test_a_weak_joint_under_noise_is_named_beside_its_symmetric_twin():
    fit = auto(with_noise(step_spectrum([0.3], [1.5, 1], 8)), **NOISY)
    assert_allclose(fit.density(X), fit.density(1 - X), rtol=1e-4)
    assert "If it need not be, this fits too: 2 pieces" in fit.message


def test_a_uniform_string_is_called_so():
    fit = auto(with_noise((np.pi * np.arange(1, 9)) ** 2 / 2), **NOISY)
    assert fit.description == "uniform"
    assert_allclose(fit.density(X), 2, rtol=3e-3)


def test_rounded_data_that_are_called_exact_keep_their_shape():
    fit = auto([float(f"{each:.6g}") for each in step_spectrum([0.3, 0.7], [1, 4, 1], 8)])
    assert (fit.status, fit.description) == ("converged", "3 pieces, with jumps at 0.30 and 0.70")


@pytest.mark.parametrize("count", [1, 2, 3, pytest.param(100, marks=pytest.mark.slow)])
def test_few_or_many_eigenvalues(count):
    fit = auto(step_spectrum([0.3, 0.7], [1, 1.5, 1], count))
    low, high = fit.band(X)
    truth = np.where(abs(X - 0.5) < 0.2, 1.5, 1)
    assert fit.status == "converged"
    assert np.mean((low <= truth) & (truth <= high)) > 0.85
    assert l2_error(fit, lambda x: truth) < (1e-7 if count == 100 else 0.3)


@pytest.mark.parametrize("missing", [1, 2, 6])
def test_a_short_series_needs_no_one_mode(missing):
    modes = np.setdiff1d(np.arange(1, 11), missing)
    assert l2_error(auto(spectrum("rho1", 10)[modes - 1], modes=modes), rho1) < 1e-6


@pytest.mark.parametrize("scale", [1e-20, 1e20])
def test_the_densitys_size_changes_nothing(scale):
    data = with_noise(spectrum("rho3", 5))
    assert_allclose(
        auto(data / scale, **NOISY).density(X) / scale, auto(data, **NOISY).density(X), 1e-4
    )


def test_a_potential_well():
    def well(x):
        return 40 - 150 * np.exp(-30 * (x - 0.5) ** 2)

    fit = auto(galerkin_spectrum(well, 10), equation="potential")
    assert (fit.status, fit.description) == ("converged", "smooth")
    assert np.abs(fit.profile(X) - well(X)).max() < 0.06


def test_data_that_no_shape_explains_get_no_band():
    fit = auto(10 + 1e-3 * np.arange(8), modes=range(1, 9))
    assert fit.status == "stalled"
    assert fit.message.startswith("No density was found that explains the data.")
    assert "Or try" not in fit.message
    assert np.isnan(fit.band(X)).all()
    assert fit.density(X).min() > 0


def test_settings_of_the_trace_fit_are_named_as_unused():
    with pytest.warns(study.StudyWarning, match="basis auto has no use for breaks, degree"):
        auto(spectrum("rho4", 10), degree=50, breaks=[0.3, 0.7])


def test_an_estimate_comes_out_the_same_when_it_is_made_again():
    fit = auto(with_noise(spectrum("rho4", 6)), **NOISY)
    saved = pickle.dumps(fit)
    expected = fit.density(X), fit.band(X), fit.message
    estimate_of.cache_clear()
    again = pickle.loads(saved)
    for one, other in zip((again.density(X), again.band(X), again.message), expected, strict=True):
        assert_array_equal(one, other)


def test_the_standard_deviation_is_the_noise_carried_through_the_estimate():
    data, points = spectrum("rho2", 5), np.array([0.1, 0.5])
    fit = auto(data, noise=1e-4)
    moved = [auto(data + step, noise=1e-4) for step in 1e-4 * np.eye(5)]
    shifts = [each.density(points) - fit.density(points) for each in moved]
    assert_allclose(fit.density_std(points), np.linalg.norm(shifts, axis=0), rtol=0.1)
    shifts = [each.coefficients - fit.coefficients for each in moved]
    assert_allclose(np.diag(fit.covariance)[:2], np.square(shifts).sum(axis=0)[:2], rtol=0.2)
    assert not auto(spectrum("rho4", 10)).density_std(X).any()
