"""The manual's tables agree with the code."""

import re

from docs.generate import settings_page
from study import limits
from study.equations.registry import EQUATION_NAMES, equation_named
from study.profiles.formula import FUNCTIONS
from study.sweep.variables import variables_of
from tests.processes import ROOT


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def test_the_table_of_settings_is_current():
    assert page("settings.md") == settings_page(), "run make docs"


def test_every_variable_and_function_is_listed():
    for equation in map(equation_named, EQUATION_NAMES):
        variables = variables_of(equation)
        assert [name for name in variables if f"`{name}`" not in page("store.md")] == []
    assert set(FUNCTIONS) <= set(re.findall(r"\w+", page("spec.md")))


def test_each_limit_has_its_own_row():
    rows = re.findall(r"(?m)^\| [^|]+ \| ([\d,.e]+) \| `(\w+)` \|$", page("limits.md"))
    listed = [(name, float(number.replace(",", ""))) for number, name in rows]
    declared = [(name, value) for name, value in vars(limits).items() if name.isupper()]
    assert sorted(listed) == sorted(declared)
