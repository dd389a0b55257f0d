"""The best cell of each problem, and the cells that the draws cannot tell from it."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from study.analysis.cases import required, unknown_name
from study.analysis.comparing.cells import (
    at_cells,
    cells_along,
    chosen_dims,
    grid_dims,
    mostly_converged,
    repeated_cells,
)
from study.analysis.comparing.pairs import PairedDraws, Tally
from study.arrays import Integers


class Ranking(NamedTuple):
    """The outcome of each problem that has a result: a true profile with a level of noise.

    Attributes
    ----------
    best
        The number of its cell with the least median.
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
