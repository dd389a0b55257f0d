"""What holds for every equation on an interval, basis and boundary. A new one joins by itself."""

import functools
import itertools
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import study
from study.equations.registry import equation_named, settings_of
from study.profiles.bases import BASES
from study.settings.boundaries import ends_of
from study.solver.batch import Batch, solve
from study.solver.eigenvalue_fit import eigenvalue_residual
from study.solver.traces import TraceResidual
from study.sweep.variables import EIGENVALUES, parts_of
from tests.equations.kinds import BOUNDARIES, LABELLED, ON_AN_INTERVAL
from tests.references import X

FIXED = [name for name, each in BASES.items() if not each.automatic]
# An even shape in each basis of three terms, and one that two spectra of three modes add to it.
SHAPES = {
    "cosine": (lambda x: np.cos(2 * np.pi * x), lambda x: np.cos(np.pi * x)),
    "legendre": (lambda x: 5 * (x - 0.5) ** 2, lambda x: x),
    "spline": (lambda x: 5 * (x - 0.5) ** 2, lambda x: x**3),
    "steps": (lambda x: 1.0 * (abs(x - 0.5) < 1 / 6), lambda x: 1.0 * (x > 5 / 6)),
}
# Each equation's profile is level + size·shape. The potential's lowest eigenvalues are negative,
# and the damped string has a real pair.
LEVEL_AND_SIZE = {"string": (1, 0.2), "potential": (-50, 20), "damped": (3.5, 1)}
# Truncating the operator leaves these errors, relative to that size.
ERRORS = {"cosine": 1e-9, "legendre": 2e-6, "spline": 2e-6, "steps": 2e-5}

every = pytest.mark.parametrize(
    ("equation", "basis", "boundary"),
    [
        pytest.param(
            *each, marks=[pytest.mark.slow] * (each[0] not in LABELLED and each[1] != "cosine")
        )
        for each in itertools.product(ON_AN_INTERVAL, FIXED, BOUNDARIES)
    ],
)


@functools.cache
def case(equation, basis, boundary):
    """Return a profile in the basis, its size, its spectra, and the keywords that invert them."""
    (even, lean), (level, size) = SHAPES[basis], LEVEL_AND_SIZE[equation]
    ends = ends_of(boundary)

    def truth(x):
        return level + size * (even(x) + (len(ends) - 1) * lean(x))

    profile = equation_named(equation).profile(truth)
    data = {each: study.eigenvalues(profile, 3, each, equation=equation) for each in ends}
    return truth, size, data, {"equation": equation, "basis": basis, "boundary": boundary}


@every
def test_a_profile_in_the_basis_comes_back(equation, basis, boundary):
    truth, size, data, keywords = case(equation, basis, boundary)
    for solver in ({}, {"method": "eigenvalue"}, {"start": "multistep"}, {"engine": "recurrence"}):
        if "engine" in solver and basis == "steps" and boundary != "neumann":
            continue  # its matrices are large, and one boundary shows that the basis works
        if "engine" in solver and equation not in LABELLED:
            continue
        fit = study.invert(data, **keywords, **solver)
        assert (fit.status, fit.equation) == ("converged", equation), solver
        assert np.abs(fit.profile(X) - truth(X)).max() < ERRORS[basis] * size, solver
        assert_allclose(fit.eigenvalue_mismatch, 0, atol=1e-6 * np.ptp(abs(fit.eigenvalues)))
        assert fit.trace_residual < 1e-8
        assert fit.min_profile == pytest.approx(truth(X).min(), abs=1e-3 * size)


@every
def test_the_covariance_is_the_noise_carried_through_the_fit(equation, basis, boundary):
    _, _, data, keywords = case(equation, basis, boundary)
    fit = study.invert(data, noise=1e-6, regularization=0, **keywords)
    responses = []
    problem = equation_named(equation)
    for ends, errors in itertools.product(data, 1e-6 * np.eye(3 * problem.per_mode)):
        moved = data | {ends: problem.with_noise(data[ends], errors[None])[0]}
        responses.append(study.invert(moved, tolerance=1e-14, **keywords).coefficients)
    exact = study.invert(data, tolerance=1e-14, **keywords).coefficients
    deviations = np.array(responses) - exact
    expected = deviations.T @ deviations
    assert_allclose(fit.covariance, expected, atol=2e-3 * expected.max())


@every
def test_auto_regularization_misses_the_data_by_their_noise(equation, basis, boundary):
    _, _, data, keywords = case(equation, basis, boundary)
    fit = study.invert(data, noise=1e-3, **keywords)
    assert fit.status == "converged"
    assert fit.regularization_weight > 0
    misfits = equation_named(equation).as_real(fit.eigenvalues, fit.eigenvalue_mismatch)
    assert np.mean((misfits / 1e-3) ** 2) == pytest.approx(1, rel=0.1)


