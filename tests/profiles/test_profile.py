import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from study.equations.potential.unknown import POTENTIAL
from study.equations.string.unknown import DENSITY
from study.errors import InputError
from study.profiles.profile import as_profile, from_definition

X = np.linspace(0, 1, 100)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (0, 0 * X),
        (-3, 0 * X - 3),
        ("-2*x", -2 * X),
        (lambda x: -1e6 * np.exp(x), -1e6 * np.exp(X)),
        ({"cosine": [0, -2]}, -2 * np.cos(2 * np.pi * X)),
        ({"breaks": [0.5], "values": [-1, 0]}, -1.0 * (X < 0.5)),
        ({"x": [0, 1], "values": [-1, 1]}, 2 * X - 1),
    ],
)
def test_only_a_signed_profile_may_be_zero_or_negative(given, expected):
    profile = as_profile(given, POTENTIAL)
    rebuilt = from_definition(json.loads(json.dumps(profile.definition)), POTENTIAL)
    for function in (profile, profile.panels, rebuilt, rebuilt.panels):
        assert_allclose(function(X), expected, rtol=1e-13, atol=1e-13)
    with pytest.raises(InputError, match=r"the density is (negative|zero everywhere)"):
        _ = as_profile(given, DENSITY).panels


@pytest.mark.parametrize(("formula", "value"), [("-x", -0.5), ("-300", -300), ("-pi", -np.pi)])
def test_a_negated_word_is_a_formula(formula, value):
    assert as_profile(formula, POTENTIAL)(0.5) == value


def test_a_file_is_read_by_its_unknowns_rules(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("x,potential,potential_std\n0,-1,0.1\n1,1,0.1\n")
    assert as_profile(path, POTENTIAL).definition == {"x": [0, 1], "values": [-1, 1]}
    path.write_text("0,-1\n1,1\n")
    with pytest.raises(InputError, match="line 1: the density -1 is negative"):
        as_profile(path, DENSITY)


def test_a_high_wall_hides_no_small_feature():
    profile = as_profile("1e14*(x > 0.9) + 1e-3*abs(x - 0.3)", POTENTIAL)
    assert_allclose(profile.panels(X[:80]), 1e-3 * abs(X[:80] - 0.3), atol=1e-15)


@pytest.mark.parametrize(
    ("formula", "even"),
    [
        ("0", True),
        ("cos(2*pi*x)", True),
        ("-1e6 + cos(2*pi*x)", True),
        ("1e8*(x - 0.5)**2", True),
        ("-50*(0.3 < x < 0.7)", True),
        ("sin(pi*x)**2 + cos(pi*x)**2 - 1", True),
        ("x - 0.5", False),
        ("1e6 + 1e-3*x", False),
    ],
)
def test_the_symmetry_of_a_signed_profile(formula, even):
    assert as_profile(formula, POTENTIAL).is_even() is even


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("harmonic", "'harmonic' is not a known potential. Give a formula in x, such as"),
        ([1, 2], "is not a potential. Give a formula"),
        ({"cosin": [1]}, "not a key of a potential. Did you mean cosine"),
        ({"breaks": [0.5]}, "a potential's table takes"),
        ("-1/x", r"the potential is infinite at x = 0; it must be finite on \[0, 1\]"),
        ("-1e200", "the potential is past the limit"),
        (lambda x: np.sin(1e9 * x), "the potential is too rough"),
        ("-1e12*(abs(x - 0.3) < 1e-12)", "the potential is infinite or too steep near x = 0.3"),
        (lambda x: 1 / 0, "the potential raised ZeroDivisionError"),
        (lambda x: 1j * x, "the potential must return one real number"),
    ],
)
def test_messages_name_the_unknown(given, message):
    with pytest.raises(InputError, match=message):
        _ = as_profile(given, POTENTIAL).panels


def test_a_negative_number_is_not_taken_for_a_name():
    with pytest.raises(InputError, match="the density is negative"):
        as_profile("-1", DENSITY).is_even()
