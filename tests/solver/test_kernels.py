"""The fast path against LAPACK, NumPy's polynomials, Algorithm 1 and finite differences."""

import functools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Chebyshev, Polynomial
from numpy.testing import assert_allclose

from study.equations.string.equation import EQUATION as STRING
from study.equations.string.lanczos import fill_modes
from study.equations.string.operator import StringBlock
from study.equations.string.stripes import Stripes
from study.equations.sturm_liouville.small_blocks import SmallBlock
from study.solver.conditions import conditions_of
from study.solver.gauss_newton import minimize
from study.solver.polynomials import FAMILIES, Polynomials
from study.solver.traces import TraceResidual
from tests.references import spectrum


def whole(matrices, couplings, masses):
    return SmallBlock.of(-matrices, np.zeros(matrices.shape[1]), couplings, -masses, -1.0).fill


def lanczos(matrices, couplings, masses):
    return functools.partial(fill_modes, Stripes.of(matrices), couplings, masses)


def as_chosen(*block):
    return StringBlock(*block).fill


def top_eigenvalues(way, matrices, count):
    terms, ranks = len(matrices), np.arange(count)
    values, gradients = np.empty((1, count)), np.empty((1, terms, count))
    fill = way(matrices, np.empty((terms, 0)), np.ones(terms))
    fill(ranks, ranks, np.ones((1, terms)), values, gradients)
    return values[0], gradients[0]


@pytest.mark.parametrize("way", [whole, lanczos, as_chosen])
@given(st.integers(1, 60), st.floats(0, 1), st.integers(0, 2), st.integers(0, 10**6))
def test_the_modes_agree_with_lapack(way, size, share, decay, seed):
    matrices = np.random.default_rng(seed).standard_normal((2, size, size))
    scales = np.arange(1.0, size + 1) ** -(decay / 2)
    matrices = (matrices + matrices.mT) * np.outer(scales, scales)
    count = max(1, int(share * size))
    values, gradients = top_eigenvalues(way, matrices, count)
    expected, vectors = np.linalg.eigh(matrices.sum(axis=0))
    top = vectors[:, ::-1][:, :count]
    assert_allclose(values, expected[::-1][:count], atol=1e-12)
    assert_allclose(gradients, np.einsum("ij,mik,kj->mj", top, matrices, top), atol=1e-7)


@pytest.mark.parametrize("way", [whole, lanczos])
@pytest.mark.parametrize("diagonal", [[3, 3, 2, 2, 2, 1], [1] * 6, [0] * 6])
def test_repeated_eigenvalues_are_all_found(way, diagonal):
    values, _ = top_eigenvalues(way, np.diag(np.array(diagonal, float))[None], 6)
    assert_allclose(values, diagonal, atol=1e-13)


@given(st.integers(1, 14), st.floats(0, 13), st.integers(0, 10**6))
def test_condition_numbers_are_those_that_were_built_in(size, digits, seed):
    left, right = np.linalg.qr(np.random.default_rng(seed).standard_normal((2, size, size))).Q
    singular_values = np.logspace(100, 100 + digits, size)
    found = conditions_of((left * singular_values @ right)[None])
    assert_allclose(found, singular_values[-1] / 1e100, rtol=1e-14 * 10**digits)


def test_leaps_cross_a_narrow_valley_that_descent_creeps_along():
    def valley(a, cases):
        x, y = a.T
        columns = [[-2e3 * x, -np.ones_like(x)], [1e3 + 0 * x, 0 * x], [1e3 * (y - x * x), 1 - x]]
        return np.transpose(columns, (2, 0, 1))

    creeping, leaping = (
        minimize(valley, np.array([[-1.2, 1.44]]), 1e-12, np.array([1000]), leaps)
        for leaps in (0, 4)
    )
    assert_allclose([creeping.coefficients, leaping.coefficients], 1, atol=1e-10)
    assert leaping.steps < creeping.steps / 10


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
    return lambda shift=0: objective.unfolded(a + shift, np.arange(1))[0].copy()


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
