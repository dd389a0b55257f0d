"""Each promise of `converged` in docs/method.md, from both sides of its bound."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import study
from study.equations.registry import equation_named
from study.profiles.bases import BASES, basis_for
from study.solver import verdict
from study.solver.extremes import least_values
from study.solver.verdict import Verdict
from tests.references import RHO1, X, spectrum, step_spectrum

UNIFORM = (np.pi * np.arange(1, 5)) ** 2


def model_of(equation="string", std=None, **given):
    problem = equation_named(equation)
    settings, modes = problem.resolve({"n_eigenvalues": 4, **given})
    return problem.model_type.of(settings, modes, UNIFORM[None], std)


def missed_by(model, share):
    """Return κ with the last eigenvalue off by a share: of itself, or of π² for a potential."""
    eigenvalues = model.data.copy()
    is_string = type(model) is equation_named("string").model_type
    eigenvalues[0, -1] += eigenvalues[0, -1] * np.expm1(share) if is_string else share * np.pi**2
    return 1 / eigenvalues


@pytest.mark.parametrize("equation", ["string", "potential"])
@pytest.mark.parametrize(
    ("given", "penalized", "allowed"),
    [
        ({}, False, 1e-6),
        ({"tolerance": 0.1}, False, 1e-6),
        ({"n_coefficients": 3}, False, 0.01),
        ({}, True, 0.01),
        ({"tail": "asymptotic"}, False, 0.05),
    ],
)
def test_the_misfit_that_counts_as_explained(equation, given, penalized, allowed):
    model = model_of(equation, **given)
    for share, expected in ((0.95, True), (-0.95, True), (1.05, False), (-1.05, False)):
        assert verdict.explains(model, missed_by(model, share * allowed), penalized) == expected


@pytest.mark.parametrize(
    ("equation", "std"), [("string", 0.01 * UNIFORM), ("potential", 0.01 * np.pi**2)]
)
def test_noise_may_add_five_deviations_of_chi_square(equation, std):
    model = model_of(equation, std * np.ones((1, 4)))
    most = 0.01 * np.sqrt(4 + 5 * np.sqrt(8))
    assert verdict.explains(model, missed_by(model, 0.98 * most), False)
    assert not verdict.explains(model, missed_by(model, 1.02 * most), False)


@pytest.mark.parametrize("equation", ["string", "potential"])
@pytest.mark.parametrize(("tail", "allowed"), [("model", 1e-4), ("none", 0.1)])
def test_how_far_truncation_may_move_an_eigenvalue(equation, tail, allowed):
    model = model_of(equation, tail=tail)
    for share, expected in ((0.9, True), (1.1, False)):
        truncated = missed_by(model, share * allowed)
        assert verdict.barely_truncated(model, truncated, 1 / model.data) == expected


def test_the_main_lobe_is_five_radians_of_the_highest_polynomial():
    model = model_of(degree=1000)
    angles = np.arccos(2 * 0.95 * UNIFORM[0] / UNIFORM - 1)
    for radians, expected in ((4.9, True), (5.1, False)):
        x = (1 + np.cos(angles + np.eye(4)[2] * radians / 1000)) / 2
        assert verdict.in_main_lobe(model, x[None] / (0.95 * model.data[:, :1])) == expected


def test_a_side_lobe_is_never_called_converged():
    data, settings = spectrum("rho1", 7), {"degree": 1000, "tail": "asymptotic"}
    best, random = study.invert(data, **settings), np.random.default_rng(0)
    fits = [
        study.invert(data, start=RHO1 + random.normal(0, 0.01, 7), **settings) for _ in range(20)
    ]
    assert sum("local minimum" in fit.message for fit in fits) >= 10
    for fit in fits:
        assert (fit.status == "converged") == np.allclose(fit.coefficients, best.coefficients)


@pytest.mark.filterwarnings("ignore:the spacing")
def test_an_exact_fit_with_a_negative_density_is_nonpositive():
    fit = study.invert(step_spectrum([0.3, 0.7], [1, 5, 1], 7))
    assert fit.status == "nonpositive"
    assert fit.min_density == pytest.approx(fit.density(X).min(), rel=1e-3)
    assert fit.min_density < 0


def test_the_least_positive_density_is_admissible_and_zero_is_not():
    assert model_of().is_admissible(np.array([1e-12, 0, -1e-12])).tolist() == [True, False, False]


@pytest.mark.parametrize("name", [name for name, each in BASES.items() if each.continuous])
@pytest.mark.parametrize("boundary", ["dirichlet", "two-spectra"])
def test_a_dip_between_the_sampled_points_is_found(name, boundary):
    basis = basis_for(name, 9, boundary)
    shapes = np.random.default_rng(0).standard_normal((20, 9))
    x = np.linspace(0, 1, 20_001)
    for shape in shapes:
        lowest = x[(basis(x) @ shape).argmin()]
        minimum = (basis(np.clip(lowest + np.linspace(-1e-4, 1e-4, 2001), 0, 1)) @ shape).min()
        lifted = shape + np.outer([-1e-9 - minimum, 1e-9 - minimum], basis.constant)
        assert np.sign(least_values(basis, lifted)).tolist() == [-1, 1]


def test_a_density_that_is_negative_only_between_the_sampled_points_is_nonpositive():
    basis, touching = basis_for("cosine", 3, "dirichlet"), np.array([0.59 - 1e-9, -0.6, 0.5])
    assert (touching @ basis.on_grid).min() > 0  # it is (cos 2πx − 0.3)² − 1e-9
    data = study.eigenvalues("(cos(2*pi*x) - 0.3)**2", 3)
    settings = {"tolerance": 1e-3, "matrix_size": 100, "modes": [1, 2, 3]}
    assert study.invert(data, start=touching, **settings).status == "nonpositive"
    assert (
        study.invert(data, start=np.add(touching, [2e-9, 0, 0]), **settings).status == "converged"
    )


def test_a_loose_tolerance_does_not_make_a_rough_fit_converged():
    fit = study.invert(spectrum("rho3", 7), tolerance=0.1)
    assert np.abs(fit.eigenvalue_mismatch / fit.eigenvalues).max() > 1e-5
    assert fit.status == "stalled"
    assert "Lower the tolerance" in fit.message


@pytest.mark.parametrize(
    "settings", [{}, {"noise": 0.01}, {"noise": 0.01, "n_coefficients": 11, "regularization": 0}]
)
def test_a_singular_jacobian_is_not_converged_with_noise_or_without(settings):
    fit = study.invert(spectrum("rho3", 12), polynomials="monomial", **settings)
    assert fit.condition_number > 1e14
    assert fit.status == "stalled"
    assert "singular" in fit.message


def test_where_the_penalty_settles_the_coefficients_its_condition_number_is_reported():
    keywords = {"n_coefficients": 12, "noise": 0.01}
    fit = study.invert(spectrum("rho3", 7), **keywords)
    direct = study.invert(spectrum("rho3", 7), method="eigenvalue", **keywords)
    assert fit.status == "converged"
    assert_allclose(fit.condition_number, direct.condition_number)
    assert fit.condition_number < 1e3


def test_singular_means_a_condition_number_of_1e14():
    assert verdict.is_regular(np.array([0.9e14, 1.1e14, np.nan])).tolist() == [True, False, False]


def test_the_first_failure_is_the_one_reported():
    passed = {each: np.arange(len(Verdict)) > each for each in list(Verdict)[:-1]}
    assert verdict.first_failure(passed).tolist() == list(Verdict)
    statuses = [str(each.status) for each in Verdict]
    assert statuses == ["stalled", "nonpositive", *["stalled"] * 10, "converged"]


def test_truncation_below_the_bound_of_an_explained_fit_is_still_found():
    fit = study.invert(spectrum("rho1", 7), matrix_size=14)
    assert 1e-4 < np.abs(fit.eigenvalue_mismatch / fit.eigenvalues).max() < 1e-2
    assert "Raise matrix_size" in fit.message


def test_a_misfit_that_the_tolerance_cannot_cause_is_not_blamed_on_it():
    assert (
        "unexplained"
        in study.invert(spectrum("rho1", 10), n_coefficients=2, tolerance=1e-5).message
    )
