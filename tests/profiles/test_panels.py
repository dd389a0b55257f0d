"""The work of resolving a profile, counted in panels and in evaluations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import study
from study.equations.string.unknown import DENSITY
from study.profiles import features
from study.profiles.formula import operation_count, parse_formula
from study.profiles.profile import as_profile


@pytest.mark.parametrize("formula", ["2 + sign(cos(400*pi*x))", "1 + abs(cos(400*pi*x))"])
def test_a_jump_or_a_kink_costs_under_two_panels(formula):
    edges = as_profile(formula, DENSITY).panels.edges
    places = (np.arange(400) + 0.5) / 400
    assert edges.size < 800
    assert np.abs(edges[:, None] - places).min(axis=0).max() < 1e-14


def test_the_search_of_a_formula_stops_at_its_budget_and_says_so(monkeypatch):
    work, evaluate = [], features.evaluate_along

    def counted(term, x):
        work.append(operation_count(term) * x.size)
        return evaluate(term, x)

    monkeypatch.setattr(features, "evaluate_along", counted)
    monkeypatch.setattr(features, "_MOST_WORK", 3_000_000)
    formula = parse_formula("sin(2*" * 98 + "300*x" + ")" * 98, ["x"])
    with pytest.warns(study.StudyWarning, match="too many turns"):
        features.suspect_points(formula)
    assert 0 < sum(work) <= 3_000_000


def test_a_callable_is_recorded_on_halved_panels_as_stores_have_it():
    edges = as_profile(lambda x: 1 + (x > 1 / 3), DENSITY).definition["edges"]
    widths = np.sort(np.diff(edges))[::-1]
    assert widths.size > 40
    assert np.array_equal(widths[:-1], 0.5 ** np.arange(1, widths.size))


def test_a_callable_with_too_many_jumps_to_halve_is_recorded_as_well():
    definition = as_profile(lambda x: 1 + np.floor(999 * x) % 2, DENSITY).definition
    assert_allclose(
        np.diff(definition["edges"]) @ np.array(definition["chebyshev"])[:, 0], 1498 / 999
    )
