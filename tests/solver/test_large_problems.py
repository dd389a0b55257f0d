"""What large problems do to save memory gives the numbers of the plain way, on small ones."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from study.equations.potential import operator as potential_operator
from study.equations.potential.operator import potential_blocks
from study.equations.registry import equation_named
from study.equations.string import operator as string_operator
from study.equations.string import recheck
from study.equations.string.operator import string_blocks
from study.profiles.bases import basis_for
from study.solver import folding, recurrence, traces
from study.solver.polynomials import FAMILIES
from tests.references import bead_spectrum, spectrum

BOUNDARIES = ["dirichlet", "neumann", "two-spectra"]


# For each way to a block's modes, the limits that leave it the only one.
WAYS = {
    "string, whole": (string_operator, {"_ROWS_PER_STEP": 100}),
    "string, Lanczos in lanes": (string_operator, {"_MOST_SMALL_ROWS": 0}),
    "string, Lanczos alone": (string_operator, {"_MOST_SMALL_ROWS": 0, "_MOST_LANE_WORK": 0}),
    "potential, whole": (potential_operator, {}),
    "potential, LAPACK": (potential_operator, {"_MOST_SMALL_ROWS": 0}),
}


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("way", WAYS)
def test_every_way_to_the_modes_agrees_with_the_assembled_matrix(monkeypatch, way, boundary):
    module, limits = WAYS[way]
    for name, value in limits.items():
        monkeypatch.setattr(module, name, value)
    blocks_of = string_blocks if module is string_operator else potential_blocks
    a, ranks = np.array([2, 0.3, -0.2, 0.1]), np.array([0, 1, 2, 5])
    for block in blocks_of(basis_for("legendre", 4, boundary), boundary, 61):
        values, gradients = np.empty((1, 4)), np.empty((1, 4, 4))
        block.fill(ranks, np.arange(4), a[None], values, gradients)
        matrix, derivatives = block.assemble(a, slice(None))
        expected, vectors = (each[..., -1 - ranks] for each in np.linalg.eigh(matrix))
        rates = np.einsum("ij,mik,kj->mj", vectors, derivatives, vectors)
        assert_allclose(values[0], expected, rtol=1e-11)
        assert_allclose(gradients[0], rates, rtol=1e-9, atol=1e-13)


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_moments_give_what_the_kept_matrices_give(boundary):
    integrals = string_blocks(basis_for("legendre", 4, boundary), boundary, 21)[1].matrices
    a, matrices = np.array([2, 0.3, -0.2, 0.1]), integrals[:]
    vectors = np.random.default_rng(0).standard_normal((len(matrices[0]), 3))
    assert_allclose(integrals.combination(a), np.tensordot(a, matrices, 1), atol=1e-15)
    forms = np.einsum("ij,mik,kj->mj", vectors, matrices, vectors)
    assert_allclose(integrals.quadratic_forms(vectors), forms, atol=1e-14)


def trace_objective(count=5, **given):
    string = equation_named("string")
    settings, modes = string.resolve(
        {"n_eigenvalues": count, "matrix_size": 13, "degree": 60, **given}
    )
    model = string.model_type.of(settings, modes, spectrum("rho3", count)[None], None)
    return traces.TraceResidual(model), model.constant_profile() * 0.9 + 0.01


def trace_system(**given):
    objective, a = trace_objective(**given)
    return objective.unfolded(a, np.arange(1))[0], objective.residuals(a)[0]


@pytest.mark.parametrize("held", [0, 10**6])
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("given", [{}, {"tail": "asymptotic"}, {"degree_step": 7}], ids=str)
def test_folded_traces_have_the_same_normal_equations(monkeypatch, held, family, given):
    whole, residuals = trace_system(polynomials=family, **given)
    monkeypatch.setattr(folding, "_MOST_HELD_ENTRIES", held)
    monkeypatch.setattr(folding, "_ROWS_AT_ONCE", 8)
    objective, a = trace_objective(polynomials=family, **given)
    folded = objective(a, np.arange(1))[0]
    assert folded.shape == (6, 6)
    assert_allclose(folded @ folded.T, whole @ whole.T, rtol=1e-8, atol=1e-10)
    assert_allclose(residuals, whole[-1], atol=1e-12)


@pytest.mark.parametrize(
    ("given", "is_resolved"),
    [
        ({"degree": 100}, True),
        ({"degree": 3000, "degree_step": 7}, True),
        ({"degree": 3000, "tail": "asymptotic"}, True),
        ({"degree": 400, "n_coefficients": 3}, True),
        ({"degree": 60, "tail": "asymptotic"}, False),
    ],
    ids=str,
)
def test_the_closed_form_gives_the_step_of_qr_or_declines(monkeypatch, given, is_resolved):
    outcomes, closed_form = [], folding._by_christoffel_darboux

    def watched(*arguments):
        outcomes.append(closed_form(*arguments))
        return outcomes[-1]

    monkeypatch.setattr(folding, "tries_closed_form", lambda *_: True)
    monkeypatch.setattr(folding, "_by_christoffel_darboux", watched)
    objective, a = trace_objective(**given)
    folded, whole = (each(a, np.arange(1))[0] for each in (objective, objective.unfolded))
    assert [each is not None for each in outcomes] == [is_resolved]
    found, expected = (np.linalg.lstsq(each[:-1].T, each[-1]) for each in (folded, whole))
    for part in (0, 1, 3):  # the step, the residual after it, and the singular values
        assert_allclose(found[part], expected[part], rtol=1e-9)


def test_the_recurrence_may_take_its_derivatives_in_groups(monkeypatch):
    monkeypatch.setattr(recurrence, "_ENTRIES_AT_ONCE", 100)
    assert_allclose(trace_system(engine="recurrence")[0], trace_system()[0], atol=1e-9)


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_the_recheck_by_shooting_gives_the_exact_eigenvalues(monkeypatch, boundary):
    monkeypatch.setattr(recheck, "_MOST_UNKNOWNS", 0)
    two, wanted = boundary == "two-spectra", np.array([1, 2, 5])
    basis = basis_for("steps", 2, boundary, (0.31,))
    string = ([0.31], [1, 4]) if two else ([0.31, 0.69], [1, 4, 1])
    ends = ["dirichlet", "dirichlet-neumann"] if two else [boundary]
    expected = np.concatenate([bead_spectrum(*string, 5, each)[wanted - 1] for each in ends])
    modes, densities = ((1, 2, 5),) * len(ends), np.array([[1.0, 4], [-1, -4]])
    found, impossible = recheck.accurate_reciprocals(basis, boundary, modes, densities)
    assert_allclose(1 / found, expected, rtol=1e-10)
    assert np.isnan(impossible).all()
