import numpy as np
import pytest
from numpy.testing import assert_allclose

import study
from study.analysis.tables import eigenvalue_table, results_table, settings_table
from study.equations.registry import settings_of
from tests.analysis.datasets import made, mark


@pytest.fixture
def summary():
    results = made(
        {"density": ["a", "b"], "degree": [10, 20]},
        300,
        error_l2=[[0.123, 0.02], [3, 4]],
        condition_number=[[10, 20], [30, 40]],
    )
    mark(results, "stalled", density="a", degree=20, replicate=0)
    mark(results, "invalid", density="b", degree=10)
    return results.study.summary()


def test_a_small_grid_is_listed_whole_and_a_share_is_never_rounded_up(summary):
    assert results_table(summary, 4) == (
        "Every cell of the grid",
        ["density", "noise", "degree", "median L² error", "condition number", "converged", "cases"],
        [
            ["a", "0", "10", "1.23e-01", "1.00e+01", "100%", "300"],
            ["a", "0", "20", "2.00e-02", "2.00e+01", "99%", "300"],
            ["b", "0", "10", "–", "–", "–", "0"],
            ["b", "0", "20", "4.00e+00", "4.00e+01", "100%", "300"],
        ],
    )


def test_a_larger_grid_gives_its_best_cells(summary):
    table = results_table(summary, 1)
    assert table.caption == "The best settings for each density and noise level (the first 1 of 2)"
    assert table.rows == [["a", "0", "20", "2.00e-02", "99%", "300"]]


def test_measured_spectra_are_ranked_by_their_condition_number():
    results = made({"degree": [1, 2]}, 1, "potential", error_l2=np.nan, condition_number=[9, 7])
    table = results_table(results.study.summary(), 1)
    assert table.caption == "The best conditioned settings for each potential and noise level"
    assert table.rows == [["a", "0", "2", "7.00e+00", "100%", "1"]]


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
    assert results_table(results.study.summary(), 1).rows[0][-2] == "29%"


def test_a_long_axis_is_shown_by_its_start_and_its_end():
    results = made({"degree": np.arange(1, 14)}).assign_attrs(seed=0)
    results.coords.update({name: 1 for name in settings_of("string") if name not in results.coords})
    assert ["degree", "axis", "1, 2, 3, 4, 5, 6, 7, 8, …, 13"] in settings_table(results).rows
