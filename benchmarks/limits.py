"""Try each limit of one computation just below its value: `python -m benchmarks.limits [WORD...]`.

Each trial runs in a process of its own, on one thread, under a cap on memory and time. It reports
its processor time, its peak memory, and the longest that Ctrl-C would have had to wait. Words
select the trials whose names hold them all.
"""

import functools
import multiprocessing
import resource
import signal
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import study
from study import limits
from study.arrays import Integers
from study.equations.registry import EQUATION_NAMES, equation_named
from study.profiles.bases import BASES

MOST_BYTES, MOST_SECONDS = 4_000_000_000, 150
MODES, ROWS = limits.MODE_NUMBER, limits.TABLE_ROWS
# A smooth profile that is not even, and one that is.
SLOPED, EVEN = "1 + 0.3*cos(pi*x) + 0.2*exp(-30*(x - 0.4)**2)", "1 - 0.3*exp(-40*(x - 0.5)**2)"
Trial = Callable[[str], str]


def forward(profile: Any, count: int, equation: str, **keywords: Any) -> str:
    with tempfile.TemporaryDirectory() as folder:
        given = profile(Path(folder)) if callable(profile) else profile
        found = study.eigenvalues(given, count, equation=equation, **keywords)
    return f"λ₁ = {found[0]:.6g}"


def inverse(
    count: int,
    equation: str,
    boundary: str = "dirichlet",
    modes: Integers | None = None,
    **settings: Any,
) -> str:
    two = boundary == "two-spectra"
    formula = SLOPED if two else EVEN
    spectra = {
        ends: study.eigenvalues(formula, count, ends, equation=equation)
        for ends in (("dirichlet", "dirichlet-neumann") if two else (boundary,))
    }
    if modes is not None:
        spectra = {ends: values[modes - 1] for ends, values in spectra.items()}
    fit = study.invert(spectra, modes=modes, equation=equation, **settings)
    x = np.linspace(0, 1, 2001)
    errors = fit.profile(x) - equation_named(equation).profile(formula)(x)
    return f"{fit.status}, {fit.iterations} steps, error {np.sqrt(np.mean(errors**2)):.0e}"


def longest_sum(term: Callable[[int], str]) -> str:
    terms = [term(k) for k in range(1, limits.FORMULA_NESTING - 10)]
    while len(formula := "+".join(["2", *terms])) > limits.FORMULA_LENGTH:
        terms.pop()
    return formula


def largest_file(folder: Path) -> Path:
    """Write a table of the most rows, with as many more columns as the most bytes allow."""
    x, padding = np.linspace(0, 1, ROWS), limits.DATA_FILE_BYTES // ROWS // 11 - 2
    table = np.column_stack([x, 2 + np.sin(7 * x), np.ones((ROWS, padding))])
    header = ",".join(["x", "density", "potential", *(f"c{i}" for i in range(padding - 1))])
    table[:, 2] = table[:, 1]
    np.savetxt(folder / "table.csv", table, "%.8f", ",", header=header, comments="")
    return folder / "table.csv"


def forward_trials() -> dict[str, Trial]:
    x, noise = np.linspace(0, 1, ROWS), np.random.default_rng(0).uniform(1, 2, ROWS)
    depth = limits.FORMULA_NESTING // 2 - 2
    profiles = {
        "smooth formula": SLOPED,
        "bead": "500 if abs(x - 0.3) < 0.0004 else 0",
        "random steps": {"breaks": np.arange(1, ROWS) / ROWS, "values": noise},
        "smooth table": {"x": x, "values": 2 + np.sin(7 * x)},
        "random table": {"x": x, "values": noise},
        "largest file": largest_file,
        "cosine series": {"cosine": np.r_[3, noise[1 : limits.COSINE_TERMS] / 1000]},
        "longest formula, smooth": longest_sum(lambda k: f"exp(sin({50 * k}*x))/99"),
        "longest formula, jumps": longest_sum(lambda k: f"(sin({k}*x)>0.3)"),
        "deepest formula": "2+" + "sin(2*" * depth + "300*x" + ")" * depth,
        "largest values": f"{limits.MAGNITUDE / 2}*({SLOPED})",
        "least values": f"{1 / limits.MAGNITUDE}*(0.1 + {SLOPED})",
    }
    trials = {
        f"forward, {count} of {name}": functools.partial(forward, profile, count)
        for name, profile in profiles.items()
        for count in (10, limits.FORWARD_EIGENVALUES)
    }
    most = limits.COLLOCATION_EIGENVALUES
    collocation = functools.partial(forward, SLOPED, most, forward_solver="collocation")
    return trials | {f"forward, {most} by collocation": collocation}


