"""The report's sentences, on stores whose answer is known by construction."""

import numpy as np
import pytest
from scipy.stats import binomtest

from study.analysis.findings import findings
from study.equations.registry import equation_named
from study.status import Status
from tests.analysis.datasets import designed, made, mark, standings_of, with_identity

NOTHING = dict.fromkeys(Status, 0)
NOISE = np.logspace(-5, -1, 5)


def found(results, **counts):
    return findings(standings_of(results), NOTHING | counts)


def with_words(results, words):
    return [sentence for sentence in found(results) if words in sentence]


def test_the_counts_and_the_error_of_one_cell():
    counts = {"pending": 1000, "converged": 20, "stalled": 4, "nonpositive": 3, "invalid": 2}
    assert found(made({}, error_l2=0.0123), failed=1, **counts) == [
        "The sweep is unfinished: 1,000 of 1,030 cases are pending. "
        "Everything below leaves them out.",
        "Of the 27 cases with a result, 20 converged.",
        "1 failed and 2 invalid cases have no result.",
        "The median L² error is 0.0123.",
    ]


def test_invalid_cases_alone_are_told_of():
    assert found(made({}), invalid=2)[0] == "0 failed and 2 invalid cases have no result."


@pytest.mark.parametrize(("equation", "unknown"), [("string", "density"), ("potential",) * 2])
def test_the_range_and_the_influence_of_a_setting(equation, unknown):
    errors = [[2, 1], [30, 10], [800, 100], [np.nan, 0.5]]
    axes = {unknown: ["a", "b", "c", "d"], "tail": ["none", "model"]}
    sentences = found(made(axes, equation=equation, error_l2=errors))
    assert [sentences[0], sentences[1], sentences[-1]] == [
        "The median L² error runs from 0.5 (d, tail = model) to 800 (c, tail = none).",
        "For a, the least median L² error is 1, at tail = model. That beats tail = none.",
        "With the other axes held equal, tail = model is more accurate than tail = none in all 3 "
        "comparisons. The median L² error at none is from 2 to 8 times that at model "
        "(3 in the median).",
    ]


def test_influences_come_strongest_first():
    axes = {"scale": [0.5, 0.9], "degree": [10, 20], "matrix_size": [30, 40]}
    errors = np.einsum("i,j,k", [1, 1.0001], [1.2, 1], [1, 7])
    sentences = with_words(made(axes, error_l2=errors), "held equal")
    assert [text.split(". ")[-1] for text in sentences[:2]] == [
        "The median L² error at 40 is 7 times that at 30.",
        "The median L² error at 10 is 1.2 times that at 20.",
    ]
    assert "scale = 0.5 and scale = 0.9 are tied in all 4 comparisons" in sentences[2]


def test_no_ratio_is_taken_against_rounding_or_a_fit_that_did_not_converge():
    errors = [[7e-3, 2e-14], [1e-15, 1e-12], [6, 2], [1e6, 1], [1, 2]]
    results = made({"n_eigenvalues": range(5), "tail": ["none", "model"]}, error_l2=errors)
    mark(results, "stalled", n_eigenvalues=3, tail="none")
    assert with_words(results, "tail = model is the") == [
        "Of 5 comparisons with the other axes held equal, tail = model is the more accurate in 3, "
        "tail = none in 1, and 1 is a tie. In 1 of them the recovery is exact at model but not at "
        "none. Where neither is exact and both mostly converge, the median L² error at none is "
        "from 0.5 to 3 times that at model."
    ]


