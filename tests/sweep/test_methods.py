"""Users' own methods in a sweep."""

import os
import sys
import time

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import study
from study.sweep.spec.document import load_spec, parse_spec
from study.sweep.store.copies import open_results
from study.sweep.store.status import check_whole
from tests.references import step_spectrum
from tests.stores import clear_block, contents

GRID = {"density": "uniform", "n_eigenvalues": 3}


def flat(eigenvalues, noise):
    return lambda x: np.pi**2 / eigenvalues[0]


def test_a_method_gets_our_data_and_cannot_change_them(sweep):
    def echo(eigenvalues, noise, modes, *, n_coefficients, degree=-1):
        told = [*eigenvalues, *(noise if noise is not None else [9] * 3), *modes, n_coefficients]
        eigenvalues[:] = 0
        return [*told, -degree]

    grid = GRID | {"noise": [0, 0.01], "noise_model": "relative", "n_coefficients": 2}
    results = sweep({"replicates": 2, "methods": {"echo": echo}, "grid": grid}).load()
    ours, own = (results.study.sel(method=name) for name in ("trace", "echo"))
    assert_array_equal(own.eigenvalues, ours.eigenvalues)
    told = own.study.density(np.linspace(0, 1, 11))
    assert_allclose(told[..., :3], ours.eigenvalues)
    assert_allclose(told[0, :, 3:], [[9, 9, 9, 1, 2, 3, 2, 1]] * 2)
    assert_allclose(told[1, :, 3:6], 0.01 * ours.eigenvalues[1])


def test_our_own_inversion_as_a_method_gets_our_errors(sweep):
    def again(eigenvalues, noise):
        return study.invert(eigenvalues, noise=noise, regularization=0, equation="potential")

    grid = {"potential": "9*x", "boundary": "two-spectra", "n_eigenvalues": 3, "noise": 0.01}
    spec = {"equation": "potential", "methods": {"again": again}, "grid": grid}
    results = sweep(spec).squeeze().load()
    for name in ("error_l2", "error_max", "min_potential", "eigenvalue_mismatch", "status"):
        assert_allclose(results[name][1], results[name][0], rtol=1e-6, atol=1e-7)
    assert_allclose(*results.study.profile(), atol=1e-12)


def test_the_errors_of_jumps_lines_and_rough_answers(sweep):
    methods = {
        "sleeve": lambda *_: lambda x: 3.0 if abs(x - 0.5) < 0.0123 else 1.0,
        "lines": lambda *_: [1, 2, 1],
        "rough": lambda *_: lambda x: np.float32(1 + x),
        "negative": lambda *_: np.array([-1, 1]),
    }
    results = sweep({"methods": methods, "grid": GRID | {"method": list(methods)}}).squeeze().load()
    expected = [2 * np.sqrt(0.0246), np.sqrt(1 / 3), np.sqrt(1 / 3), np.sqrt(4 / 3)]
    assert_allclose(results.error_l2, expected, rtol=1e-7)
    assert_allclose(results.error_max, [2, 1, 1, 2], rtol=1e-3)
    assert results.status.values.tolist() == [1, 1, 1, 3]
    sleeve = (results.eigenvalues - results.eigenvalue_mismatch)[0]
    assert_allclose(sleeve, step_spectrum([0.4877, 0.5123], [1, 3, 1], 3), rtol=1e-9)


FAULTS = {
    "ZeroDivisionError": lambda: 1 / 0,
    "called exit(3)": lambda: sys.exit(3),
    "shape (2, 2)": lambda: np.ones((2, 2)),
    "shape ()": lambda: 1.0,
    "returned None": lambda: None,
    "returned [1j, 1]": lambda: [1j, 1],
    "returned [[1], [1, 2]]": lambda: [[1], [1, 2]],
    "is NaN": lambda: [1, np.nan, 1],
    "is infinite": lambda: lambda x: 1 / x,
    "one real number for each x": lambda: lambda x: np.ones(3),
    "NaN at some x": lambda: lambda x: np.where(abs(x - 0.5022) < 0.002, np.nan, 1),
    "raised KeyError": lambda: lambda x: {}[0],
}


def test_a_fault_fails_its_case_alone(sweep):
    def failing_on_high_draws(fault):
        return lambda values, noise: fault() if values[0] > np.pi**2 else flat(values, noise)

    methods = {name: failing_on_high_draws(fault) for name, fault in FAULTS.items()}
    spec = {"replicates": 4, "methods": methods, "grid": GRID | {"noise": 0.01}}
    with pytest.warns(study.StudyWarning, match="cases failed"):
        results = sweep(spec).load()
    high = results.eigenvalues[0, :, 0].values > np.pi**2
    assert 0 < high.sum() < 4
    assert (results.study.sel(method="trace").status == 1).all()
    for name in FAULTS:
        own = results.study.sel(method=name)
        assert_array_equal(own.status, np.where(high, 5, 1))
        assert all(name in message for message in own.message.values[high])
        assert_array_equal(np.isnan(own.error_l2), high)


