"""The best cell of each problem, and the cells that the draws cannot tell from it."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from study.analysis.cases import ERRORS, required, unknown_name
from study.analysis.comparing.cells import (
    at_cells,
    cells_along,
    chosen_dims,
    grid_dims,
    mostly_converged,
    repeated_cells,
    share_unconverged,
)
from study.analysis.comparing.pairs import PairedDraws, Tally
from study.analysis.design import is_searched
from study.analysis.rounding import ROUNDING
from study.arrays import Array, Integers


class Ranking(NamedTuple):
    """The outcome of each problem that has a result: a true profile with a level of noise.

    Attributes
    ----------
    best
        The number of its cell with the least median, unless in a search a rival clearly beats that.
    runner_up
        That of the next cell, or -1 if the best has no rival.
    n_rivals, n_tied
        How many cells compete with the best, and how many of those it does not clearly beat.
    duel
        The best's draws against the runner-up.
    tied
        The numbers of the cells that are tied with their problem's best, of all problems.
    """

    best: Integers
    runner_up: Integers
    n_rivals: Integers
    n_tied: Integers
    duel: Tally
    tied: Integers


def rank(draws: PairedDraws) -> Ranking:
    """Rank the cells of each problem. One that mostly fails competes only if all others do too."""
    summary = draws.summary
    medians = summary[f"{draws.variable}_median"].where(~repeated_cells(summary))
    cells = cells_along(summary, chosen_dims(summary))
    cells = cells[at_cells(summary, medians.notnull(), cells).any(axis=1)]
    scores = at_cells(summary, medians, cells)
    sound = at_cells(summary, mostly_converged(summary), cells) & ~np.isnan(scores)
    scores = np.where(sound | ~sound.any(axis=1, keepdims=True), scores, np.nan)
    order = np.argsort(scores, axis=1, kind="stable")
    cells, scores = (np.take_along_axis(each, order, 1) for each in (cells, scores))
    if is_searched(summary):
        cells = _with_steady_first(draws, cells, scores)

    problems, places = np.nonzero(~np.isnan(scores[:, 1:]))
    rivals = cells[problems, places + 1]
    n_rivals = np.bincount(problems, minlength=len(cells))
    tally = draws.tally(cells[problems, 0], rivals)
    is_tied = tally.verdicts(n_rivals[problems]) <= 0

    def of_runner_up(values: Integers, otherwise: int = 0) -> Integers:
        found = np.full(len(cells), otherwise, values.dtype)
        found[n_rivals > 0] = values[places == 0]
        return found

    return Ranking(
        cells[:, 0],
        of_runner_up(rivals, -1),
        n_rivals,
        np.bincount(problems[is_tied], minlength=len(cells)),
        Tally(*map(of_runner_up, tally)),  # type: ignore[arg-type]
        rivals[is_tied],
    )


def _with_steady_first(draws: PairedDraws, cells: Integers, scores: Array) -> Integers:
    """Reorder sorted cells, as a median does not show the failures of up to half of a search.

    Among exact ones the share of those decides. Then a rival that clearly beats the first leads.
    """
    summary, competes = draws.summary, ~np.isnan(scores)
    exact = (scores <= at_cells(summary, ROUNDING, cells)) & (draws.variable in ERRORS)
    keys = np.where(exact, at_cells(summary, share_unconverged(summary), cells), np.inf)
    cells = np.take_along_axis(cells, np.argsort(keys, axis=1, kind="stable"), 1)
    problems, places = np.nonzero(competes[:, 1:])
    for _ in range(cells.shape[1] - 1):  # the bound ends a circle of cells that beat each other
        tally = draws.tally(cells[problems, 0], cells[problems, places + 1])
        beaten = tally.verdicts(competes.sum(axis=1)[problems] - 1) < 0
        if not beaten.any():
            break
        rows, firsts = np.unique(problems[beaten], return_index=True)
        for row, place in zip(rows, places[beaten][firsts] + 1, strict=True):
            cells[row, : place + 1] = np.roll(cells[row, : place + 1], 1)
    return cells


def best_settings(draws: PairedDraws) -> pd.DataFrame:
    """Return a row for the best cell of each problem, with its spread and its ties."""
    summary, variable, ranking = draws.summary, draws.variable, rank(draws)
    names = [unknown_name(summary), "noise", *grid_dims(summary), f"{variable}_median"]
    names += ["share_converged", "n_used", f"{variable}_q25", f"{variable}_q75", "n_failed"]
    columns = {name: _column(summary, name, ranking.best) for name in names}
    duel = ranking.duel
    return pd.DataFrame(
        columns
        | {"n_tied": ranking.n_tied, "wins": duel.wins, "losses": duel.losses, "draws": duel.draws}
    )


def _column(summary: xr.Dataset, name: str, cells: Integers) -> list[object]:
    values = summary[name] if name in summary.dims else required(summary, name)
    return list(at_cells(summary, values, cells).tolist())
