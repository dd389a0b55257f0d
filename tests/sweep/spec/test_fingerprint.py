"""A function's digest changes with all that decides its results, and with nothing else."""

import importlib
import os
import subprocess
import sys

import pytest

from study.sweep.spec.document import load_spec
from study.sweep.spec.fingerprint import fingerprint

SCRIPT = """
import dataclasses, enum, functools, threading
import numba, numpy as np, scipy.optimize
from scipy.linalg import solve
from scipy.special import erf
from scipy.stats import norm

LEVEL, TABLE, WORDS, LOCK = 1.5, np.arange(3.0), {"a", "b", "c"}, threading.Lock()
UNUSED = 1

class Kind(enum.Enum):
    ONE = 11

@dataclasses.dataclass
class Model:
    weight: float
    def __call__(self, x):
        return self.weight * x + 21
    @property
    def size(self):
        return 31

@functools.cache
def cached(n):
    return n + 41 if n < 2 else cached(n - 1)

@numba.njit
def compiled(x):
    return x + 51

def make(offset):
    model, generator = Model(0.25), np.random.default_rng(61)
    def method(eigenvalues, noise, power=71, *, extra=81):
        "Says what it does."
        inner = lambda x: np.sin(x) + 91  # a comment
        with LOCK:
            used = LEVEL, TABLE, WORDS, Kind.ONE, cached(3), compiled, solve, scipy.optimize.root
        return inner(offset), model, generator, used, erf, norm, noise in {"p", "q", "r"}
    return method

method = functools.partial(make(101), extra=111)
"""


def digest(script):
    names = {"__name__": "__main__"}
    exec(script, names)
    return fingerprint(names["method"]).digest


@pytest.mark.parametrize(
    ("old", "new"),
    [
        *((f"{number}", f"{number + 1}") for number in range(21, 112, 10)),
        ("ONE = 11", "ONE = 12"),
        ("1.5", "1.25"),
        ("arange(3.0)", "arange(1.0, 4.0)"),
        ('"c"', '"d"'),
        ('"r"', '"s"'),
        ("0.25", "0.5"),
        ("np.sin", "np.cos"),
        ("sin(x) +", "sin(x) -"),
        ("import solve", "import inv as solve"),
    ],
)
def test_a_change_is_seen(old, new):
    assert SCRIPT.count(old) == 1
    assert digest(SCRIPT.replace(old, new)) != digest(SCRIPT)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("# a comment", "\n\n"),
        ("Says what it does.", "Other words."),
        ("UNUSED = 1", "UNUSED = 2"),
        ("UNUSED = 1", "np.random.normal()"),
        ("method = functools", "cached(5)\nmethod = functools"),
    ],
)
def test_what_changes_no_result_is_not(old, new):
    assert SCRIPT.count(old) == 1
    assert digest(SCRIPT.replace(old, new)) == digest(SCRIPT)


@pytest.mark.slow
def test_every_process_gets_the_same_digest():
    ending = "from study.sweep.spec.fingerprint import *; print(fingerprint(method).digest)"
    for seed, warm_up in (("1", ""), ("2", "compiled(1.0)\n")):
        done = subprocess.run(
            [sys.executable, "-c", SCRIPT + warm_up + ending],
            env=os.environ | {"PYTHONHASHSEED": seed},
            capture_output=True,
            text=True,
        )
        assert done.stdout.strip() == digest(SCRIPT), done.stderr


@pytest.mark.parametrize(
    "script",
    [
        "import my_helpers\ndef method(a, b): return my_helpers.level()",
        "from my_helpers import level\ndef method(a, b): return level()",
        "def method(a, b):\n import my_helpers\n return my_helpers.level()",
    ],
)
def test_a_users_module_counts_and_travels(script, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    methods = []
    for level in (1, 22):
        (tmp_path / "my_helpers.py").write_text(f"LEVEL = {level}\ndef level(): return LEVEL")
        importlib.invalidate_caches()
        names = {"__name__": "__main__"}
        exec(script, names)
        spec = {"methods": {"mine": names["method"]}, "grid": {"density": "uniform"}}
        methods.append(load_spec(spec).grid.methods["mine"])
        sys.modules.pop("my_helpers", None)
    assert methods[0].digest != methods[1].digest
    if not script.startswith("def"):
        (tmp_path / "my_helpers.py").unlink()
        assert [each.function(0, 0) for each in methods] == [1, 22]
