import re
from contextlib import nullcontext

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import study
from study.equations.string.equation import EQUATION as STRING
from study.solver.batch import Batch, solve
from tests.references import (
    RHO1,
    X,
    cosine_series,
    l2_error,
    rho2,
    rho3,
    rho4,
    spectrum,
    step_spectrum,
)

TAPER = "(1+x)**-2"
ignore_spacing = pytest.mark.filterwarnings("ignore:the spacing")


def data_for(density, boundary, count):
    if boundary != "two-spectra":
        return study.eigenvalues(density, count, boundary)
    return {
        ends: study.eigenvalues(density, count, ends) for ends in ("dirichlet", "dirichlet-neumann")
    }


def taper(first, second):
    return {
        "dirichlet": spectrum(TAPER, first),
        "dirichlet-neumann": spectrum(TAPER, second, "dirichlet-neumann"),
    }


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"start": "multistep"},
        {"method": "eigenvalue"},
        {"polynomials": "centred"},
        {"degree_step": 15},
        {"n_eigenvalues": 12, "n_coefficients": 7},
    ],
    ids=str,
)
def test_rho1_comes_back_to_the_digits_of_its_data(settings):
    fit = study.invert(spectrum("rho1", 12), **{"n_eigenvalues": 7, **settings})
    assert fit.status is study.Status.CONVERGED
    assert_allclose(fit.coefficients, RHO1, atol=2e-12)  # the reference has 13 digits


def test_rho1_comes_back_to_rounding_error_from_the_forward_solver():
    assert_allclose(study.invert(study.eigenvalues("rho1", 7)).coefficients, RHO1, atol=1e-13)


@pytest.mark.parametrize(
    ("data", "settings", "density", "error"),
    [
        (spectrum("rho2", 5), {"basis": "legendre"}, rho2, 2e-11),
        (spectrum("rho4", 5), {"basis": "steps", "breaks": [0.3, 0.7]}, rho4, 1e-9),
        (spectrum("rho3", 10), {"basis": "spline"}, rho3, 4e-5),
        (taper(5, 5), {"basis": "legendre"}, lambda x: (1 + x) ** -2, 1e-6),
        (taper(4, 6), {"basis": "legendre"}, lambda x: (1 + x) ** -2, 3e-6),
        (spectrum("rho3", 7, "neumann"), {"boundary": "neumann"}, rho3, 1.6e-4),
        ([-1e-13, *spectrum("rho3", 7, "neumann")], {"boundary": "neumann"}, rho3, 1.6e-4),
    ],
)
def test_beyond_the_paper(data, settings, density, error):
    fit = study.invert(data, **settings)
    assert fit.status == "converged"
    assert l2_error(fit, density) < error


@ignore_spacing
def test_a_heavily_loaded_string():
    fit = study.invert(step_spectrum([0.3, 0.7], [1, 10, 1], 8), basis="steps", breaks=[0.3])
    assert_allclose(fit.coefficients, [1, 10], rtol=3e-6)


def test_borgs_string_needs_two_spectra():
    borg = data_for("4/(1 + x)**4", "two-spectra", 7)
    assert_allclose(study.invert(borg["dirichlet"]).density(X), 1, atol=1e-12)
    assert l2_error(study.invert(borg, basis="legendre"), lambda x: 4 / (1 + x) ** 4) < 5e-7


@pytest.mark.parametrize("factor", [1e-6, 1e6])
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"tail": "asymptotic", "start": "multistep"},
        {"regularization": 1e-3},
        {"noise": 1e-3, "noise_model": "relative"},
    ],
    ids=str,
)
def test_scale_changes_nothing_else(factor, settings):
    plain, scaled = (study.invert(spectrum("rho3", 7) / f, **settings) for f in (1, factor))
    assert (scaled.status, scaled.iterations) == ("converged", plain.iterations)
    assert_allclose(scaled.coefficients / factor, plain.coefficients, atol=1e-9)
    assert scaled.condition_number == pytest.approx(plain.condition_number, rel=1e-6)


