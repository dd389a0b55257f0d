import numpy as np
import pytest

from study.analysis.findings import findings
from study.status import Status
from tests.analysis.datasets import made

NOTHING = dict.fromkeys(Status, 0)


def found(results, **counts):
    return findings(results.study.summary(), NOTHING | counts)


def test_the_counts_and_the_error_of_one_cell():
    counts = {"pending": 1000, "converged": 20, "stalled": 4, "nonpositive": 3, "invalid": 2}
    assert found(made({}, error_l2=0.0123), failed=1, **counts) == [
        "The sweep is unfinished: 1,000 of 1,030 cases are pending. "
        "Everything below leaves them out.",
        "Of the 27 cases with a result, 20 converged.",
        "1 failed and 2 invalid cases have no result.",
        "The median L² error is 0.012.",
    ]


@pytest.mark.parametrize(("equation", "unknown"), [("string", "density"), ("potential",) * 2])
def test_the_range_and_the_influence_of_a_setting(equation, unknown):
    errors = [[2, 1], [30, 10], [800, 100], [np.nan, 0.5]]
    axes = {unknown: ["a", "b", "c", "d"], "tail": ["none", "model"]}
    assert found(made(axes, equation=equation, error_l2=errors)) == [
        "The median L² error runs from 0.5 (d, model) to 8e+02 (c, none).",
        "With all else equal, the error at tail = none is 3 times that at model "
        "in the median (from 2 to 8).",
    ]


def test_influences_come_strongest_first():
    axes = {"scale": [0.5, 0.9], "degree": [10, 20], "matrix_size": [30, 40]}
    errors = np.einsum("i,j,k", [1, 1.05], [1.2, 1], [1, 7])
    assert [
        text.partition(" in the median")[0] for text in found(made(axes, error_l2=errors))[1:]
    ] == [
        "With all else equal, the error at matrix_size = 40 is 7 times that at 30",
        "With all else equal, the error at degree = 10 is 1.2 times that at 20",
        "With all else equal, scale hardly changes the error.",
    ]


def test_rounding_errors_are_no_influence():
    sentences = found(made({"degree": [10, 20]}, error_l2=[1e-16, 1e-14]))
    assert sentences[-1] == "With all else equal, degree hardly changes the error."


@pytest.mark.parametrize(
    ("powers", "words"),
    [([-0.01, 2], "0.0 (a), 2.0 (b)"), ([1, 5, 1.5, 2, 1], "1.5 (from 1.0 to 5.0 over the grid)")],
)
def test_growth_with_the_noise(powers, words):
    axes = {"density": list("abcde"[: len(powers)]), "noise": [0.01, 0.1]}
    errors = np.power(axes["noise"], np.c_[powers])
    assert found(made(axes, error_l2=errors))[1:] == [
        f"The error grows like the noise to the power {words}."
    ]


def test_a_measured_spectrum_has_a_condition_number_but_no_error():
    results = made({"n_coefficients": [2, 4]}, error_l2=np.nan, condition_number=[8, 64])
    assert found(results) == [
        "The spectra are measured, so there is no true density and no error.",
        "The condition number grows like M to the power 3.0.",
    ]


def test_invalid_cases_alone_are_told_of():
    assert found(made({}), invalid=2)[0] == "0 failed and 2 invalid cases have no result."


def test_a_setting_is_judged_over_all_cells_and_not_by_its_mildest():
    results = made({"tail": ["none", "model"], "density": ["a", "b"]}, error_l2=[[1, 9], [1.01, 1]])
    assert found(results)[-1] == (
        "With all else equal, the error at tail = none is 5 times that at model "
        "in the median (from 0.99 to 9)."
    )
