"""Estimate a sweep's work by timing a sample of its cells, in bounded time.

Cells are drawn with weights that mostly follow their modelled costs. The work is the sum of all
weights times the mean of the sample's seconds over their weights, so the model's scale drops out.

A child process times the cells in turn, and is ended when the time is up. A cell that it was
working on counts with the time that it had taken.
"""

import dataclasses
import importlib
import math
import time
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from study.arrays import Array
from study.errors import RunError
from study.inversion.eigenvalues import eigenvalues
from study.inversion.invert import invert
from study.settings.boundaries import DIRICHLET
from study.solver.threads import single_threaded
from study.sweep.child import Child, in_child_process
from study.sweep.compute.cases import compute_each
from study.sweep.compute.clock import working_seconds
from study.sweep.compute.repeats import repeats_by_cell
from study.sweep.compute.task import try_profile
from study.sweep.compute.truth import spectra_solved, spectrum_settings
from study.sweep.compute.worker import keep_freed_memory
from study.sweep.progress import step, tracked
from study.sweep.spec.document import Spec
from study.sweep.spec.grid import Grid
from study.sweep.store.layout import Layout, stacked_axes, variables_for
from study.sweep.variables import Variable, blank_results

_DRAWS = 24
# The share of the draws that is spread evenly, for cells that the model takes to be cheap.
_EVEN_SHARE = 0.2
_SAMPLE_SECONDS, _LOADING_SECONDS = 10.0, 120.0
_LONGEST_BATCH = 1.0
_GROWTH = 8


class Timing(NamedTuple):
    """One core's time for all cases, and a process's for its imports. `doubt` may be empty."""

    work_seconds: float
    import_seconds: float
    doubt: str


class _Cell(NamedTuple):
    """A sampled cell, its weight, and how often it was drawn.

    A run computes the `share` of its cases, in batches of `batch`.
    """

    grid: Grid
    weight: float
    draws: float
    share: float
    batch: int


class _Block(NamedTuple):
    """What a block's results are made of, and how many cases it has."""

    variables: dict[str, Variable]
    inner_sizes: dict[str, int]
    cases: int


@dataclasses.dataclass
class _Measured:
    """The seconds of each new spectrum, and for each cell reached a case's over its weight."""

    spectra: list[float] = dataclasses.field(default_factory=list)
    ratios: list[float] = dataclasses.field(default_factory=list)
    whole_cells: int = 0


def time_sample(spec: Spec, layout: Layout, workers: int = 1) -> Timing:
    """Estimate the work of a whole grid, in ten seconds more than the solver takes to load."""
    grid, measured, doubt = spec.grid, _Measured(), ""
    cells, mean_weight = _sample(spec, layout, workers)
    block = _Block(variables_for(spec, layout), layout.inner_sizes, layout.blocks.cases(0))
    start, import_seconds = time.monotonic(), 0.0
    try:
        with in_child_process(_timings, cells, block) as child:
            with step("Loading the solver"):
                child.next_value(start + _LOADING_SECONDS)
                import_seconds = time.monotonic() - start
                child.next_value(start + _LOADING_SECONDS)
            _collect(child, cells, measured)
    except TimeoutError:
        if measured.whole_cells < len(cells) / 2:
            doubt = f"only {measured.whole_cells} of {len(cells)} sampled cells ended in time."
    except RunError as error:
        doubt = f"the sample was cut short, as {error}"
    draws = [cell.draws for cell in cells[: len(measured.ratios)]]
    correction = np.average(measured.ratios, weights=draws) if draws else 1.0
    spectra = _spectrum_count(grid, layout, workers) * np.mean(measured.spectra or 0)
    return Timing(float(correction * mean_weight * grid.size + spectra), import_seconds, doubt)


def _spectrum_count(grid: Grid, layout: Layout, workers: int) -> int:
    """Return about how many spectra the workers solve. Each needs its own of a fixed profile."""
    counts, along = layout.blocks.counts, grid.truth_axes
    sharing = 1 if grid.has_draws else layout.blocks.total // math.prod(counts[i] for i in along)
    counted = {"n_eigenvalues", *grid.equation.sizes}
    names = {"boundary", *spectrum_settings(grid.equation)} - counted
    kinds = math.prod(len(set(grid.values[name].flat)) for name in names)
    return grid.spectrum_count * max(kinds, min(workers * kinds, sharing))


