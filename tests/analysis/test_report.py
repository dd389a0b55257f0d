import re
import shutil

import numpy as np
import pytest
from matplotlib.figure import Figure

import study
from tests.references import PAPER


def report_of(cli, store):
    done = cli("report", store)
    assert done.exit_code == 0, done.stderr
    return store.with_suffix(".html").read_text(encoding="utf-8")


def test_a_half_finished_report_is_self_contained_and_keeps_names_as_text(awkward_store, cli):
    html = report_of(cli, awkward_store)
    assert "1 of 8 cases are pending" in html
    assert "matrix_size (3) is below" in html
    assert "<script" not in html
    assert "&lt;img src=x&gt;" in html
    assert set(re.findall(r'(?:src|href)="(\w+:)', html)) == {"data:"}
    assert "density ρ(x) in −u″ = λρu" in html
    pictures = re.findall(r"data:image/png;base64,(.{11})", html)
    assert pictures == ["iVBORw0KGgo"] * 10
    for row in (
        ["replicates", "axis", "2, seed 0"],
        ["matrix_size", "axis", "3, 40"],
        ["tail_end", "follows matrix_size", "3, 40"],
        ["tail_length", "fixed", "from the data"],
    ):
        assert f"<td>{'</td><td>'.join(row)}</td>" in html
    assert f"Written by trace-study {study.__version__}." in html
    assert f"numpy {np.__version__}" in html


def test_a_report_before_any_case_is_done(awkward_store, cli, tmp_path):
    shutil.copytree(awkward_store, tmp_path / "empty.zarr")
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
def test_reports(sweep, cli, tmp_path, monkeypatch, spec, expected):
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: None)  # plots are made, not rendered
    sweep(spec, tmp_path / "store.zarr")
    html = report_of(cli, tmp_path / "store.zarr")
    assert [text for text in expected if text not in html] == []
    assert "data:image/png" in html


def test_a_damaged_store_gives_no_report(awkward_store, cli, tmp_path):
    shutil.copytree(awkward_store, tmp_path / "damaged.zarr")
    (tmp_path / "damaged.zarr/status/c/0/1/0").write_bytes(b"")
    done = cli("report", tmp_path / "damaged.zarr")
    assert done.exit_code == 1
    assert "status/c/0/1/0 is empty or damaged. Mend the store with" in done.stderr


def test_a_suffix_that_is_not_html_is_refused(awkward_store, cli, tmp_path):
    done = cli("report", awkward_store, "-o", tmp_path / "r.pdf")
    assert (done.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert "written as HTML, not as .pdf" in done.stderr
