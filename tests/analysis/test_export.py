import csv

import pytest
import xarray as xr
import zarr
from numpy.testing import assert_array_equal

from study.analysis.export import as_text
from tests.analysis.datasets import AWKWARD_NAMES


def test_csv(awkward_store, cli, tmp_path):
    assert cli("export", awkward_store, "-o", tmp_path / "out.csv").exit_code == 0
    with (tmp_path / "out.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0])[:5] == [
        "density",
        "matrix_size",
        "replicate",
        "n_eigenvalues",
        "n_coefficients",
    ]
    assert list(rows[0])[-2:] == ["eigenvalue_mismatch_7", "message"]
    results = xr.open_zarr(awkward_store)
    statuses = ["invalid", "invalid", "converged", "converged"] * 2
    statuses[-1] = "pending"
    assert [row["status"] for row in rows] == statuses
    assert [rows[0]["density"], rows[-1]["density"]] == ["'" + AWKWARD_NAMES[0], AWKWARD_NAMES[1]]
    assert float(rows[3]["coefficients_2"]) == results.coefficients[0, 1, 1, 1]
    assert (rows[3]["tail"], rows[3]["matrix_size"], rows[3]["replicate"]) == ("model", "40", "1")
    assert rows[-1]["error_l2"] == rows[-1]["iterations"] == ""
    for name in ("error_l2", "min_density", "iterations"):
        assert rows[3][name] == str(results[name].values[0, 1, 1])
    assert "matrix_size (3)" in rows[0]["message"]


def test_netcdf(awkward_store, cli, tmp_path):
    assert cli("export", awkward_store, "-o", tmp_path / "out.nc").exit_code == 0
    exported, results = xr.load_dataset(tmp_path / "out.nc"), xr.open_zarr(awkward_store).load()
    assert set(exported.variables) == set(results.variables)
    assert_array_equal(exported.coefficients, results.coefficients.where(results.status > 0))
    assert exported.message.values.tolist() == results.message.values.tolist()
    assert_array_equal(exported.study.density(0.3), results.study.density(0.3))


@pytest.mark.parametrize("name", ["out.xlsx", "missing/out.csv", "{store}/out.csv"])
def test_bad_outputs(awkward_store, cli, tmp_path, name):
    assert (
        cli("export", awkward_store, "-o", tmp_path / name.format(store=awkward_store)).exit_code
        == 2
    )


@pytest.mark.parametrize("text", ["=1", "+1", "-50*x", "@a", "\t1", "\r1", "\n1", "  =1"])
def test_text_that_a_spreadsheet_would_run_is_quoted(text):
    assert as_text(text) == f"'{text}"


def test_numbers_left_under_a_pending_status_are_not_exported(sweep, cli, tmp_path):
    store = tmp_path / "store.zarr"
    sweep({"replicates": 2, "grid": {"density": "rho3", "noise": 0.01}}, store)
    status = zarr.open_array(store / "status", mode="r+")
    assert status.nchunks == 1
    status[..., 1] = 0
    cli("export", store, "-o", tmp_path / "out.csv")
    rows = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert [bool(row["error_l2"]) for row in rows] == [True, False]
