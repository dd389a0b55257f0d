"""A store of complex data, or of profiles on a rectangle, is as safe as any other."""

import json
import shutil

import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from tests.stores import contents

SPECS = {
    "damped": ({"dampings": {"own": "2 + size*cos(2*pi*x)"}}, "travel_time", 3),
    "membrane": ({"densities": {"own": "1 + size*cos(2*pi*y/aspect)"}}, "aspect", 10),
}


def spec_of(equation, sizes):
    profiles, setting, count = SPECS[equation]
    grid = {setting: sizes, "n_eigenvalues": count, "noise": [0, 0.01]}
    return {"equation": equation, "parameters": {"size": 0.2}, **profiles, "grid": grid}


@pytest.mark.slow
@pytest.mark.parametrize("equation", SPECS)
def test_it_is_grown_mended_and_reused_from_a_copy(equation, sweep, cli, solved, tmp_path):
    small, store = tmp_path / "small.zarr", tmp_path / "store.zarr"
    sweep(spec_of(equation, [0.8]), small).load().to_netcdf(tmp_path / "small.nc")
    spec = spec_of(equation, [0.5, 0.8])
    expected = sweep(spec, store).load()
    for old in (small, tmp_path / "small.nc"):
        solved.clear()
        xr.testing.assert_equal(sweep(spec, reuse=old).load(), expected)
        assert sum(solved) == 2

    before, last = contents(store), sorted(store.glob("eigenvalue_mismatch*"))[0]
    shutil.rmtree(last / "c")
    assert json.loads(cli("status", store, "--verify", "--json").stdout)["counts"]["pending"] == 4
    sweep(spec, store)
    assert contents(store) == before

    for lost in (store / "zarr.json", store / "status/.trace-study.metadata"):
        lost.unlink()
    solved.clear()
    assert_array_equal(sweep(spec, store).coefficients, expected.coefficients)
    assert sum(solved) == 2  # one case with noise and one without confirm the data
