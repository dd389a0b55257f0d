import numpy as np
import pytest
from numpy.testing import assert_allclose

import study
from study.analysis.tables import eigenvalue_table, settings_table
from study.analysis.tabulating.cell_tables import (
    best_cells,
    every_cell,
    every_cell_ranked,
    method_tables,
)
from study.analysis.tabulating.digest import digest
from study.cli import sweeps
from study.equations.registry import settings_of
from tests.analysis.datasets import made, mark, standings_of


@pytest.fixture
def standings():
    results = made(
        {"density": ["a", "b"], "degree": [10, 20]},
        300,
        error_l2=[[0.123, 0.02], [3, 1e-14]],
        condition_number=[[10, 20], [30, 40]],
    )
    mark(results, "stalled", density="a", degree=20, replicate=0)
    mark(results, "invalid", density="b", degree=10)
    return standings_of(results)


def column(table, heading):
    return [row[table.header.index(heading)] for row in table.rows]


def test_a_small_grid_is_listed_whole_and_a_share_is_never_rounded_up(standings):
    assert every_cell(standings.summary)[:3] == (
        "Every cell of the grid",
        ["density", "noise", "degree", "median L² error", "condition number", "converged", "cases"],
        [
            ["a", "0", "10", "1.23e-01", "1.00e+01", "100%", "300"],
            ["a", "0", "20", "2.00e-02", "2.00e+01", "99%", "300"],
            ["b", "0", "10", "–", "–", "–", "0"],
            ["b", "0", "20", "exact", "4.00e+01", "100%", "300"],
        ],
    )


def test_a_larger_grid_gives_its_best_cells(standings):
    table = best_cells(standings, 1)
    assert table.caption == "The best settings for each problem (the first 1 of 2)"
    assert table.rows == [["a", "0", "20", "2.00e-02", "2.00e+01", "99%", "300", "none"]]


def test_measured_spectra_are_ranked_by_their_condition_number():
    results = made({"degree": [1, 2]}, 1, "potential", error_l2=np.nan, condition_number=[9, 7])
    table = best_cells(standings_of(results), 1)
    assert table.caption == "The best conditioned settings for each problem"
    assert table.rows == [["a", "0", "2", "7.00e+00", "100%", "1", "none"]]


def test_ties_and_spreads_are_shown():
    results = made({"method": ["trace", "eigenvalue", "mine"]}, 9).assign_coords(noise=0.1)
    errors = np.arange(1.0, 10)
    results["error_l2"][:] = [errors, errors + np.resize([0.1, -0.1], 9), 2 * errors]
    standings = standings_of(results)
    ranked, best = every_cell_ranked(standings), best_cells(standings, 9)
    assert column(ranked, "place") == ["least, tied", "tied", ""]
    assert column(ranked, "quartiles")[0] == "3.00e+00 to 7.00e+00"
    assert best.rows[0][-2:] == ["1 of 2", "5 : 4"]
    assert [table.rows[0][-4:] for table in method_tables(standings, 9)] == [
        ["9", "5", "4", "tie"],
        ["9", "9", "0", "trace"],
        ["9", "9", "0", "eigenvalue"],
    ]


def test_a_study_whose_errors_are_rounding_is_summed_up_by_its_condition_numbers():
    axes = {"n_coefficients": [2, 3, 4], "polynomials": ["centred", "monomial"]}
    results = made(axes, error_l2=1e-15, condition_number=[[1, 10], [2, 100], [3, 1000]])
    mark(results, "stalled", n_coefficients=4, polynomials="monomial")
    table = digest(standings_of(results.transpose("polynomials", ...)), 3)
    assert table.caption == "The condition number of every cell, with polynomials across"
    assert table.header == ["n_coefficients", "centred", "monomial"]
    assert table.rows[1:] == [["3", "2.00e+00 ", "1.00e+02 "], ["4", "3.00e+00 ", "1.00e+03!"]]


def test_a_grid_too_large_to_cross_is_covered_axis_by_axis_with_the_methods_first():
    axes = {"noise": np.arange(1.0, 31), "method": ["trace", "eigenvalue"]}
    errors = np.c_[axes["noise"], np.full(30, 10.5)]
    assert digest(standings_of(made(axes, 10, error_l2=errors)), 5).rows == [
        ["method", "trace", "1.00e+00", "3.00e+01", "100%", "10"],
        ["", "eigenvalue", "1.05e+01", "1.05e+01", "100%", "20"],
        ["noise", "1 … 10", "1.00e+00", "1.05e+01", "100%", "–"],
        ["", "11 … 20", "1.05e+01", "2.00e+01", "100%", "–"],
        ["", "21 … 30", "1.05e+01", "3.00e+01", "100%", "–"],
    ]


