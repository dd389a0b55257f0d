"""Decide whether a run computes in the caller's process, which saves starting workers."""

import os
import sys

import numpy as np

from study.process_settings import BLAS_ENVIRONMENT
from study.sweep.cluster.resources import Resources
from study.sweep.compute.repeats import repeats_by_cell
from study.sweep.spec.document import Spec
from study.sweep.spec.grid import Grid
from study.sweep.store.layout import Layout, numbers_per_case, shared_seconds, variables_for

# What it costs to start local workers and to end them, on the clock of the model of the work.
WORKER_START_SECONDS = 2.5
_MOST_ENTRIES = 10_000_000
_SECONDS_PER_CHUNK, _SECONDS_PER_NUMBER = 1e-3, 2.5e-7


def workers_pay(seconds: float, resources: Resources) -> bool:
    """Say whether local workers would end so many seconds of work sooner than one process.

    A single worker never would, but a long run wants its protection. So it counts as two.
    """
    return seconds * (1 - 1 / max(resources.expected_workers(), 2)) > WORKER_START_SECONDS


def starts_in_process(spec: Spec, layout: Layout, resources: Resources, share: float = 1) -> bool:
    """Say whether this share of a spec's cases is safe and quicker to compute without workers."""
    return (
        resources.is_local
        and not resources.always_workers
        and not _runs_user_code(spec.grid)
        and _has_workers_digits()
        and not workers_pay(share * _modelled_seconds(spec, layout), resources)
        and np.max(spec.grid.derived(_largest_array)) <= _MOST_ENTRIES
    )


def storing_seconds(spec: Spec, layout: Layout) -> float:
    """Return about how long one core takes to write a whole store."""
    chunks = layout.blocks.total * len(variables_for(spec, layout))
    numbers = spec.grid.size * numbers_per_case(layout.inner_sizes)
    return _SECONDS_PER_CHUNK * chunks + _SECONDS_PER_NUMBER * numbers


def _modelled_seconds(spec: Spec, layout: Layout) -> float:
    grid = spec.grid
    computed = np.where(repeats_by_cell(spec, list(layout.costs)), 1, len(grid.replicates))
    of_cell = np.mean(computed * list(layout.costs.values()))
    solving = float(of_cell) * grid.size / len(grid.replicates) + shared_seconds(grid)
    return solving + storing_seconds(spec, layout)


def _runs_user_code(grid: Grid) -> bool:
    return bool(grid.methods) or any(source.is_callable for source in grid.sources.values())


def _has_workers_digits() -> bool:
    """Apple's Accelerate is held to one thread only by the environment that it was loaded in."""
    return sys.platform != "darwin" or BLAS_ENVIRONMENT.items() <= os.environ.items()


def _largest_array(n_coefficients: int, matrix_size: int, degree: int) -> int:
    """Bound the entries of a case's operator, and of its table of polynomials."""
    return matrix_size * max(n_coefficients * matrix_size, degree)
