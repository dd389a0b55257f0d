import numpy as np
import pytest
from numpy.testing import assert_allclose

import study


@pytest.mark.parametrize("formula", ["-50*sin(pi*x)", "-x", "-pi", "-5", "-exp(x)", "-(1+x)"])
def test_a_formula_may_start_with_a_minus_sign_wherever_it_stands(cli, formula):
    expected = study.eigenvalues(formula, 2, equation="potential")
    for words in (
        [formula, "--equation", "potential", "-n", 2],
        ["-n2", formula, "--equation=potential"],
        ["--count", 2, "--equation", "potential", "--", formula],
    ):
        printed = cli("eigenvalues", *words).stdout.split()
        assert_allclose(np.array(printed, float), expected, rtol=1e-14)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("-2*x -m 3", "No such option: -m"),
        ("-2*x --cuont 3", "No such option: --cuont"),
        ("-count=3", "No such option: -c"),
        ("-2*x -n -3", "not -3"),
        ("-2*sine(x)", "Did you mean sin"),
    ],
)
def test_mistakes_are_still_reported(cli, words, message):
    done = cli("eigenvalues", *words.split(), "--equation", "potential")
    assert done.exit_code == 2
    assert message in done.stderr
