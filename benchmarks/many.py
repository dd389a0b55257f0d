"""The time per case of `invert_many`, beside a loop of `invert` and a sweep's worker.

python -m benchmarks.many
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

import study
from study.solver.threads import single_threaded
from study.sweep.compute.cases import compute_cases
from study.sweep.spec.document import load_spec
from study.sweep.store.layout import automatic_settings, layout_of
from study.sweep.variables import blank_results, stored_variables

CASES, LOOPED, NOISE, ROUNDS = 2000, 100, 0.05, 5
PROBLEMS = {
    "string, 7 eigenvalues": ("string", "density", "rho3", 7),
    "string, 15 eigenvalues": ("string", "density", "rho3", 15),
    "potential, 7 eigenvalues": ("potential", "potential", "5*cos(2*pi*x)", 7),
}


def seconds_per_case(equation: str, unknown: str, profile: str, count: int) -> dict[str, float]:
    """Time the three ways on the same data, in turn, so that a busy machine slows them alike."""
    grid = {unknown: profile, "n_eigenvalues": count, "noise": NOISE, "regularization": "auto"}
    spec = load_spec({"equation": equation, "replicates": CASES, "grid": grid})
    sizes = layout_of(spec).inner_sizes
    variables = stored_variables(spec.grid.equation, sizes, automatic_settings(spec.grid))

    def sweep() -> Any:
        results = blank_results(CASES, variables, sizes)
        compute_cases(spec.grid, np.ones(CASES, bool), results, {})
        return results["eigenvalues"]

    spectra, options = sweep(), {"equation": equation, "noise": NOISE}
    ways: dict[str, tuple[Callable[[], Any], int]] = {
        "many": (lambda: study.invert_many(spectra, **options), CASES),
        "loop": (lambda: [study.invert(row, **options) for row in spectra[:LOOPED]], LOOPED),
        "sweep": (sweep, CASES),
    }
    best = dict.fromkeys(ways, np.inf)
    for _ in range(ROUNDS):
        for name, (work, cases) in ways.items():
            start = time.process_time()
            work()
            best[name] = min(best[name], (time.process_time() - start) / cases)
    return best


def main() -> None:
    print("| Data | `invert_many`, per case | A loop of `invert` takes | A sweep's worker takes |")
    print("|---|---|---|---|")
    with single_threaded():
        for name, problem in PROBLEMS.items():
            found = seconds_per_case(*problem)
            loop, sweep = (found[way] / found["many"] for way in ("loop", "sweep"))
            print(f"| {name} | {1e3 * found['many']:.2f} ms | {loop:.1f}× | {sweep:.2f}× |")


if __name__ == "__main__":
    main()
