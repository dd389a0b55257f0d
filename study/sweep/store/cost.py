"""A rough model of what a case costs on one core, from its operation counts."""

import math
from typing import Any

import numpy as np

from study.profiles.bases import is_automatic
from study.settings.declarations import Settings
from study.settings.defaults import tries_closed_form, uses_model_tail
from study.settings.modes import Modes, mode_count
from study.sweep.spec.coding import ObjectArray
from study.sweep.spec.grid import Grid
from study.sweep.spec.vocabulary import METHOD

_SAMPLED_CELLS = 1000
# A stride that is a large prime visits every axis, and no cell twice.
_STRIDE = 2_654_435_761
_CASE_SECONDS = 1.2e-5
# Nothing is known of a user's method. This keeps its blocks small enough for a slow one.
_OWN_METHOD_SECONDS = 0.02


def sampled_costs(grid: Grid) -> dict[int, float]:
    """Return the modelled seconds per case of all cells, or of a fixed sample of a large grid's."""
    cells = math.prod(grid.shape[:-1])
    sample = sorted(i * _STRIDE % cells for i in range(min(cells, _SAMPLED_CELLS)))
    return {cell: _cell_cost(grid, cell) for cell in sample}


def _cell_cost(grid: Grid, cell: int) -> float:
    position = np.unravel_index(cell, grid.shape[:-1])

    def here(values: ObjectArray) -> Any:
        return values[tuple(i % size for i, size in zip(position, values.shape, strict=True))]

    if here(grid.faults):
        return _CASE_SECONDS
    equation, values = grid.equation, grid.values
    if here(values[METHOD]) in grid.methods:
        return _OWN_METHOD_SECONDS
    settings = equation.settings_type(**{name: here(values[name]) for name in equation.settings})
    constants = [getattr(settings, name) for name in equation.constants]
    if is_automatic([settings.basis, *constants]).any():
        return _estimate_cost(here(values["modes"])) * (2 if any(constants) else 1)
    steps = 20 if settings.start == "multistep" or settings.regularization else 6
    seconds = _CASE_SECONDS + steps * _step_cost(settings, here(values["modes"]))
    return equation.relative_cost * seconds


def _estimate_cost(modes: Modes) -> float:
    """The automatic estimate costs every equation about the same."""
    return 0.035 + 1.2e-4 * mode_count(modes) ** 2


def _step_cost(settings: Settings, modes: Modes) -> float:
    """A Gauss-Newton step finds the operator's eigenpairs, and about every other one the traces."""
    terms, degree = settings.n_coefficients, settings.degree
    size = settings.matrix_size * len(modes) / 2
    summed = mode_count(modes) if uses_model_tail(settings.tail, settings.method) else 2 * size
    operator = 1e-6 + 2.2e-10 * size**2 * min(summed + 10, size) + 1e-9 * terms * summed * size
    if settings.engine == "recurrence" and settings.method == "trace":
        traces = degree * (2e-5 + 3e-10 * terms * size**3)
    else:
        rows = degree / settings.degree_step
        tabled = 0 if tries_closed_form(settings.polynomials, rows * summed) else terms
        traces = rows * (summed * 5e-10 + tabled * (summed + terms) * 1e-10)
    return operator + traces / 2