@every
def test_jacobians_agree_with_differences_and_no_case_feels_its_batch(equation, basis, boundary):
    _, _, data, _ = case(equation, basis, boundary)
    problem, flat = equation_named(equation), np.concatenate(list(data.values()))
    given = {"basis": basis, "boundary": boundary, "n_eigenvalues": 3, "matrix_size": 20}
    settings, modes = problem.resolve(given | ({} if equation in LABELLED else {"restarts": 1}))
    errors = 0.02 * np.random.default_rng(0).standard_normal((5, flat.size))
    batch = np.hstack(list(map(problem.with_noise, data.values(), np.split(errors, len(data), 1))))
    together = solve(problem.model_type, settings, Batch(modes, batch))
    alone = solve(problem.model_type, settings, Batch(modes, batch[3:4]))
    for batched, single in zip(together, alone, strict=True):
        assert_array_equal(batched[3], single[0])

    model = problem.model_type.of(settings, modes, flat[None], None)
    a = model.scaled(alone.coefficients)
    step = 1e-6 * np.abs(a).max()

    def traces(coefficients, cases):
        return model.trace_system(cases, model.linearize(coefficients), settings.degree)

    direct = eigenvalue_residual(model, np.array([0.1]))
    for objective in (direct, TraceResidual(model).unfolded if equation in LABELLED else traces):
        systems = [
            [objective(a + sign * shift, np.arange(1))[0].copy() for sign in (0, 1, -1)]
            for shift in step * np.eye(a.size)
        ]
        differences = [(up[-1] - down[-1]) / (2 * step) for _, up, down in systems]
        jacobian = systems[0][0][:-1]
        assert_allclose(jacobian, differences, atol=1e-6 * np.abs(jacobian).max())


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("equation", ON_AN_INTERVAL)
@pytest.mark.parametrize(
    ("basis", "words"), [("legendre", "terms of the legendre basis"), ("steps", " pieces, with")]
)
def test_the_automatic_estimate_finds_the_basis(equation, boundary, basis, words):
    truth, size, _, keywords = case(equation, basis, boundary)
    data = {
        each: study.eigenvalues(truth, 6, each, equation=equation) for each in ends_of(boundary)
    }
    fit = study.invert(data, **keywords | {"basis": "auto"})
    assert fit.status == "converged"
    assert words in fit.description
    assert np.abs(fit.profile(X) - truth(X)).max() < 1e-5 * size
    low, high = fit.band(X)
    assert np.mean((low <= truth(X)) & (truth(X) <= high)) > 0.95
    assert np.median(high - low) < 1e-4 * size


@pytest.mark.parametrize("equation", ON_AN_INTERVAL)
def test_a_sweep_gives_what_invert_gives(equation, sweep):
    unknown, truth = equation_named(equation).unknown, case(equation, "cosine", "dirichlet")[0]
    grid = {"basis": FIXED, "boundary": list(BOUNDARIES), "n_eigenvalues": 3}
    results = sweep({"equation": equation, unknown.plural: {"own": truth}, "grid": grid})
    results = results.squeeze([unknown.name, "replicate"]).load()
    profiles, names = results.study.profile(X), parts_of(equation_named(equation), EIGENVALUES)
    for basis, boundary in itertools.product(FIXED, BOUNDARIES):
        cell, ends = {"basis": basis, "boundary": boundary}, ends_of(boundary)
        parts = [results[name].sel(cell).dropna("index").values for name in names]
        values = (parts[0] + 1j * parts[1] if parts[1:] else parts[0]).reshape(len(ends), -1)
        fit = study.invert(dict(zip(ends, values, strict=True)), equation=equation, **cell)
        assert_allclose(profiles.sel(cell), fit.profile(X), rtol=1e-11)
        assert results[f"min_{unknown.name}"].sel(cell) == fit.min_profile
        error = np.sqrt(np.mean((fit.profile(X) - truth(X)) ** 2))
        assert results.error_l2.sel(cell) == pytest.approx(error, rel=2e-3, abs=1e-10)


@pytest.mark.parametrize("equation", ON_AN_INTERVAL)
def test_an_equation_and_its_fit_survive_pickling(equation):
    assert pickle.loads(pickle.dumps(equation_named(equation))) is equation_named(equation)
    _, _, data, keywords = case(equation, "spline", "dirichlet")
    fit = study.invert(data, **keywords)
    assert fit.profile(0.3) == pickle.loads(pickle.dumps(fit)).profile(0.3)


def test_every_declared_basis_has_a_class():
    assert settings_of("string")["basis"].validator.choices == tuple(BASES)
