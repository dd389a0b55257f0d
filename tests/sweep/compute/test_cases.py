"""One block's cases, computed without a cluster."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import study
from study.profiles.bases import basis_for
from study.sweep.compute import cases
from study.sweep.compute.errors import profile_errors
from study.sweep.compute.noise import draws
from study.sweep.compute.task import Task, run_task
from study.sweep.compute.worker import RunContext, code_version
from study.sweep.spec.document import load_spec
from study.sweep.store.layout import layout_of
from study.sweep.store.store import Store
from study.sweep.variables import blank_results, stored_variables
from tests.stores import empty_store


def computed(spec):
    checked = load_spec(spec)
    grid, inner_sizes = checked.grid, layout_of(checked).inner_sizes
    variables = stored_variables(grid.equation, inner_sizes)
    results = blank_results(grid.size, variables, inner_sizes)
    cases.compute_cases(grid, np.ones(grid.size, bool), results, {})
    return results


def test_noise_is_the_level_times_each_spectrums_own_draws():
    grid = {"density": "uniform", "n_eigenvalues": 2, "boundary": "two-spectra", "noise": 0.03}
    data = computed({"seed": 11, "replicates": 3, "grid": grid})["eigenvalues"]
    ends = ("dirichlet", "dirichlet-neumann")
    normal = np.array([draws(11, each, mode, range(3)) for each in ends for mode in (1, 2)])
    assert_allclose(data, (np.pi * np.array([1, 2, 0.5, 1.5])) ** 2 + 0.03 * normal.T, atol=1e-12)


def test_the_solver_gets_the_noise_and_a_measurements_own_uncertainty():
    own = [0.03, 0.06, 0.12, 0.5]
    lab = {"eigenvalues": [12.2, 43.9, 101.8, 179.9], "uncertainty": own}
    results = computed(
        {"densities": {"lab": lab}, "grid": {"noise": 0.04, "regularization": "auto"}}
    )
    fit = study.invert(results["eigenvalues"][0], noise=np.hypot(own, 0.04))
    assert results["regularization_weight"][0] == fit.regularization_weight > 0
    assert_array_equal(results["coefficients"][0], fit.coefficients)


def test_a_second_spectrum_follows_the_last_mode_of_the_first():
    both = {"dirichlet": [10, 89], "dirichlet-neumann": [2.5, 22]}
    lab = {"eigenvalues": both, "modes": {"dirichlet": [1, 3], "dirichlet-neumann": [1, 2]}}
    results = computed({"densities": {"lab": lab}, "grid": {"n_coefficients": 1}})
    assert_array_equal(results["eigenvalues"], [[10, np.nan, 89, 2.5, 22]])


def errors_from(density, basis, coefficients):
    (source,) = load_spec({"densities": {"true": density}}).grid.sources.values()
    return profile_errors(source, basis, np.array(coefficients))


def test_errors_count_both_signs_and_the_overlap_of_basis_functions():
    # Splines sum to 1, so equal coefficients give that constant.
    errors = errors_from(2, basis_for("spline", 4, "dirichlet", ()), [[2.5] * 4, [1.0] * 4])
    assert_allclose(errors["error_l2"], [0.5, 1], rtol=1e-13)
    assert_allclose(errors["error_max"], [0.5, 1], rtol=1e-13)


def test_the_largest_error_is_found_on_a_bead_between_the_samples():
    beads = {"breaks": [0.30001, 0.30002, 0.69998, 0.69999], "values": [1, 4, 1, 4, 1]}
    errors = errors_from(beads, basis_for("cosine", 1, "dirichlet", ()), [[1.0]])
    assert errors["error_max"] == pytest.approx([3], rel=1e-13)
    assert errors["error_l2"] == pytest.approx([3 * np.sqrt(2e-5)], rel=1e-10)


def test_a_retry_that_fails_earlier_keeps_no_number_from_before(tmp_path, monkeypatch):
    spec = {"grid": {"density": "uniform", "n_eigenvalues": 2}}
    store = Store.open(empty_store(spec, tmp_path / "store.zarr"))
    context = RunContext(store.location, store.fingerprint, code_version(), None, True)
    for broken, has_coefficients in (("profile_errors", True), ("solve", False)):
        monkeypatch.setattr(cases, broken, lambda *_: 1 / 0)
        run_task(Task(context, 0, load_spec(spec).grid, range(1), {}))
        assert store.read("status", 0) == study.Status.FAILED.code
        assert np.isfinite(store.read("coefficients", 0)).any() == has_coefficients
