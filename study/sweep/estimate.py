"""What a sweep would cost, from counting its grid and timing a sample of its cases."""

import dataclasses
import math
import subprocess
import sys
import time
from typing import NamedTuple

import numpy as np
from dask.system import CPU_COUNT

from study.inversion.invert import invert
from study.settings.modes import mode_count
from study.sweep.compute.cases import compute_cases
from study.sweep.compute.worker import single_threaded
from study.sweep.runner import Run
from study.sweep.spec.document import Spec
from study.sweep.spec.grid import Grid
from study.sweep.store.format import store_files
from study.sweep.store.layout import Layout, layout_of, stacked_axes
from study.sweep.variables import blank_results, stored_variables

_TIMED_CELLS = 24
_ANY_SPECTRUM = (12.0, 44.0, 102.0)
_SECONDS_PER_SAMPLE = 0.08
_LONGEST_SAMPLE = 3.0
_SECONDS_PER_CHUNK = 0.002
_BYTES_PER_CHUNK = 30
_BYTES_PER_FLOAT = 7.5


class Estimate(NamedTuple):
    """`invalid` counts the cases that their settings rule out; noise may add to it."""

    cases: int
    invalid: int
    blocks: int
    files: int
    bytes: int
    workers: int
    seconds: float


def count_invalid(grid: Grid) -> int:
    """Return how many cases their settings rule out."""
    return int(np.count_nonzero(grid.faults != "")) * grid.size // grid.faults.size


def estimate(job: Run) -> Estimate:
    """Estimate a run from an empty store. A cluster's cores are taken to be as fast as ours."""
    job.resources.check()
    spec, local = job.spec, job.resources.scheduler is None and job.resources.cluster is None
    grid, layout = spec.grid, layout_of(spec)
    empty = store_files(spec, layout)
    chunks = layout.blocks.total * len(stored_variables(grid.equation.unknown, layout.inner_sizes))
    invalid = count_invalid(grid)
    used = min(job.resources.expected_workers(), layout.blocks.total)
    work = _work_seconds(grid, layout) + chunks * _SECONDS_PER_CHUNK
    return Estimate(
        cases=grid.size,
        invalid=invalid,
        blocks=layout.blocks.total,
        files=len(empty) + chunks + 1,
        bytes=sum(map(len, empty.values()))
        + _BYTES_PER_CHUNK * chunks
        + int((grid.size - invalid) * _case_bytes(spec, layout)),
        workers=used,
        seconds=_start_seconds() + work / (min(used, CPU_COUNT) if local else used),
    )


def _case_bytes(spec: Spec, layout: Layout) -> float:
    """Noisy floats hardly compress, while padding and noise-free replicates nearly vanish."""
    values = spec.grid.values
    data = np.vectorize(mode_count, otypes=[float])(values["modes"])
    floats = (
        np.mean(values["n_coefficients"])
        + 2 * data.mean()
        + 5
        + layout.inner_sizes.get("polynomial", 0)
    )
    noisy = np.mean(values["noise"] != 0)
    return float(_BYTES_PER_FLOAT * floats * (noisy + (1 - noisy) / layout.blocks.chunks[-1]))


def _work_seconds(grid: Grid, layout: Layout) -> float:
    """Correct the modelled cost by timing some cells, chosen in proportion to that cost."""
    cells, costs = np.array(list(layout.costs)), np.array(list(layout.costs.values()))
    chosen, shares = np.arange(cells.size), costs / costs.sum()
    if cells.size > _TIMED_CELLS:
        draws = np.random.default_rng(0).multinomial(_TIMED_CELLS, shares)
        chosen, shares = np.flatnonzero(draws), draws[draws > 0] / _TIMED_CELLS
    chunks = layout.blocks.chunks
    batch = chunks[-1] * math.prod(chunks[axis] for axis in stacked_axes(grid))
    with single_threaded():
        invert(_ANY_SPECTRUM, equation=grid.equation.name)  # loads the compiled kernels
        timings = np.array([_cell_seconds(grid, layout, cells[i], costs[i], batch) for i in chosen])
    correction = shares @ (timings[:, 0] / costs[chosen])
    return float(correction * costs.mean() * grid.size + len(grid.sources) * timings[:, 1].mean())


def _cell_seconds(
    grid: Grid, layout: Layout, cell: int, guess: float, batch: int
) -> tuple[float, float]:
    """Return a case's time in a batch of the real size, and what the first case costs besides."""
    if guess > _LONGEST_SAMPLE:
        return guess, 0.0
    cold, one, none = (_timed(grid, layout, cell, replicates) for replicates in (1, 1, 0))
    each, count = one - none, min(batch, int(_SECONDS_PER_SAMPLE / guess))
    if count > 1:
        each = (_timed(grid, layout, cell, count) - one) / (count - 1)
    return max(each, 0) + max(one - none - each, 0) / batch, max(cold - one, 0)


def _timed(grid: Grid, layout: Layout, cell: int, replicates: int) -> float:
    position = np.unravel_index(cell, grid.shape[:-1])
    subgrid = grid.subgrid([*(slice(i, i + 1) for i in position), slice(None)])
    subgrid = dataclasses.replace(subgrid, replicates=range(max(replicates, 1)))
    variables = stored_variables(grid.equation.unknown, layout.inner_sizes)
    start = time.perf_counter()
    results = blank_results(subgrid.size, variables, layout.inner_sizes)
    compute_cases(subgrid, np.full(subgrid.size, replicates > 0), results, {})
    return time.perf_counter() - start


def _start_seconds() -> float:
    """The client imports the libraries and then the workers do, so time one such import."""
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-c", "import study.sweep.runner"], check=False, capture_output=True
    )
    return 3 * (time.perf_counter() - start) + 1
