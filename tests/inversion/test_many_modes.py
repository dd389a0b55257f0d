"""Up to the limit on the mode number, the defaults are accepted and give the profile."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

import study
from study import limits
from study.equations.registry import equation_named
from study.profiles.bases import BASES
from tests.equations.kinds import LABELLED, WITH_BOUNDARIES
from tests.references import RHO1, X, l2_error

MODES = np.arange(1, limits.MODE_NUMBER + 1)


@pytest.mark.parametrize(("equation", "boundary"), WITH_BOUNDARIES)
def test_the_defaults_are_valid_for_the_most_modes(equation, boundary):
    problem = equation_named(equation)
    for basis in problem.settings["basis"].allowed or BASES:
        given = {"n_eigenvalues": limits.MODE_NUMBER, "basis": basis, "boundary": boundary}
        assert problem.resolve(given)[1][0][-1] == limits.MODE_NUMBER


@pytest.mark.parametrize("equation", LABELLED)
def test_no_default_is_past_a_limit(equation):
    for count, basis, boundary, tail in itertools.product(
        (100, 150, 185, limits.MODE_NUMBER),
        BASES,
        ("dirichlet", "neumann", "two-spectra"),
        ("model", "asymptotic", "none"),
    ):
        given = {"n_eigenvalues": count, "basis": basis, "boundary": boundary, "tail": tail}
        settings, _ = equation_named(equation).resolve(given)
        assert settings.degree == 4 * count**2
        assert settings.n_coefficients * settings.matrix_size**2 <= limits.OPERATOR_ENTRIES


@pytest.mark.slow
@pytest.mark.parametrize(("equation", "level"), [("string", 1), ("potential", 0)])
def test_the_most_modes_of_a_constant(equation, level):
    fit = study.invert((np.pi * MODES) ** 2, equation=equation)
    assert fit.status == "converged"
    assert_allclose(fit.profile(X), level, atol=1e-7)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"engine": "recurrence"}, "Engine spectral gives the same traces"),
        ({"tail": "asymptotic", "matrix_size": 700}, "traces × matrix_size is past the limit"),
        ({"matrix_size": 708}, "matrix_size² is past the limit"),
    ],
)
def test_work_past_a_limit_is_refused(settings, message):
    with pytest.raises(study.InputError, match=message):
        study.invert((np.pi * MODES) ** 2, **settings)


def rational_spectrum(count):
    """Return the Dirichlet eigenvalues of ρ = (1 + x)⁻², from their closed form."""
    return 0.25 + (np.pi * MODES[:count] / np.log(2)) ** 2


@pytest.mark.slow
@pytest.mark.parametrize("boundary", ["dirichlet", "neumann"])
def test_terms_that_the_modes_cannot_feel_are_left_to_a_faint_penalty(boundary):
    data = study.eigenvalues("1 - 0.6*cos(2*pi*x)", 80, boundary)
    fit = study.invert(data, boundary=boundary)
    assert (fit.status, fit.regularization_weight) == ("converged", 2e-5)
    assert "faint penalty" in fit.message
    assert_allclose(fit.density(X), 1 - 0.6 * np.cos(2 * np.pi * X), atol=3e-3)


@pytest.mark.slow
def test_two_long_spectra_with_no_exact_fit():
    free = study.eigenvalues("1/(1 + x)**2", 40, "dirichlet-neumann")
    fit = study.invert({"dirichlet": rational_spectrum(40), "dirichlet-neumann": free})
    assert fit.status == "converged"
    assert l2_error(fit, lambda x: (1 + x) ** -2) < 2e-3


def test_an_exact_fit_of_many_terms_has_no_penalty():
    fit = study.invert(study.eigenvalues("rho1", 25))
    assert (fit.status, fit.regularization_weight) == ("converged", 0)
    assert_allclose(fit.coefficients, np.pad(RHO1, (0, 18)), atol=1e-9)


@pytest.mark.filterwarnings("ignore:the spacing")
def test_the_faint_penalty_does_not_excuse_a_skipped_mode():
    fit = study.invert(np.delete((np.pi * MODES[:23]) ** 2, 18), max_iterations=100)
    assert fit.regularization_weight == 0
    assert fit.status != "converged"
