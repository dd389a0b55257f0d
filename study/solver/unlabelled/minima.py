"""Repeat the search's attempts, each on the cases whose best minimum still leaves a doubt."""

from typing import NamedTuple

import numpy as np

from study.arrays import Array, Integers, Mask
from study.solver.unlabelled.model import UnlabelledModel
from study.solver.unlabelled.refinement import (
    NEGLIGIBLE_DEFECT,
    Refined,
    explains,
    is_pinned,
    refine,
)
from study.solver.unlabelled.search import Minimum, first_attempt, restart

# A minimum is refined unless its rough misfit is this many times the best so far.
_HOPELESS = 1.5
_COARSE_ERROR = 1e-3
# Exact data that are met this nearly need no further attempt.
_EXACT = 1e-6
_SAME_MINIMUM = 1e-2
_AS_NEAR = 10
# So many attempts that end in the best minimum are taken to show that there is no better.
_CONFIRMATIONS = 5
# With no more eigenvalues to spare than this, several profiles may explain exact data.
_FEW_TO_SPARE = 3


class Outcome(NamedTuple):
    """Each case's best minimum, whether another meets its exact data as nearly, and all steps."""

    best: Refined
    has_rival: Mask
    steps: Integers


def best_minima(model: UnlabelledModel, start: Array | None, weights: Array) -> Outcome:
    """Search under these penalties, from `start` first if there is one."""
    search = _Search(model, first_attempt(model, start, weights), weights)
    cases, random = model.cases, np.random.default_rng(0)
    for number in range(1, 1 + model.settings.restarts):
        if not (cases := cases[search.needs_more(cases)]).size:
            break
        with model.only(cases) as part:
            rough = restart(part, number, random, weights[cases])
        search.take(cases, rough)
    return Outcome(search.best, search.has_rival(), search.steps)


class _Search:
    """What the attempts have found. `_minima` has all that were refined, with their cases."""

    def __init__(self, model: UnlabelledModel, first: Minimum, weights: Array) -> None:
        self._model, self._weights = model, weights
        found = _refined(model, first.coefficients, weights)
        self.best, self.steps = found.select(model.cases), model.steps.copy()
        self._minima, self._least_size = [(model.cases, found)], first.size
        self._confirmations = _is_same(model, first.coefficients, found.coefficients).astype(int)

    def needs_more(self, cases: Integers) -> Mask:
        """Say which of some cases need another attempt."""
        model, best = self._model.select(cases), self.best.select(cases)
        is_confirmed = (self._confirmations[cases] >= _CONFIRMATIONS) & explains(model, best)
        if model.misfit_std is None and model.spare <= _FEW_TO_SPARE:
            return ~is_confirmed
        return ~is_confirmed & ~_leaves_no_doubt(model, best)

    def take(self, cases: Integers, rough: Minimum) -> None:
        """Refine an attempt's minima where they are promising, and keep the better."""
        model, (a, size), least = self._model, rough, self._least_size[cases]
        is_promising = size <= _HOPELESS * least + _COARSE_ERROR * model.largest_unit[cases]
        is_promising &= ~self._is_known(cases, a) | (size < least / _HOPELESS)
        if (own := cases[is_promising]).size:
            with model.only(own) as part:
                found = _refined(part, a[is_promising], self._weights[own])
            self._minima.append((own, found))
            better = _is_better(model, found, self.best.select(own))
            self.best.replace(own[better], found.select(better))
            self._confirmations[own[better]] = 0
        self._least_size[cases] = np.minimum(least, size)
        self.steps[cases] += model.steps[cases]
        self._confirmations[cases] += _is_same(model, a, self.best.coefficients[cases])

    def has_rival(self) -> Mask:
        """Say where another possible profile meets exact data about as nearly as the best."""
        model, rivalled = self._model, np.zeros(len(self._model.data), bool)
        if model.misfit_std is None and len(self._minima) > 1:
            near = _AS_NEAR * np.maximum(self.best.largest_misfit, NEGLIGIBLE_DEFECT)
            for cases, other in self._minima:
                rivalled[cases] |= (
                    (other.largest_misfit <= near[cases])
                    & explains(model.select(cases), other, penalized=True)
                    & ~_is_same(model, other.coefficients, self.best.coefficients[cases])
                    & model.is_admissible(other.lowest)
                )
        return rivalled

    def _is_known(self, cases: Integers, a: Array) -> Mask:
        is_known = np.zeros(cases.size, bool)
        for others, found in self._minima:
            _, here, there = np.intersect1d(cases, others, True, return_indices=True)
            is_known[here] |= _is_same(self._model, a[here], found.coefficients[there])
        return is_known


def _refined(model: UnlabelledModel, a: Array, weights: Array) -> Refined:
    """Eigenvalues that are closer than the coarse operator's error may have changed places."""
    found = refine(model, a, weights)
    if not (cases := np.flatnonzero(~_leaves_no_doubt(model, found))).size:
        return found
    starts = model.select(cases).rematched(found.coefficients[cases])
    has_start = ~np.isnan(starts[:, 0])
    if (cases := cases[has_start]).size:
        with model.only(cases) as part:
            other = refine(part, starts[has_start], weights[cases])
        better = _is_better(model, other, found.select(cases))
        found.replace(cases[better], other.select(better))
    return found


def _is_better(model: UnlabelledModel, found: Refined, other: Refined) -> Mask:
    """A possible profile beats an impossible one, and otherwise the lower cost wins."""
    is_possible, was_possible = (model.is_admissible(each.lowest) for each in (found, other))
    cost, other_cost = (np.nan_to_num(each.final.cost, nan=np.inf) for each in (found, other))
    return np.where(is_possible == was_possible, cost < other_cost, is_possible)


def _leaves_no_doubt(model: UnlabelledModel, found: Refined) -> Mask:
    """Say where the misfit is as small as that of the right minimum mostly is."""
    is_possible = model.is_admissible(found.lowest)
    if model.misfit_std is None:
        return is_possible & (found.largest_misfit <= _EXACT) & is_pinned(model, found)
    excess = np.maximum(np.abs(found.misfit) - _EXACT, 0) * model.misfit_unit / model.misfit_std
    freedom = max(model.spare, 1)
    return is_possible & (np.square(excess).sum(axis=1) <= freedom + 2 * np.sqrt(2 * freedom))


def _is_same(model: UnlabelledModel, a: Array, other: Array) -> Mask:
    return model.distances(a, other) < _SAME_MINIMUM * np.maximum(model.norms(a), _EXACT)
