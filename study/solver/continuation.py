"""Ways to lead a fit to its minimum through easier problems."""

import functools

import numpy as np

from study.arrays import Array
from study.profiles.bases import Basis
from study.solver.eigenvalue_fit import eigenvalue_residual
from study.solver.model import Model

FADING_WEIGHTS = (2e-2, 7e-3, 2e-3, 7e-4, 2e-4, 2e-5)
STEPS_PER_WEIGHT = 8
_MOST_TERM_STAGES = 24
_STEPS_PER_TERM = 4


def fit_under_fading_penalty(model: Model, floor: float = 0) -> Array:
    """Follow the penalised fit from a constant as the weight falls, while it is above `floor`."""
    coefficients = model.constant_profile()
    for weight in (weight for weight in FADING_WEIGHTS if weight > floor):
        penalty = np.full(len(coefficients), weight)
        objective = eigenvalue_residual(model, penalty, np.ones(model.data.shape))
        coefficients = model.minimize(
            objective, coefficients, 1e-3, STEPS_PER_WEIGHT
        ).after_last_step
    return coefficients


def fit_term_by_term(model: Model) -> Array:
    """Fit a constant, and then free more and more coefficients, each fit starting the next."""
    current = model.with_fewer_terms(1)
    coefficients, last = current.constant_profile(), model.settings.n_coefficients
    for count in np.unique(np.linspace(1, last, _MOST_TERM_STAGES).round()).astype(int)[1:]:
        wider = model.with_fewer_terms(int(count))
        objective = eigenvalue_residual(wider, weights=np.ones(model.data.shape))
        start = in_basis(coefficients, current.basis, wider.basis)
        coefficients = wider.minimize(objective, start, 1e-3, _STEPS_PER_TERM).after_last_step
        current = wider
    return coefficients


def in_basis(coefficients: Array, source: Basis, target: Basis) -> Array:
    """Return the coefficients (case, m) in `target` that are nearest to those in `source`."""
    if source == target:
        return coefficients
    return np.ascontiguousarray((coefficients[:, None] @ _projection(source, target))[:, 0])


@functools.lru_cache(maxsize=256)
def _projection(source: Basis, target: Basis) -> Array:
    return target.project(source, np.r_[source.edges, np.linspace(0, 1, source.size + 1)]).T
