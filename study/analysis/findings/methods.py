"""Sentences that set the values of `method` against each other."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from study.analysis.comparing.cells import at_cells, cell_name, share_unconverged
from study.analysis.comparing.comparisons import Comparison
from study.analysis.comparing.pairs import NEGLIGIBLE
from study.analysis.comparing.standings import Standings
from study.analysis.design import is_searched, own_method_cells
from study.analysis.findings.wording import (
    MOST_LISTED,
    counted,
    listed,
    median_error,
    number,
    opening,
)
from study.analysis.rounding import is_exact


def head_to_head(standings: Standings) -> Iterator[str]:
    """Tell of each pair of cells if they are few, or else count them and tell of the extremes."""
    summary = standings.summary
    few = sum(each.first.size for each in standings.methods) <= 2 * MOST_LISTED
    for comparison in standings.methods:
        yield from convergence(summary, comparison)
        if few or comparison.first.size == 1:
            yield from (_duel(summary, comparison, i) for i in range(comparison.first.size))
            continue
        yield f"{verdict_counts(comparison)}{_failures(summary, comparison)}"
        if len(standings.methods) == 1:
            tally = comparison.tally
            margins = (tally.wins - tally.losses) / np.sqrt(tally.draws)
            extremes = dict.fromkeys([margins.argmax(), margins.argmin()])
            yield from (_duel(summary, comparison, int(i)) for i in extremes)


def convergence(summary: xr.Dataset, comparison: Comparison) -> Iterator[str]:
    """Tell how often each of two values' searches converged, unless all did."""
    cells = np.stack([comparison.first, comparison.second])
    if not is_searched(summary) or at_cells(summary, own_method_cells(summary), cells).any():
        return
    tried = at_cells(summary, summary["n_used"] + summary["n_failed"], cells)
    lost = (tried * at_cells(summary, share_unconverged(summary), cells)).round().astype(int)
    if not lost.any():
        return
    one, other = (f"{comparison.dim} = {value}" for value in comparison.values)
    first, second = map("{:,} of {:,}".format, (tried - lost).sum(axis=1), tried.sum(axis=1))
    yield f"With {one}, {first} cases converged, and with {other}, {second}."


def verdict_counts(comparison: Comparison) -> str:
    """Say how often each of two values is the better."""
    one, other = (f"{comparison.dim} = {value}" for value in comparison.values)
    wins, losses, ties = (int((comparison.verdicts == each).sum()) for each in (1, -1, 0))
    total, undecided = comparison.verdicts.size, int(comparison.undecided.sum())
    ties -= undecided
    where = f" in all {total:,} comparisons" if total > 1 else ""
    quality = "more accurate" + " or converges more often" * bool(comparison.by_convergence.any())
    if undecided == total:
        return f"The draws are too few to tell {one} from {other}."
    if ties == total:
        return f"With the other axes held equal, {one} and {other} are tied{where}."
    if total in (wins, losses):
        better, worse = (one, other) if wins else (other, one)
        return f"With the other axes held equal, {better} is {quality} than {worse}{where}."
    outcomes = [f"{one} is the {quality} in {wins:,}", f"{other} in {losses:,}"]
    if ties:
        outcomes.append("1 is a tie" if ties == 1 else f"{ties:,} are ties")
    if undecided:
        outcomes.append(f"in {undecided:,} the draws are too few to tell")
    return f"Of {total:,} comparisons with the other axes held equal, {listed(outcomes)}."


def _failures(summary: xr.Dataset, comparison: Comparison) -> str:
    sides = zip(comparison.values, (comparison.first, comparison.second), strict=True)
    counts = [(name, int(at_cells(summary, "n_failed", cells).sum())) for name, cells in sides]
    failed = [f"{name} failed in {counted(count, 'case')}" for name, count in counts if count]
    return f" A failure loses to any result, and {listed(failed)}." if failed else ""


def _duel(summary: xr.Dataset, comparison: Comparison, i: int) -> str:
    """Tell of one pair of cells. A method's name never opens a sentence, which would recase it."""
    (one, other), cells = comparison.values, np.array([comparison.first[i], comparison.second[i]])
    place = max((cell_name(summary, cell, [comparison.dim]) for cell in cells), key=len)
    wins, losses, draws, random, _, steadier = (each[i].item() for each in comparison.tally)
    first, second = (median_error(summary, cell) for cell in cells)
    errors = f"{first} for {one} and {second} for {other}"
    better = {1: one, -1: other, 0: None}[int(comparison.verdicts[i])]
    if not random:
        if at_cells(summary, is_exact(summary), cells).all():
            return opening(place, f"both {one} and {other} are exact.")
        verdict = f"{better} is the more accurate" if better else "a tie"
        if comparison.by_convergence[i]:
            verdict = f"only {better} converges"
        return opening(place, f"the L² error is {errors}: {verdict}.")
    split = [f"{one} has the smaller L² error in {wins:,}", f"{other} in {losses:,}"]
    if level := draws - wins - losses:
        lost = ", or neither converged" * bool(steadier)
        split.append(f"neither in {level:,} (equal within {NEGLIGIBLE:.1%} or rounding{lost})")
    p = comparison.tally.p_values()[i]
    name = "paired t test" if comparison.tally.too_few()[i] else "sign test"
    test = f"{name}, {'p < 1e-6' if p < 1e-6 else f'p = {number(p)}'}"
    verdict = f"{better} is the more accurate ({test})" if better else f"a tie ({test})"
    if comparison.undecided[i]:
        verdict = "too few draws to tell"
    if comparison.by_convergence[i]:
        verdict = f"the errors do not decide ({test}), but {better} converges clearly more often"
    failed = at_cells(summary, "n_failed", cells)
    rule = " A failure loses to any result." if failed.any() else ""
    if failed.all():
        rule = " A failure loses to any result, and two failures are equal."
    told = f"of {counted(draws, 'paired draw')}, {listed(split)}: {verdict}."
    return f"{opening(place, told)}{rule} The median is {errors}."
