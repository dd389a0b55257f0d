"""What a sweep would take: its sizes, which are counted, and its time, which is sampled."""

from typing import NamedTuple

import numpy as np
import psutil
from dask.system import CPU_COUNT

from study.settings.modes import Modes, mode_count
from study.sweep.cluster.placement import (
    WORKER_START_SECONDS,
    starts_in_process,
    storing_seconds,
    workers_pay,
)
from study.sweep.cluster.resources import Resources
from study.sweep.progress import step
from study.sweep.spec.document import Spec
from study.sweep.spec.vocabulary import METHOD
from study.sweep.store.format import store_files
from study.sweep.store.layout import Layout, knot_count, variables_for
from study.sweep.timing import time_sample
from study.sweep.variables import CURVE, SAMPLE_POINT

_BYTES_PER_CHUNK = 30
_BYTES_PER_FLOAT = 7.5


class StoreSize(NamedTuple):
    """The size of a finished store."""

    files: int
    bytes: int


class Duration(NamedTuple):
    """`doubt` says why the time is rougher than usual, or is empty."""

    seconds: float
    workers: int
    doubt: str


def store_size(spec: Spec, layout: Layout) -> StoreSize:
    """Count the files of the spec's finished store, and estimate their bytes."""
    with step("Sizing the store"):
        empty, chunks = store_files(spec, layout), _chunk_count(spec, layout)
        results = (spec.grid.size - spec.grid.invalid_cases) * _case_bytes(spec, layout)
    return StoreSize(
        files=len(empty) + chunks + 1,
        bytes=sum(map(len, empty.values())) + _BYTES_PER_CHUNK * chunks + int(results),
    )


def duration(spec: Spec, layout: Layout, resources: Resources) -> Duration:
    """Estimate a run from an empty store. A cluster's cores are taken to be as fast as ours."""
    workers = min(resources.expected_workers(), layout.blocks.total)
    is_small = starts_in_process(spec, layout, resources)
    psutil.cpu_percent()  # starts the interval that the next call tells of
    timing = time_sample(spec, layout, 1 if is_small else workers)
    work = timing.work_seconds + storing_seconds(spec, layout)
    # Loading the kernels and showing the results take about as long as the imports.
    start = 2 * timing.import_seconds
    if is_small and (workers == 1 or not workers_pay(work - WORKER_START_SECONDS, resources)):
        return Duration(start + work, 1, timing.doubt)
    start += 2 * timing.import_seconds + (WORKER_START_SECONDS if is_small else 1)
    cores = _cores_for(workers, psutil.cpu_percent() / 100) if resources.is_local else workers
    return Duration(start + work / cores, workers, timing.doubt)


def _cores_for(workers: int, busy_share: float) -> float:
    """Return the cores that local workers get, if this share of all was busy during the sample."""
    cores = psutil.cpu_count() or CPU_COUNT
    rivals = max(busy_share * cores - 1, 0)
    return max(min(workers, CPU_COUNT, cores * workers / (workers + rivals)), 1)


def _chunk_count(spec: Spec, layout: Layout) -> int:
    return layout.blocks.total * len(variables_for(spec, layout))


def _case_bytes(spec: Spec, layout: Layout) -> float:
    """Noisy floats hardly compress, while padding and noise-free replicates nearly vanish."""

    def floats_by_mode(n_coefficients: int, modes: Modes, basis: str) -> float:
        # A quarter of the knots are kept for breaks, and mostly stay blank.
        eigenvalues = 2 * spec.grid.equation.per_mode**2 * mode_count(modes)
        return n_coefficients + eigenvalues + 0.75 * len(CURVE) * knot_count(modes, basis)

    grid = spec.grid
    floats = np.mean(grid.derived(floats_by_mode)) + 5 + layout.inner_sizes.get("polynomial", 0)
    samples = layout.inner_sizes.get(SAMPLE_POINT, 0)
    floats += spec.store_seconds + samples * np.isin(grid.values[METHOD], list(grid.methods)).mean()
    noisy = 1 if grid.has_draws else np.mean(grid.values["noise"] != 0)
    return float(_BYTES_PER_FLOAT * floats * (noisy + (1 - noisy) / layout.blocks.chunks[-1]))
