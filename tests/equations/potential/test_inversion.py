"""The data come from an independent Legendre-Galerkin solver, or from transfer matrices."""

import functools
import math
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import study
from tests.equations.potential.references import galerkin_spectrum, step_spectrum
from tests.references import X, cosine_series

invert = functools.partial(study.invert, equation="potential")
SERIES = np.array([-30, 20, 0, -8.0, 0, 0, 0])


def series(x):
    return cosine_series(SERIES, x)


def two_spectra(potential, count):
    return {e: galerkin_spectrum(potential, count, e) for e in ("dirichlet", "dirichlet-neumann")}


def relative_error(fit, potential):
    return np.linalg.norm(fit.profile(X) - potential(X)) / np.linalg.norm(potential(X))


def random_series(random, amplitude):
    a = np.r_[0, random.standard_normal(9) / np.arange(1, 10)]
    return a * amplitude / np.abs(cosine_series(a, X)).max()


@pytest.mark.parametrize("boundary", ["dirichlet", "neumann"])
def test_mathieus_potential(boundary):
    data = galerkin_spectrum(lambda x: 3 * np.cos(2 * np.pi * x), 7, boundary)
    fit = invert(data, boundary=boundary)
    assert (fit.status, fit.message) == ("converged", "The potential explains the data.")
    assert_allclose(fit.coefficients, 3 * np.eye(7)[1], atol=2e-11)


@pytest.mark.parametrize("terms", [12, 14, None])
def test_paines_first_problem(terms):
    def paine(x):
        return np.pi**2 * np.exp(np.pi * x)

    fit = invert(two_spectra(paine, 8), basis="legendre", n_coefficients=terms)
    assert fit.status == "converged"
    assert relative_error(fit, paine) < 2e-9


def test_paines_second_problem():
    def paine(x):
        return np.pi**2 / (np.pi * x + 0.1) ** 2

    fit = invert(two_spectra(paine, 20), basis="legendre", n_coefficients=30)
    assert fit.status == "converged"
    assert relative_error(fit, paine) < 2e-2


def test_a_square_well():
    fit = invert(step_spectrum([0.3, 0.7], [0, -200, 0], 5), basis="steps", breaks=[0.3])
    assert fit.status == "converged"
    assert_allclose(fit.coefficients, [0, -200], atol=1e-4)


@pytest.mark.filterwarnings("ignore:the spacing")
@pytest.mark.parametrize(
    ("amplitude", "count", "fewest"), [(100, 60, 60), (300, 40, 39), (1000, 16, 6)]
)
def test_random_potentials_come_back_or_are_not_called_converged(amplitude, count, fewest):
    random, recovered = np.random.default_rng(amplitude), 0
    for _ in range(count):
        a = random_series(random, amplitude)
        fit = invert(galerkin_spectrum(functools.partial(cosine_series, a), 10))
        right = np.abs(fit.coefficients - a).max() < 1e-6 * amplitude
        assert right or fit.status == "stalled"
        recovered += right and fit.status == "converged"
    assert recovered >= fewest


def test_a_double_well_whose_eigenvalues_nearly_coincide():
    a = np.array([0, 300, 400, 0, 0, 0.0])
    data = galerkin_spectrum(functools.partial(cosine_series, a), 6)
    assert data[1] - data[0] < 3
    assert_allclose(invert(data, matrix_size=60).coefficients, a, atol=1e-7)


def test_a_fit_that_misses_a_small_gap_is_not_called_converged():
    exact = galerkin_spectrum(lambda x: 2000 * np.cos(4 * np.pi * x), 3)
    gap = exact[1] - exact[0]
    assert 0 < gap < 1e-4
    # At this tolerance the verdict falls on the first guess itself.
    settings = {"tolerance": 1, "matrix_size": 80}
    for widening, status in ((0, "converged"), (0.5, "stalled")):
        fit = invert(exact + widening * gap * np.array([0, 1, 0]), start=[0, 0, 2000], **settings)
        assert fit.status == status


@pytest.mark.parametrize("constant", [-1e5, 19.5, 1e5])
@pytest.mark.parametrize(
    "settings", [{}, {"tail": "asymptotic", "start": "multistep"}, {"noise": 0.1}], ids=str
)
def test_the_zero_of_energy_changes_nothing_else(constant, settings):
    data = galerkin_spectrum(series, 7)
    plain, moved = invert(data, **settings), invert(data + constant, **settings)
    assert plain.status == moved.status == "converged"
    assert_allclose(moved.profile(X) - constant, plain.profile(X), atol=1e-6)
    assert moved.condition_number == pytest.approx(plain.condition_number, rel=1e-6)


@pytest.mark.parametrize(
    ("tail", "low", "high"), [("asymptotic", 1e-3, 2e-3), ("none", 0.02, 0.04)]
)
def test_the_papers_tails_leave_an_error(tail, low, high):
    fit = invert(galerkin_spectrum(series, 7), tail=tail)
    assert fit.status == "converged"
    assert low < relative_error(fit, series) < high


