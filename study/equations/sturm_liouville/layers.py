"""The eigenvalues of a stack of constant layers, and how each feels every layer.

Layer i has the width w_i, the mass m_i and the load c_i: in it, u″ = (c_i − λm_i)u/w_i. A string
has no loads, and a potential has m = w. A layer without width is a point mass. With
g = c − λm and Z = wg, the layer carries (u, u′) by

    ⎡ ξ    wη ⎤
    ⎣ gη   ξ  ⎦,    ξ = cosh √Z,   η = sinh √Z / √Z.

One shot starts from each end. They meet where the mode is largest, so that neither runs into a
barrier, and their angles, tan θ = su/u′, must add up to π times the number of half waves. With
⟨·⟩ the mean over a layer and Σ m⟨u²⟩ = 1, Rayleigh's quotient gives

    δλ = Σ (δc − λδm)⟨u²⟩ − δw⟨u′²⟩.
"""

import math

import numpy as np

from study.arrays import Array, Integers, Mask
from study.solver.compiled import compiled, inlined

# Newton's last step, taken from an angle this near, leaves only rounding error.
_ANGLE_TOLERANCE = 1e-7
_MOST_SHOTS = 200
_THIN = 0.25


@compiled
def layered_eigenvalues(
    widths: Array,
    masses: Array,
    loads: Array,
    free_ends: Mask,
    half_waves: Integers,
    guesses: Array,
) -> tuple[Array, Array, Array]:
    """Return λ (stack, mode), and ⟨u²⟩ and ⟨u′²⟩ (stack, mode, layer). λ is NaN on overflow.

    The layers' arrays are (stack, layer), and `free_ends` is (mode, 2). A mode has one more of
    `half_waves` than it has zeros between the ends.
    """
    stacks, layers = widths.shape
    found = np.empty((stacks, half_waves.size))
    squares = np.empty((stacks, half_waves.size, layers))
    slopes = np.empty((stacks, half_waves.size, layers))
    cells, shots = np.empty((layers, 4)), np.empty((2, layers + 1, 3))
    for b in range(stacks):
        w, m, c = widths[b], masses[b], loads[b]
        least, length, mass = math.inf, 0.0, 0.0
        for i in range(layers):
            least, length, mass = min(least, c[i] / m[i]), length + w[i], mass + m[i]
        for k in range(half_waves.size):
            scale = math.pi * half_waves[k] / length
            spacing = scale * scale * length / mass
            low, high = least - 1e-9 * spacing, math.inf
            value = guesses[b, k] if guesses[b, k] > low else least + spacing
            found[b, k] = math.nan
            for _ in range(_MOST_SHOTS):
                for i in range(layers):
                    _fill_cell(cells[i], w[i], c[i] - value * m[i])
                for side in range(2):
                    _shoot(shots[side], cells, w, free_ends[k, side], side)
                angle, norm = _join(shots, cells, w, m, scale, squares[b, k], slopes[b, k])
                excess = angle - math.pi * half_waves[k]
                step = -excess / (scale * norm)
                if not math.isfinite(step):
                    break
                if abs(excess) < _ANGLE_TOLERANCE or abs(step) < 1e-14 * abs(value):
                    found[b, k] = value + step
                    break
                low, high = (low, value) if excess > 0 else (value, high)
                value += min(step, 3 * (value - least) + spacing)
                if high < math.inf and not low < value < high - 0.1 * (high - low) * (step > 0):
                    value = (low + high) / 2
    return found, squares, slopes


@inlined
def _fill_cell(cell: Array, width: float, g: float) -> None:
    """Write g, ξ, η and the mean of (sinh t√Z / √Z)² over 0 < t < 1."""
    z = width * g
    if abs(z) < _THIN:
        xi = eta = tail = 1.0
        for n in range(7, 0, -1):
            xi = 1 + xi * z * (1 / (2 * n * (2 * n - 1)))
            eta = 1 + eta * z * (1 / (2 * n * (2 * n + 1)))
            tail = 1 + tail * z * (4 / ((2 * n + 2) * (2 * n + 3)))
        tail /= 3
    else:
        root = math.sqrt(abs(z))
        if z < 0:
            xi, eta = math.cos(root), math.sin(root) / root
        else:
            xi, eta = math.cosh(root), math.sinh(root) / root
        tail = (xi * eta - 1) / (2 * z)
    cell[0], cell[1], cell[2], cell[3] = g, xi, eta, tail


@inlined
def _shoot(shot: Array, cells: Array, widths: Array, free: bool, side: int) -> None:
    """Write, for each interface from one end on, |u|, its slope and the zeros passed."""
    u, v, zeros = (1.0, 0.0, 0.0) if free else (0.0, 1.0, 0.0)
    shot[0, 0], shot[0, 1], shot[0, 2] = u, v, zeros
    for step in range(widths.size):
        i = widths.size - 1 - step if side else step
        w, g, xi, eta = widths[i], cells[i, 0], cells[i, 1], cells[i, 2]
        next_u, next_v = xi * u + w * eta * v, g * eta * u + xi * v
        if w * g < -4:
            turn = math.sqrt(-w * g)
            whole = math.atan2(turn * u, w * v) + turn - math.atan2(turn * next_u, w * next_v)
            zeros += 2 * np.floor(whole / (2 * math.pi) + 0.5) - 2 * (next_u < 0)
        u, v = next_u, next_v
        if u < 0:
            u, v, zeros = -u, -v, zeros + 1
        shot[step + 1, 0], shot[step + 1, 1], shot[step + 1, 2] = u, v, zeros


@inlined
def _join(
    shots: Array,
    cells: Array,
    widths: Array,
    masses: Array,
    scale: float,
    squares: Array,
    slopes: Array,
) -> tuple[float, float]:
    """Write the normalised mode's means. Return the sum of the angles, and its rate by λ/s."""
    layers, meeting, largest = widths.size, 0, -1.0
    for i in range(layers + 1):
        size = _energy(shots[0, i], scale) * _energy(shots[1, layers - i], scale)
        if size > largest:
            meeting, largest = i, size
    angle = norm = 0.0
    for side in range(2):
        steps = layers - meeting if side else meeting
        end = shots[side, steps]
        angle += math.pi * end[2] + math.atan2(scale * abs(end[0]), end[1])
        weight = 1 / _energy(end, scale)
        for step in range(steps):
            i = layers - 1 - step if side else step
            u, v = shots[side, step, 0], shots[side, step, 1]
            squares[i] = weight * _mean_square(u, widths[i] * v, cells[i])
            slopes[i] = weight * _mean_square(v, cells[i, 0] * u, cells[i])
            norm += masses[i] * squares[i]
    for i in range(layers):
        squares[i] /= norm
        slopes[i] /= norm
    return angle, norm


@inlined
def _energy(state: Array, scale: float) -> float:
    return (scale * state[0]) ** 2 + state[1] ** 2


@inlined
def _mean_square(value: float, rise: float, cell: Array) -> float:
    xi, eta, tail = cell[1], cell[2], cell[3]
    return value * value * (1 + xi * eta) / 2 + value * rise * eta * eta + rise * rise * tail