@pytest.mark.parametrize(
    ("equation", "profile", "noise", "error", "is_exact"),
    [
        ("potential", "1000*cos(2*pi*x)", 0, 1e-8, True),
        ("potential", "0*x", 0, 1e-11, True),
        ("string", "1 + x", 0, 1e-8, False),
        ("string", "1e-6 + 0*x", 0, 1e-11, False),
        ("string", "where(abs(x - 0.5) < 0.2, 2, 1)", 0, 1e-8, True),
        ("string", "1 + x", 1e-10, 1e-11, False),
    ],
)
def test_rounding_is_relative_to_the_profile(equation, profile, noise, error, is_exact):
    problem = equation_named(equation)
    definitions = {problem.unknown.plural: {"a": problem.profile(profile).definition}}
    results = with_identity(made({}, 1, equation, error_l2=error), **definitions)
    words = "rounding error, so the recovery is exact" if is_exact else f"{error:.2e}"
    assert found(results.assign_coords(noise=noise)) == [f"The median L² error is {words}."]


def test_a_law_is_told_with_its_range_and_its_floor():
    results = designed({"noise": NOISE}, np.hypot(1e-4, NOISE), 30, 0.5, best_error_l2=1e-4)
    assert with_words(results, "power") == [
        "The median L² error grows like noise to the power 1.0, from noise = 0.001 to 0.1. It is "
        "under 3 times its floor at noise = 1e-05 to 0.0001. The floor is the least error that "
        "the basis allows (best_error_l2), 1.00e-04."
    ]


def test_an_error_that_never_leaves_its_floor_has_no_law():
    noise = np.r_[0, NOISE]
    results = designed({"noise": noise}, np.hypot(0.05, noise), best_error_l2=0.02)
    assert found(results)[1:] == [
        "The median L² error stays under 3 times its floor up to noise = 0.1. The floor is the "
        "error without noise, 0.05. The basis's own floor (best_error_l2) is 0.02."
    ]


def test_each_jacobian_has_its_own_law_or_none():
    sizes = np.arange(1.0, 13)
    conditions = [sizes**3.5, sizes**1.5, np.minimum(40**sizes, 1e16)]
    axes = {"polynomials": ["chebyshev", "centred", "monomial"], "n_coefficients": sizes}
    assert with_words(made(axes, error_l2=1e-15, condition_number=conditions), "power") == [
        f"For polynomials = {name}, the median condition number grows like n_coefficients to the "
        f"power {power}, from n_coefficients = 2 to 12."
        for name, power in (("chebyshev", 3.5), ("centred", 1.5))
    ]


@pytest.mark.parametrize("noise", [[0.001, 0.1], [0.1, 0.12, 0.15]])
def test_two_points_or_a_short_range_make_no_sentence(noise):
    assert with_words(made({"noise": noise}, error_l2=noise), "power") == []


def test_a_parameter_has_laws_but_no_best_value():
    heights = np.array([0.1, 1, 10])
    results = made({"density": ["a", "b"], "height": heights}, error_l2=[heights**2, 1 / heights])
    assert found(with_identity(results, parameters=["height"]))[1:] == [
        "For a, the median L² error grows like height to the power 2.0, from height = 0.1 to 10.",
        "For b, the median L² error falls like height to the power -1.0, from height = 0.1 to 10.",
    ]


def test_a_parameters_law_is_not_drawn_through_the_floor_that_noise_leaves():
    heights = np.logspace(-2, 2, 9)
    results = designed({"height": heights}, np.hypot(0.4, heights), 10, scatter=0.8)
    results = with_identity(results, parameters=["height"])
    assert with_words(results, "power") == [
        "The median L² error grows like height to the power 1.0, from height = 3.1622777 to 100."
    ]
    assert with_words(results.isel(height=slice(6)), "power") == []


def test_an_exact_median_is_not_claimed_for_every_draw():
    results = made({}, 5)
    results["error_l2"][:3] = 1e-15
    assert found(results)[0].endswith("so the recovery is exact for at least half the draws.")


def test_a_measured_spectrum_has_a_condition_number_but_no_error():
    sizes = np.array([2, 4, 6, 8])
    assert found(made({"n_coefficients": sizes}, error_l2=np.nan, condition_number=sizes**3)) == [
        "The spectra are measured, so there is no true density and no error.",
        "The median condition number grows like n_coefficients to the power 3.0, "
        "from n_coefficients = 2 to 8.",
    ]


