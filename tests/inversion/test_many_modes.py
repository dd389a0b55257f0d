"""Up to the limit on the mode number, the defaults are accepted and give the profile."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

import study
from study import limits
from study.equations.registry import EQUATION_NAMES, equation_named
from study.profiles.bases import BASES
from tests.references import X

MODES = np.arange(1, limits.MODE_NUMBER + 1)


@pytest.mark.parametrize("equation", EQUATION_NAMES)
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
