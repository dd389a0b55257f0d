"""Replicates with the same data are computed once, and no others are."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from study.sweep.compute import cases
from study.sweep.spec.document import load_spec
from study.sweep.store import layout
from study.sweep.variables import blank_results

GRID = {"density": ["rho1", "rho3"], "noise": [0, 0.01], "matrix_size": [2, 40]}


@pytest.mark.parametrize(
    "grid", [GRID, {"density": "rho3", "basis": "auto", "n_eigenvalues": 3}], ids=["series", "auto"]
)
def test_copies_are_what_computing_each_gives(grid):
    spec = load_spec({"replicates": 3, "grid": grid})
    found, size = layout.layout_of(spec), spec.grid.size
    variables, wanted = layout.variables_for(spec, found), np.arange(size) % 9 != 0
    copied, each = (blank_results(size, variables, found.inner_sizes) for _ in range(2))
    cases.compute_cases(spec.grid, wanted, copied, {})
    cases.compute_each(spec.grid, wanted, each, {})
    assert_array_equal(copied["status"] > 0, wanted)
    for name in variables:
        assert_array_equal(copied[name], each[name], name)


@pytest.mark.parametrize("block", [2, 100])
def test_a_cell_is_solved_once_however_many_blocks_it_spans(sweep, solved, monkeypatch, block):
    monkeypatch.setattr(layout, "_cases_per_block", lambda *_: block)
    results = sweep({"replicates": 6, "grid": GRID | {"matrix_size": 40}})
    assert sum(solved) == 2 * (1 + 6)
    errors = results.error_l2.sel(noise=0).values
    assert_array_equal(errors, errors[:, :1].repeat(6, axis=1))
    assert errors[0, 0] != errors[1, 0]


def test_draws_and_timed_cases_are_each_solved(sweep, solved):
    sweep({"replicates": 3, "densities": {"drawn": {"random": "cosine", "terms": 3}}})
    assert solved == [3]
    sweep({"replicates": 4, "store_seconds": True, "grid": {"density": "rho3"}})
    assert solved[-1] == 4


def test_a_users_method_is_called_for_each_replicate(sweep):
    def chancy(eigenvalues, noise):
        level = 1 + np.random.default_rng().random()
        return lambda x: level + 0 * x

    results = sweep({"replicates": 3, "methods": {"own": chancy}, "grid": {"density": "rho3"}})
    assert np.unique(results.error_l2.sel({"method": "own"})).size == 3
