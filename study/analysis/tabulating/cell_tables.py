"""Tables with a row for each cell, for each problem's best cell, or for each pair of methods."""

import math
from typing import Any

import numpy as np
import xarray as xr

from study.analysis.cases import unknown_name
from study.analysis.comparing.cells import (
    at_cells,
    axis_name,
    axis_value,
    grid_dims,
    idle_dims,
    share_unconverged,
    varying_dims,
)
from study.analysis.comparing.standings import Standings
from study.analysis.design import is_searched, own_method_cells
from study.analysis.rounding import ROUNDING
from study.analysis.statistics import has_errors
from study.analysis.tables import TextTable
from study.arrays import Integers
from study.sweep.spec.vocabulary import METHOD

Columns = dict[str, list[str]]

MISSING, EXACT = "–", "exact"
MEDIAN_HEADINGS = {"error_l2": "median L² error", "condition_number": "condition number"}


def every_cell(summary: xr.Dataset) -> TextTable:
    """List each cell's medians, as narrow as a terminal wants it."""
    cells = np.arange(summary["n_used"].size)
    columns = _axes(summary, cells) | _medians(summary, cells) | _counts(summary, cells)
    return _table("Every cell of the grid", columns)


def every_cell_ranked(standings: Standings) -> TextTable:
    """List each cell with its spread, and mark the best of each problem and its ties."""
    summary = standings.summary
    cells = np.arange(summary["n_used"].size)
    columns = _axes(summary, cells) | _medians(summary, cells, spread_of=standings.subject)
    columns |= _counts(summary, cells)
    if not standings.has_contest:
        return _table("Every cell of the grid", columns)
    ranking, places = standings.by_error, np.full(cells.size, "", object)
    tied_best = "tied" if is_searched(summary) else "least, tied"
    places[ranking.tied] = "tied"
    places[ranking.best] = np.where(ranking.n_tied, tied_best, "best")
    first = "best cell" if is_searched(summary) else "least error"
    note = f"The last column marks the {first} of each problem, and the cells tied with it."
    if is_searched(summary):
        pairs = np.stack([ranking.tied, np.repeat(ranking.best, ranking.n_tied)])
        own, bests = at_cells(summary, share_unconverged(summary), pairs)
        places[ranking.tied[own > bests]] = "undecided"
        note += " An undecided one converges less often, but the draws are too few to prove it."
    return _table("Every cell of the grid", columns | {"place": places.tolist()}, note)


def best_cells(standings: Standings, most_rows: int) -> TextTable:
    """List the best cell of each problem, with its spread and how clearly it wins."""
    summary, ranking = standings.summary, standings.by_subject
    cells, duel = ranking.best[:most_rows], ranking.duel
    columns = _axes(summary, cells, blank_idle=True)
    columns |= _medians(summary, cells, spread_of=standings.subject) | _counts(summary, cells)
    columns["tied with"] = [
        f"{tied:,} of {rivals:,}" if tied else "none" if rivals else MISSING
        for tied, rivals in zip(ranking.n_tied[:most_rows], ranking.n_rivals, strict=False)
    ]
    note = "A tie is a setting that the best does not clearly beat."
    if duel.random[:most_rows].any():
        columns["won : lost"] = [
            f"{duel.wins[i]:,} : {duel.losses[i]:,}" if duel.random[i] else MISSING
            for i in range(cells.size)
        ]
        note += " The last column counts its paired draws against the next best."
    best = "best" if standings.subject == "error_l2" else "best conditioned"
    caption = f"The {best} settings for each problem"
    return _table(caption + _cut(most_rows, ranking.best.size), columns, note)


