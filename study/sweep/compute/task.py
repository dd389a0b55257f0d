"""What runs on a worker: one block's cases, written to the block's own chunks."""

import contextlib
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from study.arrays import Integers, Mask
from study.settings.boundaries import ends_of
from study.solver.threads import single_threaded
from study.status import Status
from study.sweep.compute.cases import compute_cases, mark
from study.sweep.compute.truth import spectrum_settings, true_spectrum
from study.sweep.compute.worker import RunContext, kept_cells, open_reused_store, open_store
from study.sweep.spec.grid import PROFILE, Grid
from study.sweep.store.status import count_by_status
from study.sweep.variables import STATUS, Results


@dataclass(frozen=True)
class Task:
    """The unfinished ones among `cases` of a block, whose part of the grid is `subgrid`.

    `fatal_profiles` names profiles that fail at once. With `give_up`, so do all the cases.
    """

    context: RunContext
    block: int
    subgrid: Grid
    cases: range
    fatal_profiles: dict[str, str]
    give_up: str = ""


class TaskResult(NamedTuple):
    """The whole block's counts by status, and how many cases the task copied."""

    counts: Integers
    reused: int


def run_task(task: Task, call: Callable[..., Any] = operator.call) -> TaskResult:
    """Copy or compute the task's cases, and write the whole block. `call` runs the computation."""
    context, subgrid = task.context, task.subgrid
    store = open_store(context)
    blank = store.blank_results(subgrid.size)
    results = store.read_block(task.block) or blank
    unfinished = [Status.PENDING.code] + [Status.FAILED.code] * context.retry_failed
    wanted = np.zeros(subgrid.size, bool)
    wanted[task.cases.start : task.cases.stop] = True
    wanted &= np.isin(results[STATUS], unfinished)
    if not wanted.any():
        return TaskResult(count_by_status(results[STATUS]), 0)
    for name, values in results.items():
        values[wanted] = blank[name][wanted]
    copied = np.zeros(subgrid.size, bool)
    if reused := open_reused_store(context):
        copied = reused.copy_into(subgrid, wanted, results)
    if task.give_up:
        mark(results, wanted & ~copied, Status.FAILED, task.give_up)
    else:
        has_part_of_cells = store.blocks.counts[-1] > 1
        results = call(_computed, task, wanted & ~copied, results, has_part_of_cells)
    if not wanted.all() and (latest := store.read_block(task.block)):
        # A worker that was taken for dead may wake when others have finished the block.
        for name, values in results.items():
            values[~wanted] = latest[name][~wanted]
    store.write_block(task.block, results)
    return TaskResult(count_by_status(results[STATUS]), int(copied.sum()))


def try_profile(subgrid: Grid, name: str, *, call: Callable[..., Any] = operator.call) -> None:
    """Do all that a block asks of one profile's forward problem, to see if the process survives."""
    call(_compute_spectra, subgrid, name)


def _computed(task: Task, wanted: Mask, results: Results, has_part_of_cells: bool) -> Results:
    kept = kept_cells(task.context) if has_part_of_cells else None
    with single_threaded():
        compute_cases(task.subgrid, wanted, results, task.fatal_profiles, kept)
    return results


def _compute_spectra(subgrid: Grid, name: str) -> None:
    if subgrid.sources[name].measurement is not None:
        return
    cells = subgrid.cells([PROFILE, "boundary", *spectrum_settings(subgrid.equation)])
    needed: set[tuple[Any, ...]] = {
        (source.drawn(subgrid.seed, replicate), *settings)
        for source, (profile, *settings) in zip(subgrid.cell_sources(), cells, strict=True)
        if profile == name
        for replicate in subgrid.replicates[: None if source.is_random else 1]
    }
    for source, boundary, *wanted in needed:
        for ends in ends_of(boundary):
            with single_threaded(), contextlib.suppress(Exception):  # its task reports an error
                true_spectrum(source, ends, *wanted)
