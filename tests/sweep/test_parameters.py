"""Parameters: a dimension whose cases are those of the profiles typed out."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import study
from study.sweep.spec.document import load_spec, parse_spec
from study.sweep.store.copies import open_results
from study.sweep.store.layout import layout_of
from study.sweep.store.status import check_whole
from tests.references import step_spectrum
from tests.stores import clear_block, contents

BUMP = "1 + height**3*exp(-30*(x - 0.5)**2)"
GRID = {"n_eigenvalues": 3, "noise": [0, 0.01]}


def bumps(*heights, **more):
    return {"parameters": {"height": heights}, "densities": {"bump": BUMP}, "grid": GRID, **more}


def test_each_value_gives_the_cases_of_its_typed_formula(sweep, tmp_path, solved):
    typed = {"a": "1 + (-0.5)**3*exp(-30*(x - 0.5)**2)", "b": "1 + 2**3*exp(-30*(x - 0.5)**2)"}
    old = sweep({"densities": typed, "grid": GRID}, tmp_path / "typed.zarr")
    results = sweep(bumps(-0.5, 2))
    assert results.error_l2.dims == ("density", "height", "noise", "replicate")
    assert_array_equal(results.error_l2[0], old.error_l2)
    assert_allclose(results.study.true_density(0.5), [[0.875, 9]])

    solved.clear()
    grown = sweep(bumps(2, 1, -0.5), reuse=tmp_path / "typed.zarr")
    assert sum(solved) == 2
    assert_array_equal(grown.error_l2[0, [2, 0]], old.error_l2)


def test_parameters_fill_tables_and_settings_and_may_move_together(sweep):
    spec = {
        "equation": "string",
        "parameters": {"level": 2},
        "paired": {"shape": {"parameters": {"at": [0.2, 0.4], "count": [2, 3]}}},
        "densities": {"sleeve": {"values": [1, "level", 1], "breaks": ["at", "1 - at"]}},
        "grid": {"n_eigenvalues": "count + 1"},
    }
    results = sweep(spec).squeeze(["density", "replicate"])
    assert results.n_eigenvalues.values.tolist() == [3, 4]
    expected = step_spectrum([0.4, 0.6], [1, 2, 1], 4)
    assert_allclose(results.study.sel(at=0.4).eigenvalues, expected, rtol=1e-9)


def test_a_potential_of_minus_one_is_no_lost_value_in_a_copy(sweep, tmp_path):
    spec = {"equation": "potential", "parameters": {"c": [-1, 4]}, "grid": {"potential": "c"}}
    results = sweep(spec)
    assert_allclose(results.eigenvalues[:, 0, 0], np.pi**2 + np.array([-1, 4]))
    results.load().drop_encoding().to_zarr(tmp_path / "copy.zarr", consolidated=False)
    check_whole(open_results(tmp_path / "copy.zarr"))
    assert study.open(tmp_path / "copy.zarr").study.true_profile(0.3).values.tolist() == [-1, 4]


def test_a_store_resumes_only_with_its_own_parameters(sweep, tmp_path):
    store, spec = tmp_path / "s.zarr", bumps(1, 2) | {"parameters": {"height": [1, 2], "k": 3}}
    spec["grid"] = {"n_eigenvalues": "k"}
    sweep(spec, store)
    whole = contents(store)
    clear_block(store, 0)
    (store / "height/c/0").unlink()
    sweep(spec, store)
    assert contents(store) == whole
    for parameters, complaint in (
        ({"height": [1, 3], "k": 3}, r"parameters.height was \[1, 2\] and is \[1, 3\]"),
        ({"height": [1, 2], "k": 4}, "parameters.k was 3 and is 4"),
        ({"height": 1, "k": 3}, r"parameters.height was \[1, 2\] and is 1"),
    ):
        with pytest.raises(study.InputError, match=complaint):
            sweep(spec | {"parameters": parameters}, store)
    assert xr.open_zarr(store).k == 3


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"parameters": {"height": [1, -2]}}, "densities.bump: at height = -2: .* negative"),
        ({"parameters": {"hieght": 1}}, "'height' in the formula is unknown. Did you mean hieght"),
        ({"parameters": {"height": [1, 1.0]}}, "parameters.height has the duplicate value 1"),
        ({"parameters": {"height": [1, "2"]}}, "parameters.height takes numbers"),
        ({"parameters": {"height": True}}, "parameters.height takes numbers"),
        ({"parameters": {"height": float("nan")}}, "parameters.height takes numbers"),
        ({"parameters": {"height": []}}, "parameters.height is empty"),
        ({"parameters": {"scale": 1}}, "scale is a setting"),
        ({"parameters": {"lambda": 1}}, "lambda already has a meaning"),
        ({"parameters": {"e": 1}}, "e already has a meaning"),
        ({"parameters": {"Status": 1}}, "already uses the name Status"),
        ({"parameters": {"modes": 1}}, "already uses the name modes"),
        ({"parameters": {"a/b": 1}}, "name a parameter with letters"),
        ({"parameters": {"h": 1, "H": 2}}, "parameters.H has the name of parameters.h"),
        ({"grid": {"height": [1, 2]}}, "grid.height is a parameter"),
        ({"paired": {"p": {"parameters": {"height": [1]}}}}, "has the name of parameters.height"),
        ({"densities": {"t": {"cosine": [1, "x*height"]}}}, "densities.t: cosine: 'x' .* unknown"),
        ({"parameters": {"height": range(10_001)}}, "each value of the parameters, is past"),
    ],
)
def test_a_mistake_is_named(change, complaint):
    with pytest.raises(study.InputError, match=complaint):
        load_spec(bumps(1) | change)


def test_a_parameter_that_nothing_uses_gets_a_warning():
    with pytest.warns(study.StudyWarning, match="parameter depth has no effect"):
        parse_spec('[parameters]\ndepth = [1, 2]\n[grid]\ndensity = "rho1"', None)


def test_a_block_has_no_more_profiles_than_a_worker_keeps():
    ranges = {name: {"start": 0, "stop": 0.4, "count": 15} for name in "ab"}
    spec = load_spec({"parameters": ranges, "densities": {"d": {"cosine": [1, "a", "b"]}}})
    assert np.prod(layout_of(spec).blocks.chunks) <= 128