@ignore_spacing
@pytest.mark.parametrize(
    ("terms", "count", "share"), [(7, 100, 1), (12, 100, 0.99), (20, 100, 0.98)]
)
@pytest.mark.slow
def test_random_densities_come_back(terms, count, share):
    random, recovered = np.random.default_rng(terms), 0
    for _ in range(count):
        a = np.r_[0, random.standard_normal(terms - 1) / np.arange(1, terms)]
        a = np.eye(terms)[0] + a * random.uniform(0.3, 0.9) / np.abs(cosine_series(a, X)).max()
        data = study.eigenvalues({"cosine": a}, terms)
        fit = study.invert(data)
        recovered += np.abs(fit.coefficients - a).max() < 1e-6
        assert fit.status != "converged" or np.abs(fit.eigenvalue_mismatch / data).max() < 1e-6
    assert recovered >= share * count


def test_the_mismatch_is_that_of_the_accurate_solver():
    fit = study.invert(spectrum("rho4", 6), basis="spline", tail="asymptotic")
    assert_allclose(
        fit.eigenvalues - fit.eigenvalue_mismatch, study.eigenvalues(fit.density, 6), rtol=1e-9
    )


@ignore_spacing
@pytest.mark.parametrize(
    ("data", "settings", "advice"),
    [
        ([10, 10.1, 10.2, 10.3, 500], {}, "not positive everywhere"),
        (spectrum("rho1", 10), {"n_coefficients": 2}, "unexplained"),
        (spectrum("rho1", 7), {"max_iterations": 1}, "Raise max_iterations"),
        (spectrum("rho1", 7), {"matrix_size": 8}, "Raise matrix_size"),
        (spectrum("rho1", 7), {"regularization": 10}, "lower the regularization"),
        (
            spectrum("rho1", 7),
            {"start": [0.8], "degree": 1000},
            "unexplained",
        ),
        (spectrum("rho1", 7), {"start": [50], "degree": 1000}, "overflow"),
        (spectrum("rho3", 12), {"polynomials": "monomial"}, "singular"),
    ],
)
def test_a_fit_that_fails_says_why(data, settings, advice):
    fit = study.invert(data, **settings)
    assert fit.status in ("stalled", "nonpositive")
    assert re.search(advice, fit.message)


def test_a_case_does_not_depend_on_its_batch():
    settings, modes = STRING.resolve({}, None, False)
    data = spectrum("rho1", 7) + 0.3 * np.random.default_rng(0).standard_normal((40, 7))
    data[3] = [1, 1.001, 1.002, 1.003, 1e5, 1e9, 1e30]
    together = solve(STRING.model_type, settings, Batch(modes, data))
    assert np.count_nonzero(together.verdict != together.verdict[0]) == 1
    for case in (0, 3, 4, 39):
        for batched, alone in zip(
            together, solve(STRING.model_type, settings, Batch(modes, data[[case]])), strict=True
        ):
            assert_array_equal(batched[case], alone[0])


def test_a_first_guess_may_be_a_shorter_fit():
    first = study.invert(spectrum("rho3", 5))
    assert l2_error(study.invert(spectrum("rho3", 7), start=first.coefficients), rho3) < 2e-4


@pytest.mark.parametrize(
    ("name", "density", "error"),
    [("rho1", lambda x: cosine_series(RHO1, x), 3e-11), ("rho3", rho3, 3e-4)],
)
def test_a_mode_may_be_missing(name, density, error):
    modes = np.array([1, 2, 3, 5, 6, 7, 8, 9, 10])
    fit = study.invert(spectrum(name, 10)[modes - 1], modes=modes)
    assert fit.status == "converged"
    assert "Modes are missing" in fit.message
    assert l2_error(fit, density) < error


@pytest.mark.parametrize(
    ("skipped", "place"), [(0, "before entry 1"), (3, "between entry 3 and entry 4")]
)
def test_a_skipped_mode_is_noticed(skipped, place):
    with pytest.warns(study.StudyWarning, match=f"skipped mode {place}"):
        study.invert(np.delete(spectrum("rho3", 8), skipped))


