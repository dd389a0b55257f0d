"""Notice that a list of eigenvalues has lost one.

Close modes are easily taken for one, and the spacing is too irregular to show it. So the data are
fitted again with a gap at one rank after another. After each fit the gap moves to where the
profile's eigenvalues suggest it, which is why a few starts mostly suffice.
"""

import dataclasses
from collections.abc import Iterator

import numpy as np

from study.arrays import Array
from study.equations.membrane.model import MembraneModel
from study.equations.membrane.operator import operator_for
from study.settings.modes import has_gaps
from study.solver.threads import single_threaded
from study.solver.unlabelled.refinement import refine
from study.solver.unlabelled.search import Minimum, climb, roughly, search_weights, settle

_FEWEST_TO_SPARE = 5
# Fewer starts are tried where the coarse matrix is larger than this.
_MOST_STARTS, _FEWEST_STARTS, _SMALL_MATRIX = 24, 3, 250
_MOVES = 3
_RESTARTS = 2
# Among so many fits one may be this much nearer by chance, or lower χ² by this much.
_CLEARLY_NEARER = 5.0
_CLEARLY_LIKELIER = 16.0
_EXACT = 1e-5


@np.errstate(all="ignore")
def likely_gap(model: MembraneModel, fitted: Array) -> str:
    """Say where the only case of a model lacks a mode, or return ""."""
    if has_gaps(model.modes) or model.spare < _FEWEST_TO_SPARE or not np.isfinite(fitted).all():
        return ""
    with single_threaded():
        without = np.full(model.data.size, np.inf)
        for misfit in _misfits_without_a_gap(_with_gap(model, model.data.size + 1), fitted):
            without = misfit if _size(model, misfit) < _size(model, without) else without
            if np.abs(without).max() < _EXACT or _chi_square(model, without) < _CLEARLY_LIKELIER:
                return ""
        nearest = np.inf
        for rank, (a, size) in _fits_with_a_gap(model):
            if size.item() < min(nearest, _size(model, without)):
                nearest, gapped = size.item(), _with_gap(model, rank)
                misfit = refine(gapped, a, search_weights(model)).misfit[0]
                if gapped.least_values(a) > 0 and _is_clearly_better(model, misfit, without):
                    return _words(rank, model.data.size, misfit, without)
    return ""


def _misfits_without_a_gap(model: MembraneModel, fitted: Array) -> Iterator[Array]:
    """The user's settings may be why the fit failed, so it is also redone with sound ones."""
    weights = search_weights(model)
    yield refine(model, model.scaled(fitted[None]), weights).misfit[0]
    yield refine(model, roughly(model, weights, _EXACT), weights).misfit[0]


def _fits_with_a_gap(model: MembraneModel) -> Iterator[tuple[int, Minimum]]:
    """Yield the missing rank and the rough fit, from starts that are spread ever more densely."""
    count, weights = model.data.size, search_weights(model)
    share = min(_SMALL_MATRIX / model.coarse().settings.matrix_size, 1) ** 2
    starts = max(round(share * _MOST_STARTS), _FEWEST_STARTS)
    spread = (np.arange(1, 4 * _MOST_STARTS) * (np.sqrt(5) - 1) / 2 % 1 * count).astype(int) + 1
    for rank in list(dict.fromkeys(spread.tolist()))[:starts]:
        gapped = _with_gap(model, rank)
        a = climb(gapped, gapped.constant_profile(), True, weights)
        for _ in range(_MOVES):
            earlier, rank = rank, _likeliest_rank(gapped, a[0])
            gapped = _with_gap(model, rank)
            a, _ = found = settle(gapped, a, weights)
            if rank == earlier:
                break
        yield rank, found


def _with_gap(model: MembraneModel, rank: int) -> MembraneModel:
    count = model.data.size
    modes = (tuple(each for each in range(1, count + 2) if each != rank),)
    size = max(model.settings.matrix_size, model.size_for(count + 1))
    return dataclasses.replace(model.searching(_RESTARTS), modes=modes).with_settings(
        matrix_size=size
    )


def _likeliest_rank(model: MembraneModel, a: Array) -> int:
    """Return the rank without which a profile's eigenvalues are nearest to the data."""
    data, size = model.data[0], model.coarse().settings.matrix_size
    reciprocals = operator_for(model.basis, size).eigenvalues(a, data.size + 1)
    before, after = (np.square(np.log(each * data)) for each in (reciprocals[:-1], reciprocals[1:]))
    return int(np.argmin(np.cumsum(np.r_[0, before - after][:-1]))) + 1


def _size(model: MembraneModel, misfit: Array) -> float:
    return float(np.sqrt(np.mean(np.square(model.weights * misfit))))


def _chi_square(model: MembraneModel, misfit: Array) -> float:
    return np.inf if model.misfit_std is None else float(np.square(misfit / model.misfit_std).sum())


def _is_clearly_better(model: MembraneModel, misfit: Array, without: Array) -> bool:
    chi_square = _chi_square(model, misfit)
    is_explained = chi_square < model.spare + 3 * np.sqrt(2 * model.spare)
    if is_explained and _chi_square(model, without) > chi_square + _CLEARLY_LIKELIER:
        return True
    return _CLEARLY_NEARER * _size(model, misfit) < _size(model, without)


def _words(rank: int, count: int, misfit: Array, without: Array) -> str:
    where = f"between eigenvalues {rank - 1} and {rank}" if rank > 1 else "before the first"
    return (
        f"a mode seems to be missing {where}: with that gap the largest misfit falls from "
        f"{100 * np.abs(without).max():.2g}% to {100 * np.abs(misfit).max():.2g}%. Give the mode "
        f"numbers 1 to {count + 1} without {rank}."
    )