def methods(wins, losses, noise=0.1, **axes):
    """Return errors of 1 for trace, and for mine 0.5 in the draws that it wins and 2 after."""
    results = made({**axes, "method": ["trace", "mine"]}, wins + losses, error_l2=1.0)
    results["error_l2"][..., 1, :] = np.repeat([0.5, 2], [wins, losses])
    return with_identity(results, methods={"mine": {}}).assign_coords(noise=noise)


def test_methods_meet_head_to_head():
    assert [f"{binomtest(*split).pvalue:.3g}" for split in ((132, 200), (21, 50))] == [
        "7.09e-06",
        "0.322",
    ]
    assert found(methods(132, 68))[1:] == [
        "Of 200 paired draws, mine has the smaller L² error in 132 and trace in 68: mine is the "
        "more accurate (sign test, p = 7.09e-06). The median is 0.5 (quartiles 0.5 and 2) for mine "
        "and 1 for trace."
    ]
    assert "in 21 and trace in 29: a tie (sign test, p = 0.322)" in found(methods(21, 29))[1]
    assert "in 1 and trace in 0: too few draws to tell" in found(methods(1, 0))[1]


@pytest.mark.parametrize(("failed", "median"), [(40, "0.5 (without 40 failed cases)"), (50, "unk")])
def test_a_failed_case_loses_its_draw_and_a_pending_one_is_no_draw(failed, median):
    results = methods(60, 0)
    mark(results, "failed", method="mine", replicate=list(range(failed)))
    mark(results, "pending", method="mine", replicate=list(range(50, 60)))
    assert found(results)[1].startswith(
        f"Of 50 paired draws, mine has the smaller L² error in {50 - failed} and trace in {failed}:"
        " trace is the more accurate"
    )
    assert f"A failure loses to any result. The median is {median}" in found(results)[1]


def test_without_noise_only_a_random_profile_has_many_draws():
    results = methods(50, 0, noise=0.0)
    assert found(results)[1:] == [
        "The L² error is 0.5 for mine and 1 for trace: mine is the more accurate."
    ]
    wild = with_identity(
        results, densities={"a": {"random": "cosine", "terms": 3, "contrast": 0.5}}
    )
    assert found(wild)[1].startswith("Of 50 paired draws, mine has the smaller L² error in 50")


def test_many_meetings_of_methods_are_counted_and_the_extremes_told():
    results = methods(30, 0, n_eigenvalues=range(10))
    results["error_l2"][7:, 1, ::2] = results["error_l2"][9, 1] = 2
    counts, best, worst = found(results)[1:4]
    assert counts == (
        "Of 10 comparisons with the other axes held equal, method = mine is the more accurate in "
        "7, method = trace in 1, and 2 are ties."
    )
    assert best.startswith("For n_eigenvalues = 0, of 30 paired draws, mine has the smaller L² e")
    assert worst.startswith("For n_eigenvalues = 9,") and "trace in 30" in worst


def test_a_solvers_axis_is_not_judged_on_a_method_that_ignores_it():
    results = designed({"method": ["trace", "mine"], "degree": [1, 2]}, [[2, 6], [1, 1]])
    assert found(with_identity(results, methods={"mine": {}}))[-1] == (
        "With the other axes held equal, degree = 1 is more accurate than degree = 2. "
        "The median L² error at 2 is 3 times that at 1."
    )


def test_a_best_setting_that_is_a_tie_is_called_one():
    results = methods(29, 21).rename(method="tail").assign_coords(tail=["none", "model"])
    assert found(results)[1] == (
        "The least median L² error is 0.5 (quartiles 0.5 and 2), at tail = model. That is tied "
        "with tail = none, against which it wins 29 and loses 21 of 50 paired draws."
    )
