"""The eigenvalue of a given mode, by shooting from both ends to the lowest point of q.

A solution's Prüfer angle θ, with tan θ = su/u′ for a scale s > 0, passes a multiple of π at each
zero of u and increases with λ. Measure it inwards from each end. The two solutions join into mode
k, the one with k − 1 zeros inside, exactly when

    θ_left(λ) + θ_right(λ) = kπ.

Each mode thus has an increasing function of its own with a single root. None is skipped, and two
eigenvalues that coincide to rounding are both found.
"""

import math
from collections.abc import Sequence

import numpy as np

from study.arrays import Array
from study.equations.potential.propagator import Steps, transfer_matrix
from study.settings.boundaries import DIRICHLET, NEUMANN
from study.solver.compiled import compiled, inlined

_ROUNDING = 4e-16
_MOST_SHOTS = 2000


def shoot_eigenvalues(
    steps: Steps, modes: Sequence[int], ends: str, guesses: Array | None = None
) -> Array:
    """Return the eigenvalues of `modes`, counted from 1. The guesses only save time."""
    coefficients = steps.coefficients()
    lowest = int(np.argmin(coefficients[:, 1]))
    free_ends = (ends == NEUMANN, ends != DIRICHLET)
    found = np.empty(len(modes))
    guess = coefficients[lowest, 1]
    for i, mode in enumerate(modes):
        if guesses is not None and math.isfinite(guesses[i]):
            guess = guesses[i]
        found[i] = _find_root(coefficients, lowest, free_ends, int(mode), float(guess))
        guess = found[i] + math.pi**2 * (2 * mode + 1)
    return found


@compiled
def _find_root(
    coefficients: Array, meeting: int, free_ends: tuple[bool, bool], mode: int, guess: float
) -> float:
    """Solve the angle condition by secant steps, kept within a bracket once there is one."""
    low, high = -math.inf, math.inf
    eigenvalue, previous_excess = guess, 0.0
    step = earlier_step = math.inf
    for shot in range(_MOST_SHOTS):
        excess = _excess_angle(coefficients, meeting, free_ends, mode, eigenvalue)
        if excess > 0:
            high, direction = eigenvalue, -1.0
        elif excess < 0:
            low, direction = eigenvalue, 1.0
        else:
            return eigenvalue + excess  # the root itself, or NaN
        tolerance = _ROUNDING * (abs(eigenvalue) + 1)
        if high - low <= 2 * tolerance:
            return (low + high) / 2
        # A flat potential has dλ/dθ = 2kπ.
        slope = step / (excess - previous_excess) if shot else 2 * math.pi * mode
        length = abs(excess) * slope
        if high - low < math.inf:
            if not (0 < length < high - low and length < abs(earlier_step) / 2):
                length = (high - low) / 2
        elif shot > 4 or not 0 < length < 8 * abs(step):
            length = 8 * abs(step)
        earlier_step, step = step, direction * (length if length > tolerance else tolerance)
        eigenvalue, previous_excess = eigenvalue + step, excess
    return math.nan


@inlined
def _excess_angle(
    coefficients: Array, meeting: int, free_ends: tuple[bool, bool], mode: int, eigenvalue: float
) -> float:
    """Return θ_left + θ_right − kπ at the left edge of the step `meeting`."""
    scale = math.pi * mode
    angle, sine, cosine = -scale, 0.0, 1.0
    for side in range(2):
        count = len(coefficients) - meeting if side else meeting
        zeros, u, slope = _shoot(coefficients, count, side == 1, free_ends[side], eigenvalue)
        u *= scale
        angle += math.pi * zeros + math.atan2(u, slope)
        sine, cosine = sine * slope + cosine * u, cosine * slope - sine * u
    # The sum of angles gives the whole turns; the addition formulas give the rest to more digits.
    rest = math.atan(sine / cosine)
    return rest + math.pi * np.rint((angle - rest) / math.pi)


@inlined
def _shoot(
    coefficients: Array, count: int, from_right: bool, free: bool, eigenvalue: float
) -> tuple[float, float, float]:
    """Cross `count` steps. Return the zeros passed, u ≥ 0 and its slope along the way taken."""
    zeros, u, slope = 0.0, 1.0 if free else 0.0, 0.0 if free else 1.0
    for crossed in range(count):
        i = len(coefficients) - 1 - crossed if from_right else crossed
        width = coefficients[i, 0]
        z = (coefficients[i, 1] - eigenvalue) * width * width
        a, b, c, d = transfer_matrix(z, coefficients[i, 2], coefficients[i, 3], coefficients[i, 4])
        if from_right:
            a, d = d, a
        rise = slope * width
        next_u, next_rise = a * u + b * rise, c * u + d * rise
        if next_u == 0 and next_rise == 0:  # a decaying solution, lost to rounding
            next_u, next_rise = b, d
        changed_sign = next_u < 0 or (next_u == 0 and next_rise < 0)
        next_u, next_rise = abs(next_u), -next_rise if changed_sign else next_rise
        if z < -4:
            # The phase gains about √−Z, which settles how many zeros a long step holds.
            phase = math.sqrt(-z)
            start, end = math.atan2(phase * u, rise), math.atan2(phase * next_u, next_rise)
            zeros += np.rint((start + phase - end) / math.pi)
        elif changed_sign:
            zeros += 1
        u, slope = next_u, next_rise / width
        size = u + abs(slope)
        if not 1e-30 < size < 1e30:
            u, slope = u / size, slope / size
    return zeros, u, slope
