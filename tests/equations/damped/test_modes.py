"""The iteration that finds only the lowest modes, against solvers that find them all."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import study
from study.equations.damped import lowest
from study.equations.damped.modal import iterated_eigenvalues
from study.equations.damped.pairs import pair_order
from study.equations.registry import equation_named
from study.solver.batch import Batch, solve
from tests.equations.damped import references

DAMPED = equation_named("damped")
MEANS = (0.05, 1, 3, -4, 7, 12, 25)
FEWER_HALF_WAVES = {"dirichlet": [0], "neumann": [1], "two-spectra": [0, 0.5]}


def model_of(**given):
    settings, modes = DAMPED.resolve({"n_eigenvalues": 5} | given)
    return DAMPED.model_type.of(settings, modes, np.ones((1, 10 * len(modes))), None)


def rough_series(basis):
    shapes = np.random.default_rng(0).standard_normal((len(MEANS), basis.size))
    shapes /= np.abs(shapes @ basis.on_grid).max(axis=1, keepdims=True)
    return np.array(MEANS)[:, None] * (basis.constant + 1.5 * shapes)


def sine_pairs(basis, a, fewer, size):
    """Return the five lowest pairs of the whole matrix, whose integrals come from quadrature."""
    x, weights = basis.quadrature(radians=2 * np.pi * size)
    k = np.pi * (np.arange(1, size + 1) - fewer)
    modes = (np.cos if fewer == 1 else np.sin)(np.outer(x, k))
    modes /= np.sqrt(weights @ modes**2)
    friction = (modes.T * (weights * (basis(x) @ a))) @ modes
    every = np.linalg.eigvals(np.block([[0 * friction, np.diag(k)], [-np.diag(k), -2 * friction]]))
    return every[pair_order(every)[:5].ravel()]


@pytest.mark.parametrize("boundary", FEWER_HALF_WAVES)
@pytest.mark.parametrize("basis", ["cosine", "legendre", "steps"])
def test_the_operator_skips_no_eigenvalue(basis, boundary, monkeypatch):
    model = model_of(basis=basis, boundary=boundary, matrix_size=30)
    a = rough_series(model.basis)
    found = model.linearize(a)
    expected = [
        np.hstack([sine_pairs(model.basis, each, n, 30) for n in FEWER_HALF_WAVES[boundary]])
        for each in a
    ]
    assert_allclose(found.values, expected, atol=1e-10)
    monkeypatch.setattr(lowest, "_TRIES", ())
    assert_allclose(found.rates, model.linearize(a).rates, atol=1e-7)


def test_lapack_is_left_only_the_pairs_that_meet(monkeypatch):
    model, solved = model_of(), []
    a = np.vstack([rough_series(model.basis), (np.pi + 1e-9) * model.basis.constant])
    eig = np.linalg.eig
    monkeypatch.setattr(np.linalg, "eig", lambda each: solved.append(len(each)) or eig(each))
    assert_allclose(model.linearize(a).values[-1], references.constant_pairs(a[-1, 0], 5), 1e-9)
    assert solved == [1, 1]  # one case in each of its two blocks


def test_a_series_that_is_not_finite_spoils_no_other():
    model = model_of()
    a = np.pad([[np.nan], [2], [np.inf]], ((0, 0), (0, 4)))
    with np.errstate(all="ignore"):
        for values in (model.linearize(a).values, model.accurate_eigenvalues(a)):
            assert np.isnan(values[::2]).all()
            assert_allclose(values[1], references.constant_pairs(2, 5), rtol=1e-12)


@pytest.mark.parametrize("boundary", FEWER_HALF_WAVES)
def test_the_accurate_check_agrees_with_the_forward_solver(boundary):
    model = model_of(basis="steps", boundary=boundary, n_coefficients=3)
    a = rough_series(model.basis)[1::2]
    ends = ("dirichlet", "dirichlet-neumann") if boundary == "two-spectra" else (boundary,)
    for each, found in zip(a, model.accurate_eigenvalues(a), strict=True):
        steps = {"breaks": model.basis.edges[1:-1], "values": model.basis(model.basis.grid) @ each}
        expected = [study.eigenvalues(steps, 5, own, equation="damped") for own in ends]
        assert_allclose(found, np.concatenate(expected), atol=1e-9)


@pytest.mark.parametrize("even", [True, False])
def test_the_spectrum_of_a_random_damping(even):
    def drawn(kind):
        definition = {"random": kind, "mean": 5, "contrast": 0.9, "even": even}
        profile = DAMPED.ensemble(definition).draw(DAMPED.unknown, 0, 0)
        return profile, iterated_eigenvalues(profile, 6, "dirichlet", 1.0)

    profile, found = drawn("cosine")
    every = references.collocation(profile)
    assert_allclose(found, every[pair_order(every)[:6].ravel()], rtol=1e-9)
    profile, found = drawn("steps")
    edges = profile.panels.edges
    levels = profile((edges[1:] + edges[:-1]) / 2)
    assert_allclose(found, references.nearest_roots(found, edges[1:-1], levels), rtol=1e-10)
    assert references.roots_inside(-60, found.imag.max() + 0.3, edges[1:-1], levels) == 12


@pytest.mark.parametrize("noise", [0, 0.02])
def test_cases_that_go_their_own_ways_do_not_feel_their_batch(noise):
    """One is critical, one is strongly damped, and one has no even damping at all."""
    dampings = ["1 + cos(2*pi*x)/2", "pi", "9 + 7*cos(4*pi*x)", "1 + 8*x"]
    data = np.array([study.eigenvalues(each, 4, equation="damped") for each in dampings])
    settings, modes = DAMPED.resolve({"n_eigenvalues": 4, "restarts": 2, "regularization": "auto"})

    def solved(rows):
        std = np.full(data.shape, noise)[rows] if noise else None
        return solve(DAMPED.model_type, settings, Batch(modes, data[rows], std), True)

    together = solved(slice(None))
    assert len(set(together.verdict)) > 1
    for case in range(len(data)):
        for batched, single in zip(together, solved([case]), strict=True):
            assert_array_equal(batched[case], single[0])
