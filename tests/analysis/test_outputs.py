"""Exports and reports."""

import csv
import re
import shutil

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from study.sweep.store import layout
from tests.references import PAPER

NAMES = ["=HYPERLINK(1)", "<script>$\\bad{$ é"]


@pytest.fixture(scope="module")
def store(sweep, tmp_path_factory):
    """A half-finished store with awkward names and invalid cases."""
    path = tmp_path_factory.mktemp("outputs") / "store.zarr"
    spec = {
        "name": "<img src=x>",
        "replicates": 2,
        "densities": dict(zip(NAMES, ["rho2", "rho3"], strict=True)),
        "grid": {"matrix_size": [3, 40], "noise": 0.01},
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(layout, "_SHORTEST_BLOCK", 0)
        patch.setattr(layout, "_FEW_BLOCKS", 100)
        sweep(spec, path)
    (path / "status/c/1/1/1").unlink()
    return path


def test_csv(store, cli, tmp_path):
    assert cli("export", store, "-o", tmp_path / "out.csv").exit_code == 0
    with (tmp_path / "out.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    results = xr.open_zarr(store)
    assert [row["status"] for row in rows] == ["invalid"] * 2 + ["converged"] * 2 + [
        "invalid"
    ] * 2 + ["converged", "pending"]
    assert [rows[0]["density"], rows[-1]["density"]] == ["'" + NAMES[0], NAMES[1]]
    assert float(rows[3]["coefficients_2"]) == results.coefficients[0, 1, 1, 1]
    assert (rows[3]["tail"], rows[3]["matrix_size"], rows[3]["replicate"]) == ("model", "40", "1")
    assert rows[-1]["error_l2"] == rows[-1]["iterations"] == ""
    assert "matrix_size (3)" in rows[0]["message"]


def test_netcdf(store, cli, tmp_path):
    assert cli("export", store, "-o", tmp_path / "out.nc").exit_code == 0
    exported, results = xr.load_dataset(tmp_path / "out.nc"), xr.open_zarr(store).load()
    assert set(exported.variables) == set(results.variables)
    assert_array_equal(exported.coefficients, results.coefficients.where(results.status > 0))
    assert exported.message.values.tolist() == results.message.values.tolist()
    assert_array_equal(exported.study.density(0.3), results.study.density(0.3))


@pytest.mark.parametrize("name", ["out.xlsx", "missing/out.csv", "{store}/out.csv"])
def test_bad_outputs(store, cli, tmp_path, name):
    assert cli("export", store, "-o", tmp_path / name.format(store=store)).exit_code == 2


def report_of(cli, store):
    done = cli("report", store)
    assert done.exit_code == 0, done.stderr
    return store.with_suffix(".html").read_text(encoding="utf-8")


def test_a_half_finished_report_is_self_contained_and_keeps_names_as_text(store, cli):
    html = report_of(cli, store)
    assert "1 of 8 cases are pending" in html
    assert "matrix_size (3) is below" in html
    assert "<script" not in html
    assert "&lt;img src=x&gt;" in html
    assert set(re.findall(r'(?:src|href)="(\w+:)', html)) == {"data:"}
    assert f"numpy {np.__version__}" in html


def test_a_report_before_any_case_is_done(store, cli, tmp_path):
    shutil.copytree(store, tmp_path / "empty.zarr")
    shutil.rmtree(tmp_path / "empty.zarr/status/c")
    assert "8 of 8 cases are pending" in report_of(cli, tmp_path / "empty.zarr")


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ("paper-example1", [f"<td>{PAPER['table1_true'][6]}</td>", "<td>463.8748</td>"]),
        (
            "paper-example4",
            [f"<td>{value:.4f}</td>" for value in PAPER["table2_fourier15_first9"][:2]],
        ),
        ({"grid": {"density": "uniform"}}, ["The median L² error is"]),
        (
            {
                "densities": {"lab": {"eigenvalues": [12.2, 43.9, 101.8]}},
                "grid": {"basis": ["cosine", "spline"]},
            },
            ["no true density"],
        ),
    ],
    ids=["table 1", "table 2", "one case", "measured"],
)
def test_reports(sweep, cli, tmp_path, spec, expected):
    sweep(spec, tmp_path / "store.zarr")
    html = report_of(cli, tmp_path / "store.zarr")
    assert [text for text in expected if text not in html] == []
    assert "data:image/png" in html
