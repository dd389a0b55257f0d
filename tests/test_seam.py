"""No module knows the name of a basis or an equation that is not its own."""

import ast

import pytest

from study.equations.registry import EQUATION_NAMES
from study.profiles.bases import BASES
from tests.processes import ROOT

PACKAGE = ROOT / "study"
OTHER_MEANINGS = {
    # A way to write a profile, and a kind of random one
    "cosine": {"profiles/profile.py", "equations/string/unknown.py", "profiles/ensembles.py"},
    "steps": {"solver/model.py", "profiles/ensembles.py"},  # a model's field, and a random kind
    "auto": {  # a regularisation weight, and an image's aspect
        *("inversion/invert.py", "inversion/remarks.py", "solver/batch.py"),
        *("settings/defaults.py", "settings/validators.py", "analysis/plots/heatmap.py"),
    },
}


def modules_that_spell(word):
    return {
        path.relative_to(PACKAGE).as_posix()
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and node.value == word
    }


@pytest.mark.parametrize("basis", BASES)
def test_a_basis_is_named_by_its_class_and_the_setting_alone(basis):
    allowed = {f"profiles/bases/{basis}.py", "settings/declarations.py"}
    assert modules_that_spell(basis) == allowed | OTHER_MEANINGS.get(basis, set())


@pytest.mark.parametrize("equation", EQUATION_NAMES)
def test_an_equation_is_named_by_its_folder_and_the_registry_alone(equation):
    outside = {
        m for m in modules_that_spell(equation) if not m.startswith(f"equations/{equation}/")
    }
    assert outside == {"equations/registry.py"}