def method_tables(standings: Standings, most_rows: int) -> list[TextTable]:
    """Return for each pair of methods their errors and their draws, wherever they meet."""
    summary, tables = standings.summary, []
    heading = "better" if is_searched(summary) else "more accurate"
    for comparison in standings.methods:
        (one, other), tally = comparison.values, comparison.tally
        first, second = comparison.first[:most_rows], comparison.second[:most_rows]
        dims = [dim for dim in varying_dims(summary) if dim != METHOD]
        columns = _axes(summary, second, dims, blank_idle=True)
        for name, cells in ((one, first), (other, second)):
            columns[f"{name}: median L² error"] = statistic(summary, "error_l2", "median", cells)
            if is_searched(summary):
                columns[f"{name}: converged"] = _counts(summary, cells)["converged"]
            if (failed := at_cells(summary, "n_failed", cells)).any():
                columns[f"{name}: failed"] = _whole(failed)
        verdicts = np.array(["tie", one, other], object)[comparison.verdicts]
        verdicts[comparison.undecided & is_searched(summary)] = "too few draws"
        columns |= {
            "paired draws": _whole(tally.draws[:most_rows]),
            f"{one} wins": _whole(tally.wins[:most_rows]),
            f"{other} wins": _whole(tally.losses[:most_rows]),
            heading: verdicts[:most_rows].tolist(),
        }
        caption = f"{one} against {other}{_cut(most_rows, comparison.first.size)}"
        tables.append(_table(caption, columns))
    return tables


def statistic(summary: xr.Dataset, variable: str, which: str, cells: Integers) -> list[str]:
    """Write a median or a quartile of some cells. An error within rounding is called exact."""
    values = at_cells(summary, f"{variable}_{which}", cells)
    exact = (values <= at_cells(summary, ROUNDING, cells)) & (variable == "error_l2")
    return [
        MISSING if math.isnan(value) else EXACT if is_exact else f"{value:.2e}"
        for value, is_exact in zip(values.tolist(), exact, strict=True)
    ]


def percentage(share: float) -> str:
    """Round down, so that 100% means every case."""
    return MISSING if math.isnan(share) else f"{math.floor(100 * share + 1e-9)}%"


def _axes(
    summary: xr.Dataset, cells: Integers, dims: list[str] | None = None, blank_idle: bool = False
) -> Columns:
    """With `blank_idle`, a user's method shows no value of an axis that has no effect on it."""
    names = [unknown_name(summary), "noise", *(grid_dims(summary) if dims is None else dims)]
    own = at_cells(summary, own_method_cells(summary), cells)
    idle = idle_dims(summary) if blank_idle else []
    return {
        axis_name(summary, name): [
            MISSING if value != value or (is_own and name in idle) else axis_value(value)
            for value, is_own in zip(at_cells(summary, name, cells).tolist(), own, strict=True)
        ]
        for name in names
    }


def _medians(summary: xr.Dataset, cells: Integers, spread_of: str = "") -> Columns:
    columns = {}
    for variable, heading in MEDIAN_HEADINGS.items():
        if variable == "error_l2" and not has_errors(summary):
            continue
        columns[heading] = statistic(summary, variable, "median", cells)
        low, high = (statistic(summary, variable, which, cells) for which in ("q25", "q75"))
        if variable == spread_of and low != high:
            pairs = zip(low, high, strict=True)
            columns["quartiles"] = [MISSING if a == b else f"{a} to {b}" for a, b in pairs]
    if "seconds_median" in summary:
        columns["seconds"] = statistic(summary, "seconds", "median", cells)
    return columns


def _counts(summary: xr.Dataset, cells: Integers) -> Columns:
    columns = {
        "converged": list(map(percentage, at_cells(summary, "share_converged", cells).tolist())),
        "cases": list(map(str, at_cells(summary, "n_used", cells).tolist())),
    }
    if (failed := at_cells(summary, "n_failed", cells)).any():
        columns["failed"] = _whole(failed)
    return columns


def _whole(counts: Any) -> list[str]:
    return [f"{count:,}" for count in counts.tolist()]


def _cut(most_rows: int, rows: int) -> str:
    return f" (the first {most_rows} of {rows:,})" if rows > most_rows else ""


def _table(caption: str, columns: Columns, note: str = "") -> TextTable:
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return TextTable(caption, list(columns), rows, note)