@pytest.mark.slow
def test_a_large_run_prints_every_profile_and_says_how_to_see_the_rest(
    cli, sweep, tmp_path, monkeypatch
):
    monkeypatch.setattr(sweeps, "_MOST_TABLE_ROWS", 2)
    grid = 'density = ["rho2", "rho3"]\nmethod = ["trace", "eigenvalue"]\nn_eigenvalues = 3'
    (tmp_path / "a.toml").write_text(f"[grid]\n{grid}")
    sweep(tmp_path / "a.toml", tmp_path / "a.zarr")
    lines = cli("run", tmp_path / "a.toml", "-o", tmp_path / "a.zarr").stdout.splitlines()
    assert lines[0] == "The median L² error of every cell, with method across:"
    assert [line.split()[0] for line in lines[1:4]] == ["density", "rho2", "rho3"]
    assert lines[6].startswith("For rho3, the L² error is") and lines[6].endswith("a tie.")
    assert lines[7] == f"For the findings and plots: study report {tmp_path / 'a.zarr'}"


def columns_of(table):
    return np.array(table.rows, float).T


def test_eigenvalues_are_the_first_replicates_and_equal_data_share_a_column():
    cells = made({"degree": [1, 2, 3, 4]}, 2)
    cells["eigenvalues"][2] += 1
    mark(cells, "failed", degree=4)
    table = eigenvalue_table("lab", cells)
    fits = [[f"degree {degree}: eigenvalue", "mismatch"] for degree in (1, 2, 3)]
    assert table.header == ["k", "data", *fits[0], *fits[1], "data", *fits[2]]
    data, mismatch = cells.eigenvalues.values[:, 0], cells.eigenvalue_mismatch.values[:, 0]
    fits = np.stack([data - mismatch, mismatch], axis=1)
    expected = [[1, 2, 3], data[0], *fits[0], *fits[1], data[2], *fits[2]]
    assert_allclose(columns_of(table), expected, rtol=0, atol=5e-5)


@pytest.mark.parametrize("equation", ["string", "potential"])
@pytest.mark.parametrize("boundary", ["dirichlet", "neumann"])
def test_the_projection_on_the_most_terms_has_its_own_equations_eigenvalues(equation, boundary):
    cells = made({"n_coefficients": [2, 3, 1]}, 1, equation).assign_coords(boundary=boundary)
    table = eigenvalue_table("a", cells)
    expected = study.eigenvalues("2 + 0.5*cos(2*pi*x)", 3, boundary, equation=equation)
    assert table.header[-2] == "projection on 3 terms: eigenvalue"
    assert_allclose(columns_of(table)[-2:], [expected, [5, 20, 45] - expected], rtol=0, atol=5e-5)


def test_fewer_eigenvalues_share_the_column_of_more():
    cells = made({"n_eigenvalues": [2, 3]})
    cells["eigenvalues"][0, 0, 2] = np.nan
    table = eigenvalue_table("lab", cells)
    assert table.header.count("data") == 1
    assert table.rows[2][:3] == ["3", "45.0000", "–"]


def test_two_spectra_are_named_and_have_no_projection():
    table = eigenvalue_table("a", made({}).assign_coords(boundary="two-spectra"))
    assert table.header == ["k", "data", "fit: eigenvalue", "mismatch"]
    assert table.caption.endswith("(dirichlet, then dirichlet-neumann)")


def test_a_whole_percentage_is_not_rounded_down():
    results = made({}, 100)
    mark(results, "stalled", replicate=list(range(71)))
    assert every_cell(standings_of(results).summary).rows[0][-2] == "29%"


def test_a_long_axis_is_shown_by_its_start_and_its_end():
    results = made({"degree": np.arange(1, 14)}).assign_attrs(seed=0)
    results.coords.update({name: 1 for name in settings_of("string") if name not in results.coords})
    assert ["degree", "axis", "1, 2, 3, 4, 5, 6, 7, 8, …, 13"] in settings_table(results).rows
