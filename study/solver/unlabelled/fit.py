"""From the search's attempts to one case's answer and its verdict.

Promising minima are refined on the full operator, and corrected for its truncation. The best is put
under the penalty that was asked for. Whether the data are explained is judged before the
penalty, since a false minimum leaves no more misfit than a penalty may.
"""

import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from study.arrays import Array, Integers, Numbers
from study.solver import verdict
from study.solver.eigenvalue_fit import eigenvalue_residual
from study.solver.gauss_newton import Minimization, condition_numbers
from study.solver.regularization import discrepancy_weights
from study.solver.solutions import Solutions
from study.solver.unlabelled.model import Linearized, UnlabelledModel
from study.solver.unlabelled.search import attempts
from study.solver.verdict import Verdict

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
# A penalty this many times below the noise adds next to nothing to χ², but tames what is left open.
_FAINT = 10
# A misfit may stand for an error in the profile of this many times what is tolerated of itself.
_MOST_AMPLIFICATION = 30
_ROUNDING = 1e-11
_NEGLIGIBLE_DEFECT = 1e-10
_MOST_CORRECTIONS = 6


class Refined(NamedTuple):
    """A minimum on the full operator, its accurate eigenvalues, and their relative misfits.

    `left` is how far the last correction for truncation fell short.
    """

    final: Minimization
    eigenvalues: Numbers
    misfit: Array
    left: float

    @property
    def coefficients(self) -> Array:
        return self.final.coefficients[0]


def fit_unlabelled(
    model: UnlabelledModel, start: Array | None, keep_residuals: bool
) -> Iterator[Solutions]:
    """Fit each case by itself, from a scaled `start` or from the data alone."""
    for case in range(len(model.data)):
        own = None if start is None else start[min(case, len(start) - 1)]
        yield _fit(model.select(np.array([case])), own, keep_residuals)


def search_weight(model: UnlabelledModel) -> float:
    """Return the penalty under which minima are compared."""
    asked = model.settings.regularization
    if isinstance(asked, str):
        std = model.misfit_std
        return 0.0 if std is None else float(np.exp(np.log(std).mean())) / _FAINT
    return asked if model.basis.size > sum(map(len, model.modes)) else 0.0


def refine(model: UnlabelledModel, a: Array, weight: float) -> Refined:
    """Minimise on the full operator, and then for the profile's accurate eigenvalues."""
    direct, unit = eigenvalue_residual(model, np.array([weight])), model.misfit_unit
    defect = np.zeros(model.data.shape[1])

    def objective(coefficients: Array, cases: Integers) -> Array:
        system = direct(coefficients, cases)
        system[0, -1, : defect.size] += model.weights[0] * defect
        return system

    for _ in range(_MOST_CORRECTIONS):
        final = model.minimize(objective, a[None], model.settings.tolerance)
        a = final.coefficients[0]
        accurate = model.accurate_eigenvalues(a)
        misfit = model.misfit_system(0, Linearized.without_rates(accurate))[0]
        change = misfit - model.misfit_system(0, model.linearize(a))[-1] - defect
        left = float(np.abs(change / unit).max())
        if not left > _NEGLIGIBLE_DEFECT + np.abs(misfit / unit).max() / 100:
            return Refined(final, accurate, misfit / unit, 0.0)
        defect += change
    return Refined(final, accurate, misfit / unit, left)


def explains(model: UnlabelledModel, found: Refined, penalized: bool = False) -> bool:
    """Say whether a fit misses the data by no more than their noise, and what is tolerated."""
    allowed = max(model.tolerated_misfit, verdict.BEST_FIT * penalized)
    return bool(verdict.is_within_noise(model, np.atleast_2d(found.misfit), allowed)[0])


def _fit(model: UnlabelledModel, start: Array | None, keep_residuals: bool) -> Solutions:
    weight = search_weight(model)
    minima, steps = _minima(model, start, weight)
    best, asked = minima[0], model.settings.regularization
    is_explained = explains(model, best, penalized=weight > 0 and weight == asked)
    has_rival = model.misfit_std is None and any(_rivals(model, each, best) for each in minima)
    model.steps[:] = 0
    if isinstance(asked, str) and model.misfit_std is not None:
        judged = model if is_explained else _with_misfit_as_noise(model, model.misfit_std, best)
        weights, near = discrepancy_weights(judged, best.coefficients[None])
        weight = float(weights[0])
        best = refine(model, near[0], weight)
    elif not isinstance(asked, str) and asked != weight:
        weight, best = asked, refine(model, best.coefficients, asked)
    a, lowest = best.coefficients, np.array([model.least_value(best.coefficients)])
    degree = model.settings.degree
    traces = model.trace_system(0, model.linearize(a), degree)
    traces[-1] = model.trace_system(0, Linearized.without_rates(best.eigenvalues), degree)
    conditions = condition_numbers(best.final)
    passed = {
        Verdict.NONPOSITIVE: model.is_admissible(lowest)[0],
        Verdict.SINGULAR: verdict.is_regular(conditions)[0],
        Verdict.UNFINISHED: best.final.at_minimum[0],
        Verdict.UNEXPLAINED: not is_explained or explains(model, best, weight > 0),
        Verdict.TRUNCATED: not best.left > model.tolerated_misfit,
        Verdict.NOT_FOUND: is_explained,
        Verdict.AMBIGUOUS: not has_rival,
        Verdict.UNDETERMINED: model.misfit_std is not None or weight > 0 or _is_pinned(model, best),
    }
    if model.settings.method == "trace" and np.isfinite(traces).all():
        conditions = np.array([np.linalg.cond(traces[:-1])])
    return Solutions(
        coefficients=model.unscaled(model.twins(a)[0][None]),
        verdict=verdict.first_failure({key: np.array([ok]) for key, ok in passed.items()}),
        iterations=steps + model.steps,
        trace_residual=np.linalg.norm(traces[-1:], axis=1),
        condition_number=conditions,
        eigenvalue_mismatch=model.mismatch(0, best.eigenvalues)[None],
        min_profile=lowest * model.unit - model.shift,
        regularization_weight=np.array([weight]),
        residuals=traces[-1:] if keep_residuals else traces[-1:, :0],
    )


