"""The inversion of a batch of spectra that share their settings.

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

from study.arrays import Array, Integers, Mask
from study.settings.declarations import Settings
from study.settings.defaults import chosen_degree
from study.settings.modes import Modes, has_gaps
from study.solver import truncation, verdict
from study.solver.eigenvalue_fit import eigenvalue_residual
from study.solver.extremes import least_values
from study.solver.fading_penalty import fit_under_fading_penalty
from study.solver.gauss_newton import Minimization, condition_numbers
from study.solver.model import Model
from study.solver.multistep import multistep
from study.solver.regularization import discrepancy_weights
from study.solver.traces import TraceResidual
from study.solver.verdict import Verdict

# The Jacobians of one pass stay about this small, so that they fit the processor's cache.
_ENTRIES_PER_PASS = 400_000
# A start only has to land in the basin of a fit that will move away from it.
_ROUGH = 1e-3
_FAINT_PENALTY = 2e-5
_MOST_CORRECTIONS = 12
# Past this many coefficients per spectrum, an exact fit gets few steps before a faint penalty is
# tried, whose fit may miss each eigenvalue by the given share.
_MANY_TERMS = 20
_STEPS_BEFORE_PENALTY = 40
_NEARLY_EXACT = 1e-4


class Solutions(NamedTuple):
    """One row for each case. `residuals` has no columns unless it was asked for."""

    coefficients: Array
    verdict: Integers
    iterations: Integers
    trace_residual: Array
    condition_number: Array
    eigenvalue_mismatch: Array
    min_profile: Array
    regularization_weight: Array
    residuals: Array


class Batch(NamedTuple):
    """Eigenvalues (case, mode), their standard deviations, and first guesses (case, m)."""

    modes: Modes
    eigenvalues: Array
    std: Array | None = None
    start: Array | None = None


class _Fitted(NamedTuple):
    """The `final` minimum. `traces` holds the trace residual of `target`'s data there."""

    target: Model
    final: Minimization
    traces: Minimization


class _Concluded(NamedTuple):
    """Solutions, with κ of each profile as the fit saw it and as it accurately is."""

    found: Solutions
    own: Array
    accurate: Array


