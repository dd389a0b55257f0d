"""The travel time that a damped string's eigenvalues show.

The last pair gives a first T, as if the damping were constant. Then both are fitted together.
"""

import dataclasses
import math

import numpy as np

from study.arrays import Array, Integers, Numbers
from study.equations.damped.model import DampedModel
from study.equations.damped.pairs import apparent_travel_time
from study.equations.damped.settings import DampedSettings
from study.errors import InputError
from study.settings.boundaries import ends_of
from study.settings.modes import Modes
from study.solver.unlabelled.model import Linearized
from study.solver.unlabelled.search import roughly, search_weights

_STEP = 1e-6


@np.errstate(all="ignore")
def estimated_travel_time(
    settings: DampedSettings, modes: Modes, data: Numbers, std: Array | None
) -> float:
    """Return the T with which one case's data are fitted best."""
    first = apparent_travel_time(ends_of(settings.boundary)[0], modes[0], data)
    if math.isnan(first):
        raise InputError("these eigenvalues do not show the travel time. Give travel_time.")
    rough = dataclasses.replace(settings, travel_time=first)
    model = DampedModel.of(rough, modes, data[None], None if std is None else std[None])
    weights = search_weights(model)
    slopes = weights * model.basis.roughness.T

    def system_at(log_factor: float, found: Linearized) -> Array:
        stretched = dataclasses.replace(model, data=model.data * np.exp(log_factor))
        return stretched.misfit_system(model.cases, found)[0] * model.weights[0]

    def objective(unknowns: Array, _: Integers) -> Array:
        a, log_factor = unknowns[0, :-1], unknowns[0, -1]
        found = model.linearize(a[None])
        down, system, up = (system_at(log_factor + step, found) for step in (-_STEP, 0, _STEP))
        rows = np.vstack([system[:-1], (up[-1] - down[-1]) / (2 * _STEP), system[-1]])
        return np.hstack([rows, np.vstack([slopes, 0 * slopes[0], a @ slopes])])[None]

    start = roughly(model, weights)[0]
    model.steps[:] = 0
    fitted = model.minimize(objective, np.r_[start, 0][None], settings.tolerance)
    return first * math.exp(fitted.coefficients[0, -1])
