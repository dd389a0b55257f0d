"""The eigenvalues of a stiff string of constant layers, and how each feels every layer.

With v = u − εu″, the equation εu⁗ − u″ = λρu is −v″ = λρu. In a layer, u is a wave p of wavenumber
k plus a bend q = g·exp(αx) + d·exp(−αx), where with C = √(1 + 4ελρ) and a = (C − 1)/2

    εk² = a,    εα² = 1 + a,    Cp = v + au,    Cq = (1 + a)u − v.

Two solutions start at the pinned left end. In each layer they are mixed so that only the first has
a growing bend, which keeps them apart. The angle of the second's wave counts the half waves. The
mode is the mixture that meets the right end, which is pinned, or level for an even mode's half.
With ⟨·⟩ the mean over a layer and Σ m⟨u²⟩ = 1,

    δλ = −Σ λδm⟨u²⟩ + δw(H − λρ⟨u²⟩),    H = C(p′² + k²p² + 4α²gd).
"""

import math

import numpy as np

from study.arrays import Array, Integers, Mask
from study.equations.sturm_liouville.layers import ANGLE_TOLERANCE
from study.solver.compiled import compiled, inlined

_MOST_SHOTS = 100
_THIN = 1e-4
# What a shot keeps of each layer. Each solution has p, p′/k, g and d at the layer's start.
_FIRST, _SECOND = 0, 4
_COS, _SIN, _FIRST_SIZE, _SECOND_SIZE, _K, _ALPHA, _C, _TURN_COS, _TURN_SIN, _FADE = range(8, 18)


def stiff_layered_eigenvalues(
    widths: Array,
    masses: Array,
    bending: float,
    level_ends: Mask,
    half_waves: Integers,
    guesses: Array,
    tolerance: float = ANGLE_TOLERANCE,
) -> tuple[Array, Array, Array]:
    """Return λ (stack, mode), and ⟨u²⟩ and H − λρ⟨u²⟩ (stack, mode, layer). λ is NaN on overflow.

    `bending` is ε. The layers' arrays are (stack, layer), and the others (mode,). There may be
    `guesses` for each stack.
    """
    stacks, layers = widths.shape
    found = np.full((stacks, half_waves.size), guesses, float)
    squares, slopes = np.zeros((2, *found.shape, layers))
    work = np.empty((layers, 18)), np.empty((2, 4))
    _solve(
        widths, masses, bending, level_ends, half_waves, tolerance, found, squares, slopes, *work
    )
    return found, squares, slopes


@compiled
def _solve(
    widths: Array,
    masses: Array,
    bending: float,
    level_ends: Mask,
    half_waves: Integers,
    tolerance: float,
    found: Array,
    squares: Array,
    slopes: Array,
    kept: Array,
    ends: Array,
) -> None:
    """Turn the guesses in `found` into λ."""
    for b in range(len(widths)):
        w, m = widths[b], masses[b]
        for j in range(half_waves.size):
            target = math.pi * (half_waves[j] - 0.5 * level_ends[j])
            value, low, high = found[b, j], 0.0, math.inf
            found[b, j] = math.nan
            for _ in range(_MOST_SHOTS):
                angle = _shoot(w, m, bending, value, kept, ends)
                angle, norm = _meet_end(
                    w, m, value, angle, level_ends[j], kept, ends, squares[b, j], slopes[b, j]
                )
                excess = angle - target
                step = -excess / norm
                if not math.isfinite(step):
                    break
                if abs(excess) < tolerance or abs(step) < 1e-14 * value:
                    found[b, j] = value + step
                    break
                low, high = (low, value) if excess > 0 else (value, high)
                value += min(step, 3 * value)
                if high < math.inf and not low < value < high - 0.1 * (high - low) * (step > 0):
                    value = (low + high) / 2