def solve(
    model_type: type[Model], settings: Settings, batch: Batch, keep_residuals: bool = False
) -> Solutions:
    """Invert checked spectra. A case that goes wrong affects no other."""
    rows = len(batch.modes) * settings.degree // settings.degree_step + settings.matrix_size
    stride = max(1, _ENTRIES_PER_PASS // (rows * (settings.n_coefficients + 1)))
    parts = []
    with np.errstate(all="ignore"):
        for first in range(0, len(batch.eigenvalues), stride):
            part = slice(first, first + stride)
            std = None if batch.std is None else batch.std[part]
            model = model_type.of(settings, batch.modes, batch.eigenvalues[part], std)
            start = None if batch.start is None else model.scaled(batch.start[part])
            if start is None and _may_leave_terms_open(model):
                found = _solve_many_terms(model, keep_residuals)
            else:
                found = _solve(model, start, keep_residuals)
            if has_gaps(batch.modes):
                _settle_gaps(model, found, keep_residuals)
            parts.append(found)
    return (
        parts[0] if len(parts) == 1 else Solutions(*map(np.concatenate, zip(*parts, strict=True)))
    )


def _may_leave_terms_open(model: Model) -> bool:
    """Say whether exact data are fitted by a long series, with no setting that hampers the fit."""
    s = model.settings
    return (
        s.n_coefficients > _MANY_TERMS * len(model.modes)
        and model.basis.continuous
        and model.misfit_std is None
        and s.regularization in (0, "auto")
        and model.model_tail
        and model.polynomials.oscillate
        and s.start != "multistep"
        and model.has_its_chosen_size
        and s.degree >= chosen_degree(model.modes, s.n_coefficients, s.degree_step)
    )


def _solve_many_terms(model: Model, keep_residuals: bool) -> Solutions:
    """Try the exact fit briefly, then a faint penalty, and then the exact fit at length.

    The modes have long waves where a string is light, and cannot feel the last terms there. So
    the Jacobian's condition number grows exponentially with their number, until the exact fit is
    singular or does not exist.
    """
    steps = min(model.settings.max_iterations, _STEPS_BEFORE_PENALTY)
    found = _solve(model.with_settings(max_iterations=steps), None, keep_residuals)
    left = np.flatnonzero(found.verdict != Verdict.CONVERGED)
    if not left.size:
        return found
    part = model.select(left)
    smooth = _solve(part.with_settings(regularization=_FAINT_PENALTY), None, keep_residuals)
    accurate = part.data - smooth.eigenvalue_mismatch * part.unit[:, None]
    close = np.abs(part.relative_misfit(1 / accurate)).max(axis=1) <= _NEARLY_EXACT
    mended = close & (smooth.verdict == Verdict.CONVERGED)
    _replace(found, left, smooth, mended)
    left = left[~mended & (found.iterations[left] >= steps)]
    if left.size and steps < model.settings.max_iterations:
        part = model.select(left)
        part.steps[:] = 0
        _replace(found, left, _solve(part, None, keep_residuals), np.ones(left.size, bool))
    return found


def _settle_gaps(model: Model, found: Solutions, keep_residuals: bool) -> None:
    """Redo the cases that missing modes keep from converging, under a faint penalty.

    To first order only mode k feels cos 2kπx. Without it the Jacobian is nearly singular, and the
    exact fit often does not exist, while many profiles miss the data by next to nothing.
    """
    left = np.flatnonzero((found.verdict != Verdict.CONVERGED) & (found.regularization_weight == 0))
    if left.size:
        part = model.select(left).with_settings(regularization=_FAINT_PENALTY)
        part.steps[:] = 0
        again = _solve(part, None, keep_residuals)
        mended = again.verdict == Verdict.CONVERGED
        _replace(found, left, again, mended)


def _replace(found: Solutions, cases: Integers, again: Solutions, better: Mask) -> None:
    for old, new in zip(found, again, strict=True):
        old[cases[better]] = new[better]


def _solve(model: Model, start: Array | None, keep_residuals: bool) -> Solutions:
    penalty, start = _penalty(model, start)
    concluded = _conclude(model, _fit(model, penalty, start), penalty, keep_residuals)
    if model.model_tail:
        _correct_truncation(model, concluded, penalty, keep_residuals)
    return concluded.found


def _correct_truncation(
    model: Model, concluded: _Concluded, penalty: Array | None, keep_residuals: bool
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
        _replace(found, left, again, converged & (shifts <= truncation.TOLERATED_SHIFT))
        settled = converged & (shifts <= truncation.CORRECTED_SHIFT)
        moved = (converged | (again.verdict == Verdict.TRUNCATED)) & ~settled


def _refit(model: Model, penalty: Array | None, start: Array) -> _Fitted:
    """Fit data that have moved, perhaps out of the traces' narrow basin around the `start`."""
    if penalty is None:
        start = model.minimize(eigenvalue_residual(model), start, 1e-7, 30).after_last_step
    return _fit(model, penalty, start)


def _fit(model: Model, penalty: Array | None, start: Array | None) -> _Fitted:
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


def _penalty(model: Model, start: Array | None) -> tuple[Array | None, Array | None]:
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


def _start(model: Model) -> Array:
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
    model: Model,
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
    model: Model, final: Minimization, traces: Minimization, penalized: bool
) -> Array:
    """Return the condition number of the method's Jacobian, which must determine the answer."""
    if model.settings.method == "eigenvalue":
        return condition_numbers(final)
    conditions = condition_numbers(traces)
    if penalized and final is not traces and model.polynomials.oscillate:
        # Where the data leave the coefficients open, the penalty that was asked for settles them.
        return np.where(verdict.is_regular(conditions), conditions, condition_numbers(final))
    return conditions