@pytest.mark.slow
def test_a_method_that_kills_its_process_fails_its_case_alone(tmp_path):
    def deadly(eigenvalues, noise):
        return os._exit(1) if eigenvalues[0] > 15 else flat(eigenvalues, noise)

    spec = {"methods": {"deadly": deadly}, "grid": GRID | {"density": ["0.5", "1"]}}
    with pytest.warns(study.StudyWarning, match="1 cases failed"):
        results = study.run(spec, tmp_path / "s.zarr", workers=1)
    assert results.status.squeeze().values.tolist() == [[1, 5], [1, 1]]


def test_only_the_rules_of_the_data_bind_a_method(sweep):
    grid = {"n_eigenvalues": [2, 3], "matrix_size": 1}
    spec = {"densities": {"lab": {"eigenvalues": [10, 40]}}, "methods": {"flat": flat}}
    results = sweep(spec | {"grid": grid}).squeeze()
    assert results.status.values.tolist() == [[4, 1], [4, 4]]
    assert_allclose(results.eigenvalue_mismatch[0, 1, :2], 0, atol=1e-9)


def test_a_changed_function_is_refused_and_only_its_cases_are_not_reused(sweep, tmp_path, solved):
    def constant(level):
        return {"methods": {"mine": lambda *_: [level, level]}, "grid": GRID}

    store = tmp_path / "s.zarr"
    sweep(constant(2), store)
    whole = contents(store)
    clear_block(store, 1)
    sweep(constant(2), store)
    with pytest.raises(study.InputError, match="the function of method mine has changed"):
        sweep(constant(3), store)
    assert contents(store) == whole
    solved.clear()
    assert sweep(constant(3), reuse=store).error_l2[1] == pytest.approx(2)
    assert solved == []
    renamed = {"methods": {"other": constant(2)["methods"]["mine"]}}
    sweep(renamed | {"grid": GRID | {"method": "other"}}, reuse=store)  # warns if none is copied


def test_what_a_method_leaves_blank_is_no_damage_but_its_lost_answer_is(sweep, tmp_path):
    store = tmp_path / "s.zarr"
    results = sweep({"methods": {"flat": flat}, "grid": GRID}, store)
    results.load().drop_encoding().to_zarr(tmp_path / "copy.zarr", consolidated=False)
    check_whole(open_results(tmp_path / "copy.zarr"))
    assert xr.open_zarr(store).study.summary().compute().n_used.sum() == 2
    for blank in ("coefficients/c/1/0/0", "method_profile/c/0/0/0"):
        (store / blank).unlink()
    check_whole(open_results(store))
    (store / "method_profile/c/1/0/0").unlink()
    with pytest.raises(study.RunError, match="method_profile/c/1/0/0 is missing"):
        check_whole(open_results(store))


def test_seconds_are_stored_on_request(sweep, tmp_path, solved):
    def slow(eigenvalues, noise):
        time.sleep(0.02)
        return [1, 1]

    spec = {"replicates": 2, "methods": {"slow": slow}, "grid": GRID}
    assert "seconds" not in sweep(spec, tmp_path / "plain.zarr")
    with pytest.warns(study.StudyWarning, match="had none of the cases"):
        results = sweep(spec | {"store_seconds": True}, reuse=tmp_path / "plain.zarr")
    ours, own = results.seconds.values
    assert ours[0] == ours[1] > 0
    assert own.min() >= 0.02


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"methods": {"trace": flat}}, "methods.trace: this name is built in"),
        ({"methods": {"mine": "os.system"}}, "methods.mine: 'os.system' is not a function"),
        ({"methods": {"mine": lambda values: 1}}, r"must take the eigenvalues and their noise"),
        ({"methods": {"mine": lambda a, b, density: 1}}, "argument density .* is no setting"),
        ({"methods": {"mine": lambda a, b, true_stiffness: 1}}, "true_stiffness .* is no setting"),
        ({"grid": GRID | {"method": ["trace", "flta"]}}, "Did you mean flat"),
        ({"grid": GRID | {"method": [flat]}}, "grid.method takes names"),
        ({"paired": {"seconds": {"noise": [0]}}}, "already uses the name seconds"),
    ],
)
def test_a_mistake_is_named(change, complaint):
    with pytest.raises(study.InputError, match=complaint):
        load_spec({"methods": {"flat": flat}, "grid": GRID} | change)


def test_a_file_cannot_name_a_method():
    with pytest.raises(study.InputError, match="never runs code"):
        parse_spec('[methods]\nmine = "numpy.ones"\n[grid]\ndensity = "rho1"', None)
