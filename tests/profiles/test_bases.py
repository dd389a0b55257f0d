import dataclasses
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import study
from study.equations.registry import settings_of
from study.profiles.bases import BASES, basis_for
from study.settings.validators import Choice
from tests.equations.kinds import ON_AN_INTERVAL
from tests.processes import ROOT
from tests.references import X

every = pytest.mark.parametrize(
    "basis", [basis_for(n, 7, b) for n in BASES for b in ("dirichlet", "two-spectra")], ids=repr
)


@every
def test_integrals_agree_with_a_fine_sum(basis):
    x = (np.arange(28_000) + 0.5) / 28_000
    values = basis(x)
    assert_allclose(basis.gram, values.T @ values / x.size, atol=3e-6)
    cosines = np.cos(np.pi * np.outer(x, np.arange(20)))
    assert_allclose(basis.cosine_moments(20), values.T @ cosines / x.size, atol=3e-7)


@every
def test_the_constant_and_the_symmetry(basis):
    assert_allclose(basis(X) @ basis.constant, 1)
    assert np.allclose(basis(X), basis(1 - X)) == basis.even


@pytest.mark.parametrize("name", ["legendre", "spline"])
def test_the_roughness_is_the_integral_of_the_squared_slope(name):
    basis = basis_for(name, 6, "two-spectra")
    cubic = basis.project(lambda x: x**3)
    assert np.sum((basis.roughness @ cubic) ** 2) == pytest.approx(9 / 5, rel=1e-4)


@pytest.mark.parametrize("equation", ON_AN_INTERVAL)
def test_the_manuals_new_basis_works(equation, monkeypatch):
    page, names = (ROOT / "docs/architecture.md").read_text(encoding="utf-8"), {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    monkeypatch.setitem(BASES, "hats", names["Hats"])
    declared = settings_of(equation)
    choices = dataclasses.replace(declared["basis"], validator=Choice(tuple(BASES)))
    monkeypatch.setitem(declared, "basis", choices)
    table = {"x": np.linspace(0, 1, 6), "values": [1, 1.5, 1.2, 1.2, 1.5, 1]}
    fit = study.invert(
        study.eigenvalues(table, 3, equation=equation), equation=equation, basis="hats"
    )
    assert fit.status == "converged"
    assert_allclose(fit.coefficients, [1, 1.5, 1.2], atol=1e-7)
