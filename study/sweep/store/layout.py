"""The sizes of a spec's store: its inner dimensions and its blocks.

They follow from the spec alone, through a rough model of the work, and never from a clock or the
number of workers. So the same spec always gives the same files.
"""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from study import limits
from study.equations.equation import Equation
from study.errors import InputError
from study.profiles.bases import is_automatic
from study.settings.modes import Modes, highest_mode
from study.settings.resolution import most_knots
from study.sweep.spec.document import Spec
from study.sweep.spec.grid import Grid
from study.sweep.spec.sources import KEPT_PROFILES
from study.sweep.spec.vocabulary import METHOD
from study.sweep.store.blocks import Blocks, split
from study.sweep.store.cost import sampled_costs
from study.sweep.variables import (
    CURVE,
    KNOT,
    SAMPLE_POINT,
    SECONDS,
    Variable,
    sample_shape,
    stored_variables,
)

_BATCH_SECONDS = 7e-4
_SPECTRUM_SECONDS = 1e-2
_BLOCK_SECONDS, _SHORTEST_BLOCK, _LONGEST_BLOCK = 1.0, 0.2, 20.0
_SLOWEST_BLOCK = 600.0
_FEW_BLOCKS, _MANY_BLOCKS = 8, 150
_FEWEST_DRAWS = 16
_BLOCK_BYTES = 32_000_000


class Layout(NamedTuple):
    """`costs` are the modelled seconds per case that sized the blocks, by sampled cell."""

    blocks: Blocks
    inner_sizes: dict[str, int]
    costs: dict[int, float]


def slots_of(equation: Equation, modes: Modes, offset: int = 0) -> list[int]:
    """Return each eigenvalue's position along `index`, from 0.

    A second spectrum follows the first one's last mode, or mode `offset`.
    """
    ranks = [mode - 1 + i * (offset or modes[0][-1]) for i, own in enumerate(modes) for mode in own]
    return [equation.per_mode * rank + part for rank in ranks for part in range(equation.per_mode)]


def layout_of(spec: Spec) -> Layout:
    """Return the layout of a new store for this spec."""
    grid, inner_sizes = spec.grid, _inner_sizes(spec)
    costs = sampled_costs(grid)
    fitting_in_memory = _BLOCK_BYTES // (16 * numbers_per_case(inner_sizes) + 100)
    cases = min(_cases_per_block(grid, list(costs.values())), fitting_in_memory)
    blocks = _blocks_of(grid, cases)
    if blocks.total > limits.BLOCKS:
        raise InputError(
            f"the sweep needs {blocks.total:,} blocks of work, past the limit of {limits.BLOCKS:,}."
        )
    return Layout(blocks, inner_sizes, costs)


def stacked_axes(grid: Grid) -> list[int]:
    """Return the axes along which cases share one batch of the solver."""
    return [
        i
        for i, axis in enumerate(grid.axes)
        if set(axis.columns) <= {grid.equation.unknown.name, "noise", *grid.parameters}
    ]


def shared_seconds(grid: Grid) -> float:
    """Return the modelled time of the work that cases share: their spectra, and their batches."""
    batch = len(grid.replicates) * math.prod(grid.shape[i] for i in stacked_axes(grid))
    batches = grid.equation.relative_cost * _BATCH_SECONDS * grid.size / batch
    return batches + grid.equation.relative_spectrum_cost * _SPECTRUM_SECONDS * grid.spectrum_count


def automatic_settings(grid: Grid) -> list[str]:
    """Return the settings that some cell leaves to the automatic estimate."""
    return [
        name
        for name in ("basis", *grid.equation.constants)
        if is_automatic(grid.values[name]).any()
    ]


def variables_for(spec: Spec, layout: Layout) -> dict[str, Variable]:
    """Return the variables of a spec's new store."""
    return stored_variables(
        spec.grid.equation,
        layout.inner_sizes,
        automatic_settings(spec.grid),
        [SECONDS] * spec.store_seconds,
    )


def knot_count(modes: Modes, basis: str) -> int:
    """Return how many knots a case may need."""
    return most_knots(highest_mode(modes)) if is_automatic(basis) else 0


def numbers_per_case(inner_sizes: Mapping[str, int]) -> int:
    """Return about how many numbers a case has along the inner dimensions."""
    return sum(inner_sizes.values()) + (len(CURVE) - 1) * inner_sizes.get(KNOT, 0)


def _inner_sizes(spec: Spec) -> dict[str, int]:
    sizes: dict[str, Callable[..., int]] = {
        "mode": lambda n_coefficients: n_coefficients,
        "index": lambda modes: slots_of(spec.grid.equation, modes)[-1] + 1,
    }
    if spec.store_residuals:
        sizes["polynomial"] = _trace_count
    if "basis" in automatic_settings(spec.grid):
        sizes[KNOT] = knot_count
    if spec.grid.methods:
        sizes[SAMPLE_POINT] = lambda: math.prod(sample_shape(spec.grid.equation.unknown))
    return {name: int(np.max(spec.grid.derived(size))) for name, size in sizes.items()}


def _trace_count(modes: Modes, degree: int, degree_step: int) -> int:
    return len(modes) * len(range(0, degree, degree_step))


def _blocks_of(grid: Grid, cases: int) -> Blocks:
    """Fill first the axes whose cases share a batch, but with no more profiles than are kept."""
    replicate_axis, stacked = len(grid.axes), stacked_axes(grid)
    others = [i for i in range(len(grid.axes)) if i not in stacked]
    priority = [replicate_axis, *reversed(stacked), *reversed(others)]
    room = list(grid.shape)
    for i, axis in enumerate(grid.axes):
        if grid.methods and METHOD in axis.columns:  # one that crashes then harms no other
            room[i] = 1
    if grid.has_draws:
        return Blocks(grid.shape, _chunks_that_share_draws(grid, room, cases, priority))
    chunks = split(room, cases, priority).chunks
    known = sum(source.measurement is None for source in grid.sources.values())
    is_many = known > KEPT_PROFILES or grid.parameters
    if is_many and math.prod(chunks[i] for i in grid.truth_axes) > KEPT_PROFILES:
        left = KEPT_PROFILES
        for i in reversed(grid.truth_axes):
            room[i] = min(room[i], left)
            left //= room[i]
        chunks = split(room, cases, priority).chunks
    return Blocks(grid.shape, chunks)


def _chunks_that_share_draws(
    grid: Grid, room: list[int], cases: int, priority: list[int]
) -> tuple[int, ...]:
    """A draw's spectrum costs more than its inversions, so a block has all that it can of those."""
    room = [1 if i in grid.truth_axes else size for i, size in enumerate(room)]
    cells = split(room[:-1], cases // min(room[-1], _FEWEST_DRAWS), priority[1:]).chunks
    return *cells, *split(room[-1:], min(cases // math.prod(cells), KEPT_PROFILES), [0]).chunks


def _cases_per_block(grid: Grid, costs: list[float]) -> int:
    """Aim at a second of work: less in a small sweep, for the workers to share; more in a large."""
    per_case = float(np.quantile(costs, 0.9)) + shared_seconds(grid) / grid.size
    whole = per_case * grid.size
    seconds = min(_BLOCK_SECONDS, max(whole / _FEW_BLOCKS, _SHORTEST_BLOCK))
    seconds = max(seconds, min(whole / _MANY_BLOCKS, _LONGEST_BLOCK))
    # A few cells may cost far more than the typical one, and they lie side by side.
    bearable = max(_SLOWEST_BLOCK / max(costs), 2 * grid.size / limits.BLOCKS)
    return math.ceil(min(seconds / per_case, bearable))