def _sample(spec: Spec, layout: Layout, workers: int) -> tuple[list[_Cell], float]:
    """Return cells, and the mean weight of all. The first few are a fair sample too."""
    grid, blocks, numbers = spec.grid, layout.blocks, list(layout.costs)
    repeats = repeats_by_cell(spec, numbers)
    # Where a cell's replicates span several blocks, each worker that gets one computes the cell.
    shares = np.where(repeats, min(workers, blocks.counts[-1]) / len(grid.replicates), 1)
    stacked = math.prod(blocks.chunks[axis] for axis in stacked_axes(grid))
    levels = grid.values["noise"]
    batches = stacked * np.where(repeats, np.mean(levels == 0), blocks.chunks[-1])
    costs = shares * list(layout.costs.values())
    weights = (1 - _EVEN_SHARE) * costs + _EVEN_SHARE * costs.mean()
    cells = [
        _Cell(_one_cell(grid, numbers[i]), weights[i], count, shares[i], math.ceil(batches[i]))
        for i, count in _draws(weights / weights.sum()).items()
    ]
    return cells, float(weights.mean())


def _draws(chances: Array) -> dict[int, float]:
    """Return in a random order the positions to time, and how much each counts."""
    random, size = np.random.default_rng(0), chances.size
    if size > _DRAWS:
        return dict(Counter(random.choice(size, _DRAWS, p=chances).tolist()))
    return {i: chances[i] for i in random.choice(size, size, False, chances)}


def _one_cell(grid: Grid, cell: int) -> Grid:
    """Give each cell a replicate of its own, so that one easy draw does not stand for all."""
    position = [*map(int, np.unravel_index(cell, grid.shape[:-1])), cell % len(grid.replicates)]
    return grid.subgrid([slice(i, i + 1) for i in position])


def _collect(child: Child, cells: list[_Cell], measured: _Measured) -> None:
    deadline = time.monotonic() + _SAMPLE_SECONDS
    for cell in tracked(cells, "Timing a sample of cells"):
        if time.monotonic() >= deadline:
            raise TimeoutError
        start = time.monotonic()
        try:
            if (seconds := child.next_value(deadline)) is not None:
                measured.spectra.append(seconds)
        except TimeoutError:
            measured.spectra.append(max([time.monotonic() - start, *measured.spectra]))
            raise
        start = time.monotonic()
        try:
            seconds = child.next_value(deadline)
        except TimeoutError:
            least = cell.share * (time.monotonic() - start) / cell.weight
            measured.ratios.append(max(least, float(np.mean(measured.ratios or 1))))
            raise
        measured.ratios.append(seconds / cell.weight)
        measured.whole_cells += 1


def _timings(cells: list[_Cell], block: _Block) -> Iterator[float | None]:
    """Yield when imported and when loaded, and then each cell's spectrum's and case's seconds.

    A spectrum that an earlier cell had takes None.
    """
    importlib.import_module("study.sweep.runner")
    yield None
    keep_freed_memory()
    with single_threaded():
        equation = cells[0].grid.equation
        invert(eigenvalues(1, 3, equation=equation.name), equation=equation.name)  # loads kernels
        if any(cell.grid.has_draws for cell in cells):  # a draw's solver has kernels of its own
            sizes = {name: equation.fixed_defaults[name] for name in equation.sizes}
            equation.spectrum_among_many(equation.profile(1), 1, DIRICHLET, "accurate", **sizes)
        yield None
        # All of a cell's batches together take about twice as long as its last.
        longest = min(_SAMPLE_SECONDS / len(cells) / 2, _LONGEST_BATCH)
        for cell in cells:
            yield _spectrum_seconds(cell.grid)
            yield _case_seconds(cell, block, longest)


def _spectrum_seconds(cell: Grid) -> float | None:
    solved, start = spectra_solved(), working_seconds()
    if not cell.invalid_cases:
        try_profile(cell, *cell.sources)
    return working_seconds() - start if spectra_solved() > solved else None


def _case_seconds(cell: _Cell, block: _Block, longest: float) -> float:
    """Return a case's time, from batches that grow to the real size or to the `longest` time."""

    def timed(count: int) -> float:
        replicate = cell.grid.replicates.start
        replicates = range(replicate, replicate + max(count, 1))
        grid = dataclasses.replace(cell.grid, replicates=replicates)
        if grid.has_draws and not grid.invalid_cases:  # their spectra are counted apart
            try_profile(grid, *grid.sources)
        start = working_seconds()
        results = blank_results(grid.size, block.variables, block.inner_sizes)
        compute_each(grid, np.full(grid.size, count > 0), results, {})
        return working_seconds() - start

    first = timed(1)  # which makes tables that later cases find
    if first > max(longest, _LONGEST_BATCH):
        return cell.share * first
    of_block = timed(0)
    count, seconds = 1, max(timed(1) - of_block, 0)
    each, spent = seconds, seconds + of_block
    while count < cell.batch and 2 * spent <= longest:
        more = min(cell.batch, int(count * min(longest / spent, _GROWTH)))
        start = time.perf_counter()
        later = max(timed(more) - of_block, 0)
        each, spent = max((later - seconds) / (more - count), 0), time.perf_counter() - start
        count, seconds = more, later
    of_batch = seconds + each * (cell.batch - count)
    return cell.share * of_batch / cell.batch + of_block / block.cases
