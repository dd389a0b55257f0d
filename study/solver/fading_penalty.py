"""Lead the direct fit to its minimum from a smooth profile, by a penalty that fades away."""

import numpy as np

from study.arrays import Array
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
