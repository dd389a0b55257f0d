"""Correct the model of a sweep's cost by timing a sample of its cells, in bounded time.

Cells are drawn in proportion to their modelled cost. A child process times them in turn, and is
ended when the time is up. A cell that it was working on counts with the time that it had taken.
"""

import dataclasses
import importlib
import math
import time
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from study.errors import RunError
from study.inversion.eigenvalues import eigenvalues
from study.inversion.invert import invert
from study.settings.boundaries import DIRICHLET
from study.solver.threads import single_threaded
from study.sweep.child import Child, in_child_process
from study.sweep.compute.cases import compute_cases
from study.sweep.compute.task import try_profile
from study.sweep.progress import step, tracked
from study.sweep.spec.grid import Grid
from study.sweep.store.layout import Layout, automatic_settings, stacked_axes
from study.sweep.variables import blank_results, stored_variables

_DRAWS = 24
_SAMPLE_SECONDS, _LOADING_SECONDS = 10.0, 120.0
_SECONDS_PER_BATCH = 0.08
_LONGEST_REPEATED = 0.3


class Timing(NamedTuple):
    """One core's time for all cases, and a process's for its imports. `doubt` may be empty."""

    work_seconds: float
    import_seconds: float
    doubt: str


class _Cell(NamedTuple):
    """A sampled cell, its modelled seconds per case, and how often it was drawn."""

    grid: Grid
    modelled: float
    draws: float


@dataclasses.dataclass
class _Measured:
    """For each cell reached: its spectrum's seconds, and a case's over the modelled ones."""

    spectra: list[float] = dataclasses.field(default_factory=list)
    ratios: list[float] = dataclasses.field(default_factory=list)
    whole_cells: int = 0


def time_sample(grid: Grid, layout: Layout) -> Timing:
    """Estimate the work of a whole grid, in ten seconds more than the solver takes to load."""
    cells, measured, doubt = _sample(grid, layout), _Measured(), ""
    chunks = layout.blocks.chunks
    batch = chunks[-1] * math.prod(chunks[axis] for axis in stacked_axes(grid))
    start, import_seconds = time.monotonic(), 0.0
    try:
        with in_child_process(_timings, cells, batch, layout.inner_sizes) as child:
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
    cases = correction * np.mean(list(layout.costs.values())) * grid.size
    spectra = grid.spectrum_count * np.mean(measured.spectra or 0)
    return Timing(float(cases + spectra), import_seconds, doubt)


def _sample(grid: Grid, layout: Layout) -> list[_Cell]:
    """Return the cells in a random order, so that the first few are a fair sample too."""
    numbers, costs = list(layout.costs), np.array(list(layout.costs.values()))
    random, shares = np.random.default_rng(0), costs / costs.sum()
    draws: dict[int, float]
    if costs.size > _DRAWS:
        draws = dict(Counter(random.choice(costs.size, _DRAWS, p=shares).tolist()))
    else:
        draws = {i: shares[i] for i in random.choice(costs.size, costs.size, False, shares)}
    return [_Cell(_one_cell(grid, numbers[i]), costs[i], count) for i, count in draws.items()]


def _one_cell(grid: Grid, cell: int) -> Grid:
    position = np.unravel_index(cell, grid.shape[:-1])
    return grid.subgrid([*(slice(i, i + 1) for i in position), slice(1)])


def _collect(child: Child, cells: list[_Cell], measured: _Measured) -> None:
    deadline = time.monotonic() + _SAMPLE_SECONDS
    for cell in tracked(cells, "Timing a sample of cells"):
        if time.monotonic() >= deadline:
            raise TimeoutError
        start = time.monotonic()
        try:
            measured.spectra.append(child.next_value(deadline))
        except TimeoutError:
            measured.spectra.append(max([time.monotonic() - start, *measured.spectra]))
            raise
        start = time.monotonic()
        try:
            seconds = child.next_value(deadline)
        except TimeoutError:
            least = (time.monotonic() - start) / cell.modelled
            measured.ratios.append(max(least, float(np.mean(measured.ratios or 1))))
            raise
        measured.ratios.append(seconds / cell.modelled)
        measured.whole_cells += 1


def _timings(cells: list[_Cell], batch: int, inner_sizes: dict[str, int]) -> Iterator[float | None]:
    """Yield when imported and when loaded, and then each cell's spectrum's and case's seconds."""
    importlib.import_module("study.sweep.runner")
    yield None
    with single_threaded():
        equation = cells[0].grid.equation
        invert(eigenvalues(1, 3, equation=equation.name), equation=equation.name)  # loads kernels
        yield None
        if any(cell.grid.has_draws for cell in cells):  # a draw's solver has kernels of its own
            sizes = {name: equation.fixed_defaults[name] for name in equation.sizes}
            equation.spectrum_among_many(equation.profile(1), 1, DIRICHLET, "accurate", **sizes)
        for cell in cells:
            start = time.perf_counter()
            if not cell.grid.invalid_cases:
                try_profile(cell.grid, *cell.grid.sources)
            yield time.perf_counter() - start
            yield _case_seconds(cell, batch, inner_sizes)


def _case_seconds(cell: _Cell, batch: int, inner_sizes: dict[str, int]) -> float:
    """Return a case's time in a batch of the real size."""
    first = _timed(cell.grid, 1, inner_sizes)
    if first > _LONGEST_REPEATED and cell.modelled > _SECONDS_PER_BATCH:
        return first
    one, none = (_timed(cell.grid, replicates, inner_sizes) for replicates in (1, 0))
    each, count = one - none, min(batch, int(_SECONDS_PER_BATCH / cell.modelled))
    if count > 1 and one < _LONGEST_REPEATED:
        if cell.grid.has_draws:  # their spectra are counted apart, and are kept from this first go
            _timed(cell.grid, count, inner_sizes)
        each = (_timed(cell.grid, count, inner_sizes) - one) / (count - 1)
    return max(each, 0) + max(one - none - each, 0) / batch


def _timed(cell: Grid, replicates: int, inner_sizes: dict[str, int]) -> float:
    grid = dataclasses.replace(cell, replicates=range(max(replicates, 1)))
    variables = stored_variables(grid.equation, inner_sizes, automatic_settings(grid))
    start = time.perf_counter()
    results = blank_results(grid.size, variables, inner_sizes)
    compute_cases(grid, np.full(grid.size, replicates > 0), results, {})
    return time.perf_counter() - start
