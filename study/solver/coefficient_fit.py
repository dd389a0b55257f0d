"""The fit of a basis's coefficients, from the first guess to the verdict.

Uncertainties and the smoothness penalty belong to the eigenvalues, not to the traces: weighting the
traces by their covariance gives back the weighted eigenvalue fit. So wherever they matter, that fit
comes first, and the traces are formed from its eigenvalues. With the model tail those traces are
already matched. With as many coefficients as eigenvalues and no penalty, the weights change nothing
and the method is the paper's.

Where truncation moves the profile, the fit is redone on the data less the operator's defect, until
the profile's accurate eigenvalues are what is fitted.
"""

from typing import NamedTuple

import numpy as np

from study.arrays import Array
from study.solver import truncation, verdict
from study.solver.eigenvalue_fit import eigenvalue_residual
from study.solver.extremes import least_values
from study.solver.fading_penalty import fit_under_fading_penalty
from study.solver.gauss_newton import Minimization, condition_numbers
from study.solver.labelled import LabelledModel
from study.solver.multistep import multistep
from study.solver.regularization import discrepancy_weights
from study.solver.solutions import Solutions
from study.solver.traces import TraceResidual
from study.solver.verdict import Verdict

# A start only has to land in the basin of a fit that will move away from it.
_ROUGH = 1e-3
_MOST_CORRECTIONS = 12


class _Fitted(NamedTuple):
    """The `final` minimum. `traces` holds the trace residual of `target`'s data there."""

    target: LabelledModel
    final: Minimization
    traces: Minimization


class _Concluded(NamedTuple):
    """Solutions, with κ of each profile as the fit saw it and as it accurately is."""

    found: Solutions
    own: Array
    accurate: Array


def fit_coefficients(model: LabelledModel, start: Array | None, keep_residuals: bool) -> Solutions:
    """Fit every case of the model, from a scaled `start` or from the data alone."""
    penalty, start = _penalty(model, start)
    concluded = _conclude(model, _fit(model, penalty, start), penalty, keep_residuals)
    if model.model_tail:
        _correct_truncation(model, concluded, penalty, keep_residuals)
    return concluded.found


def _correct_truncation(
    model: LabelledModel, concluded: _Concluded, penalty: Array | None, keep_residuals: bool
) -> None:
    """Redo the fits that truncation has moved. Those that it still moves are not converged."""
    found, own, accurate = concluded
    fitted = found.verdict == Verdict.CONVERGED
    if model.has_its_chosen_size:
        fitted |= found.verdict == Verdict.TRUNCATED
    extremes = np.column_stack([found.min_profile, np.abs(found.coefficients).max(axis=1)])
    doubtful = truncation.may_shift(model, own, accurate, found.condition_number, extremes)
    left = np.flatnonzero(fitted & doubtful)
    if not left.size:
        return
    part, accurate = model.select(left), accurate[left]
    a, weights = part.scaled(found.coefficients[left]), None if penalty is None else penalty[left]
    shifts = truncation.profile_shifts(part, a, weights, own[left], accurate)
    moved = ~(shifts <= truncation.TOLERATED_SHIFT) | (found.verdict[left] == Verdict.TRUNCATED)
    found.verdict[left[moved]] = Verdict.TRUNCATED
    for _ in range(_MOST_CORRECTIONS):
        left, a, accurate, part = left[moved], a[moved], accurate[moved], part.select(moved)
        if not left.size:
            break
        weights = None if penalty is None else penalty[left]
        defect = 1 / accurate - 1 / part.operator.eigenvalues(a)
        refitted = _refit(part.with_data(part.data - defect), weights, a)
        again, own, accurate = _conclude(part, refitted, weights, keep_residuals, defect)
        a = refitted.final.coefficients
        shifts = truncation.profile_shifts(part, a, weights, own, accurate)
        converged = again.verdict == Verdict.CONVERGED
        found.replace(left, again, converged & (shifts <= truncation.TOLERATED_SHIFT))
        settled = converged & (shifts <= truncation.CORRECTED_SHIFT)
        moved = (converged | (again.verdict == Verdict.TRUNCATED)) & ~settled


def _refit(model: LabelledModel, penalty: Array | None, start: Array) -> _Fitted:
    """Fit data that have moved, perhaps out of the traces' narrow basin around the `start`."""
    if penalty is None:
        start = model.minimize(eigenvalue_residual(model), start, 1e-7, 30).after_last_step
    return _fit(model, penalty, start)