def _with_misfit_as_noise(model: UnlabelledModel, std: Array, found: Refined) -> UnlabelledModel:
    """What a series cannot follow bends it as noise does, so the penalty must allow for it."""
    chi_square = np.square(found.misfit * model.misfit_unit / std).sum()
    factor = np.nan_to_num(np.sqrt(chi_square / max(model.spare, 1)), nan=1, posinf=1)
    return dataclasses.replace(model, misfit_std=max(factor, 1) * std)


def _minima(
    model: UnlabelledModel, start: Array | None, weight: float
) -> tuple[list[Refined], int]:
    """Return the promising minima, the best first, and the steps that all attempts took."""
    minima, rough, steps, confirmations = list[Refined](), np.inf, 0, 0
    seeks_rivals = model.misfit_std is None and model.spare <= _FEW_TO_SPARE
    for a, size in attempts(model, start, weight):
        known = [each for each in minima if _distance(model, a, each.coefficients) < _SAME_MINIMUM]
        is_promising = size <= _HOPELESS * rough + _COARSE_ERROR * np.max(model.misfit_unit)
        if not minima or (is_promising and (not known or size < rough / _HOPELESS)):
            minima.append(found := _with_best_matching(model, refine(model, a, weight), weight))
            minima.sort(key=lambda each: _rank(model, each))
            confirmations = 0 if minima[0] is found else confirmations
        rough, steps = min(rough, size), steps + int(model.steps[0])
        confirmations += _distance(model, a, minima[0].coefficients) < _SAME_MINIMUM
        is_sure = _leaves_no_doubt(model, minima[0]) and not seeks_rivals
        if is_sure or (confirmations >= _CONFIRMATIONS and explains(model, minima[0])):
            break
    return minima, steps


def _with_best_matching(model: UnlabelledModel, found: Refined, weight: float) -> Refined:
    """Eigenvalues that are closer than the coarse operator's error may have changed places."""
    if _leaves_no_doubt(model, found) or (start := model.rematched(found.coefficients)) is None:
        return found
    return min(found, refine(model, start, weight), key=lambda each: _rank(model, each))


def _rank(model: UnlabelledModel, found: Refined) -> tuple[bool, float]:
    is_possible = model.is_admissible(np.array([model.least_value(found.coefficients)]))[0]
    return not is_possible, float(np.nan_to_num(found.final.cost[0], nan=np.inf))


def _leaves_no_doubt(model: UnlabelledModel, found: Refined) -> bool:
    """Say whether the misfit is as small as that of the right minimum mostly is."""
    if _rank(model, found)[0]:
        return False
    if model.misfit_std is None:
        return bool(np.abs(found.misfit).max() <= _EXACT) and _is_pinned(model, found)
    excess = np.maximum(np.abs(found.misfit) - _EXACT, 0) * model.misfit_unit / model.misfit_std
    freedom = max(model.spare, 1)
    return bool(np.square(excess).sum() <= freedom + 2 * np.sqrt(2 * freedom))


def _is_pinned(model: UnlabelledModel, found: Refined) -> bool:
    """Say whether an error in exact data as large as their misfit would leave the profile be."""
    error = max(float(np.abs(found.misfit).max()), _ROUNDING)
    least = np.linalg.svdvals(np.nan_to_num(found.final.triangle[0, :-1]))[-1]
    return bool(error <= model.tolerated_misfit * _MOST_AMPLIFICATION * least)


def _rivals(model: UnlabelledModel, other: Refined, best: Refined) -> bool:
    """Say whether another possible profile meets exact data about as nearly as the best."""
    own, least = (np.abs(each.misfit).max() for each in (other, best))
    is_as_near = own <= _AS_NEAR * max(least, _NEGLIGIBLE_DEFECT) and explains(model, other, True)
    is_apart = _distance(model, other.coefficients, best.coefficients) >= _SAME_MINIMUM
    return bool(is_as_near and is_apart and not _rank(model, other)[0])


def _distance(model: UnlabelledModel, a: Array, other: Array) -> float:
    """Return the L² distance from the nearer twin, as a share of the profile's size."""
    gram = model.basis.gram
    nearest = min((twin - a) @ gram @ (twin - a) for twin in model.twins(other))
    return float(np.sqrt(nearest / max(a @ gram @ a, _EXACT**2)))
