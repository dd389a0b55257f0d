"""Choose the penalty's weight by the discrepancy principle: the smoothest profile with χ² = K.

At each round the fit is linearised, JᵀJ and LᵀL are diagonalised together, and χ² of the linear
problem is read off along a ladder of weights. The fit is then redone at the weight
found. The weight may fall only so far in a round, which leads the fit down from a smooth profile.
"""

from collections.abc import Callable

import numpy as np

from study.arrays import Array
from study.solver.eigenvalue_fit import eigenvalue_residual
from study.solver.model import Model

_LOG_LADDER = np.linspace(np.log(1e-12), np.log(1e2), 225)
# Every so-manyth rung is looked at first, and then those of one flight.
_FLIGHT = 16
_FIRST_FLOOR = np.log(2e-3)
_LARGEST_FALL = np.log(6)
_SETTLED = 0.01
_ROUNDS = 16


def discrepancy_weights(model: Model, start: Array | None = None) -> tuple[Array, Array]:
    """Return each case's weight, and coefficients near the fit at that weight.

    A `start` that fits the data already needs no leading.
    """
    coefficients = model.constant_profile() if start is None else start.copy()
    logs = np.full(len(coefficients), _FIRST_FLOOR + _LARGEST_FALL if start is None else -np.inf)
    active = np.arange(len(coefficients))
    for round_number in range(_ROUNDS):
        part = model.select(active)
        found = _linear_discrepancy(part, coefficients[active])
        found = np.maximum(found, logs[active] - _LARGEST_FALL)
        objective = eigenvalue_residual(part, np.exp(found))
        coefficients[active] = part.minimize(
            objective, coefficients[active], 1e-3, 8
        ).after_last_step
        moving = (np.abs(found - logs[active]) > _SETTLED) | (round_number == 0)
        logs[active], model.steps[active] = found, part.steps
        if not (active := active[moving]).size:
            break
    return np.exp(logs), coefficients


def _linear_discrepancy(model: Model, coefficients: Array) -> Array:
    """Return the log of the weight at which the linearised fit has χ² = K."""
    assert model.misfit_std is not None
    system = np.nan_to_num(eigenvalue_residual(model)(coefficients, np.arange(len(coefficients))))
    jacobian = system[:, :-1].mT
    target = (jacobian @ coefficients[:, :, None])[:, :, 0] - system[:, -1]
    # The ladder is measured from a weight at which the two terms are alike, to keep digits.
    balance = 1e-2
    roughness = np.broadcast_to(
        balance * model.basis.roughness, (len(jacobian), *model.basis.roughness.shape)
    )
    orthogonal = np.linalg.qr(np.concatenate([jacobian, roughness], axis=1)).Q
    left, cosines, _ = np.linalg.svd(orthogonal[:, : target.shape[1]], full_matrices=False)
    along = (target[:, None] @ left)[:, 0]
    unreachable = np.square(target - (left @ along[:, :, None])[:, :, 0]).sum(axis=1)
    sines = np.maximum(1 - cosines**2, 0)[:, None]
    variance = (model.weights[:, 0] * model.misfit_std[:, 0]) ** 2
    # Where no weight reaches χ² = K, settle for one more than the least χ² there is.
    budget = np.maximum(target.shape[1] * variance - unreachable, variance)

    def excess(logs: Array) -> Array:
        damping = (np.exp(logs) / balance)[..., None] ** 2 * sines
        removed = np.square(along[:, None] * damping / (cosines[:, None] ** 2 + damping))
        return np.log(np.maximum(removed.sum(axis=2), 1e-300) / budget[:, None])

    return _crossing(excess)


def _crossing(excess: Callable[[Array], Array]) -> Array:
    """Return where each case's increasing function of the log weight is 0, or the nearer end."""
    flight = (excess(_LOG_LADDER[None, _FLIGHT:-1:_FLIGHT]) <= 0).sum(axis=1, keepdims=True)
    logs = _LOG_LADDER[_FLIGHT * flight + np.arange(_FLIGHT + 1)]
    values, cases = excess(logs), np.arange(len(logs))
    rung = (values[:, 1:-1] <= 0).sum(axis=1)
    low, high = values[cases, rung], values[cases, rung + 1]
    share = np.where(high <= 0, 1, np.minimum(low, 0) / np.minimum(low - high, -1e-300))
    return logs[cases, rung] + share * (_LOG_LADDER[1] - _LOG_LADDER[0])
