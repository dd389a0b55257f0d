"""What random profiles cost, and whether memory stays flat as they grow in number.

    python -m benchmarks.ensembles [DRAWS]

The figures are ratios within this run: of a sweep of draws to as many cases of one density,
and of the largest process's memory at DRAWS (100,000) to that at a tenth as many.
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.measure import Usage, sweep

WILD = {"random": "cosine", "terms": 7, "contrast": 0.5}


def run(folder: str, density: object, replicates: int) -> Usage:
    spec = {"replicates": replicates, "densities": {"truth": density}, "grid": {"noise": 0.01}}
    return sweep(spec, Path(tempfile.mkdtemp(dir=folder), "store.zarr"), workers=2)


def main(draws: int = 100_000) -> None:
    with tempfile.TemporaryDirectory() as folder:
        start = run(folder, WILD, 1)
        few, many, fixed = (
            run(folder, density, count)
            for density, count in ((WILD, draws // 10), (WILD, draws), ("rho1", draws))
        )
    cost = (many.seconds - start.seconds) / (fixed.seconds - start.seconds)
    print(f"{draws:,} draws: {many.seconds:.0f} s, {cost:.0f} times a fixed density's")
    growth = many.megabytes / few.megabytes
    print(f"memory: {many.megabytes:.0f} MB, {growth:.2f} times that of {draws // 10:,} draws")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