def _fit(model: LabelledModel, penalty: Array | None, start: Array | None) -> _Fitted:
    settings = model.settings
    weighted = penalty is not None or (model.misfit_std is not None and model.overdetermined)
    target, direct = model, None
    if weighted or settings.method == "eigenvalue":
        start = model.first_guess(_ROUGH) if start is None else start
        direct = model.minimize(eigenvalue_residual(model, penalty), start, settings.tolerance)
        start = direct.coefficients
    if direct is not None and model.model_tail:
        final, traces = direct, model.minimize(TraceResidual(model), direct.coefficients, 0.0, 0)
    else:
        if direct is not None:
            target = model.with_data(1 / model.operator.eigenvalues(direct.coefficients))
        start = _start(target) if start is None else start
        final = traces = target.minimize(TraceResidual(target), start, settings.tolerance)
    return _Fitted(target, final, traces)


def _penalty(model: LabelledModel, start: Array | None) -> tuple[Array | None, Array | None]:
    """Return each case's weight on the roughness, if any, and a first guess that suits it."""
    weight = model.settings.regularization
    if isinstance(weight, str):
        if model.misfit_std is None:
            return None, start
        weights, near = discrepancy_weights(model)
        return weights, near if start is None else start
    if weight == 0:
        return None, start
    return np.full(len(model.data), weight), fit_under_fading_penalty(
        model, weight
    ) if start is None else start


def _start(model: LabelledModel) -> Array:
    settings = model.settings
    if settings.start == "multistep":
        return multistep(model)
    exact = model.model_tail and not model.overdetermined
    start = model.first_guess(settings.tolerance if exact else _ROUGH)
    if not model.overdetermined:
        return start
    # The traces care most for the low modes. Weighting alike lands inside their narrow basin.
    x = np.hstack([settings.scale * each[:, :1] / each for each in model.by_spectrum(model.data)])
    objective = eigenvalue_residual(model, weights=model.polynomials.emphasis(x))
    return model.minimize(objective, start, _ROUGH, 20).after_last_step


def _conclude(
    model: LabelledModel,
    fitted: _Fitted,
    penalty: Array | None,
    keep_residuals: bool,
    defect: Array | None = None,
) -> _Concluded:
    """Diagnose a fit. One with a `defect` had that added to the operator's eigenvalues."""
    target, final, traces = fitted
    a = final.coefficients
    accurate = model.accurate_reciprocals(a)
    own: Array
    truncated: Array
    if defect is None:
        # The model's own eigenvalues only tell why the accurate ones miss the data, if they do.
        own, missed = 1 / model.data, ~verdict.is_exact(model, accurate)
        if missed.any():
            own[missed] = model.operator.eigenvalues(a[missed])
        truncated = own
    else:
        truncated = model.operator.eigenvalues(a)
        own = 1 / (1 / truncated + defect)
    lowest = least_values(model.basis, a)
    conditions = _reported_conditions(model, final, traces, penalty is not None)
    explained = verdict.explains(model, own, penalty is not None)
    passed = {
        Verdict.OVERFLOW: np.isfinite(final.cost),
        Verdict.NONPOSITIVE: model.is_admissible(lowest),
        Verdict.SINGULAR: verdict.is_regular(conditions),
        Verdict.UNFINISHED: final.at_minimum,
        Verdict.IMPRECISE: explained | ~verdict.within_tolerance(model, own),
        Verdict.UNEXPLAINED: explained,
        Verdict.TRUNCATED: verdict.barely_truncated(model, own, accurate),
    }
    if final is traces and model.polynomials.oscillate:
        passed[Verdict.SIDE_LOBE] = verdict.in_main_lobe(target, truncated)
    residuals: Array = np.empty((len(a), 0))
    if keep_residuals:
        residuals = TraceResidual(target).residuals(a)
    unit = model.unit[:, None]
    found = Solutions(
        coefficients=model.unscaled(a),
        verdict=verdict.first_failure(passed),
        iterations=model.steps,
        trace_residual=np.sqrt(traces.cost),
        condition_number=conditions,
        eigenvalue_mismatch=np.where(accurate > 0, model.data - 1 / accurate, np.nan) / unit,
        min_profile=lowest * model.unit - model.shift,
        regularization_weight=np.zeros(len(a)) if penalty is None else penalty,
        residuals=residuals,
    )
    return _Concluded(found, own, accurate)


def _reported_conditions(
    model: LabelledModel, final: Minimization, traces: Minimization, penalized: bool
) -> Array:
    """Return the condition number of the method's Jacobian, which must determine the answer."""
    if model.settings.method == "eigenvalue":
        return condition_numbers(final)
    conditions = condition_numbers(traces)
    if penalized and final is not traces and model.polynomials.oscillate:
        # Where the data leave the coefficients open, the penalty that was asked for settles them.
        return np.where(verdict.is_regular(conditions), conditions, condition_numbers(final))
    return conditions