@pytest.mark.parametrize("boundary", ["dirichlet", "neumann"])
def test_the_asymptotic_tail_is_exact_for_a_constant(boundary):
    data = (np.pi * (np.arange(5) + (boundary == "dirichlet"))) ** 2 - 12
    fit = invert(data, boundary=boundary, tail="asymptotic")
    assert_allclose(fit.coefficients, [-12, 0, 0, 0, 0], atol=1e-9)


@pytest.mark.parametrize(
    "settings",
    [{}, *({"noise": n, "noise_model": "relative"} for n in (1e-3, [1e-3] * 5))],
    ids=str,
)
@pytest.mark.filterwarnings("error")
def test_an_eigenvalue_of_zero_is_kept_under_neumann_ends(settings):
    fit = invert((np.pi * np.arange(5)) ** 2, boundary="neumann", **settings)
    assert (fit.status, fit.modes) == ("converged", ((1, 2, 3, 4, 5),))
    assert_allclose(fit.profile(X), 0, atol=1e-9)
    assert np.isfinite(fit.profile_std(X)).all()


def test_relative_noise_on_a_negative_eigenvalue_is_positive():
    data = galerkin_spectrum(series, 4)
    assert data[0] < 0
    for noise in (1e-3, [1e-3] * 4):
        assert_allclose(invert(data, noise=noise, noise_model="relative").noise, 1e-3 * abs(data))


def test_a_first_guess_is_in_the_users_energies():
    fit = invert(galerkin_spectrum(series, 7), start=SERIES)
    assert (fit.status, fit.iterations) == ("converged", 0)
    assert invert((np.pi * np.arange(1, 4)) ** 2, start=[0]).status == "converged"


def test_a_mode_may_be_missing():
    modes = np.array([1, 2, 3, 4, 5, 6, 8])
    fit = invert(galerkin_spectrum(series, 8)[modes - 1], modes=modes)
    assert "other potentials may explain them" in fit.message
    assert_allclose(fit.coefficients, SERIES, atol=1e-9)


@pytest.mark.parametrize(
    ("skipped", "place"), [(0, "before entry 1"), (3, "between entry 3 and entry 4")]
)
def test_a_skipped_mode_is_noticed(skipped, place):
    with pytest.warns(study.StudyWarning, match=f"skipped mode {place}"):
        invert(np.delete(galerkin_spectrum(series, 8), skipped))


def test_a_deep_well_is_not_taken_for_a_skipped_mode():
    with warnings.catch_warnings(action="error"):
        fit = invert(galerkin_spectrum(lambda x: 2000 * (x - 0.5) ** 2, 8), basis="legendre")
    assert relative_error(fit, lambda x: 2000 * (x - 0.5) ** 2) < 1e-8


def test_a_misfit_is_told_in_energy():
    fit = invert(galerkin_spectrum(series, 7), n_coefficients=2)
    worst = np.abs(fit.eigenvalue_mismatch)
    assert fit.status == "stalled"
    assert fit.message.endswith(f"misfit is {worst.max():.2g}, at mode {worst.argmax() + 1}.")


def test_the_mismatch_is_that_of_an_accurate_solver():
    fit = invert(two_spectra(series, 4), basis="legendre", tail="none")
    fitted = np.concatenate(list(two_spectra(fit.profile, 4).values()))
    assert_allclose(fit.eigenvalues - fit.eigenvalue_mismatch, fitted, atol=1e-7)


def test_the_names_of_a_density_are_refused():
    fit = invert([-5, 30])
    assert math.isnan(fit.min_density)
    for method in (fit.density, fit.density_std):
        with pytest.raises(study.InputError, match=r"unknown is a potential\. Use profile"):
            method(0.5)
    with pytest.raises(study.InputError, match="Use profile"):
        study.eigenvalues(density="x", equation="potential")


@pytest.mark.parametrize(
    ("data", "settings", "message"),
    [
        ([3, -5], {}, r"entry 2 \(-5\) is below entry 1"),
        ([-5, 30], {"tail_length": 1}, "tail_length is a setting of equation string"),
        ([-5, 30], {"equation": "potentail"}, "Did you mean potential"),
        ({"dirichlet": [-5], "dirichlet-neumann": [-4]}, {}, "skipped mode, or for swapped"),
        ({"dirichlet": [-5], "dirichlet-neumann": [-5]}, {}, "agree to rounding error"),
    ],
)
def test_bad_input(data, settings, message):
    with pytest.raises(study.InputError, match=message):
        invert(data, **settings)


def test_collocation_is_offered_and_a_jump_defeats_it():
    well, exact = (
        {"breaks": [0.3, 0.7], "values": [0, -200, 0]},
        step_spectrum([0.3, 0.7], [0, -200, 0], 3),
    )
    found = study.eigenvalues(well, 3, forward_solver="collocation", equation="potential")
    assert 0.05 < np.abs(found - exact).max() < 2
