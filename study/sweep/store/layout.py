"""The sizes of a spec's store: its inner dimensions and its blocks.

They follow from the spec alone, through a rough model of the work, and never from a clock or the
number of workers. So the same spec always gives the same files.
"""

import math
from typing import NamedTuple

import numpy as np

from study import limits
from study.errors import InputError
from study.settings.modes import Modes
from study.sweep.spec.document import Spec
from study.sweep.spec.grid import Grid
from study.sweep.store.blocks import Blocks, split
from study.sweep.store.cost import sampled_costs

_BATCH_SECONDS = 7e-4
_SPECTRUM_SECONDS = 1e-2
_BLOCK_SECONDS, _SHORTEST_BLOCK, _LONGEST_BLOCK = 1.0, 0.2, 20.0
_FEW_BLOCKS, _MANY_BLOCKS = 8, 150
_BLOCK_BYTES = 32_000_000


class Layout(NamedTuple):
    """`costs` are the modelled seconds per case that sized the blocks, by sampled cell."""

    blocks: Blocks
    inner_sizes: dict[str, int]
    costs: dict[int, float]


def slots_of(modes: Modes) -> list[int]:
    """Return each mode's position along `index`, from 0. A second spectrum follows the first."""
    return [mode - 1 + i * modes[0][-1] for i, spectrum in enumerate(modes) for mode in spectrum]


def layout_of(spec: Spec) -> Layout:
    """Return the layout of a new store for this spec."""
    grid, inner_sizes = spec.grid, _inner_sizes(spec)
    costs = sampled_costs(grid)
    fitting_in_memory = _BLOCK_BYTES // (16 * sum(inner_sizes.values()) + 100)
    cases = min(_cases_per_block(grid, list(costs.values())), fitting_in_memory)
    replicate_axis, stacked = len(grid.axes), stacked_axes(grid)
    others = [i for i in range(len(grid.axes)) if i not in stacked]
    blocks = split(grid.shape, cases, [replicate_axis, *reversed(stacked), *reversed(others)])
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
        if set(axis.columns) <= {grid.equation.unknown.name, "noise"}
    ]


def _inner_sizes(spec: Spec) -> dict[str, int]:
    values = spec.grid.values
    sizes = {
        "mode": int(np.max(values["n_coefficients"])),
        "index": max(slots_of(modes)[-1] + 1 for modes in set(values["modes"].flat)),
    }
    if spec.store_residuals:
        spectra = np.vectorize(len, otypes=[int])(values["modes"])
        traces = (values["degree"] - 1) // values["degree_step"] + 1
        sizes["polynomial"] = int(np.max(spectra * traces))
    return sizes


def _cases_per_block(grid: Grid, costs: list[float]) -> int:
    """Aim at a second of work: less in a small sweep, for the workers to share; more in a large."""
    batch = len(grid.replicates) * math.prod(grid.shape[i] for i in stacked_axes(grid))
    relative_cost = grid.equation.relative_cost
    per_case = float(np.quantile(costs, 0.9)) + relative_cost * _BATCH_SECONDS / batch
    per_case += relative_cost * _SPECTRUM_SECONDS * len(grid.sources) / grid.size
    whole = per_case * grid.size
    seconds = min(_BLOCK_SECONDS, max(whole / _FEW_BLOCKS, _SHORTEST_BLOCK))
    seconds = max(seconds, min(whole / _MANY_BLOCKS, _LONGEST_BLOCK))
    return math.ceil(seconds / per_case)
