"""What large problems do to save memory gives the numbers of the plain way, on small ones."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from study.equations.potential.operator import potential_blocks
from study.equations.registry import equation_named
from study.equations.string import recheck
from study.equations.string.operator import string_blocks
from study.equations.sturm_liouville import galerkin
from study.profiles.bases import basis_for
from study.solver import long_traces, recurrence, traces
from study.solver.operator import Operator
from study.solver.polynomials import FAMILIES
from tests.references import bead_spectrum, spectrum

BOUNDARIES = ["dirichlet", "neumann", "two-spectra"]


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("blocks_of", [string_blocks, potential_blocks])
def test_moments_give_what_the_kept_matrices_give(monkeypatch, blocks_of, boundary):
    basis = basis_for("legendre", 4, boundary)
    a = np.array([[2, 0.3, -0.2, 0.1]])
    modes = ((1, 2, 3, 6),) * (1 + (boundary == "two-spectra"))
    kept = blocks_of.__wrapped__(basis, boundary, 21)
    monkeypatch.setattr(galerkin, "_MOST_KEPT_ROWS", 0)
    lean = blocks_of.__wrapped__(basis, boundary, 21)
    assert isinstance(lean[0].matrices, galerkin.ModeIntegrals)
    found, expected = (
        (*Operator(blocks, modes).linearize(a), *blocks[1].assemble(a[0], slice(1, 3)))
        for blocks in (lean, kept)
    )
    for one, other in zip(found, expected, strict=True):
        assert_allclose(one, other, rtol=1e-9, atol=1e-13)


def trace_system(**given):
    string = equation_named("string")
    settings, modes = string.resolve({"n_eigenvalues": 5, "matrix_size": 13, "degree": 60, **given})
    model = string.model_type.of(settings, modes, spectrum("rho3", 5)[None], None)
    a = model.constant_profile() * 0.9 + 0.01
    objective = traces.TraceResidual(model)
    return objective(a, np.arange(1))[0].copy(), objective.residuals(a)[0]


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("given", [{}, {"tail": "asymptotic"}, {"degree_step": 7}], ids=str)
def test_folded_traces_have_the_same_normal_equations(monkeypatch, family, given):
    whole, _ = trace_system(polynomials=family, **given)
    monkeypatch.setattr(traces, "_MOST_HELD_ENTRIES", 0)
    monkeypatch.setattr(long_traces, "_ROWS_AT_ONCE", 8)
    folded, residuals = trace_system(polynomials=family, **given)
    assert folded.shape == (6, 6)
    assert_allclose(folded @ folded.T, whole @ whole.T, rtol=1e-8, atol=1e-10)
    assert_allclose(residuals, whole[-1], atol=1e-12)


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