def inverse_trials() -> dict[str, Trial]:
    two = {"boundary": "two-spectra"}
    most_modes = {basis: {"basis": basis} for basis in BASES}
    most_modes |= {f"{basis}, two spectra": {"basis": basis, **two} for basis in BASES}
    most_modes |= {
        "neumann": {"boundary": "neumann"},
        "direct fit": {"method": "eigenvalue"},
        "asymptotic tail": {"tail": "asymptotic"},
        "missing modes": {"modes": np.delete(np.arange(1, MODES + 1), [30, 150])},
        "noise, most coefficients": {"noise": 1e-3, "n_coefficients": 2 * MODES},
        "most breaks": {"basis": "steps", "breaks": np.linspace(0.3, 0.7, 200), **two},
        "multistep": {"start": "multistep"},
    }
    stages = [{"n_eigenvalues": 1 + i // 3, "degree": 20 * (i + 1)} for i in range(50)]
    few_modes = {
        "largest matrix": {"matrix_size": 2000},
        "largest matrix, two spectra": {"matrix_size": 2000, "n_coefficients": 25, **two},
        "highest degree": {"degree": 200_000},
        "largest table": {"tail": "asymptotic", "matrix_size": 2000, "degree": 50_000},
        "longest tail": {"tail": "asymptotic", "tail_end": 10_000, "degree": 200_000},
        "longest degree step": {"degree": 200_000, "degree_step": 10_000},
        "most stages": {"start": "multistep", "stages": stages},
        "most iterations": {"max_iterations": 100_000, "tolerance": 1e-300},
        "recurrence": {"engine": "recurrence"},
    }
    return {
        f"inverse, {count} modes, {name}": functools.partial(inverse, count, **settings)
        for count, table in ((MODES, most_modes), (20, few_modes))
        for name, settings in table.items()
    }


def measure(trial: Trial, equation: str, name: str) -> None:
    """Run one trial in this process, and print its row."""
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (MOST_SECONDS, MOST_SECONDS))
    # Python handles a timer's signal exactly where it would handle Ctrl-C.
    handled = [time.process_time()]
    signal.signal(signal.SIGALRM, lambda *_: handled.append(time.process_time()))
    signal.setitimer(signal.ITIMER_REAL, 0.05, 0.05)
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        try:
            outcome = trial(equation)
        except study.InputError as error:
            outcome = f"refused: {error}"
    signal.setitimer(signal.ITIMER_REAL, 0)
    handled.append(time.process_time())
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    seconds, wait = handled[-1] - handled[0], np.diff(handled).max()
    print(f"{name:60}{seconds:7.1f} s{megabytes:6.0f} MB{wait:5.1f} s  {outcome}", flush=True)


def main(words: list[str]) -> int:
    for equation in EQUATION_NAMES:  # compiles the kernels
        inverse(3, equation)
    failures = 0
    for title, trial in (forward_trials() | inverse_trials()).items():
        for equation in EQUATION_NAMES:
            name = f"{equation}, {title}"
            if not all(word in name for word in words):
                continue
            fork = multiprocessing.get_context("fork")
            process = fork.Process(target=measure, args=(trial, equation, name))
            process.start()
            process.join()
            if process.exitcode:
                failures += 1
                print(f"{name:60}ended with code {process.exitcode}", flush=True)
    return min(failures, 1)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
