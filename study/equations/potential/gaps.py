"""The fit of the gaps between neighbouring eigenvalues.

Two wells behind a barrier have pairs of eigenvalues whose gap falls exponentially with the
barrier's height; so do two spectra of a mode that barely reaches the right end. That gap is all
that the data say of the barrier. A misfit in λ has a narrow, curved valley there, while

    log (gap of the data / gap of the model)

is nearly linear in q. The fit of the gaps adds these residuals to the direct fit.
"""

import functools

import numpy as np

from study.arrays import Array, Integers
from study.equations.potential.free import apparent_size, offsets
from study.solver.eigenvalue_fit import eigenvalue_residual
from study.solver.fading_penalty import FADING_WEIGHTS
from study.solver.gauss_newton import Objective
from study.solver.labelled import LabelledModel

_GAP_WEIGHT = 0.3
# Rounding error may make the model's gap negative, by less than this share of the size.
_ROUNDING = 1e-11
_STEPS_PER_WEIGHT = 16


def nearest_gaps(eigenvalues: Array) -> Array:
    """Return each eigenvalue's distance to the nearest other of its case, in either spectrum."""
    order = np.argsort(eigenvalues, axis=1)
    gaps = np.diff(np.take_along_axis(eigenvalues, order, 1), prepend=-np.inf, append=np.inf)
    nearest = np.empty(eigenvalues.shape)
    np.put_along_axis(nearest, order, np.minimum(gaps[:, :-1], gaps[:, 1:]), 1)
    return nearest


def fit_gaps(model: LabelledModel) -> Array:
    """Fit eigenvalues and gaps from a constant, under a smoothness penalty that fades away."""
    order = np.argsort(model.data, axis=1, kind="stable")[:, None]
    sizes = apparent_size(offsets(model.settings.boundary, model.modes, model.data))[:, None, None]
    gaps = np.diff(np.take_along_axis(model.data[:, None], order, axis=2)) + _ROUNDING * sizes

    def with_gaps(direct: Objective, coefficients: Array, cases: Integers) -> Array:
        system = direct(coefficients, cases)
        # The direct fit's rows are data − λ, so their differences are the gaps' misfits.
        misfits = np.diff(np.take_along_axis(system, order[cases], axis=2))
        reached = gaps[cases] - misfits[:, -1:]
        logs = np.concatenate([misfits[:, :-1] / reached, np.log(gaps[cases] / reached)], axis=1)
        return np.concatenate([system, _GAP_WEIGHT * sizes[cases] * logs], axis=2)

    coefficients, unweighted = model.constant_profile(), np.ones(model.data.shape)
    for weight in (*FADING_WEIGHTS, 0):
        direct = eigenvalue_residual(model, np.full(len(unweighted), weight), unweighted)
        objective, tolerance = functools.partial(with_gaps, direct), 1e-3 if weight else 1e-7
        fitted = model.minimize(objective, coefficients, tolerance, _STEPS_PER_WEIGHT)
        coefficients = fitted.coefficients
    return coefficients
