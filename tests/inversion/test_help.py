"""`help`, `inspect` and editors all see the settings as keywords of `invert`."""

import inspect
import pydoc
import re
import subprocess
import sys

import jedi
import numpy as np
import pytest

import study
from docs.generate import STUB, invert_stub
from study.equations.registry import EQUATION_NAMES, all_settings, settings_of
from study.settings.boundaries import ends_of
from tests.equations.kinds import WITH_BOUNDARIES
from tests.processes import ROOT

KEYWORDS = ["modes", "equation", *all_settings()]
DEFAULTS = {
    name: parameter.default
    for name, parameter in inspect.signature(study.invert).parameters.items()
    if parameter.kind == parameter.KEYWORD_ONLY
}


def python(*words):
    done = subprocess.run([sys.executable, *words], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def test_the_signature_has_every_keyword_with_its_default():
    assert list(DEFAULTS) == KEYWORDS
    assert (DEFAULTS["basis"], DEFAULTS["scale"], DEFAULTS["degree"]) == ("cosine", 0.95, None)


def test_help_explains_every_setting():
    text = " ".join(pydoc.render_doc(study.invert, renderer=pydoc.plaintext).split())
    for name, setting in all_settings().items():
        assert setting.explanation, f"{name} has no explanation"
        entry = rf" {name} : [^:]+ {re.escape(setting.help)}[^:]* {re.escape(setting.explanation)}"
        assert re.search(entry, text), name
    assert "basis : {'cosine', 'legendre', 'spline', 'steps', 'auto'}, default 'cosine'" in text
    assert "Default: auto for noisy data, else 0." in text
    assert "Default: Kπ/√λ_K. Only for equation string." in text
    assert "For membrane the default is centred." in text
    assert f"equation : {{{', '.join(map(repr, EQUATION_NAMES))}}}" in text


@pytest.mark.parametrize("noise", [{}, {"noise": 0.01}], ids=["exact", "noisy"])
@pytest.mark.parametrize(("equation", "boundary"), WITH_BOUNDARIES)
def test_writing_out_the_defaults_changes_nothing(equation, noise, boundary):
    own, ends = settings_of(equation), ends_of(boundary)
    excepted = [n for n, each in own.items() if each.default != all_settings()[n].default]
    data = {each: study.eigenvalues("2 + cos(2*pi*x)", 3, each, equation=equation) for each in ends}
    given = {"equation": equation, **noise}
    plain = study.invert(data, **given)
    for defaults in (DEFAULTS | dict.fromkeys(excepted), dict.fromkeys(DEFAULTS)):
        written = study.invert(data, **defaults | given)
        assert written.settings == plain.settings
        np.testing.assert_array_equal(written.coefficients, plain.coefficients)


def test_a_mistyped_keyword_gets_a_suggestion():
    with pytest.raises(study.InputError, match="Did you mean regularization"):
        study.invert([9.9, 39.5], regularisation=0)


def test_the_stub_is_current():
    assert STUB.read_text("utf-8") == invert_stub(), "run make docs"


@pytest.fixture
def editor(tmp_path, monkeypatch):
    """Open a script in jedi, which reads the package without running it."""
    monkeypatch.setattr(jedi.settings, "cache_directory", str(tmp_path))
    options = {"project": jedi.Project(ROOT), "environment": jedi.InterpreterEnvironment()}
    return lambda code: jedi.Script(f"import study\n{code}", **options)


def test_an_editor_completes_the_keywords_and_shows_the_docstring(editor):
    offered = [each.name for each in editor("study.invert([1.0], ").complete()]
    assert {name[:-1] for name in offered if name.endswith("=")} == set(KEYWORDS)
    (signature,) = editor("study.invert(").get_signatures()
    assert signature.docstring(raw=True) == inspect.getdoc(study.invert)
    assert "profile_std" in [each.name for each in editor("study.invert([1.0]).pro").complete()]


def test_the_signature_survives_without_docstrings():
    script = "import inspect, study; print(study.invert.__doc__, inspect.signature(study.invert))"
    assert python("-OO", "-c", script).stdout == f"None {inspect.signature(study.invert)}\n"


@pytest.mark.parametrize("words", [("-c", "import study"), ("-m", "study", "--help")])
def test_starting_imports_no_numerical_library(words):
    imported = set(re.findall(r"\| +(\w+)", python("-X", "importtime", *words).stderr))
    assert "study" in imported
    assert not imported & {"numpy", "scipy", "numba", "xarray", "dask", "matplotlib"}
