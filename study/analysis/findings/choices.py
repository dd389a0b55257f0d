"""Sentences on which settings are best, and which axes matter."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from study.analysis.comparing.cells import at_cells, cell_name, chosen_dims, mostly_converged
from study.analysis.comparing.comparisons import Comparison, compare, extremes
from study.analysis.comparing.ranking import Ranking
from study.analysis.comparing.standings import Standings
from study.analysis.design import is_searched, problem_dims
from study.analysis.findings.methods import convergence, verdict_counts
from study.analysis.findings.wording import (
    MOST_LISTED,
    counted,
    listed,
    median_error,
    number,
    opening,
)
from study.analysis.rounding import is_exact
from study.sweep.spec.vocabulary import METHOD


def best_choices(standings: Standings) -> Iterator[str]:
    """Tell of each problem's best cell if they are few, or else count the ties."""
    summary, ranking = standings.summary, standings.by_error
    contested = np.flatnonzero(ranking.n_rivals)
    if not contested.size:
        return
    undecided = ranking.duel.too_few(ranking.n_rivals) & (ranking.n_tied > 0)
    undecided &= ranking.duel.wins + ranking.duel.losses > 0
    if contested.size > MOST_LISTED:
        tied, unclear = np.count_nonzero(ranking.n_tied), int(undecided.sum())
        first = "the best" if is_searched(summary) else "the most accurate"
        outcomes = [f"one setting is clearly {first} in {contested.size - tied:,}"]
        if tied > unclear:
            outcomes.append(f"first place is a tie in {tied - unclear:,}")
        if unclear:
            outcomes.append(f"in {unclear:,} the draws are too few to tell")
        yield f"Of the {contested.size:,} problems with a choice, {listed(outcomes)}."
    elif chosen_dims(summary) != [METHOD] or summary.sizes[METHOD] > 2:
        yield from (_best_choice(summary, ranking, i, undecided[i]) for i in contested.tolist())


def _best_choice(summary: xr.Dataset, ranking: Ranking, i: int, undecided: bool) -> str:
    best, rivals, tied = ranking.best[i], ranking.n_rivals[i], ranking.n_tied[i]
    chosen, given = chosen_dims(summary), problem_dims(summary)
    setting, second = (cell_name(summary, cell, given) for cell in (best, ranking.runner_up[i]))
    own = summary.isel({dim: _position(summary, dim, best) for dim in given})
    passed_over = (own["error_l2_median"] < at_cells(summary, "error_l2_median", best)).any()
    among = " among the settings that mostly converge" if passed_over else ""
    claim = f"the least median L² error{among} is {median_error(summary, best)}, at {setting}."
    if is_searched(summary):  # its best need not have the least median
        claim = f"the best is {setting}, whose median L² error is {median_error(summary, best)}."
    relation = "That is tied with" if tied else "That beats"
    if undecided:
        relation = "The draws are too few to tell that from"
    which = f"{tied:,} of its {rivals:,}" if tied else "both" if rivals == 2 else f"all {rivals:,}"
    verdict = f"{relation} {second if rivals == 1 else f'{which} rivals; the next is {second}'}"
    wins, losses, draws, random, _, steadier = (each[i] for each in ranking.duel)
    if random:
        verdict += f", against which it wins {wins:,} and loses {losses:,} of "
        verdict += counted(draws, "paired draw")
    if steadier > 0:
        verdict += ", and it converges clearly more often"
    return f"{opening(cell_name(summary, best, chosen), claim)} {verdict}."


def _position(summary: xr.Dataset, dim: str, cell: int) -> int:
    return int(at_cells(summary, xr.DataArray(np.arange(summary.sizes[dim]), dims=dim), cell))


def influences(standings: Standings) -> Iterator[str]:
    """Set each axis's best value against its worst, the axes that matter most first."""
    summary = standings.summary
    found = [extremes(summary, dim) for dim in chosen_dims(summary) if dim != METHOD]
    strongest = sorted(filter(None, found), key=lambda each: -each.strength)
    for dim, best, worst, _ in strongest[:MOST_LISTED]:
        comparison = compare(standings.errors, dim, best, worst, summary.sizes[dim] - 1)
        if comparison.first.size:
            more = *_ratios(summary, comparison), *convergence(summary, comparison)
            yield " ".join([verdict_counts(comparison), *more])


def _ratios(summary: xr.Dataset, comparison: Comparison) -> Iterator[str]:
    """Tell by how much the errors differ, where that is no ratio to rounding or to a failure."""
    pairs = np.stack([comparison.first, comparison.second])
    exact = at_cells(summary, is_exact(summary), pairs)
    sound = at_cells(summary, mostly_converged(summary), pairs)
    best, worst = comparison.values
    for i, (name, other) in enumerate([(best, worst), (worst, best)]):
        if (alone := exact[i] & ~exact[1 - i]).any():
            where = f"In {alone.sum():,} of them the" if alone.size > 1 else "The"
            yield f"{where} recovery is exact at {name} but not at {other}."
    plain = (sound & ~exact).all(axis=0)
    if not plain.any():
        return
    better, worse = at_cells(summary, "error_l2_median", pairs[:, plain])
    low, middle, high = map(number, np.quantile(worse / better, [0, 0.5, 1]))
    if low == high == "1":
        return
    extent = low if low == high else f"from {low} to {high}"
    typical = f" ({middle} in the median)" if plain.sum() > 2 and low != high else ""
    conditions = {"neither is exact": exact.any(), "both mostly converge": not sound.all()}
    unless = [words for words, matters in conditions.items() if matters]
    start = f"Where {listed(unless)}, the" if unless else "The"
    yield f"{start} median L² error at {worst} is {extent} times that at {best}{typical}."
