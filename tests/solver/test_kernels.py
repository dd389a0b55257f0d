"""The fast path against LAPACK, NumPy's polynomials, Algorithm 1 and finite differences."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Chebyshev, Polynomial
from numpy.testing import assert_allclose

from study.equations.string.equation import EQUATION as STRING
from study.equations.string.operator import StringBlock
from study.solver.gauss_newton import minimize
from study.solver.operator import Operator
from study.solver.polynomials import FAMILIES, Polynomials
from study.solver.traces import TraceResidual
from tests.references import spectrum


def top_eigenvalues(matrices, count):
    block = StringBlock(matrices, np.empty((len(matrices), 0)), np.ones(len(matrices)))
    operator = Operator([block, block], (tuple(range(1, count + 1)), (1,)))
    values, gradients = operator.linearize(np.ones((1, len(matrices))))
    return values[0, :count], gradients[0, :, :count]


@given(st.integers(1, 60), st.floats(0, 1), st.integers(0, 2), st.integers(0, 10**6))
def test_lanczos_agrees_with_lapack(size, share, decay, seed):
    matrices = np.random.default_rng(seed).standard_normal((2, size, size))
    scales = np.arange(1.0, size + 1) ** -(decay / 2)
    matrices = (matrices + matrices.mT) * np.outer(scales, scales)
    count = max(1, int(share * size))
    values, gradients = top_eigenvalues(matrices, count)
    expected, vectors = np.linalg.eigh(matrices.sum(axis=0))
    top = vectors[:, ::-1][:, :count]
    assert_allclose(values, expected[::-1][:count], atol=1e-12)
    assert_allclose(gradients, np.einsum("ij,mik,kj->mj", top, matrices, top), atol=1e-7)


@pytest.mark.parametrize("diagonal", [[3, 3, 2, 2, 2, 1], [1] * 6, [0] * 6])
def test_repeated_eigenvalues_are_all_found(diagonal):
    values, _ = top_eigenvalues(np.diag(np.array(diagonal, float))[None], 6)
    assert_allclose(values, diagonal, atol=1e-13)


def polynomial(family, n):
    if family == "monomial":
        return Polynomial.basis(n)
    if family == "centred":
        return (Chebyshev.basis(n, [0, 1]) - (-1) ** n) / n
    return Chebyshev.identity([0, 1]) * Chebyshev.basis(n - 1, [0, 1])


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("degree", "step"), [(1, 1), (2, 1), (37, 1), (1000, 15)])
def test_polynomials_agree_with_numpy(family, degree, step):
    x = np.array([0.95, 0.3, 0.004])
    system = Polynomials(family, degree, step).linearize(x[None], np.eye(3)[None])[0]
    expected = [polynomial(family, n) for n in range(1, degree + 1, step)]
    assert_allclose(system[-1], [p(x).sum() for p in expected], atol=1e-10)
    assert_allclose(system[:-1].T, [p.deriv()(x) for p in expected], atol=1e-7)


def residual_at_a_bumpy_density(**given):
    data = spectrum("rho3", 5)
    if given.get("boundary") == "two-spectra":
        data = np.r_[data, data * (1 - 0.5 / np.arange(1, 6)) ** 2]
    settings, modes = STRING.resolve(
        {"n_eigenvalues": 5, "matrix_size": 13, "degree": 60, **given}, None, False
    )
    model = STRING.model_type.of(settings, modes, data[None], None)
    a = 0.9 * model.constant_profile() + 0.02 * np.random.default_rng(1).standard_normal(data.size)
    objective = TraceResidual(model)
    return lambda shift=0: objective(a + shift, np.arange(1))[0].copy()


CASES = [
    *(
        {"tail": tail, "polynomials": p}
        for tail in ("model", "asymptotic", "none")
        for p in FAMILIES
    ),
    *(
        {"boundary": b, "tail": tail}
        for b in ("neumann", "two-spectra")
        for tail in ("model", "asymptotic")
    ),
    *({"basis": basis, "boundary": "neumann"} for basis in ("legendre", "spline", "steps")),
    {"degree_step": 7},
]


@pytest.mark.parametrize("given", CASES, ids=str)
def test_the_engines_agree(given):
    fast, printed = (
        residual_at_a_bumpy_density(engine=e, **given)() for e in ("spectral", "recurrence")
    )
    assert_allclose(fast[-1], printed[-1], atol=1e-11)
    assert_allclose(fast[:-1], printed[:-1], atol=1e-9)


@pytest.mark.parametrize("given", CASES, ids=str)
def test_the_jacobian_agrees_with_finite_differences(given):
    residual = residual_at_a_bumpy_density(**given)
    jacobian = residual()[:-1]
    steps = 1e-6 * np.eye(len(jacobian))
    differences = [(residual(step)[-1] - residual(-step)[-1]) / 2e-6 for step in steps]
    assert_allclose(jacobian, differences, atol=1e-6 * np.abs(jacobian).max())


def test_step_control_finds_rosenbrocks_minimum_and_an_overflow_spoils_no_other_case():
    def rosenbrock(a, cases):
        x, y = a.T
        columns = [[-20 * x, -np.ones_like(x)], [10 + 0 * x, 0 * x], [10 * (y - x * x), 1 - x]]
        return np.ascontiguousarray(np.transpose(columns, (2, 0, 1)))

    with np.errstate(all="ignore"):
        found = minimize(
            rosenbrock, np.array([[-1.2, 1], [1e200, 1], [3, -4]]), 1e-12, np.full(3, 200)
        )
    assert found.at_minimum.tolist() == [True, False, True]
    assert_allclose(found.coefficients[[0, 2]], 1, atol=1e-10)
