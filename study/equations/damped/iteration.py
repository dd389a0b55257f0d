"""The low eigenvalues of T(λ) = λ² + 2λA + D², for a diagonal D and a symmetric A, mode by mode.

Let the damping lie within δ of a constant. For |λ| up to R, the rows with k² > R² + cRδ are ruled
by their diagonal, by a factor that grows with c. So they add no low eigenvalue to those of the
leading rows, and move those little. All the eigenvalues of the leading part are found, so that none
is skipped, and each low one is followed to the whole matrix by

    λ ← λ − uᵀT(λ)u / uᵀT′(λ)u,    u ← u − P⁻¹T(λ)u + εw.

P is T at the start, with only the diagonal of the later rows. It is nearly singular along a vector
w, and ε takes that out of the step. The error of λ is the square of that of u.

A case is given up unless each eigenvalue settles far nearer to its own start than to any other.
That fails where two all but meet.
"""

import math
from typing import NamedTuple

import numpy as np

from study.arrays import Array, Integers, Mask, Numbers
from study.equations.damped.leading import leading_roots, reciprocal, square
from study.solver.compiled import compiled, inlined

_LEAST_GAP = 1e-2
_MOST_STEPS, _LAST_STEP = 50, 1e-9
# As shares of the distance to the next start: how far P is kept from singular, and how far an
# eigenvalue may move.
_OFFSET, _MOST_SHIFT = 1e-6, 0.25


class LowModes(NamedTuple):
    """Each case's eigenvalues near the real axis, in any order and then NaN.

    `values` is (case, slot) and `vectors` (case, slot, n). Neither holds unless a case `is_found`,
    and one below the axis may lack its vector.
    """

    values: Numbers
    vectors: Numbers
    is_found: Mask


def low_modes(couplings: Array, k: Array, leading: Integers, heights: Array) -> LowModes:
    """Follow the eigenvalues of each case's `leading` rows that have |Im λ| < its height.

    `couplings` is A as (case, n, n).
    """
    roots = leading_roots(couplings, k, leading)
    values, gaps = np.full(roots.shape, complex(np.nan, np.nan)), np.empty(roots.shape)
    vectors, is_found = np.empty((*roots.shape, k.size), complex), np.empty(len(roots), bool)
    _choose_starts(roots, leading, heights, values, gaps, is_found)
    _follow(couplings, k, leading, gaps, values, vectors, is_found)
    return LowModes(values, vectors, is_found)


@compiled
def _choose_starts(
    roots: Numbers, leading: Integers, heights: Array, starts: Numbers, gaps: Array, is_found: Mask
) -> None:
    """List the low roots that are real or above the axis, each with its distance from the next.

    The slot after one that is complex is left for its conjugate.
    """
    for case in range(leading.size):
        size, slot, unpaired, is_sound = 2 * leading[case], 0, 0, True
        for i in range(size):
            root, gap = roots[case, i], math.inf
            if abs(root.imag) >= heights[case]:
                continue
            for j in range(size):
                if j != i:
                    gap = min(gap, square(root - roots[case, j]))
            gap = math.sqrt(gap)
            is_sound &= _LEAST_GAP < gap < math.inf
            # A complex root has its conjugate no further off than twice its height.
            side = 0 if abs(root.imag) < gap / 4 else 1 if root.imag > 0 else -1
            unpaired += side
            if side >= 0 and slot + side < size:
                starts[case, slot], gaps[case, slot] = complex(root.real, side * root.imag), gap
                slot += 1 + side
        is_found[case] = is_sound and unpaired == 0


