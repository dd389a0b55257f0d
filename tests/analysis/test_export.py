import csv
import html
import re

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
import xarray as xr
import zarr
from markdown_it import MarkdownIt
from numpy.testing import assert_array_equal

from study.analysis import export
from study.analysis.export import as_text
from study.analysis.tabulating import summary_table
from study.analysis.tabulating.summary_table import SummaryTable, TableColumn
from study.analysis.tabulating.typesetting import latex, markdown
from tests.analysis.datasets import AWKWARD_NAMES, made, mark, with_identity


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


@pytest.mark.parametrize("least_rows", [1, 100])
def test_parquet_has_the_csvs_columns_with_their_types(
    awkward_store, cli, tmp_path, monkeypatch, least_rows
):
    monkeypatch.setattr(export, "_LEAST_PARQUET_ROWS", least_rows)
    for name in ("out.csv", "out.parquet"):
        assert cli("export", awkward_store, "-o", tmp_path / name).exit_code == 0
    table, results = pq.read_table(tmp_path / "out.parquet"), xr.open_zarr(awkward_store)
    assert table.column_names == list(pd.read_csv(tmp_path / "out.csv").columns)
    assert table["density"].to_pylist() == np.repeat(AWKWARD_NAMES, 4).tolist()
    names = ("status", "iterations", "noise", "error_l2", "replicate")
    types = ["string", "int32", "double", "double", "int64"]
    assert [str(table[name].type) for name in names] == types
    assert [table[name].null_count for name in names] == [0, 5, 0, 5, 0]
    assert_array_equal(table["error_l2"], results.error_l2.where(results.status > 0).values.ravel())
    assert table.schema.metadata[b"spec"].decode() == results.attrs["spec"]
    assert pd.read_parquet(tmp_path / "out.parquet").attrs["seed"] == results.attrs["seed"]


def rendered(text):
    """Return a Markdown table's rows, as a reader sees them."""
    page = MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(text)
    rows = re.findall("<tr>(.*?)</tr>", page, re.DOTALL)
    return [re.findall("<t[dh][^>]*>(.*?)</t[dh]>", row) for row in rows]


@pytest.fixture
def copy(tmp_path):
    results = made({"noise": [0, 1e-5, 0.5]}, 5, condition_number=[3, 45, 678])
    results["error_l2"][:] = np.outer([1e-15, 2e-5, 1], [1, 2, 3, 4, 5])
    mark(results, "stalled", noise=1e-5, replicate=0)
    mark(results, "failed", noise=0.5)
    mark(results, "pending", noise=0.5, replicate=0)
    results = with_identity(
        results, replicates=5, fixed={}, axes={"noise": {"noise": [0, 1e-5, 0.5]}}
    )
    results.assign_coords(noise_model="relative").to_netcdf(tmp_path / "a.nc", engine="h5netcdf")
    return tmp_path / "a.nc"


def test_the_summary_as_markdown_and_as_latex(copy, cli, tmp_path):
    for name in ("table.md", "table.tex"):
        assert cli("export", copy, "-o", tmp_path / name).exit_code == 0
    rows = rendered((tmp_path / "table.md").read_text(encoding="utf-8"))
    assert [", ".join(row) for row in rows] == [
        "relative noise, median L² error, lower quartile, upper quartile, condition number, "
        "converged, cases used, cases pending, cases failed",
        "0, exact, exact, exact, 3.00, 100%, 5, 0, 0",
        "10⁻⁵, 6.00 × 10⁻⁵, 4.00 × 10⁻⁵, 8.00 × 10⁻⁵, 45.0, 80%, 5, 0, 0",
        "0.5, –, –, –, –, –, 0, 1, 4",
    ]
    assert (
        r"$10^{-5}$ & $6.00\times10^{-5}$ & $4.00\times10^{-5}$ & $8.00\times10^{-5}$ & $45.0$ & "
        r"80\% & 5 & 0 & 0 \\"
    ) in (tmp_path / "table.tex").read_text().splitlines()


def test_too_many_cells_for_a_table_are_refused_with_a_remedy(copy, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(summary_table, "MOST_CELLS", 2)
    done = cli("export", copy, "-o", tmp_path / "table.tex")
    assert done.exit_code == 2
    assert "has 3 cells, and a typeset table holds 2. Save a selection" in done.stderr


def table_of(*names):
    return SummaryTable([TableColumn(("", "a|b"), list(names), label=True)], ["one\n\\two"])


def test_names_stay_text_in_markdown():
    names = ["a_b_ *c* `d` ~~e~~", "[x](y) <b>&amp;", "a|b \\| $c$ \\", "# é ρ"]
    rows = rendered(markdown(table_of(*names, "two\nlines")))
    assert rows == [[html.escape(name)] for name in ("a|b", *names, "two lines")]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("_%&#${}", r"\_\%\&\#\$\{\}"),
        ("~^\\", r"\textasciitilde{}\textasciicircum{}\textbackslash{}"),
        ("<>|", r"\textless{}\textgreater{}\textbar{}"),
        ("[1]\n\n*a--b", "{[}1{]}  {*}a-{}-b"),
        ("e\u0301ïρ", r"\'{e}\"{\i}$\rho$"),
        ("弦", r"\ifdefined\Umathcode 弦\else{[U+5F26]}\fi{}"),
    ],
)
def test_names_stay_text_in_latex(name, expected):
    lines = latex(table_of(name)).splitlines()
    assert f"{expected} \\\\" in lines
    assert lines[0] == r"% one \textbackslash{}two"


def test_a_long_table_is_set_in_pieces_that_fit_a_page():
    text = latex(table_of(*(f"row{i}" for i in range(81))))
    pieces = re.findall(r"\\begin{tabular}(.*?)\\end{tabular}", text, re.DOTALL)
    assert [(piece.count("row"), piece.count("textbar")) for piece in pieces] == [
        (40, 1),
        (40, 1),
        (1, 1),
    ]
