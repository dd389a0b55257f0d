"""The eigenvalue of a given mode, by shooting from both ends to a meeting point.

A solution's Prüfer angle θ, with tan θ = su/u′ for a scale s > 0, passes a multiple of π at each
zero of u and increases with λ. Measure it inwards from each end. The two solutions join into mode
k, the one with k − 1 zeros inside, exactly when

    θ_left(λ) + θ_right(λ) = kπ.

Each mode thus has an increasing function of its own with a single root. None is skipped, and two
eigenvalues that coincide to rounding are both found.
"""

import math
from typing import NamedTuple

import numpy as np

from study.arrays import Array, Integers, Mask
from study.equations.sturm_liouville.propagator import transfer_matrix
from study.settings.boundaries import DIRICHLET, NEUMANN
from study.solver.compiled import bare, bare_inlined

_ROUNDING = 4e-16
# For the check of a fit, which need not grope through the rounding error of the angles.
_NEAR_ENOUGH = 2e-14
_MOST_SHOTS = 2000


class Course(NamedTuple):
    """The steps to shoot across, as `Steps.coefficients` gives them, and where the shots meet."""

    coefficients: Array
    is_density: bool
    meeting: int
    ends: str

    def eigenvalue(
        self, mode: int, guess: float, scale: float, rate: float, reach: float = math.inf
    ) -> float:
        """Return the eigenvalue whose mode has `mode` − 1 zeros inside.

        The other arguments only save time: `scale` is about the wavenumber at the meeting point,
        `rate` about dλ/dθ, and `reach` about how far the `guess` is off.
        """
        way = (self.is_density, int(self.meeting), *_free_ends(self.ends))
        hints = float(guess), float(scale), float(rate), float(reach)
        return _find_root(self.coefficients, way, int(mode), _ROUNDING, *hints)


def potential_eigenvalues(
    coefficients: Array, modes: Integers, ends: str, guesses: Array, mirrored: bool
) -> Array:
    """Return the eigenvalues (case, mode) of potentials (case, step, 5), from finite guesses.

    The shots meet at each potential's lowest point. A `mirrored` one is given on its left half, at
    whose right end the odd-numbered modes are free and the others fixed.
    """
    found, meetings = np.array(guesses, order="C"), np.argmin(coefficients[:, :, 1], axis=1)
    left_is_free, right_is_free = _free_ends(ends)
    free = modes % 2 == 1 if mirrored else np.full(modes.size, right_is_free)
    # A flat potential has the wavenumber kπ, and dλ/dθ = 2kπ over the length.
    hints = np.pi * modes, 2 * np.pi * modes * (1 + mirrored)
    numbers = (modes + 1) // 2 if mirrored else modes
    steps = np.ascontiguousarray(coefficients)
    _find_roots(steps, meetings, left_is_free, free, numbers, *hints, found)
    return found


def _free_ends(ends: str) -> tuple[bool, bool]:
    return ends == NEUMANN, ends != DIRICHLET


# Whether the profile is a density, the step of the meeting, and whether each end is free.
Way = tuple[bool, int, bool, bool]


@bare
def _find_roots(
    coefficients: Array,
    meetings: Integers,
    left_is_free: bool,
    right_is_free: Mask,
    modes: Integers,
    scales: Array,
    rates: Array,
    found: Array,
) -> None:
    for case in range(meetings.size):
        for i in range(modes.size):
            way = (False, meetings[case], left_is_free, right_is_free[i])
            hints = found[case, i], scales[i], rates[i], math.inf
            found[case, i] = _find_root(coefficients[case], way, modes[i], _NEAR_ENOUGH, *hints)


@bare
def _find_root(
    coefficients: Array,
    way: Way,
    mode: int,
    precision: float,
    guess: float,
    scale: float,
    rate: float,
    reach: float,
) -> float:
    """Solve the angle condition by secant steps, kept within a bracket once there is one."""
    low, high = -math.inf, math.inf
    eigenvalue, previous_excess = guess, 0.0
    step = earlier_step = reach / 8
    for shot in range(_MOST_SHOTS):
        excess = _excess_angle(coefficients, way, mode, scale, eigenvalue)
        if excess > 0:
            high, direction = eigenvalue, -1.0
        elif excess < 0:
            low, direction = eigenvalue, 1.0
        else:
            return eigenvalue + excess  # the root itself, or NaN
        tolerance = precision * (abs(eigenvalue) + 1)
        if high - low <= 2 * tolerance:
            return (low + high) / 2
        slope = step / (excess - previous_excess) if shot else rate
        length = abs(excess) * slope
        if high - low < math.inf:
            if not (0 < length < high - low and length < abs(earlier_step) / 2):
                length = (high - low) / 2
        elif shot > 4 or not 0 < length < 8 * abs(step):
            length = 8 * abs(step)
        earlier_step, step = step, direction * (length if length > tolerance else tolerance)
        eigenvalue, previous_excess = eigenvalue + step, excess
    return math.nan


@bare_inlined
def _excess_angle(
    coefficients: Array, way: Way, mode: int, scale: float, eigenvalue: float
) -> float:
    """Return θ_left + θ_right − kπ at the left edge of the step of the meeting."""
    is_density, meeting, left_is_free, right_is_free = way
    angle, sine, cosine = -math.pi * mode, 0.0, 1.0
    for side in range(2):
        count = len(coefficients) - meeting if side else meeting
        free = right_is_free if side else left_is_free
        zeros, u, slope = _shoot(coefficients, is_density, count, side == 1, free, eigenvalue)
        u *= scale
        angle += math.pi * zeros + math.atan2(u, slope)
        sine, cosine = sine * slope + cosine * u, cosine * slope - sine * u
    # The sum of angles gives the whole turns; the addition formulas give the rest to more digits.
    rest = math.atan(sine / cosine)
    return rest + math.pi * np.rint((angle - rest) / math.pi)


@bare_inlined
def _shoot(
    coefficients: Array,
    is_density: bool,
    count: int,
    from_right: bool,
    free: bool,
    eigenvalue: float,
) -> tuple[float, float, float]:
    """Cross `count` steps. Return the zeros passed, u ≥ 0 and its slope along the way taken."""
    zeros, u, slope = 0.0, 1.0 if free else 0.0, 0.0 if free else 1.0
    factor, shift = (-eigenvalue, 0.0) if is_density else (1.0, eigenvalue)
    for crossed in range(count):
        i = len(coefficients) - 1 - crossed if from_right else crossed
        width = coefficients[i, 0]
        z = (factor * coefficients[i, 1] - shift) * width * width
        v1, v2, v3 = coefficients[i, 2], coefficients[i, 3], coefficients[i, 4]
        a, b, c, d = transfer_matrix(z, factor * v1, factor * v2, factor * v3)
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
