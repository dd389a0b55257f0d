"""A grid that is too large to list, in one small table that covers all of it.

Every number in it is some cell's own median. None is pooled over cells.
"""

import itertools
import math

import numpy as np
import xarray as xr

from study.analysis.comparing.cells import (
    at_cells,
    axis_name,
    axis_value,
    cells_along,
    chosen_dims,
    on_grid,
    varying_dims,
)
from study.analysis.comparing.standings import Standings
from study.analysis.design import is_searched, parameter_names
from study.analysis.tables import TextTable
from study.analysis.tabulating.cell_tables import MEDIAN_HEADINGS, MISSING, percentage, statistic
from study.arrays import Integers, Mask
from study.sweep.spec.vocabulary import METHOD

_MOST_COLUMNS = 6
_MOST_COLUMN_AXES = 2


def digest(standings: Standings, most_rows: int) -> TextTable:
    """Cross the axes if every cell then fits, and otherwise go through the axes one by one."""
    across = _column_dims(standings.summary, most_rows)
    return _by_axis(standings, most_rows) if across is None else _crossed(standings, across)


def _dims_by_interest(summary: xr.Dataset) -> list[str]:
    """Return the axes that vary: methods, then parameters, then choices, then the rest."""
    parameters = [dim for name in parameter_names(summary) for dim in summary[name].dims]
    varying = varying_dims(summary)
    ordered = dict.fromkeys([METHOD, *map(str, parameters), *chosen_dims(summary), *varying])
    return [dim for dim in ordered if dim in varying]


def _column_dims(summary: xr.Dataset, most_rows: int) -> list[str] | None:
    """Return the axes to lay across the page, choices if possible, or None if none will do."""
    chosen = chosen_dims(summary)
    fitting = [
        list(dims)
        for count in range(1, _MOST_COLUMN_AXES + 1)
        for dims in itertools.combinations(_dims_by_interest(summary), count)
        if (width := math.prod(summary.sizes[dim] for dim in dims)) <= _MOST_COLUMNS
        and summary["n_used"].size <= width * most_rows
    ]
    return min(fitting, key=lambda dims: len(set(dims) - set(chosen)), default=None)


def _first_places(standings: Standings) -> Mask:
    """Return for each cell whether it is the best of its problem, or tied with it."""
    first = np.zeros(standings.summary["n_used"].size, bool)
    if standings.has_contest:
        first[standings.by_error.best] = first[standings.by_error.tied] = True
    return first


def _crossed(standings: Standings, across: list[str]) -> TextTable:
    summary = standings.summary
    cells = cells_along(summary, across)
    down = [dim for dim in varying_dims(summary) if dim not in across]
    flawed = (summary["share_converged"] < 1) | (summary["n_failed"] > 0)
    first = "best" if is_searched(summary) else "least"
    marks = {
        "*": (_first_places(standings), f"the {first} of its problem, or tied with it"),
        "!": (on_grid(summary, flawed).ravel(), "some cases failed or did not converge"),
    }
    marks = {sign: each for sign, each in marks.items() if each[0].any()}
    rows = []
    for row in cells:
        medians = statistic(summary, standings.subject, "median", row)
        signs = ["".join(sign for sign, (on, _) in marks.items() if on[cell]) for cell in row]
        entries = [a + b.ljust(len(marks)) for a, b in zip(medians, signs, strict=True)]
        rows.append([*_values(summary, down, row[0]), *entries])
    header = [axis_name(summary, dim) for dim in down]
    header += [", ".join(_values(summary, across, cell)) for cell in cells[0]]
    columns = " and ".join(axis_name(summary, dim) for dim in across)
    caption = f"The {MEDIAN_HEADINGS[standings.subject]} of every cell, with {columns} across"
    note = "  ".join(f"{sign} {words}." for sign, (_, words) in marks.items())
    return TextTable(caption, header, rows, note)


def _values(summary: xr.Dataset, dims: list[str], cell: int) -> list[str]:
    return [axis_value(at_cells(summary, dim, cell).item()) for dim in dims]


def _by_axis(standings: Standings, most_rows: int) -> TextTable:
    summary, chosen = standings.summary, chosen_dims(standings.summary)
    dims = _dims_by_interest(summary)
    shown = dims[: max(most_rows // 2, 1)]
    most_parts = max(
        (n for n in range(2, most_rows + 1) if _rows_needed(summary, shown, n) <= most_rows),
        default=2,
    )
    first = summary["n_used"].copy(data=_first_places(standings).reshape(summary["n_used"].shape))
    rows = []
    for dim in shown:
        cells, size = cells_along(summary, [dim]), summary.sizes[dim]
        for i, part in enumerate(np.array_split(np.arange(size), min(size, most_parts))):
            row = ["" if i else axis_name(summary, dim), _part_name(summary, dim, part)]
            row += _extent(standings, cells[:, part].ravel())
            if standings.has_contest:
                wins = first.isel({dim: part}).any(chosen).sum() if dim in chosen else None
                row.append(MISSING if wins is None else f"{int(wins):,}")
            rows.append(row)
    header = ["axis", "value", "least", "largest", "converged"]
    notes = [f"It leaves out {len(dims) - len(shown)} more axes."] if dims != shown else []
    if standings.has_contest:
        header.append("first in")
        problems = standings.by_error.best.size
        notes.append(
            f"The last column counts the problems, of {problems:,}, where a cell with this value "
            "is the least or tied with it."
        )
    caption = (
        f"The {MEDIAN_HEADINGS[standings.subject]} over all {summary['n_used'].size:,} cells, "
        "by each axis"
    )
    return TextTable(caption, header, rows, " ".join(notes))


def _rows_needed(summary: xr.Dataset, dims: list[str], most_parts: int) -> int:
    return sum(min(summary.sizes[dim], most_parts) for dim in dims)


def _part_name(summary: xr.Dataset, dim: str, part: Integers) -> str:
    """Name a stretch of an axis by its ends."""
    first, last = map(axis_value, summary[dim].values[part[[0, -1]]])
    if summary[dim].dtype.kind == "f" and part.size > 1:
        first, last = (f"{value:.3g}" for value in summary[dim].values[part[[0, -1]]])
    return first if part.size == 1 else f"{first}{', ' if part.size == 2 else ' … '}{last}"


def _extent(standings: Standings, cells: Integers) -> list[str]:
    """Return the least and the largest median of some cells, and their share of converged cases."""
    summary = standings.summary
    medians, used, failed, shares = (
        on_grid(summary, summary[name]).ravel()[cells]
        for name in (f"{standings.subject}_median", "n_used", "n_failed", "share_converged")
    )
    tried = used.sum() + failed.sum()
    converged = percentage(np.nansum(shares * used).round() / tried if tried else math.nan)
    if np.isnan(medians).all():
        return [MISSING, MISSING, converged]
    extremes = cells[[np.nanargmin(medians), np.nanargmax(medians)]]
    return [*statistic(summary, standings.subject, "median", extremes), converged]
