"""Gauss-Newton with a trust region, on a batch of independent least-squares problems.

An objective returns each case's Jacobian and residual as one array (case, m + 1, row), the
residual last. QR reduces that to a triangle [R | q], and the step s minimises |Rs + q| within the
case's own radius. A step that raises the residual, or makes it overflow, is taken back and the
radius shrinks. Finished cases leave the batch.

In a narrow, bent valley a good step ends high on the wall, and the next one comes down from there.
Steps that must all descend take hundreds where these take ten. So a case may be granted some
*leaps*: steps from a point that is too high, before it is given up. One that fails loses them.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from study.arrays import Array, Integers, Mask
from study.solver.conditions import conditions_of
from study.solver.lane_kernels import LaneKernel, lane_helper
from study.solver.lanes import by_row, lanes_for, scratch
from study.solver.progress import PROGRESS
from study.solver.triangles import triangularize

# Takes coefficients (active case, m) and those cases' rows in the batch.
Objective = Callable[[Array, Integers], Array]

_COST, _RADIUS, _LENGTH, _PROMISE, _LEAPS = range(5)
# Near a minimum with a non-zero residual, changes in the cost this small are rounding error.
_FLAT = 1e-9


class Minimization(NamedTuple):
    """Where each case ended. The last step is computed but not tried: see `after_last_step`."""

    coefficients: Array
    after_last_step: Array
    at_minimum: Mask
    steps: Integers
    cost: Array
    triangle: Array


def minimize(
    objective: Objective, start: Array, tolerance: float, allowed: Integers, leaps: int = 0
) -> Minimization:
    """Step until |s| ≤ tolerance·|a|, or until a case has taken its `allowed` number of steps."""
    cases, size = start.shape
    trial, coefficients = start.copy(), start.copy()
    at_minimum, steps = np.zeros(cases, bool), np.full(cases, -1)
    state, triangle = np.empty((cases, 5)), np.empty((cases, size + 1, size))
    active = np.arange(cases)
    work = np.empty((2 * size + 3, size)), scratch(size + 1, lanes_for(2 * size))
    while active.size:
        PROGRESS.debug("Gauss-Newton step %d, for %d coefficients", steps[active[0]] + 1, size)
        system = objective(trial if active.size == cases else trial[active], active)
        remaining = _advance(
            np.ascontiguousarray(system),
            active,
            float(tolerance),
            allowed,
            leaps,
            trial,
            coefficients,
            at_minimum,
            steps,
            state,
            triangle,
            scratch(size + 1, lanes_for(system.shape[2])),
            *work,
            operations=system.size * (size + 2),
        )
        active = active[:remaining]
    return Minimization(coefficients, trial, at_minimum, steps, state[:, _COST], triangle)


def condition_numbers(fitted: Minimization) -> Array:
    """Return the 2-norm condition number of each case's last Jacobian."""
    triangles = fitted.triangle[:, :-1]
    conditions = conditions_of(np.where(np.isfinite(triangles), triangles, 0.0))
    return np.where(np.isfinite(fitted.cost), conditions, np.nan)


