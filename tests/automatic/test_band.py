"""The band of every basis, its picture, and what the message says of it."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import study
from tests.analysis.artists import band, legend
from tests.references import X, rho2, rho3, rho4, spectrum, step_spectrum


def coverage(fit, density, level=0.95):
    low, high = fit.band(X, level)
    return np.mean((low <= density(X)) & (density(X) <= high))


@pytest.mark.parametrize("basis", ["cosine", "legendre", "spline", "steps"])
@pytest.mark.parametrize("density", [rho2, rho4])
def test_the_band_holds_the_fit_and_what_its_basis_cannot_represent(basis, density):
    fit = study.invert(spectrum(density.__name__, 10), basis=basis)
    assert coverage(fit, density) > 0.99
    assert coverage(fit, fit.density) == 1
    low, high = fit.band(X)
    assert np.all(high - low < np.abs(fit.density(X) - density(X)) + 3e-6)


@pytest.mark.parametrize(("missing", "noise"), [(1, 0), (1, 1e-5), (2, 0), (2, 1e-5), (5, 0)])
def test_the_band_holds_a_missing_mode(missing, noise):
    modes = np.setdiff1d(np.arange(1, 11), missing)
    keywords = {"modes": modes, "noise": noise, "noise_model": "relative"}
    fit = study.invert(spectrum("rho3", 10)[modes - 1], basis="auto", **keywords)
    assert fit.status == "converged"
    assert coverage(fit, rho3) > 0.95


def test_a_fit_that_swings_without_its_fundamental_still_ends_on_the_data():
    data = study.eigenvalues("1 + exp(-150*(abs(x - 0.5) - 0.22)**2)", 10)[1:]
    fit = study.invert(data, modes=range(2, 11), basis="auto")
    assert fit.status == "converged"
    assert_allclose(fit.eigenvalue_mismatch / data, 0, atol=1e-6)


def test_a_uniform_strings_band_is_that_of_a_mean():
    data = (np.pi * np.arange(1, 17)) ** 2
    low, high = study.invert(data, basis="auto", noise=1e-5, noise_model="relative").band(0.3)
    assert 1 < (high - low) / 2 / (1.96 * 1e-5 / np.sqrt(16)) < 1.3


def test_a_higher_level_gives_a_wider_band():
    fit = study.invert(spectrum("rho3", 5), basis="auto", noise=0.1)
    bands = np.array([fit.band(X, level) for level in (0.5, 0.95, 0.998)])
    assert (np.diff(bands[:, 0], axis=0) < 0).all()
    assert (np.diff(bands[:, 1], axis=0) > 0).all()
    assert np.shape(fit.band([[0, 0.5, 1]])) == (2, 1, 3)
    assert np.shape(fit.band(0.5)) == (2,)


@pytest.mark.parametrize(
    ("x", "level", "message"),
    [(0.5, 95, "level"), (0.5, 0, "level"), (0.5, "high", "level"), (1.5, 0.9, "x must lie")],
)
def test_bad_arguments(x, level, message):
    with pytest.raises(study.InputError, match=message):
        study.invert(spectrum("rho4", 10)).band(x, level)


def test_a_fit_far_from_what_the_data_support_says_so():
    fit = study.invert(step_spectrum([0.33, 0.67], [1, 0.2, 1], 10))
    truth = np.where(abs(X - 0.5) < 0.17, 0.2, 1)
    distance = np.linalg.norm(fit.density(X) - truth) / np.linalg.norm(truth)
    assert fit.status == "converged"
    assert fit.message.endswith(
        f"far from what the data support: {distance:.0%} from the likeliest shape (3 pieces, with "
        "jumps at 0.33 and 0.67). Try basis auto."
    )
    assert "far from" not in study.invert(spectrum("rho4", 10)).message


def test_a_fixed_basis_that_fails_suggests_auto():
    fit = study.invert(step_spectrum([0.5], [4, 1], 8))
    assert fit.status == "nonpositive"
    assert "Or try basis auto." in fit.message


@pytest.mark.parametrize(
    ("length", "labels"),
    [(None, ("position x", "density ρ(x)")), (0.65, ("position (m)", "density (kg/m)"))],
)
def test_the_picture_has_the_profile_the_band_and_the_misfit(length, labels):
    fit = study.invert(spectrum("rho3", 5), noise=0.1)
    above, below = fit.plot(length=length, figure=Figure()).axes
    position, low, high = band(above.collections[0])
    assert (position[0], position[-1]) == above.get_xlim() == (0, length or 1)
    x = position / (length or 1)
    assert_allclose(above.lines[0].get_data(), [position, fit.density(x)])
    assert_allclose([low, high], fit.band(x))
    assert above.get_ylim()[0] < low.min() < high.max() < above.get_ylim()[1]
    assert (above.get_xlabel(), above.get_ylabel()) == labels
    assert_allclose(below.lines[0].get_data(), [np.arange(1, 6), fit.eigenvalue_mismatch / 0.1])


def test_the_picture_of_exact_data_has_a_band_too():
    fit = study.invert((np.pi * np.arange(1, 4)) ** 2 - 50, equation="potential")
    above = fit.plot(figure=Figure()).axes[0]
    assert_allclose(above.lines[0].get_ydata(), -50, rtol=1e-11)
    assert (legend(above), above.get_ylabel()) == (["reconstruction", "95% band"], "potential q(x)")
    assert above.get_title() == "3 terms of the cosine basis (converged, from 3 eigenvalues)"
