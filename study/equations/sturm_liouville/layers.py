"""The eigenvalues of a stack of constant layers, and how each feels every layer.

Layer i has the width w_i, the mass m_i and the load c_i: in it, u″ = (c_i − λm_i)u/w_i. A string
has no loads, and a potential has m = w. A layer without width is a point mass. With
g = c − λm and Z = wg, the layer carries (u, u′) by

    ⎡ ξ    wη ⎤
    ⎣ gη   ξ  ⎦,    ξ = cosh √Z,   η = sinh √Z / √Z.

Where Z < 0, whole half turns are taken out of √−Z and counted, since they only change the sign.
What is left passes at most one zero of u, and a short series gives its ξ and η.

One shot starts from each end. They meet where the mode is largest, so that neither runs into a
barrier, and their angles, tan θ = su/u′, must add up to π times the number of half waves. With
⟨·⟩ the mean over a layer and Σ m⟨u²⟩ = 1, Rayleigh's quotient gives

    δλ = Σ (δc − λδm)⟨u²⟩ − δw⟨u′²⟩.

The modes of a stack are solved side by side, in vector lanes.
"""

import math

import numpy as np

from study.arrays import Array, Integers, Mask
from study.solver.compiled import as_written
from study.solver.lanes import (
    WIDTH,
    any_lane,
    copysign,
    exp,
    load,
    padded,
    rint,
    sqrt,
    store,
    where,
)

# Newton's last step, taken from an angle this near, leaves only rounding error.
ANGLE_TOLERANCE = 1e-7
_MOST_SHOTS = 200
_QUARTER_TURN_SQUARED = (math.pi / 2) ** 2
# The series of (ξ − 1)/Z and (η − 1)/Z, the highest power first.
XI_SERIES, ETA_SERIES = (
    1 / np.array([math.factorial(2 * n + odd) for n in range(10, 0, -1)], float) for odd in (0, 1)
)
# What a layer's row of work holds. The tail is twice the mean of (sinh t√Z / √Z)² over 0 < t < 1.
# Then each shot has |u|, its slope and the zeros passed, at the layer's left.
_G, _XI, _ETA, _TAIL, _TURNS, _U, _V, _ZEROS, _FAR_U, _FAR_V, _FAR_ZEROS, _ROW = range(
    0, 12 * WIDTH, WIDTH
)
# The means ⟨u²⟩ and ⟨u′²⟩ take the place of what they are made from.
_SQUARE, _SLOPE = _XI, _ETA
_BY_WIDTH, _BY_CONTENT, _GUESS, _FOUND = range(4)


def mode_table(free_ends: Mask, half_waves: Integers) -> Array:
    """Return the modes as `layered_eigenvalues` takes them.

    `free_ends` is (mode, 2). A mode has one more of `half_waves` than zeros between the ends.
    """
    table = np.full((3, padded(half_waves.size)), np.nan)
    table[:, : half_waves.size] = *free_ends.T, half_waves
    return table


def layered_eigenvalues(
    widths: Array,
    masses: Array,
    loads: Array | None,
    modes: Array,
    guesses: Array,
    tolerance: float,
) -> tuple[Array, Array, Array]:
    """Return λ (stack, mode), and its rates (stack, layer, mode) by each width and each load.

    Without `loads` they are the rates of log λ, by each width and each mass. The layers' arrays are
    (stack, layer). The rates are good to about the `tolerance`, and λ to its square. λ is NaN on
    overflow, for a negative width, and without a positive mass.
    """
    (stacks, layers), count, in_logs = widths.shape, guesses.shape[-1], loads is None
    widths, masses = np.ascontiguousarray(widths), np.ascontiguousarray(masses)
    loads = np.zeros(widths.shape) if loads is None else np.ascontiguousarray(loads)
    results, work = np.empty((4, stacks * layers * count + WIDTH)), np.empty((layers + 1, _ROW))
    values = results[_GUESS:, : stacks * count].reshape(2, stacks, count)
    values[0] = guesses
    _solve(widths, masses, loads, in_logs, modes, count, tolerance, results, work)
    rates = results[:_GUESS, :-WIDTH].reshape(2, stacks, layers, count)
    return values[1], rates[0], rates[1]


