"""Fit a field by Gauss-Newton steps, each to the posterior mean of the linearised problem.

The linearisation is itself an error in the data. So it is added to their noise: 10% at first, and
then what the last step showed it to be. The priors are weighed anew at every step, and finally held
while the fit settles.
"""

import math
from typing import NamedTuple

import numpy as np

from study.arrays import Array, Integers
from study.solver.automatic.evidence import Posterior, Priors
from study.solver.automatic.fields import Field
from study.solver.automatic.medium import Medium
from study.solver.automatic.noise import FLOOR, noise_of

_LONGEST_STEP = 0.7
_MOST_STEPS = 40
_MOST_SETTLING_STEPS = 6
_MOST_FINAL_STEPS = 10
_MOST_HALVINGS = 30
# A prior whose log evidence has fallen this far behind, beyond 1 per eigenvalue, is dropped.
_FAR_BEHIND = 25.0
# If the log evidence of those that are left falls by this much, all are tried again.
_SETBACK = 10.0


class Annealed(NamedTuple):
    """The `rows` of the priors that were kept to the end, and the posterior under them."""

    parameters: Array
    posterior: Posterior
    rows: Integers
    steps: int
    settled: bool


def anneal(
    field: Field,
    priors: Priors,
    start: Array,
    caution: float,
    added: float = 0.1,
    patience: float = np.inf,
) -> Annealed | None:
    """Return the fit from `start`, whose misfit is about the `added` share.

    The priors are judged with the share `caution` added for good. Give up if the log evidence falls
    by `patience` as the added noise fades.
    """
    field = field.for_fitting()
    medium, parameters, rows = field.medium, start, np.arange(len(priors.variances))
    misfit, jacobian = field.linearize(parameters)
    floor = _negligible_misfit(medium, caution)
    highest, held, settling, last, longest = -np.inf, None, 0, None, _LONGEST_STEP
    kept = priors
    for steps in range(1, _MOST_STEPS + 1):
        if not np.isfinite(jacobian).all() or not np.isfinite(misfit).all():
            break
        noise = noise_of(medium, math.hypot(added, caution))
        posterior = Posterior(jacobian, misfit + jacobian @ parameters, kept, noise)
        highest = max(highest, posterior.log_evidence)
        if not posterior.log_evidence > highest - patience:
            return None
        step = posterior.mean(held) - parameters
        share = _allowed_share(field, parameters, step, longest)
        expected = misfit - share * jacobian @ step
        parameters = parameters + share * step
        misfit, jacobian = field.linearize(parameters, expected)
        surprise = math.sqrt(np.square(misfit - expected).sum() / misfit.size)
        if not math.isfinite(surprise):
            break
        if not medium.positive and share < 1 and surprise < added / 10:
            longest *= 2  # unlike a logarithm, such a level may be far from 1
        settled = not added and share == 1 and surprise < floor
        last = Annealed(parameters, posterior, rows, steps, settled)
        if settled or settling == _MOST_SETTLING_STEPS:
            break
        if not added:
            settling += 1
            held = posterior.weights if held is None and settling > 1 else held
        elif share == 1 or steps > _MOST_STEPS / 3:
            if posterior.log_evidence < highest - _SETBACK:
                rows, kept = np.arange(len(priors.variances)), priors
            elif added < 1e-3:
                logs = posterior.log_by_row
                rows = rows[logs.max() - logs < _FAR_BEHIND + medium.size]
                kept = priors.select(rows)
            added = min(max(surprise, added / 30), added / 2)
            added = added if added > 3 * floor else 0
    return last


def onto_the_data(field: Field, priors: Priors, found: Annealed) -> Annealed:
    """Move a fit by as little as leaves only the misfit that the stated noise explains.

    Where the data leave much open, steps to the mean may swing along a bent valley without end.
    These go straight down its side.
    """
    parameters, noise = found.parameters, noise_of(field.medium)
    best, least = parameters, np.inf
    for _ in range(_MOST_FINAL_STEPS):
        misfit, jacobian = field.linearize(parameters)
        if not np.isfinite(jacobian).all() or not np.isfinite(misfit).all():
            break
        posterior = Posterior(jacobian, misfit + jacobian @ parameters, priors, noise)
        excess = jacobian @ (posterior.mean() - parameters)
        if (size := np.abs(excess).max()) < least:
            best, least = parameters, size
        if size < _negligible_misfit(field.medium):
            break
        step = posterior.mean_for(excess)
        parameters = parameters + _allowed_share(field, parameters, step, _LONGEST_STEP) * step
    return found._replace(parameters=best)


def _negligible_misfit(medium: Medium, caution: float = 0) -> float:
    return max(FLOOR, caution / 10, 0 if medium.std is None else medium.std.min() / 10)


def _allowed_share(field: Field, parameters: Array, step: Array, longest: float) -> float:
    """Return how much of a step keeps the field possible, and moves its level by the `longest`."""
    share = 1.0
    for _ in range(_MOST_HALVINGS):
        change = field.change_of_levels(parameters, share * step)
        change.sort()
        median = (change[change.size // 2 - 1] + change[change.size // 2]) / 2
        length = max(change[-1] - median, median - change[0])
        in_order = not field.mesh.breaks or field.shares(parameters + share * step).min() > 0
        if not (in_order and math.isfinite(length)):
            share /= 2
            continue
        if length <= 1.01 * longest:
            return share
        share *= longest / length
    return 0.0
