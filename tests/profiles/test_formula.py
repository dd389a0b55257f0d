import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from study.errors import InputError
from study.profiles.formula import parse_formula

TOKENS = "x pi 1 0 2.5 1e308 ( ) ( ) + - * / ** // % ^ < >= , . [ ] ' if else and not exp sin min"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2*x^2", 1.125),
        ("-x**2", -0.0625),
        ("exp(-x)*cos(2*π*x) + ln(e)", 1),
        ("2 if 0 < x <= 0.25 else 3", 2),
        ("(x > 0.1) + (x > 0.2) - (x > 0.3)", 2),
        ("max(x, 0.1, 0.7) − abs(-x)", 0.45),
        ("9**9**9**9", math.inf),
    ],
)
def test_values(text, expected):
    assert parse_formula(text, ["x"])({"x": 0.25}) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os')", "not a known function"),
        ("x.real", "not plain arithmetic at character 1"),
        ("1 + [x][0]", "at character 5"),
        ("(lambda: 1)()", "not plain arithmetic"),
        ("'a' * 9", "not plain arithmetic"),
        ("2x", "write products with"),
        ("sine(x)", "Did you mean sin"),
        ("y + 1", "'y' in the formula is unknown"),
        ("sin(x, x)", "sin takes 1"),
        ("-" * 3000 + "x", "nesting is past the limit"),
        ("(" * 300 + "x" + ")" * 300, "nesting is past the limit"),
        ("x" + " " * 5000, "the limit is 4,000"),
        ("0 < (0 < x < 1) < 1", "chained comparison"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        parse_formula(text, ["x"])


def test_a_formula_at_the_nesting_limit_works():
    formula = pickle.loads(pickle.dumps(parse_formula("+".join(["x"] * 200), ["x"])))
    assert formula({"x": 0.5}) == 100


@settings(max_examples=600)
@given(st.text(max_size=30) | st.lists(st.sampled_from(TOKENS.split()), max_size=9).map(" ".join))
def test_any_text_gives_a_formula_or_a_clear_error(text):
    try:
        formula = parse_formula(text, ["x"])
    except InputError as error:
        assert str(error).endswith((".", "?"))
    else:
        at = {"x": np.array([0, 0.3, 1])}
        np.testing.assert_array_equal(formula(at), parse_formula(formula.text, ["x"])(at))
