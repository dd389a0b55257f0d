"""Compare the string's results and its sweep's speed with those of an earlier commit, in one run.

    python -m benchmarks.against_release [COMMIT]

Both versions run the same specs by `study run`, in turn, with the same libraries.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
import xarray as xr

FIRST_RELEASE = "e86c88d"
ROOT = Path(__file__).parents[1]
ROUNDS = 5
DEFAULTS = {"density": "rho3", "noise": 0.05, "n_eigenvalues": 7}
PAPER = DEFAULTS | {"matrix_size": 15, "degree": 300, "tail": "asymptotic"}
TIMED = {
    "paper's settings": {"replicates": 60_000, "grid": PAPER},
    "default settings": {"replicates": 40_000, "grid": DEFAULTS},
    "2,000 different settings": {
        "grid": PAPER
        | {
            "n_eigenvalues": [5, 6, 7, 8],
            "matrix_size": list(range(12, 22)),
            "degree": list(range(150, 400, 5)),
        }
    },
}
VARIED = {
    "replicates": 2,
    "densities": {"strong": "1 + 0.85*cos(4*pi*x)"},
    "grid": {
        "density": ["rho1", "rho4", "strong"],
        "basis": ["cosine", "legendre", "spline", "steps"],
        "boundary": ["dirichlet", "neumann", "two-spectra"],
        "noise": [0, 0.05],
        "regularization": [0, "auto"],
        "n_eigenvalues": 5,
    },
    "paired": {
        "solver": {
            "tail": ["model", "asymptotic", "none", "model", "model"],
            "start": ["default", "multistep", "default", "default", "default"],
            "method": ["trace", "trace", "trace", "eigenvalue", "trace"],
            "n_coefficients": ["default", "default", "default", "default", 3],
        }
    },
}


def run(source: Path, spec: dict[str, Any], folder: Path) -> tuple[float, Path]:
    """Return the seconds that the package under `source` takes for a spec, and its store."""
    work = Path(tempfile.mkdtemp(dir=folder))
    (work / "spec.toml").write_text(tomli_w.dumps(spec))
    command = [sys.executable, "-m", "study", "run", "spec.toml", "--workers", "1"]
    environment = os.environ | {"PYTHONPATH": str(source)}
    start = time.perf_counter()
    subprocess.run(command, cwd=work, env=environment, check=True, capture_output=True)
    return time.perf_counter() - start, work / "spec.zarr"


def compare_results(earlier: Path, folder: Path) -> None:
    old, new = (xr.open_zarr(run(each, VARIED, folder)[1]).load() for each in (earlier, ROOT))
    print(f"{old.status.size:,} cases; {int((old.status != new.status).sum())} differ in status")
    for name, before in old.data_vars.items():
        if before.dtype.kind in "if":
            same = (before == new[name]) | (before.isnull() & new[name].isnull())
            gap = float(np.abs(before - new[name]).max())
            print(f"  {name:<24}{float(same.mean()):>8.2%} identical, largest difference {gap:.1e}")


def compare_speed(earlier: Path, folder: Path) -> None:
    for name, spec in TIMED.items():
        ratios = [run(ROOT, spec, folder)[0] / run(earlier, spec, folder)[0] for _ in range(ROUNDS)]
        print(
            f"{name}: {statistics.median(ratios):.2f} times the earlier time "
            f"({min(ratios):.2f} to {max(ratios):.2f})",
            flush=True,
        )


def main() -> None:
    commit = sys.argv[1] if len(sys.argv) > 1 else FIRST_RELEASE
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        archive = subprocess.check_output(["git", "archive", commit, "study"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        compare_results(folder, folder)  # this also compiles both versions' kernels
        compare_speed(folder, folder)


if __name__ == "__main__":
    main()
