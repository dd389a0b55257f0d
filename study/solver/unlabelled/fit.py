"""From the search's best minima to the answers and their verdicts.

Each is put under the penalty that was asked for. Whether the data are explained is judged before
the penalty, since a false minimum leaves no more misfit than a penalty may.
"""

import dataclasses
from collections.abc import Iterator

import numpy as np

from study.arrays import Array, Mask
from study.solver import verdict
from study.solver.gauss_newton import condition_numbers
from study.solver.regularization import discrepancy_weights
from study.solver.solutions import Solutions
from study.solver.unlabelled.minima import best_minima
from study.solver.unlabelled.model import Linearized, UnlabelledModel
from study.solver.unlabelled.refinement import Refined, explains, is_finished, is_pinned, refine
from study.solver.unlabelled.search import search_weights
from study.solver.verdict import Verdict


def fit_unlabelled(
    model: UnlabelledModel, start: Array | None, keep_residuals: bool
) -> Iterator[Solutions]:
    """Fit a batch, from a scaled `start` or from the data alone."""
    weights, asked = search_weights(model), model.settings.regularization
    if start is not None:
        start = start[np.minimum(model.cases, len(start) - 1)]
    best, has_rival, steps = best_minima(model, start, weights)
    is_as_asked = not isinstance(asked, str) and bool((weights == asked).all())
    is_explained = explains(model, best, penalized=is_as_asked and asked != 0)
    model.steps[:] = 0
    if isinstance(asked, str) and model.misfit_std is not None:
        judged = _with_misfit_as_noise(model, model.misfit_std, best, ~is_explained)
        weights, near = discrepancy_weights(judged, best.coefficients)
        best = refine(model, near, weights)
    elif not isinstance(asked, str) and not is_as_asked:
        weights = np.full(weights.size, float(asked))
        best = refine(model, best.coefficients, weights)
    conditions, is_determined = condition_numbers(best.final), np.ones(weights.size, bool)
    if model.misfit_std is None:
        is_determined = (weights > 0) | is_pinned(model, best)
    passed = {
        Verdict.NONPOSITIVE: model.is_admissible(best.lowest),
        Verdict.SINGULAR: verdict.is_regular(conditions),
        Verdict.UNFINISHED: is_finished(best),
        Verdict.UNEXPLAINED: ~is_explained | explains(model, best, weights > 0),
        Verdict.TRUNCATED: ~(best.left > model.tolerated_misfit),
        Verdict.NOT_FOUND: is_explained,
        Verdict.AMBIGUOUS: ~has_rival,
        Verdict.UNDETERMINED: is_determined,
    }
    traces = _trace_system(model, best)
    if model.settings.method == "trace":
        is_finite = np.isfinite(traces).all(axis=(1, 2))
        conditions[is_finite] = np.linalg.cond(traces[is_finite, :-1])
    yield Solutions(
        coefficients=model.unscaled(model.twins(best.coefficients)[0]),
        verdict=verdict.first_failure(passed),
        iterations=steps + model.steps,
        trace_residual=np.linalg.norm(traces[:, -1], axis=1),
        condition_number=conditions,
        eigenvalue_mismatch=model.mismatch(best.eigenvalues),
        min_profile=best.lowest * model.unit - model.shift,
        regularization_weight=weights,
        residuals=traces[:, -1, : None if keep_residuals else 0].copy(),
    )


def _with_misfit_as_noise(
    model: UnlabelledModel, std: Array, found: Refined, is_unexplained: Mask
) -> UnlabelledModel:
    """What a series cannot follow bends it as noise does, so the penalty must allow for it."""
    chi_square = np.square(found.misfit * model.misfit_unit / std).sum(axis=1)
    factors = np.nan_to_num(np.sqrt(chi_square / max(model.spare, 1)), nan=1, posinf=1)
    factors = np.where(is_unexplained, np.maximum(factors, 1), 1)
    return dataclasses.replace(model, misfit_std=factors[:, None] * std)


def _trace_system(model: UnlabelledModel, found: Refined) -> Array:
    """Return the operator's derivatives, and the residuals of the accurate eigenvalues."""
    accurate, degree = Linearized.without_rates(found.eigenvalues), model.settings.degree
    system = model.trace_system(model.cases, found.truncated, degree)
    system[:, -1:] = model.trace_system(model.cases, accurate, degree)
    return system