@inlined
def _shoot(w: Array, m: Array, bending: float, value: float, kept: Array, ends: Array) -> float:
    """Fill `kept`, leave each solution's parts at the right end in `ends`, and return the angle."""
    # Rows hold u, v, u′ and v′ between layers, and p, p′/k, g and d within one.
    ends[:] = 0
    ends[0, 2], ends[1, 2], ends[1, 3] = 1, 1, 1
    angle, load = 0.0, value
    for i in range(w.size):
        load = value * m[i] / w[i] if w[i] > 0 else load
        c = math.sqrt(1 + 4 * bending * load)
        k = math.sqrt(2 * load / (1 + c))
        a = bending * k * k
        alpha = math.sqrt((1 + a) / bending)
        for s in range(2):
            u, v, du, dv = ends[s]
            dv -= value * m[i] * u if w[i] == 0 else 0
            q, dq = (1 + a) * u - v, ((1 + a) * du - dv) / alpha
            ends[s, 0], ends[s, 1] = (v + a * u) / c, (dv + a * du) / (c * k)
            ends[s, 2], ends[s, 3] = (q + dq) / (2 * c), (q - dq) / (2 * c)
        size = math.sqrt(ends[0, 2] ** 2 + ends[1, 2] ** 2)
        cos, sin = ends[0, 2] / size, ends[1, 2] / size
        row, first_size, second_size = kept[i], 0.0, 0.0
        for part in range(4):
            row[_FIRST + part] = cos * ends[0, part] + sin * ends[1, part]
            row[_SECOND + part] = cos * ends[1, part] - sin * ends[0, part]
            first_size += abs(row[_FIRST + part])
            second_size += abs(row[_SECOND + part])
        for part in range(4):
            row[_FIRST + part] /= first_size
            row[_SECOND + part] /= second_size
        row[_SECOND + 2] = 0
        angle += _turn(math.atan2(row[_SECOND], row[_SECOND + 1]) - angle) + k * w[i]
        turn_cos, turn_sin, fade = math.cos(k * w[i]), math.sin(k * w[i]), math.exp(-alpha * w[i])
        row[_COS], row[_SIN], row[_FIRST_SIZE], row[_SECOND_SIZE] = (
            cos,
            sin,
            first_size,
            second_size,
        )
        row[_K], row[_ALPHA], row[_C] = k, alpha, c
        row[_TURN_COS], row[_TURN_SIN], row[_FADE] = turn_cos, turn_sin, fade
        for s in range(2):
            # The first is scaled down by as much as its bend grows.
            at, shrink = (_SECOND, 1.0) if s else (_FIRST, fade)
            p = shrink * (turn_cos * row[at] + turn_sin * row[at + 1])
            dp = shrink * (turn_cos * row[at + 1] - turn_sin * row[at])
            g, d = row[at + 2], shrink * fade * row[at + 3]
            if i < w.size - 1:
                dp, q, dq = k * dp, g + d, alpha * (g - d)
                p, dp, g, d = p + q, (1 + a) * p - a * q, dp + dq, (1 + a) * dp - a * dq
            ends[s, 0], ends[s, 1], ends[s, 2], ends[s, 3] = p, dp, g, d
    return angle


@inlined
def _meet_end(
    w: Array,
    m: Array,
    value: float,
    angle: float,
    level: bool,
    kept: Array,
    ends: Array,
    squares: Array,
    slopes: Array,
) -> tuple[float, float]:
    """Mix the solutions so that the bend meets the end. Return the angle and its rate by λ."""
    sign = -1 if level else 1
    first, second = -(ends[1, 2] + sign * ends[1, 3]), ends[0, 2] + sign * ends[0, 3]
    p, dp = first * ends[0, 0] + second * ends[1, 0], first * ends[0, 1] + second * ends[1, 1]
    angle += _turn(math.atan2(p, dp) - angle)
    flux, mass = kept[-1, _C] * kept[-1, _K] * (p * p + dp * dp), 0.0
    for i in range(w.size - 1, -1, -1):
        row = kept[i]
        k, alpha, fade = row[_K], row[_ALPHA], row[_FADE]
        g, first = first * row[_FIRST + 2], first * fade
        p = first * row[_FIRST] + second * row[_SECOND]
        dp = first * row[_FIRST + 1] + second * row[_SECOND + 1]
        d = first * row[_FIRST + 3] + second * row[_SECOND + 3]
        squares[i] = _mean_square(row, w[i], p, dp, g, d)
        energy = row[_C] * (k * k * (p * p + dp * dp) + 4 * alpha * alpha * g * d * fade)
        slopes[i] = energy - value * m[i] / w[i] * squares[i] if w[i] > 0 else 0
        mass += m[i] * squares[i]
        first, second = first / row[_FIRST_SIZE], second / row[_SECOND_SIZE]
        first, second = (
            row[_COS] * first - row[_SIN] * second,
            row[_SIN] * first + row[_COS] * second,
        )
    for i in range(w.size):
        squares[i] /= mass
        slopes[i] /= mass
    return angle, mass / flux


@inlined
def _mean_square(row: Array, width: float, p: float, dp: float, g: float, d: float) -> float:
    """Return ⟨u²⟩ from p, p′/k and d at a layer's start, and g at its end."""
    k, alpha, cos, sin, fade = row[_K], row[_ALPHA], row[_TURN_COS], row[_TURN_SIN], row[_FADE]
    last, last_slope = cos * p + sin * dp, cos * dp - sin * p
    if alpha * width < _THIN:
        return ((p + g * fade + d) ** 2 + (last + g + d * fade) ** 2) / 2
    wave = width * (p * p + dp * dp) / 2 + (p * dp - last * last_slope) / (2 * k)
    bend = (g * g + d * d) * (1 - fade * fade) / (2 * alpha) + 2 * g * d * fade * width
    both = d * (alpha * (p - fade * last) + k * (dp - fade * last_slope))
    both += g * (alpha * (last - fade * p) - k * (last_slope - fade * dp))
    return (wave + bend + 2 * both / (alpha * alpha + k * k)) / width


@inlined
def _turn(angle: float) -> float:
    """Return the angle less whole turns, between −π and π."""
    return angle - 2 * math.pi * math.floor(angle / (2 * math.pi) + 0.5)