@ignore_spacing
@pytest.mark.parametrize(
    ("data", "settings", "message"),
    [
        ([], {}, "no eigenvalues"),
        ("12, 44", {}, "must be a list of numbers"),
        ([[12, 44]], {}, "entry 1 of eigenvalues"),
        ([12, np.nan], {}, "entry 2 of eigenvalues is nan"),
        ([0, 12, 44], {}, "leading zero belongs to boundary neumann"),
        ([44, 12], {}, r"entry 2 \(12\) is below entry 1"),
        ([12, 12], {}, "repeated from entry 1"),
        (np.arange(1.0, 202) ** 2, {}, "past the limit of 200"),
        ([12, 44], {"tial": "none"}, "Did you mean tail"),
        ([12, 44], {"tail": "asymtotic"}, "Did you mean asymptotic"),
        ([12, 44], {"degree": 2.5}, "degree must be a whole number"),
        ([12, 44], {"noise": -1}, "noise must be a number from 0"),
        ([12, 44], {"noise": [1]}, "noise has 1 entries for 2"),
        ([12, 44], {"matrix_size": 1}, "below the highest mode"),
        ([12, 44], {"n_eigenvalues": 3}, "only 2 are given"),
        ([12, 44], {"n_coefficients": 3}, "exceeds the 2 eigenvalues"),
        ([12, 99], {"modes": [1, 3], "tail": "asymptotic"}, "use the model tail"),
        ([12, 44], {"boundary": "two-spectra"}, "needs a dirichlet and a dirichlet-neumann"),
        ({"dirichlet-neumann": [3]}, {}, "cannot invert"),
        (
            {"dirichlet": [20, 82], "dirichlet-neumann": [6, 90]},
            {},
            r"do not interlace: dirichlet-neumann eigenvalue 2 \(90, entry 2\) "
            "must be below dirichlet eigenvalue 2",
        ),
    ],
)
def test_bad_input(data, settings, message):
    with pytest.raises(ValueError, match=message):
        study.invert(data, **settings)


def test_the_density_keeps_the_shape_of_x_and_stays_on_the_string():
    fit = study.invert(spectrum("rho1", 7))
    assert fit.density(0) == pytest.approx(RHO1.sum())
    assert fit.density(np.zeros((2, 3))).shape == fit.density_std(np.zeros((2, 3))).shape == (2, 3)
    with pytest.raises(ValueError, match="must lie in"):
        fit.density(1.5)


def test_the_largest_misfit_is_named():
    fit = study.invert(spectrum("rho1", 10), n_coefficients=2)
    shares = np.abs(fit.eigenvalue_mismatch / fit.eigenvalues)
    assert fit.message.endswith(f"is {100 * shares.max():.2g}%, at mode {shares.argmax() + 1}.")


def test_a_small_leading_value_under_neumann_ends_is_dropped_with_a_warning():
    with pytest.warns(study.StudyWarning, match=r"entry 1 \(0.01\) is taken as the zero"):
        fit = study.invert([0.01, *spectrum("rho3", 3, "neumann")], boundary="neumann")
    assert_array_equal(fit.eigenvalues, spectrum("rho3", 3, "neumann"))


@pytest.mark.parametrize(("deviations", "accepted"), [(3.9, True), (4.1, False)])
def test_noise_may_take_two_spectra_four_deviations_out_of_turn(deviations, accepted):
    data = {"dirichlet": [10], "dirichlet-neumann": [10 + deviations * np.sqrt(2)]}
    with nullcontext() if accepted else pytest.raises(ValueError, match="do not interlace"):
        assert study.invert(data, noise=1).eigenvalues.size == 2


@ignore_spacing
def test_the_manuals_strong_jump_defeats_cosines_but_not_steps():
    data = step_spectrum([0.3, 0.7], [1, 5, 1], 7)
    assert study.invert(data).min_density == pytest.approx(-17.8, abs=0.05)
    assert_allclose(study.invert(data, basis="steps", breaks=[0.3]).coefficients, [1, 5], atol=1e-6)


def test_the_trace_residual_is_the_norm_of_the_traces_misfit():
    fit = study.invert(spectrum("rho3", 6), n_coefficients=3, degree=40)
    x = (
        0.95
        * fit.eigenvalues[0]
        / np.array([fit.eigenvalues - fit.eigenvalue_mismatch, fit.eigenvalues])
    )
    traces = (x * np.cos(np.arange(40)[:, None, None] * np.arccos(2 * x - 1))).sum(axis=2)
    assert fit.trace_residual == pytest.approx(np.linalg.norm(np.diff(traces)), rel=1e-6)


def test_the_penalty_that_settles_a_missing_mode_is_faint_and_reported():
    modes = np.array([1, 2, 3, 5, 6, 7, 8, 9, 10])
    fit = study.invert(spectrum("rho3", 10)[modes - 1], modes=modes)
    assert 0 < fit.regularization_weight < 1e-4
    assert np.abs(fit.eigenvalue_mismatch / fit.eigenvalues).max() < 1e-5
