"""A kernel that compiles in a moment, with a helper and constants in another file."""

import importlib
import sys

HELPER = """
import numpy as np
from study.solver.compiled import inlined

FACTOR = 2.0
OFFSET = 1.0
TABLE = np.zeros(2000)

@inlined
def scale(x):
    return FACTOR * x + TABLE[1000]
"""
KERNEL = """
import tiny_helper
from tiny_helper import scale
from study.solver.compiled import compiled

@compiled
def line(x):
    return scale(x) + tiny_helper.OFFSET

@compiled
def square(x):
    return x * x
"""
MODULES = {"tiny_helper": HELPER, "tiny": KERNEL}


def write_modules(folder):
    folder.mkdir()
    for name, text in MODULES.items():
        (folder / f"{name}.py").write_text(text)
    return folder


def forget_modules():
    for name in MODULES:
        sys.modules.pop(name, None)


def imported_anew():
    """Return the kernels' module as a new process would have it, with nothing compiled."""
    forget_modules()
    return importlib.import_module("tiny")


def call(kernel, x=3.0):
    """Return a kernel's result, and where its code came from."""
    result = kernel(x)
    return result, "compiled" if kernel.stats.cache_misses else "loaded"


if __name__ == "__main__":
    print(*call(imported_anew().line))
