"""Ways to lead a fit to its minimum through easier problems."""

import functools

import numpy as np

from study.arrays import Array
from study.profiles.bases import Basis
from study.solver.eigenvalue_fit import eigenvalue_residual
from study.solver.model import Model

FADING_WEIGHTS = (2e-2, 7e-3, 2e-3, 7e-4, 2e-4, 2e-5)
STEPS_PER_WEIGHT = 8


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


def in_basis(coefficients: Array, source: Basis, target: Basis) -> Array:
    """Return the coefficients (case, m) in `target` that are nearest to those in `source`."""
    if source == target:
        return coefficients
    return np.ascontiguousarray((coefficients[:, None] @ _projection(source, target))[:, 0])


@functools.lru_cache(maxsize=256)
def _projection(source: Basis, target: Basis) -> Array:
    return target.project(source, np.r_[source.edges, np.linspace(0, 1, source.size + 1)]).T
