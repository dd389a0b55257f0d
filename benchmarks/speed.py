"""Measure every speed and memory figure of docs/performance.md against its baseline.

python -m benchmarks.speed [NAME ...]
"""

import sys
import tempfile
from pathlib import Path

from benchmarks import calls, kernels, starts, sweeps
from study.solver.threads import single_threaded

BENCHMARKS = {
    each.__name__: each for group in (sweeps, calls, starts, kernels) for each in group.BENCHMARKS
}


def main() -> None:
    print(f"{'work':<34}{'measured':<72}target")
    with tempfile.TemporaryDirectory() as folder, single_threaded():
        bench = sweeps.Bench(Path(folder))
        for name in sys.argv[1:] or BENCHMARKS:
            for work, measured, target in BENCHMARKS[name](bench):
                print(f"{work:<34}{measured:<72}{target}", flush=True)


if __name__ == "__main__":
    main()
