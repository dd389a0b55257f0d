"""The shipped specs reproduce Xu and Zhai's tables, and every other shipped spec runs."""

import tomllib

import numpy as np
import pytest
from numpy.testing import assert_allclose

from study.sweep.examples import example, examples
from tests.references import PAPER


def test_table_1(sweep):
    results = sweep("paper-example1").squeeze("replicate").load()
    assert (results.status == 1).all()
    assert_allclose(results.eigenvalues[0], PAPER["table1_true"], atol=6e-5, rtol=0)
    mismatch = results.eigenvalue_mismatch
    assert_allclose(mismatch.sel(matrix_size=7), PAPER["table1_mismatch_J7"], atol=2e-4, rtol=0)
    assert (abs(mismatch).max("index").diff("matrix_size") < 0).all()


@pytest.mark.parametrize(("size", "length"), [(10, 0.979), (15, 0.995)])
def test_the_unstated_tail_length_accounts_for_the_rest_of_table_1(sweep, size, length):
    grid = tomllib.loads(example("paper-example1"))["grid"] | {
        "matrix_size": size,
        "tail_length": length,
    }
    last = sweep({"grid": grid}).eigenvalue_mismatch.sel(index=7).values.item()
    assert last == pytest.approx(PAPER[f"table1_mismatch_J{size}"][-1], abs=0.2)


def test_table_2(sweep):
    results = sweep("paper-example4").squeeze("replicate").load()
    assert (results.status == 1).all()
    assert_allclose(results.eigenvalues[0, :9], PAPER["table2_true_first9"], atol=6e-5, rtol=0)
    largest = abs(results.eigenvalue_mismatch[:2]).max("index")
    assert (largest < 0.5).all()
    assert_allclose(largest, [max(PAPER[f"table2_mismatch_K{k}"]) for k in (9, 15)], atol=0.06)


def test_condition_numbers(sweep):
    results = sweep("paper-condition").squeeze("replicate").load()
    numbers = results.condition_number
    # From an independent NumPy prototype of Algorithm 1; the paper gives them only as a figure.
    expected = [1, 75, 348, 959, 2035, 3711, 6207, 9320, 13737, 19726]
    assert_allclose(numbers.sel(polynomials="chebyshev"), expected, rtol=0.02)
    assert numbers.sel(polynomials="centred", n_coefficients=10) == pytest.approx(144, rel=0.01)
    assert numbers.sel(polynomials="monomial", n_coefficients=10) > 1e15
    assert results.status.sel(polynomials="monomial", n_coefficients=10) == 2


@pytest.mark.parametrize(
    ("name", "cell", "expected"),
    [
        ("paper-example2", ..., [7.2e-3, 2.3e-3, 3.0e-3]),
        ("paper-example3", 0, 9.6e-5),
        ("paper-multistep", 1, 9.6e-5),
    ],
)
def test_errors_agree_with_the_independent_prototype(sweep, name, cell, expected):
    results = sweep(name).load()
    assert (results.status == 1).all()
    assert_allclose(results.error_l2.isel(replicate=0)[cell], expected, rtol=0.03)


def test_our_defaults_beat_the_papers_settings_where_the_basis_allows(sweep):
    errors = sweep("paper-vs-defaults").error_l2.sel(density="rho1", n_eigenvalues=7)
    assert errors.sel(settings="defaults") < 1e-13
    assert errors.sel(settings="paper") == pytest.approx(3.2e-3, rel=0.03)


@pytest.mark.slow
def test_the_automatic_estimate_holds_where_the_fixed_bases_fail(sweep):
    results = sweep(tomllib.loads(example("auto")) | {"replicates": 1}).load()
    assert (results.status.sel(basis="auto") == 1).all()
    assert (results.status.sel(density="sleeve", basis="cosine", noise=0) == 3).all()
    typical = np.log(results.error_l2).mean(["density", "replicate"])
    assert (typical.sel(basis="auto") == typical.min("basis")).all()


@pytest.mark.parametrize(
    "name", [name for name in examples() if not name.startswith(("paper", "auto", "membrane"))]
)
@pytest.mark.slow
def test_the_other_specs_run(sweep, name):
    status = sweep(tomllib.loads(example(name)) | {"replicates": 1}).status.values
    assert np.isin(status, [1, 2, 3]).all()
    assert np.mean(status == 1) > 0.85


@pytest.mark.slow
def test_the_membranes_example_shows_traces_ahead_of_matching_by_rank(sweep):
    results = sweep(tomllib.loads(example("membrane")) | {"replicates": 2}).load()
    assert results.status.isin([1, 2, 3]).all()
    recovered = results.error_max < 1e-3
    assert (recovered == (results.status == 1)).all()
    traces, by_rank = (recovered.sel({"method": name}) for name in ("trace", "eigenvalue"))
    assert traces.mean() > 0.85
    assert by_rank.sel(restarts=0).mean() < 0.7


def test_the_potentials_example_recovers_what_lies_in_its_basis(sweep):
    spec = tomllib.loads(example("potential"))
    spec["grid"] |= {"noise": 0, "basis": "cosine"}
    errors = sweep(spec | {"replicates": 1}).error_l2.load()
    assert errors.sel(potential=["mathieu", "double_well"]).max() < 3e-9
    assert (errors.sel(potential="well").diff("n_eigenvalues") < 0).all()
    # A jump's error need not fall with every term. Parseval's identity gives the least possible.
    for terms in (5, 8, 12):
        m = np.arange(1, terms)
        least = np.sqrt(600 - np.sum((100 * np.sin(0.4 * np.pi * m) / (np.pi * m)) ** 2) / 2)
        assert least < errors.sel(potential="square_well", n_eigenvalues=terms) < 1.4 * least
