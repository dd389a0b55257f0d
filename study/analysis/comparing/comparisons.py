"""Two values of one axis head to head, wherever the other axes agree."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from study.analysis.comparing.cells import (
    at_cells,
    axis_value,
    cells_along,
    chosen_dims,
    idle_dims,
    repeated_cells,
)
from study.analysis.comparing.pairs import PairedDraws, Tally
from study.analysis.design import is_searched, own_method_cells
from study.analysis.rounding import ROUNDING
from study.arrays import Integers, Mask
from study.sweep.spec.vocabulary import METHOD

_MOST_PAIRS_OF_METHODS = 10


class Comparison(NamedTuple):
    """The cells `first` and `second` differ only along `dim`, where they have the two `values`.

    `verdicts` are 1 where the first is better, -1 where the second is, and 0 for a tie. A tie
    is `undecided` if it may only be for lack of draws.
    """

    dim: str
    values: tuple[str, str]
    first: Integers
    second: Integers
    tally: Tally
    verdicts: Integers
    undecided: Mask
    rivals: int = 1

    @property
    def by_convergence(self) -> Mask:
        """Where the errors are tied, and the verdict goes to the one that converges more often."""
        return np.asarray(self.verdicts != self.tally.verdicts_by_value(self.rivals))


class Extremes(NamedTuple):
    """The positions of an axis's best and worst values, and the mean log of their errors' ratio."""

    dim: str
    best: int
    worst: int
    strength: float


def compare(draws: PairedDraws, dim: str, first: int, second: int, rivals: int = 1) -> Comparison:
    """Compare two positions along an axis, wherever both have finished a draw."""
    summary = draws.summary
    pairs = _distinct_rows(summary, dim, [first, second])
    tried = at_cells(summary, (summary["n_used"] + summary["n_failed"]) > 0, pairs)
    measured = summary["error_l2_median"].isnull() & (summary["n_used"] > 0)
    pairs = pairs[(tried & ~at_cells(summary, measured, pairs)).all(axis=1)]
    tally = draws.tally(*pairs.T)
    met = tally.draws > 0
    tally = Tally(*(each[met] for each in tally))  # type: ignore[arg-type]
    one, other = map(axis_value, summary[dim].values[[first, second]])
    verdicts = tally.verdicts(rivals)
    decided, too_few = tally.wins + tally.losses, tally.too_few(rivals)
    if is_searched(summary):  # only failures part two searches, and five of those prove nothing
        is_swept = np.minimum(tally.wins, tally.losses) == 0
        too_few |= is_swept & tally._replace(draws=decided).too_few(rivals)
    undecided = (verdicts == 0) & too_few & (decided > 0)
    cells = pairs[met, 0], pairs[met, 1]
    return Comparison(dim, (one, other), *cells, tally, verdicts, undecided, rivals)


def method_comparisons(draws: PairedDraws) -> Iterator[Comparison]:
    """Yield the pairs of methods, a user's own in front. Of many, only the first few pairs."""
    summary = draws.summary
    if METHOD not in chosen_dims(summary):
        return
    is_own = at_cells(summary, own_method_cells(summary), cells_along(summary, [METHOD])[0])
    pairs = itertools.combinations(range(summary.sizes[METHOD]), 2)
    for pair in itertools.islice(pairs, _MOST_PAIRS_OF_METHODS):
        comparison = compare(draws, METHOD, *sorted(pair, key=lambda i: not is_own[i]))
        if comparison.first.size:
            yield comparison


def extremes(summary: xr.Dataset, dim: str) -> Extremes | None:
    """Judge an axis's values on the cells where all of them have a result."""
    errors = summary["error_l2_median"]
    finite = errors < np.inf
    known = finite.any([each for each in errors.dims if each != dim])
    if (positions := np.flatnonzero(known)).size < 2:
        return None
    cells = _distinct_rows(summary, dim, positions.tolist())
    cells = cells[at_cells(summary, finite, cells).all(axis=1)]
    if not cells.size:
        return None
    logs = np.log(np.maximum(at_cells(summary, errors, cells), at_cells(summary, ROUNDING, cells)))
    means = logs.mean(axis=0)
    best, worst = np.argsort(means, kind="stable")[[0, -1]]
    return Extremes(dim, positions[best], positions[worst], means[worst] - means[best])


def _distinct_rows(summary: xr.Dataset, dim: str, positions: list[int]) -> Integers:
    """Return the cells at some positions along an axis, without rows that only repeat others."""
    cells = cells_along(summary, [dim])[:, positions]
    if not own_method_cells(summary).any():
        return cells
    ignored = own_method_cells(summary) if dim in idle_dims(summary) else repeated_cells(summary)
    return cells[~at_cells(summary, ignored, cells).all(axis=1)]
