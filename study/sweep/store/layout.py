"""The sizes of a spec's store: its inner dimensions and its blocks.

They follow from the spec alone, through a rough model of the work, and never from a clock or the
number of workers. So the same spec always gives the same files.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from study import limits
from study.errors import InputError
from study.settings.defaults import uses_model_tail
from study.settings.modes import Modes
from study.sweep.spec.document import Spec
from study.sweep.spec.grid import Grid, ObjectArray
from study.sweep.store.blocks import Blocks, split

_SAMPLED_CELLS = 1000
_CASE_SECONDS = 3e-5
_BATCH_SECONDS = 7e-4
_SPECTRUM_SECONDS = 1e-2
_BLOCK_SECONDS, _SHORTEST_BLOCK, _LONGEST_BLOCK = 1.0, 0.2, 20.0
_FEW_BLOCKS, _MANY_BLOCKS = 8, 150
_BLOCK_BYTES = 32_000_000


class Layout(NamedTuple):
    blocks: Blocks
    inner_sizes: dict[str, int]


def slots_of(modes: Modes) -> list[int]:
    """Return each mode's place along `index`, from 0. A second spectrum follows the first."""
    return [mode - 1 + i * modes[0][-1] for i, spectrum in enumerate(modes) for mode in spectrum]


def layout_of(spec: Spec) -> Layout:
    grid, values = spec.grid, spec.grid.values
    inner = {
        "mode": int(np.max(values["n_coefficients"])),
        "index": max(slots_of(modes)[-1] + 1 for modes in set(values["modes"].flat)),
    }
    if spec.store_residuals:
        spectra = np.vectorize(len, otypes=[int])(values["modes"])
        inner["polynomial"] = int(
            np.max(spectra * ((values["degree"] - 1) // values["degree_step"] + 1))
        )
    stacked = stacked_axes(grid)
    batch = len(grid.replicates) * math.prod(grid.shape[i] for i in stacked)
    costs = list(sampled_costs(grid).values())
    each = float(np.quantile(costs, 0.9)) + _BATCH_SECONDS / batch
    each += _SPECTRUM_SECONDS * len(grid.sources) / grid.size
    whole = each * grid.size
    seconds = min(_BLOCK_SECONDS, max(whole / _FEW_BLOCKS, _SHORTEST_BLOCK))
    seconds = max(seconds, min(whole / _MANY_BLOCKS, _LONGEST_BLOCK))
    cases = min(math.ceil(seconds / each), _BLOCK_BYTES // (16 * sum(inner.values()) + 100))
    others = [i for i in reversed(range(len(grid.axes))) if i not in stacked]
    blocks = split(grid.shape, cases, [len(grid.axes), *reversed(stacked), *others])
    if blocks.total > limits.BLOCKS:
        raise InputError(
            f"the sweep needs {blocks.total:,} blocks of work, past the limit of {limits.BLOCKS:,}."
        )
    return Layout(blocks, inner)


def stacked_axes(grid: Grid) -> list[int]:
    """Return the axes along which cases share one batch of the solver."""
    return [
        i
        for i, axis in enumerate(grid.axes)
        if set(axis.columns) <= {grid.equation.unknown.name, "noise"}
    ]


def sampled_costs(grid: Grid) -> dict[int, float]:
    """Return the modelled seconds per case of all cells, or of a fixed sample of a large grid's."""
    cells = math.prod(grid.shape[:-1])
    # A stride that is a large prime visits every axis, and no cell twice.
    sample = sorted(i * 2_654_435_761 % cells for i in range(min(cells, _SAMPLED_CELLS)))
    return {cell: _modelled_seconds(grid, cell) for cell in sample}


def _modelled_seconds(grid: Grid, cell: int) -> float:
    """Return roughly what one case of a cell costs on one core, from its operation counts."""
    place = np.unravel_index(cell, grid.shape[:-1])

    def at(values: ObjectArray) -> Any:
        return values[tuple(i % size for i, size in zip(place, values.shape, strict=True))]

    if at(grid.faults):
        return _CASE_SECONDS
    equation = grid.equation
    s = equation.settings_type(**{name: at(grid.values[name]) for name in equation.settings})
    modes: Modes = at(grid.values["modes"])
    count, terms, size = sum(map(len, modes)), s.n_coefficients, s.matrix_size * len(modes) / 2
    summed = count if uses_model_tail(s.tail, s.method) else 2 * size
    operator = 4e-6 + 5e-10 * size**2 * (terms * (summed / 2 + 1) + 3 * min(summed + 8, size))
    tables = s.degree * summed * 1e-9 + s.degree / s.degree_step * terms * (summed + terms) * 1e-10
    if s.engine == "recurrence" and s.method == "trace":
        tables = s.degree * (2e-5 + 3e-10 * terms * size**3)
    steps = 20 if s.start == "multistep" or s.regularization else 6
    return equation.relative_cost * (_CASE_SECONDS + steps * (operator + tables / 2))