@compiled
def _follow(
    couplings: Array,
    k: Array,
    leading: Integers,
    gaps: Array,
    values: Numbers,
    vectors: Numbers,
    is_found: Mask,
) -> None:
    """Turn the starts in `values` into eigenvalues, and write their modes."""
    size, most = k.size, values.shape[1] // 2
    factors, work = np.empty((most, most), np.complex128), np.empty((4, size), np.complex128)
    pivots, singular, gauge, step = work[0], work[1], work[2], work[3]
    parts = np.empty((2, size))
    for case in range(leading.size):
        rows, coupling = leading[case], couplings[case]
        for slot in range(2 * rows):
            start, gap, u = values[case, slot], gaps[case, slot], vectors[case, slot]
            if not (is_found[case] and start.imag >= 0):
                continue
            if k[0] == 0 and square(start) < (gap / 4) ** 2:
                values[case, slot] = 0  # free ends at rest
                continue
            _factorize(coupling, k, rows, start + _OFFSET * gap, factors, pivots)
            for i in range(size):
                step[i] = 1 / (1 + i) if i < rows else 0.0
            value, overlap, moved, allowed = start, 0j, math.inf, _LAST_STEP * min(gap, 1.0)
            for number in range(_MOST_STEPS):
                _solve(factors, pivots, rows, step)
                if number == 0:  # inverse iteration gives a vector near w, which gauges the rest
                    scale = 1 / math.sqrt(_square_norm(step))
                    for i in range(size):
                        gauge[i] = step[i] = step[i].conjugate() * scale
                    continue
                along = 0j
                for i in range(size):
                    along += gauge[i] * step[i]
                if number == 1:  # a second step gives w, and the first u
                    overlap = reciprocal(along)
                    for i in range(size):
                        u[i] = singular[i] = step[i] * overlap
                else:
                    for i in range(size):
                        step[i] -= along * singular[i]
                        u[i] -= step[i]
                    moved = _square_norm(step)
                value = _improve(coupling, k, value, u, parts, step)
                if moved < allowed * allowed:
                    break
            is_found[case] = moved < allowed * allowed
            is_found[case] &= square(value - start) < (_MOST_SHIFT * gap) ** 2
            values[case, slot] = value
            if start.imag:
                values[case, slot + 1] = value.conjugate()


@inlined
def _factorize(
    coupling: Array, k: Array, rows: int, at: complex, factors: Numbers, pivots: Numbers
) -> None:
    """Write P = LΔLᵀ: L below the diagonal of `factors`, LΔ transposed above, and 1/Δ."""
    for i in range(k.size):
        diagonal = at * (at + 2 * coupling[i, i]) + k[i] ** 2
        for j in range(i if i < rows else 0):
            entry = 2 * at * coupling[i, j]
            for earlier in range(j):
                entry -= factors[earlier, i] * factors[j, earlier]
            factors[j, i], factors[i, j] = entry, entry * pivots[j]
            diagonal -= entry * factors[i, j]
        pivots[i] = reciprocal(diagonal)


@inlined
def _solve(factors: Numbers, pivots: Numbers, rows: int, vector: Numbers) -> None:
    """Multiply by P⁻¹, in place."""
    for i in range(rows):
        total = vector[i]
        for j in range(i):
            total -= factors[i, j] * vector[j]
        vector[i] = total
    for i in range(vector.size):
        vector[i] *= pivots[i]
    for back in range(rows):
        i = rows - 1 - back
        known = vector[i]
        for j in range(i):
            vector[j] -= factors[i, j] * known


@inlined
def _improve(
    coupling: Array, k: Array, value: complex, u: Numbers, parts: Array, residual: Numbers
) -> complex:
    """Return the next λ, and write T(λ)u. With its parts set apart, u is multiplied in SIMD."""
    for i in range(u.size):
        parts[0, i], parts[1, i] = u[i].real, u[i].imag
    mass = friction = stiffness = 0j
    for i in range(u.size):
        real = imaginary = 0.0
        for j in range(u.size):
            real += coupling[i, j] * parts[0, j]
            imaginary += coupling[i, j] * parts[1, j]
        residual[i], own = complex(real, imaginary), u[i] * u[i]
        mass, friction = mass + own, friction + u[i] * residual[i]
        stiffness += complex(k[i] ** 2 * own.real, k[i] ** 2 * own.imag)
    half_slope = value * mass + friction
    value -= (value * (half_slope + friction) + stiffness) * reciprocal(half_slope + half_slope)
    squared, twice = value * value, value + value
    for i in range(u.size):
        residual[i] = (squared + k[i] ** 2) * u[i] + twice * residual[i]
    return value


@inlined
def _square_norm(vector: Numbers) -> float:
    total = 0.0
    for i in range(vector.size):
        total += square(vector[i])
    return total
