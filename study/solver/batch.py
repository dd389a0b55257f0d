"""The inversion of a batch of spectra in one basis, with second tries where terms are left open."""

from typing import NamedTuple

import numpy as np

from study.arrays import Array, Numbers
from study.settings.declarations import Settings
from study.settings.defaults import chosen_degree
from study.settings.modes import Modes, has_gaps
from study.solver.coefficient_fit import fit_coefficients
from study.solver.labelled import LabelledModel
from study.solver.model import Model
from study.solver.solutions import Solutions
from study.solver.unlabelled.fit import fit_unlabelled
from study.solver.unlabelled.model import UnlabelledModel
from study.solver.verdict import Verdict

# The arrays of one pass have about so many numbers: enough to share Python's overhead among them.
_ENTRIES_PER_PASS = 400_000
_FAINT_PENALTY = 2e-5
# Past this many coefficients per spectrum, an exact fit gets few steps before a faint penalty is
# tried, whose fit may miss each eigenvalue by the given share.
_MANY_TERMS = 20
_STEPS_BEFORE_PENALTY = 40
_NEARLY_EXACT = 1e-4


class Batch(NamedTuple):
    """Eigenvalues (case, mode), their standard deviations, and first guesses (case, m)."""

    modes: Modes
    eigenvalues: Numbers
    std: Array | None = None
    start: Array | None = None


def solve(
    model_type: type[Model], settings: Settings, batch: Batch, keep_residuals: bool = False
) -> Solutions:
    """Invert checked spectra. A case that goes wrong affects no other."""
    columns, traces = settings.n_coefficients + 1, settings.degree // settings.degree_step
    holds_traces = settings.engine == "recurrence" or not issubclass(model_type, LabelledModel)
    entries = columns * settings.matrix_size + traces * (columns if holds_traces else 1)
    stride = max(1, _ENTRIES_PER_PASS // (len(batch.modes) * entries))
    parts = []
    with np.errstate(all="ignore"):
        for first in range(0, len(batch.eigenvalues), stride):
            part = slice(first, first + stride)
            std = None if batch.std is None else batch.std[part]
            model = model_type.of(settings, batch.modes, batch.eigenvalues[part], std)
            start = None if batch.start is None else model.scaled(batch.start[part])
            if isinstance(model, LabelledModel):
                parts.append(_fit_labelled(model, start, keep_residuals))
            elif isinstance(model, UnlabelledModel):
                parts += fit_unlabelled(model, start, keep_residuals)
    return (
        parts[0] if len(parts) == 1 else Solutions(*map(np.concatenate, zip(*parts, strict=True)))
    )


def _fit_labelled(model: LabelledModel, start: Array | None, keep_residuals: bool) -> Solutions:
    if start is None and _may_leave_terms_open(model):
        found = _solve_many_terms(model, keep_residuals)
    else:
        found = fit_coefficients(model, start, keep_residuals)
    if has_gaps(model.modes):
        _settle_gaps(model, found, keep_residuals)
    return found


def _may_leave_terms_open(model: LabelledModel) -> bool:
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


def _solve_many_terms(model: LabelledModel, keep_residuals: bool) -> Solutions:
    """Try the exact fit briefly, then a faint penalty, and then the exact fit at length.

    The modes have long waves where a string is light, and cannot feel the last terms there. So
    the Jacobian's condition number grows exponentially with their number, until the exact fit is
    singular or does not exist.
    """
    steps = min(model.settings.max_iterations, _STEPS_BEFORE_PENALTY)
    found = fit_coefficients(model.with_settings(max_iterations=steps), None, keep_residuals)
    left = np.flatnonzero(found.verdict != Verdict.CONVERGED)
    if not left.size:
        return found
    part = model.select(left)
    smooth = fit_coefficients(
        part.with_settings(regularization=_FAINT_PENALTY), None, keep_residuals
    )
    accurate = part.data - smooth.eigenvalue_mismatch * part.unit[:, None]
    close = np.abs(part.relative_misfit(1 / accurate)).max(axis=1) <= _NEARLY_EXACT
    mended = close & (smooth.verdict == Verdict.CONVERGED)
    found.replace(left, smooth, mended)
    left = left[~mended & (found.iterations[left] >= steps)]
    if left.size and steps < model.settings.max_iterations:
        part = model.select(left)
        part.steps[:] = 0
        found.replace(left, fit_coefficients(part, None, keep_residuals), np.ones(left.size, bool))
    return found


def _settle_gaps(model: LabelledModel, found: Solutions, keep_residuals: bool) -> None:
    """Redo the cases that missing modes keep from converging, under a faint penalty.

    To first order only mode k feels cos 2kπx. Without it the Jacobian is nearly singular, and the
    exact fit often does not exist, while many profiles miss the data by next to nothing.
    """
    left = np.flatnonzero((found.verdict != Verdict.CONVERGED) & (found.regularization_weight == 0))
    if left.size:
        part = model.select(left).with_settings(regularization=_FAINT_PENALTY)
        part.steps[:] = 0
        again = fit_coefficients(part, None, keep_residuals)
        mended = again.verdict == Verdict.CONVERGED
        found.replace(left, again, mended)
