"""The eigenvalues of a stiff string of constant layers, and how each feels every layer.

With v = u − εu″, the equation εu⁗ − u″ = λρu is −v″ = λρu. In a layer, u is a wave p of wavenumber
k plus a bend q = g·exp(αx) + d·exp(−αx), where with C = √(1 + 4ελρ) and a = (C − 1)/2

    εk² = a,    εα² = 1 + a,    Cp = v + au,    Cq = (1 + a)u − v.

Two solutions start at the pinned left end. In each layer they are mixed so that only the first has
a growing bend, which keeps them apart. The angle of the second's wave counts the half waves. The
mode is the mixture that meets the right end, which is pinned, or level for an even mode's half.
With ⟨·⟩ the mean over a layer and Σ m⟨u²⟩ = 1,

    δλ = −Σ λδm⟨u²⟩ + δw(H − λρ⟨u²⟩),    H = C(p′² + k²p² + 4α²gd).

The modes of a stack are solved side by side, in vector lanes.
"""

import math

import numpy as np

from study.arrays import Array, Integers, Mask
from study.equations.sturm_liouville.layers import ANGLE_TOLERANCE, ETA_SERIES, XI_SERIES
from study.solver.compiled import as_written, as_written_inlined
from study.solver.lanes import (
    WIDTH,
    Lanes,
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

_MOST_SHOTS = 100
_THIN = 1e-4
_ARC_TANGENT_SERIES = np.array([(-1) ** n / (2 * n + 1) for n in range(7, -1, -1)])
# What a shot keeps of each layer. Each solution has p, p′/k, g and d at the layer's start.
_FIRST, _SECOND = 0, 4 * WIDTH
_COS, _SIN, _FIRST_SCALE, _SECOND_SCALE = range(8 * WIDTH, 12 * WIDTH, WIDTH)
_K, _ALPHA, _C, _TURN_COS, _TURN_SIN, _FADE, _SQUARE, _SLOPE, _ROW = range(
    12 * WIDTH, 21 * WIDTH, WIDTH
)

# u, v, u′ and v′ between layers, and p, p′/k, g and d within one.
_Solution = tuple[Lanes, Lanes, Lanes, Lanes]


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
    (stacks, layers), count = widths.shape, half_waves.size
    modes, found = np.full((2, padded(count)), np.nan), np.ones((stacks, padded(count)))
    modes[0, :count], modes[1, :count], found[:, :count] = level_ends, half_waves, guesses
    means, kept = np.empty((2 * stacks * layers, padded(count))), np.empty((layers, _ROW))
    _solve(widths, masses, bending, modes, tolerance, found, means, kept)
    squares, slopes = means.reshape(2, stacks, layers, -1)[..., :count].mT
    return found[:, :count], squares, slopes


@as_written
def _solve(
    widths: Array,
    masses: Array,
    bending: float,
    modes: Array,
    tolerance: float,
    found: Array,
    means: Array,
    kept: Array,
) -> None:
    """Turn the guesses in `found` into λ."""
    stacks, layers = widths.shape
    for b in range(stacks):
        w, m = widths[b], masses[b]
        for j in range(0, found.shape[1], WIDTH):
            level, value = load(modes, 0, j), load(found, b, j)
            target = math.pi * (load(modes, 1, j) - 0.5 * level)
            low, high = 0.0, math.inf
            for _ in range(_MOST_SHOTS):
                angle, first, second = _shoot(w, m, bending, value, kept)
                angle, mass, flux = _meet_end(w, m, value, angle, level, first, second, kept)
                excess = angle - target
                step = -excess * flux / mass
                going = (abs(excess) > tolerance) & (abs(step) > 1e-14 * value)
                store(found, b, j, where(going, math.nan, value + step))
                going = going & (abs(step) < math.inf)
                if not any_lane(going):
                    break
                low, high = where(excess > 0.0, low, value), where(excess > 0.0, value, high)
                tried = value + where(step < 3.0 * value, step, 3.0 * value)
                limit = where(step > 0.0, 0.9 * high + 0.1 * low, high)
                tried = where((tried > low) & (tried < limit), tried, 0.5 * (low + high))
                value = where(going, tried, value)
            for i in range(layers):
                store(means, b * layers + i, j, load(kept, i, _SQUARE) / mass)
                store(means, (stacks + b) * layers + i, j, load(kept, i, _SLOPE) / mass)


@as_written_inlined
def _shoot(
    w: Array, m: Array, bending: float, value: Lanes, kept: Array
) -> tuple[Lanes, _Solution, _Solution]:
    """Fill `kept`, and return the angle and each solution's parts at the right end."""
    zero = 0.0 * value
    first, second = (zero, zero, zero + 1.0, zero), (zero, zero, zero + 1.0, zero + 1.0)
    angle, weight = zero, value
    for i in range(w.size):
        weight = value * (m[i] / w[i]) if w[i] > 0.0 else weight
        kick = value * (m[i] if w[i] == 0.0 else 0.0)
        c = sqrt(1.0 + 4.0 * bending * weight)
        k = sqrt(2.0 * weight / (1.0 + c))
        a = bending * k * k
        alpha = sqrt((1.0 + a) * (1.0 / bending))
        inverses = 1.0 / c, 1.0 / k, 1.0 / alpha
        first, second = _parts(first, kick, a, inverses), _parts(second, kick, a, inverses)
        scale = 1.0 / sqrt(first[2] * first[2] + second[2] * second[2])
        cos, sin = first[2] * scale, second[2] * scale
        first_scale, mixed = _keep_mixture(cos, first, sin, second, kept, i, _FIRST)
        second_scale, second = _keep_mixture(cos, second, -sin, first, kept, i, _SECOND)
        first, second = mixed, (second[0], second[1], zero, second[3])
        angle = _angle_near(angle, second[0], second[1]) + k * w[i]
        (turn_cos, turn_sin), fade = _cos_and_sin(k * w[i]), exp(-alpha * w[i])
        store(kept, i, _COS, cos)
        store(kept, i, _SIN, sin)
        store(kept, i, _FIRST_SCALE, first_scale)
        store(kept, i, _SECOND_SCALE, second_scale)
        store(kept, i, _K, k)
        store(kept, i, _ALPHA, alpha)
        store(kept, i, _C, c)
        store(kept, i, _TURN_COS, turn_cos)
        store(kept, i, _TURN_SIN, turn_sin)
        store(kept, i, _FADE, fade)
        # The first is scaled down by as much as its bend grows.
        first = _carried(first, fade * turn_cos, fade * turn_sin, fade * fade)
        second = _carried(second, turn_cos, turn_sin, fade)
        if i < w.size - 1:
            first, second = _whole(first, k, a, alpha), _whole(second, k, a, alpha)
    return angle, first, second


@as_written_inlined
def _parts(whole: _Solution, kick: Lanes, a: Lanes, inverses: tuple[Lanes, ...]) -> _Solution:
    """Split a solution into wave and bend, past a point mass. `inverses` are 1/C, 1/k and 1/α."""
    (u, v, du, dv), (by_c, by_k, by_alpha) = whole, inverses
    dv = dv - kick * u
    q, dq = (1.0 + a) * u - v, ((1.0 + a) * du - dv) * by_alpha
    return (
        (v + a * u) * by_c,
        (dv + a * du) * by_c * by_k,
        0.5 * (q + dq) * by_c,
        0.5 * (q - dq) * by_c,
    )


@as_written_inlined
def _whole(parts: _Solution, k: Lanes, a: Lanes, alpha: Lanes) -> _Solution:
    p, dp, q, dq = parts[0], k * parts[1], parts[2] + parts[3], alpha * (parts[2] - parts[3])
    return p + q, (1.0 + a) * p - a * q, dp + dq, (1.0 + a) * dp - a * dq


@as_written_inlined
def _carried(parts: _Solution, cos: Lanes, sin: Lanes, fade: Lanes) -> _Solution:
    p, dp, g, d = parts
    return cos * p + sin * dp, cos * dp - sin * p, g, fade * d


@as_written_inlined
def _keep_mixture(
    cos: Lanes, one: _Solution, sin: Lanes, other: _Solution, kept: Array, layer: int, at: int
) -> tuple[Lanes, _Solution]:
    """Return the factor that gives the mixture the size 1, and the mixture at that size."""
    p, dp = cos * one[0] + sin * other[0], cos * one[1] + sin * other[1]
    g, d = cos * one[2] + sin * other[2], cos * one[3] + sin * other[3]
    scale = 1.0 / (abs(p) + abs(dp) + abs(g) + abs(d))
    mixture = scale * p, scale * dp, scale * g, scale * d
    for part in range(4):
        store(kept, layer, at + part * WIDTH, mixture[part])
    return scale, mixture


@as_written_inlined
def _meet_end(
    w: Array,
    m: Array,
    value: Lanes,
    angle: Lanes,
    level: Lanes,
    one: _Solution,
    other: _Solution,
    kept: Array,
) -> tuple[Lanes, Lanes, Lanes]:
    """Mix the solutions so that the bend meets the end, and keep the mode's means.

    Return the angle, the mode's mass and its flux. The angle's rate by λ is their ratio.
    """
    sign, last = 1.0 - 2.0 * level, w.size - 1
    first, second = -(other[2] + sign * other[3]), one[2] + sign * one[3]
    p, dp = first * one[0] + second * other[0], first * one[1] + second * other[1]
    angle, mass = _angle_near(angle, p, dp), 0.0
    flux = load(kept, last, _C) * load(kept, last, _K) * (p * p + dp * dp)
    for i in range(last, -1, -1):
        k, alpha, fade = load(kept, i, _K), load(kept, i, _ALPHA), load(kept, i, _FADE)
        g, first = first * load(kept, i, _FIRST + 2 * WIDTH), first * fade
        p = first * load(kept, i, _FIRST) + second * load(kept, i, _SECOND)
        dp = first * load(kept, i, _FIRST + WIDTH) + second * load(kept, i, _SECOND + WIDTH)
        d = first * load(kept, i, _FIRST + 3 * WIDTH) + second * load(kept, i, _SECOND + 3 * WIDTH)
        square = _mean_square(kept, i, w[i], (p, dp, g, d))
        energy = load(kept, i, _C) * (
            k * k * (p * p + dp * dp) + 4.0 * alpha * alpha * g * d * fade
        )
        store(kept, i, _SQUARE, square)
        store(kept, i, _SLOPE, where(w[i] > 0.0, energy - value * (m[i] / w[i]) * square, 0.0))
        mass = mass + m[i] * square
        first, second = first * load(kept, i, _FIRST_SCALE), second * load(kept, i, _SECOND_SCALE)
        cos, sin = load(kept, i, _COS), load(kept, i, _SIN)
        first, second = cos * first - sin * second, sin * first + cos * second
    return angle, mass, flux


@as_written_inlined
def _mean_square(kept: Array, layer: int, width: float, parts: _Solution) -> Lanes:
    """Return ⟨u²⟩ from p, p′/k and d at a layer's start, and g at its end."""
    p, dp, g, d = parts
    k, alpha, fade = load(kept, layer, _K), load(kept, layer, _ALPHA), load(kept, layer, _FADE)
    cos, sin = load(kept, layer, _TURN_COS), load(kept, layer, _TURN_SIN)
    last, last_slope = cos * p + sin * dp, cos * dp - sin * p
    wave = 0.5 * (width * (p * p + dp * dp) + (p * dp - last * last_slope) / k)
    bend = (g * g + d * d) * (1.0 - fade * fade) / (2.0 * alpha) + 2.0 * g * d * fade * width
    both = d * (alpha * (p - fade * last) + k * (dp - fade * last_slope))
    both = both + g * (alpha * (last - fade * p) - k * (last_slope - fade * dp))
    mean = (wave + bend + 2.0 * both / (alpha * alpha + k * k)) * (1.0 / width)
    start, end = p + g * fade + d, last + g + d * fade
    return where(alpha * width < _THIN, 0.5 * (start * start + end * end), mean)


@as_written_inlined
def _cos_and_sin(angle: Lanes) -> tuple[Lanes, Lanes]:
    turns = rint(angle * (1 / math.pi))
    rest, sign = angle - math.pi * turns, 1.0 - 2.0 * abs(turns - 2.0 * rint(0.5 * turns))
    z, even, odd = -rest * rest, 0.0, 0.0
    for n in range(XI_SERIES.size):
        even, odd = even * z + XI_SERIES[n], odd * z + ETA_SERIES[n]
    return sign * (1.0 + even * z), sign * rest * (1.0 + odd * z)


@as_written_inlined
def _angle_near(near: Lanes, y: Lanes, x: Lanes) -> Lanes:
    """Return the angle of (x, y) that lies nearest: to 1e-7, and exactly at every quarter turn."""
    steep = abs(y) > abs(x)
    half = abs(where(steep, x, y)) / (sqrt(x * x + y * y) + abs(where(steep, y, x)))
    total = 0.0
    for n in range(_ARC_TANGENT_SERIES.size):
        total = total * (half * half) + _ARC_TANGENT_SERIES[n]
    angle = where(steep, math.pi / 2 - 2.0 * half * total, 2.0 * half * total)
    angle = copysign(where(x < 0.0, math.pi - angle, angle), y)
    return angle + 2 * math.pi * rint((near - angle) * (0.5 / math.pi))
