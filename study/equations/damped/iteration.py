"""The low eigenvalues of T(λ) = λ² + 2λA + D², for a diagonal D and a symmetric A, mode by mode.

Let the damping lie within δ of a constant. For |λ| up to R, the rows with k² > R² + cRδ are ruled
by their diagonal, by a factor that grows with c. So they add no low eigenvalue to those of the
leading rows, and move those little. All the eigenvalues of the leading part are found, so that none
is skipped, and each low one is followed to the whole matrix by

    λ ← λ − uᵀT(λ)u / uᵀT′(λ)u,    u ← u − P⁻¹T(λ)u + εw.

P is T at the start, with only the diagonal of the later rows. It is nearly singular along a vector
w, and ε takes that out of the step. The error of λ is the square of that of u.

A case is given up unless each eigenvalue settles far nearer to its own start than to any other.
That happens where two all but meet.
"""

import math
from typing import NamedTuple

import numpy as np

from study.arrays import Array, Integers, Mask, Numbers
from study.equations.damped.leading import find_roots, reciprocal, square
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
    shape = len(couplings), 2 * int(leading.max())
    found = LowModes(
        np.full(shape, complex(np.nan, np.nan)),
        np.empty((*shape, k.size), complex),
        np.zeros(len(couplings), bool),
    )
    _fill_modes(couplings, k, leading, heights, *found)
    return found


@compiled
def _fill_modes(
    couplings: Array,
    k: Array,
    leading: Integers,
    heights: Array,
    values: Numbers,
    vectors: Numbers,
    is_found: Mask,
) -> None:
    work, parts = np.empty((4, k.size), np.complex128), np.empty((2, k.size))
    for case in range(couplings.shape[0]):
        rows, coupling = leading[case], couplings[case]
        roots, factors = np.empty(2 * rows, np.complex128), np.empty((rows, rows), np.complex128)
        is_sound, slot, unpaired = find_roots(coupling, k, roots), 0, 0
        for i in range(roots.size):
            start, gap = roots[i], math.inf
            if not (is_sound and abs(start.imag) < heights[case]):
                continue
            for j in range(roots.size):
                if j != i:
                    gap = min(gap, square(start - roots[j]))
            gap = math.sqrt(gap)
            is_sound = gap > _LEAST_GAP
            # A complex root has its conjugate no further off than twice its height.
            if abs(start.imag) < gap / 4:
                start = complex(start.real, 0.0)
            elif start.imag < 0:
                unpaired -= 1
                continue
            else:
                unpaired += 1
            if slot + (start.imag > 0) >= roots.size:
                is_sound = False
                continue
            if k[0] == 0 and square(start) < (gap / 4) ** 2:
                value = 0j  # free ends at rest
            else:
                _factorize(coupling, k, start + _OFFSET * gap, factors, work[0])
                allowed = _LAST_STEP * min(gap, 1.0)
                value = _follow(
                    coupling, k, start, allowed, factors, work, parts, vectors[case, slot]
                )
            is_sound &= square(value - start) < (_MOST_SHIFT * gap) ** 2
            values[case, slot] = value
            slot += 1
            if start.imag:
                values[case, slot] = value.conjugate()
                slot += 1
        is_found[case] = is_sound and unpaired == 0


@inlined
def _factorize(coupling: Array, k: Array, at: complex, factors: Numbers, pivots: Numbers) -> None:
    """Write P = LΔLᵀ: L below the diagonal of `factors`, LΔ transposed above, and 1/Δ."""
    rows = factors.shape[0]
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
def _solve(factors: Numbers, pivots: Numbers, vector: Numbers) -> None:
    """Multiply by P⁻¹, in place."""
    rows = factors.shape[0]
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
def _follow(
    coupling: Array,
    k: Array,
    value: complex,
    tolerance: float,
    factors: Numbers,
    work: Numbers,
    parts: Array,
    u: Numbers,
) -> complex:
    """Return the eigenvalue near `value`, or NaN, and put its mode in `u`."""
    size, pivots, singular, gauge, step = k.size, work[0], work[1], work[2], work[3]
    # Two steps of inverse iteration give w. Every later step is orthogonal to the first's result.
    for i in range(size):
        u[i] = 1 / (1 + i) if i < factors.shape[0] else 0.0
    overlap = 0j
    for _ in range(2):
        for i in range(size):
            gauge[i] = singular[i] = u[i].conjugate()
        _solve(factors, pivots, singular)
        norm, overlap = 0.0, 0j
        for i in range(size):
            norm += square(singular[i])
            overlap += gauge[i] * singular[i]
        scale = 1 / math.sqrt(norm)
        for i in range(size):
            u[i] = singular[i] * scale
    overlap, moved = reciprocal(overlap), math.inf
    for _ in range(_MOST_STEPS):
        _multiply(coupling, u, parts, step)
        mass = friction = stiffness = 0j
        for i in range(size):
            own = u[i] * u[i]
            mass, friction = mass + own, friction + u[i] * step[i]
            stiffness += complex(k[i] ** 2 * own.real, k[i] ** 2 * own.imag)
        half_slope = value * mass + friction
        value -= (value * (half_slope + friction) + stiffness) * reciprocal(half_slope + half_slope)
        if moved < tolerance**2:
            return value
        squared, twice, along = value * value, value + value, 0j
        for i in range(size):
            step[i] = (squared + k[i] ** 2) * u[i] + twice * step[i]
        _solve(factors, pivots, step)
        for i in range(size):
            along += gauge[i] * step[i]
        along, moved = along * overlap, 0.0
        for i in range(size):
            change = along * singular[i] - step[i]
            u[i] += change
            moved += square(change)
    return complex(math.nan, math.nan)


@inlined
def _multiply(coupling: Array, u: Numbers, parts: Array, product: Numbers) -> None:
    """Write Au. The parts of u are first set apart, which lets the sums use SIMD."""
    for i in range(u.size):
        parts[0, i], parts[1, i] = u[i].real, u[i].imag
    for i in range(u.size):
        real = imaginary = 0.0
        for j in range(u.size):
            real += coupling[i, j] * parts[0, j]
            imaginary += coupling[i, j] * parts[1, j]
        product[i] = complex(real, imaginary)