@LaneKernel
def _advance(
    system: Array,
    active: Integers,
    tolerance: float,
    allowed: Integers,
    leaps: int,
    trial: Array,
    coefficients: Array,
    at_minimum: Mask,
    steps: Integers,
    state: Array,
    triangle: Array,
    room: Array,
    spare: Array,
    stacked: Array,
) -> int:
    """Judge each active case's trial and propose its next. Return how many stay active."""
    size = trial.shape[1]
    step, damped, above = spare[0], spare[1 : size + 2], spare[size + 2 :]
    remaining = 0
    for place in range(active.size):
        case = active[place]
        own, a = state[case], coefficients[case]
        cost, first, flat = _square(system[place, size]), steps[case] < 0, False
        descends = first or cost <= own[_COST] * (1 + _FLAT)
        if descends or own[_LEAPS] > 0:
            for m in range(size + 1):
                for row in range(room.shape[1]):
                    room[m, row] = system[place, m, row] if row < system.shape[2] else 0.0
            triangularize(by_row(room), triangle[case] if descends else above)
        if descends:
            for m in range(size):
                a[m] = trial[case, m]
            gain = own[_COST] - cost
            flat = not first and gain <= _FLAT * cost
            if first:
                own[_RADIUS] = np.sqrt(_square(a))
            elif gain > 0.5 * own[_PROMISE]:
                own[_RADIUS] = max(own[_RADIUS], 2 * own[_LENGTH])
            elif gain < 0.1 * own[_PROMISE] and not flat:
                own[_RADIUS] = own[_LENGTH] / 2
            own[_COST] = cost
            steps[case] += 1
            if first or own[_LEAPS] >= 0:
                own[_LEAPS] = leaps
        elif (
            own[_LEAPS] > 0 and _bounded_step(above, own[_LENGTH], step, stacked, damped) < math.inf
        ):
            own[_LEAPS] -= 1
            for m in range(size):
                trial[case, m] += step[m]
            active[remaining] = case
            remaining += 1
            continue
        else:
            own[_RADIUS], own[_LEAPS] = own[_LENGTH] / 4, -1
        length = _bounded_step(triangle[case], own[_RADIUS], step, stacked, damped)
        if not length < math.inf:
            continue
        stagnant = flat and length > 0.9 * own[_LENGTH]
        own[_LENGTH], own[_PROMISE] = length, _promised_gain(triangle[case], step)
        at_minimum[case] = stagnant or length <= max(tolerance, 1e-16) * np.sqrt(_square(a))
        spent = steps[case] >= allowed[case] and not at_minimum[case]
        for m in range(size):
            trial[case, m] = a[m] if spent else a[m] + step[m]
        if not (spent or at_minimum[case]):
            active[remaining] = case
            remaining += 1
    return remaining


@lane_helper
def _square(vector: Array) -> float:
    total = 0.0
    for i in range(vector.size):
        total += vector[i] * vector[i]
    return total


@lane_helper
def _solve(triangle: Array, step: Array) -> float:
    """Solve Rs = −q, and return |s|."""
    size = step.size
    for i in range(size - 1, -1, -1):
        total = triangle[size, i]
        for j in range(i + 1, size):
            total += triangle[j, i] * step[j]
        step[i] = -total / triangle[i, i]
    return np.sqrt(_square(step))


@lane_helper
def _bounded_step(
    triangle: Array, radius: float, step: Array, stacked: Array, damped: Array
) -> float:
    """Find the damping μ at which the step just fits the radius, by Newton's method on 1/|s|."""
    size = step.size
    length, damping = _solve(triangle, step), 0.0
    for attempt in range(30):
        if length <= 1.1 * radius:
            return length
        if attempt == 0:
            for j in range(size):
                damping += 1e-28 * _square(triangle[j])
        else:
            for i in range(size):
                for j in range(i):
                    step[i] -= damped[i, j] * step[j]
                step[i] /= damped[i, i]
            damping += (length / radius - 1) * length * length / _square(step)
        # With the rows of R and of √μ·I in turn, the columns end in zeros.
        for j in range(size + 1):
            for i in range(stacked.shape[1]):
                stacked[j, i] = triangle[j, i // 2] if i % 2 == 0 and i < 2 * size else 0.0
            if j < size:
                stacked[j, 2 * j + 1] = np.sqrt(damping)
        triangularize(by_row(stacked), damped)
        length = _solve(damped, step)
    return math.nan


@lane_helper
def _promised_gain(triangle: Array, step: Array) -> float:
    """Return |q|² − |Rs + q|², the fall in the cost if the residual were linear."""
    size, gain = step.size, 0.0
    for i in range(size):
        change = 0.0
        for j in range(i, size):
            change += triangle[j, i] * step[j]
        gain -= change * (change + 2 * triangle[size, i])
    return gain
