"""How long the commands take on small work, in units of importing their libraries."""

import itertools
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import study
from benchmarks.rounds import Line, in_units

QUICKSTART = Path(__file__).parents[1] / "sweeps" / "quickstart.toml"
IMPORTS = "import xarray, distributed, numba, zarr, scipy.linalg"


def _seconds(*arguments: object, **variables: str) -> float:
    words, start = [sys.executable, *map(str, arguments)], time.perf_counter()
    subprocess.run(words, env=os.environ | variables, check=True, capture_output=True)
    return time.perf_counter() - start


def start(_: Any) -> Iterator[Line]:
    with tempfile.TemporaryDirectory() as name:
        one_case, store = Path(name, "one.toml"), Path(name, "quickstart.zarr")
        one_case.write_text('[grid]\ndensity = "rho3"\n')
        stores = (Path(name, f"{number}.zarr") for number in itertools.count())
        _seconds("-m", "study", "run", QUICKSTART, "-o", store)
        for work, words, target in (
            ("study --help", lambda: ["--help"], ""),
            ("study run, one case", lambda: ["run", one_case, "-o", next(stores)], "1.5"),
            ("study run, quickstart", lambda: ["run", QUICKSTART, "-o", next(stores)], "2.2"),
            ("study report of it", lambda: ["report", store], "2"),
        ):
            yield in_units(
                work,
                lambda words=words: _seconds("-m", "study", *words()),
                lambda: _seconds("-c", IMPORTS),
                "imports",
                target,
            )


def first(_: Any) -> Iterator[Line]:
    """An empty cache of kernels stands for a new install."""
    with tempfile.TemporaryDirectory() as name:
        spectrum, caches = Path(name, "spectrum.txt"), []
        np.savetxt(spectrum, study.eigenvalues("rho3", 7))
        invert = "-m", "study", "invert", spectrum

        def again() -> float:
            return _seconds(*invert, NUMBA_CACHE_DIR=caches[-1])

        def anew() -> float:
            caches.append(tempfile.mkdtemp(dir=name))
            return again()

        yield in_units("first study invert", anew, again, "× the second", "3")
        study.invert(np.loadtxt(spectrum)).band(0.5)
        yield in_units("  against all compiled", anew, lambda: _seconds(*invert), "×", "")


BENCHMARKS = (start, first)