@as_written
def _solve(
    widths: Array,
    masses: Array,
    loads: Array,
    in_logs: bool,
    modes: Array,
    count: int,
    tolerance: float,
    results: Array,
    work: Array,
) -> None:
    """Each row of `results` is a flat array, with room for the lanes beyond its last mode."""
    layers = widths.shape[1]
    for b in range(len(widths)):
        least, length, mass = math.inf, 0.0, 0.0
        for i in range(layers):
            w, m, c = widths[b, i], masses[b, i], loads[b, i]
            if c < least * m:
                least = c / m
            length += w if (w >= 0.0) & (m > 0.0) else math.nan
            mass += m
        # Lanes beyond the `count` of modes spill into results that this order writes later.
        for k in range(modes.shape[1] - WIDTH, -1, -WIDTH):
            target, value = math.pi * load(modes, 2, k), load(results, _GUESS, b * count + k)
            scale = target / length
            spacing = scale * target / mass
            low, high = least - 1e-9 * spacing, math.inf
            value = where(value > low, value, least + spacing)
            for _ in range(_MOST_SHOTS):
                for i in range(layers):
                    g = loads[b, i] - value * masses[b, i]
                    z = widths[b, i] * g
                    root, inverse = sqrt(abs(z)), 1.0 / z
                    turns = where(z < 0.0, rint(root * (1 / math.pi)), 0.0)
                    angle = root - math.pi * turns
                    rest, even, odd = where(turns > 0.0, -angle * angle, z), 0.0, 0.0
                    for n in range(XI_SERIES.size):
                        even, odd = even * rest + XI_SERIES[n], odd * rest + ETA_SERIES[n]
                    xi = 1.0 + even * rest
                    eta = (1.0 + odd * rest) * where(turns > 0.0, -angle * root * inverse, 1.0)
                    steep = z > _QUARTER_TURN_SQUARED
                    if any_lane(steep):
                        growth = 0.5 * exp(root)
                        xi = where(steep, growth + 0.25 / growth, xi)
                        eta = where(steep, (2.0 * growth - xi) * root * inverse, eta)
                    store(work, i, _G, g)
                    store(work, i, _XI, xi)
                    store(work, i, _ETA, eta)
                    store(work, i, _TURNS, turns)
                    tail = where(root > 1.0, (xi * eta - 1.0) * inverse, even + odd * xi)
                    store(work, i, _TAIL, tail)

                for side in range(2):
                    at, edge, u = _U + side * (_FAR_U - _U), side * layers, load(modes, side, k)
                    v, zeros = 1.0 - u, 0.0
                    while True:
                        store(work, edge, at, u)
                        store(work, edge, at + WIDTH, v)
                        store(work, edge, at + 2 * WIDTH, zeros)
                        i, edge = edge - side, edge + 1 - 2 * side
                        if (i < 0) | (i == layers):
                            break
                        xi, eta = load(work, i, _XI), load(work, i, _ETA)
                        u, v = xi * u + widths[b, i] * eta * v, load(work, i, _G) * eta * u + xi * v
                        zeros = (
                            zeros + load(work, i, _TURNS) + where(u < 0.0, copysign(1.0, eta), 0.0)
                        )
                        u, v = abs(u), where(u < 0.0, -v, v)

                meeting = left = right = sin = cos = zeros = 0.0
                for i in range(layers + 1):
                    u, v = scale * load(work, i, _U), load(work, i, _V)
                    p, q = scale * load(work, i, _FAR_U), load(work, i, _FAR_V)
                    near, far = u * u + v * v, p * p + q * q
                    larger = near * far > left * right
                    meeting = where(larger, 1.0 * i, meeting)
                    left, right = where(larger, near, left), where(larger, far, right)
                    sin, cos = where(larger, u * q + v * p, sin), where(larger, u * p - v * q, cos)
                    zeros = where(larger, load(work, i, _ZEROS) + load(work, i, _FAR_ZEROS), zeros)

                # A stand-in for the arc tangent, exact at every quarter turn and in its slope at 0.
                half = sin / (sqrt(left) * sqrt(right) + abs(cos))
                angle = 2.0 * half / (1.0 + (4 / math.pi - 1) * half * half)
                angle = where(cos > 0.0, angle, copysign(math.pi, sin) - angle)
                excess = math.pi * (zeros + 1.0) - target - angle

                norm, left, right = 0.0, 0.5 / left, 0.5 / right
                for i in range(layers):
                    before, w = meeting > 1.0 * i, widths[b, i]
                    u = where(before, load(work, i, _U), load(work, i + 1, _FAR_U))
                    v = where(before, load(work, i, _V), load(work, i + 1, _FAR_V))
                    g, eta, tail = load(work, i, _G), load(work, i, _ETA), load(work, i, _TAIL)
                    own, both = 1.0 + load(work, i, _XI) * eta, 2.0 * u * v * eta * eta
                    u, v, weight = u * u, v * v, where(before, left, right)
                    square = (u * own + w * (both + w * v * tail)) * weight
                    store(work, i, _SQUARE, square)
                    store(work, i, _SLOPE, (v * own + g * (both + g * u * tail)) * weight)
                    norm = norm + masses[b, i] * square

                weight = 1.0 / norm
                change = -excess * weight / scale
                going = (abs(excess) > tolerance) & (abs(change) > 1e-14 * abs(value))
                found = where(going, math.nan, value + change)
                going = going & (abs(change) < math.inf)
                if not any_lane(going):
                    break
                low, high = where(excess > 0.0, low, value), where(excess > 0.0, value, high)
                longest = 3.0 * (value - least) + spacing
                tried = value + where(change < longest, change, longest)
                limit = where(change > 0.0, 0.9 * high + 0.1 * low, high)
                tried = where((tried > low) & (tried < limit), tried, 0.5 * (low + high))
                value = where(going, tried, value)
            store(results, _FOUND, b * count + k, found)
            of_slope, of_square = -weight, weight
            if in_logs:
                of_slope, of_square = of_slope / found, of_slope
            for i in range(layers):
                at = (b * layers + i) * count + k
                store(results, _BY_WIDTH, at, load(work, i, _SLOPE) * of_slope)
                store(results, _BY_CONTENT, at, load(work, i, _SQUARE) * of_square)
