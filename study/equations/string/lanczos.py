"""The largest eigenvalues of a large A(a) = Σ a_m B_m − b bᵀ/∫ρ, and their derivatives in a.

The eigenvalues of A fall like 1/j², so Lanczos finds the top k in about 2k + 8 steps however large
A is, while LAPACK would reduce the whole matrix. With the unit eigenvector v_j,

    ∂κ_j/∂a_m = v_jᵀ B_m v_j − 2 (b·v_j)(b_m·v_j)/∫ρ + (b·v_j)² ∫ψ_m/(∫ρ)².

The terms in b belong to Neumann ends alone.
"""

import math

import numpy as np

from study.arrays import Array, Integers
from study.equations.string.stripes import Stripes, sum_stripes
from study.solver.compiled import bare, bare_inlined

# A Ritz value's error is the square of its residual, and a Ritz vector's is the residual itself.
RESIDUAL_FOR_VALUES = 1e-7
RESIDUAL_FOR_VECTORS = 1e-11


def fill_modes(
    stripes: Stripes,
    couplings: Array,
    masses: Array,
    ranks: Integers,
    slots: Integers,
    coefficients: Array,
    values: Array,
    gradients: Array,
) -> None:
    """Put each case's eigenvalue of rank `ranks[i]`, 0 being the largest, in column `slots[i]`.

    `couplings` is (m, n) or (m, 0), `masses` (m,), `coefficients` (case, m),
    `values` (case, slot) and `gradients` (case, m, slot), or (case, 0, slot) if none are wanted.
    """
    size = stripes.scales.size
    _fill_modes(
        *stripes,
        couplings,
        masses,
        ranks,
        slots,
        np.ascontiguousarray(coefficients),
        values,
        gradients,
        np.empty(stripes.tables.shape[1]),
        np.empty((3 * size + 7, size)),
        np.empty(size, np.int64),
    )


@bare
def _fill_modes(
    tables: Array,
    apart: Integers,
    together: Integers,
    scales: Array,
    couplings: Array,
    masses: Array,
    ranks: Integers,
    slots: Integers,
    coefficients: Array,
    values: Array,
    gradients: Array,
    table: Array,
    room: Array,
    order: Integers,
) -> None:
    size, count, with_vectors = order.size, ranks[-1] + 1, gradients.shape[1] > 0
    matrix, rotations, krylov = room[:size], room[size : 2 * size], room[2 * size : 3 * size + 1]
    bands, vector = room[3 * size + 1 : 3 * size + 5], room[-1]
    coupling = room[-2][: couplings.shape[1]]
    for case in range(coefficients.shape[0]):
        a = coefficients[case]
        _combine(a, tables, table)
        _combine(a, couplings, coupling)
        mass = _dot(a, masses)
        for i in range(size):
            row, one, other, scale = matrix[i], table[apart[i] :], table[together[i] :], scales[i]
            for j in range(i + 1):
                row[j] = (one[j] + other[j]) * scales[j] * scale
            if coupling.size:
                share = coupling[i] / mass
                for j in range(i + 1):
                    row[j] -= share * coupling[j]
        steps = _lanczos(matrix, count, with_vectors, krylov, bands, rotations, order)
        for wanted in range(ranks.size):
            found, slot = order[ranks[wanted]], slots[wanted]
            values[case, slot] = bands[2, found]
            if not with_vectors:
                continue
            _combine(rotations[found, :steps], krylov, vector)
            share = _dot(coupling, vector) / mass if coupling.size else 0.0
            for m in range(masses.size):
                gradients[case, m, slot] = share * (
                    share * masses[m] - 2 * _dot(couplings[m], vector)
                )
            sum_stripes(vector, apart, together, scales, table)
            # κ is proportional to ρ, so the rates give Rayleigh's quotient, with more digits.
            values[case, slot] = 0.0
            for m in range(masses.size):
                gradients[case, m, slot] += _dot(tables[m], table)
                values[case, slot] += a[m] * gradients[case, m, slot]


@bare_inlined
def _multiply(matrix: Array, vector: Array, image: Array) -> None:
    """Apply a symmetric matrix from its lower triangle, which halves the traffic from memory."""
    size = vector.size
    image[0] = matrix[0, 0] * vector[0]
    for i in range(size % 2, size, 2):
        upper, lower, one, other = matrix[i], matrix[i + 1], vector[i], vector[i + 1]
        first, second = upper[i] * one + lower[i] * other, lower[i] * one + lower[i + 1] * other
        for j in range(i):
            first += upper[j] * vector[j]
            second += lower[j] * vector[j]
            image[j] += upper[j] * one + lower[j] * other
        image[i], image[i + 1] = first, second


@bare_inlined
def _dot(left: Array, right: Array) -> float:
    total = 0.0
    for i in range(left.size):
        total += left[i] * right[i]
    return total


@bare_inlined
def _combine(weights: Array, rows: Array, out: Array) -> None:
    for i in range(out.size):
        out[i] = 0.0
    for row in range(weights.size):
        weight = weights[row]
        for i in range(out.size):
            out[i] += weight * rows[row, i]


@bare_inlined
def _lanczos(
    matrix: Array,
    count: int,
    with_vectors: bool,
    krylov: Array,
    bands: Array,
    rotations: Array,
    order: Integers,
) -> int:
    """Step until the top `count` Ritz pairs converge, and return the number of steps.

    `bands[2]` gets the Ritz values, `order` their places from the largest down, and the rows of
    `rotations` their vectors in the basis `krylov`.
    """
    size = matrix.shape[0]
    tolerance = RESIDUAL_FOR_VECTORS if with_vectors else RESIDUAL_FOR_VALUES
    next_check = min(size, 2 * count + (8 if with_vectors else 6))
    _restart(krylov, 0)
    for steps in range(1, size + 1):
        last, new = krylov[steps - 1], krylov[steps]
        _multiply(matrix, last, new)
        diagonal = _dot(new, last)
        below = bands[1, steps - 2] if steps > 1 else 0.0
        before = krylov[max(steps - 2, 0)]
        for i in range(size):
            new[i] -= diagonal * last[i] + below * before[i]
        length = _orthonormalize(krylov, steps) if steps < size else 0.0
        exhausted = steps < size and not length > 1e-12 * (abs(diagonal) + below)
        if exhausted:
            length = 0.0
            _restart(krylov, steps)
        bands[0, steps - 1], bands[1, steps - 1] = diagonal, length
        if steps < next_check or exhausted:
            continue
        width = steps if with_vectors else 1
        for i in range(steps):
            bands[2, i], bands[3, i] = bands[0, i], bands[1, i]
            for j in range(width):
                rotations[i, j] = 1.0 if i == j + steps - width else 0.0
        _diagonalize(bands[2, :steps], bands[3, :steps], rotations, width)
        _sort_down(bands[2, :steps], order)
        converged = True
        for rank in range(count):
            found = order[rank]
            if length * abs(rotations[found, width - 1]) > tolerance * abs(bands[2, found]):
                converged = False
        if converged:
            return steps
        next_check = min(size, steps + 2 + steps // 8)
    return size


@bare_inlined
def _restart(krylov: Array, row: int) -> None:
    """Start from an irregular vector, which no eigenvector is orthogonal to."""
    for i in range(krylov.shape[1]):
        krylov[row, i] = 1.0 + ((i + 1) * (row + 1) * 40503 % 65521) / 65521
    _orthonormalize(krylov, row)
    _orthonormalize(krylov, row)


@bare_inlined
def _orthonormalize(krylov: Array, row: int) -> float:
    new = krylov[row]
    for earlier in range(row):
        overlap = _dot(krylov[earlier], new)
        for i in range(new.size):
            new[i] -= overlap * krylov[earlier, i]
    length = math.sqrt(_dot(new, new))
    inverse = 1 / length
    for i in range(new.size):
        new[i] *= inverse
    return length


@bare_inlined
def _diagonalize(diagonal: Array, off: Array, rotations: Array, width: int) -> None:
    """Run implicit QL on a symmetric tridiagonal matrix, rotating the rows of `rotations` too."""
    size = diagonal.size
    for top in range(size):
        for _ in range(60):
            end = top
            while end < size - 1 and abs(off[end]) > 1e-16 * (
                abs(diagonal[end]) + abs(diagonal[end + 1])
            ):
                end += 1
            if end == top:
                break
            gap = (diagonal[top + 1] - diagonal[top]) / (2 * off[top])
            shift = diagonal[top] - off[top] / (gap + math.copysign(math.sqrt(gap * gap + 1), gap))
            pivot, sine, cosine, moved = diagonal[end] - shift, 1.0, 1.0, 0.0
            for i in range(end - 1, top - 1, -1):
                bulge, kept = sine * off[i], cosine * off[i]
                radius = math.sqrt(bulge * bulge + pivot * pivot)
                off[i + 1] = radius
                sine, cosine = (bulge / radius, pivot / radius) if radius else (0.0, 1.0)
                lower = diagonal[i + 1] - moved
                turn = (diagonal[i] - lower) * sine + 2 * cosine * kept
                moved = sine * turn
                diagonal[i + 1] = lower + moved
                pivot = cosine * turn - kept
                for j in range(width):
                    first, second = rotations[i, j], rotations[i + 1, j]
                    rotations[i, j] = cosine * first - sine * second
                    rotations[i + 1, j] = sine * first + cosine * second
            diagonal[top] -= moved
            off[top], off[end] = pivot, 0.0


@bare_inlined
def _sort_down(values: Array, order: Integers) -> None:
    for i in range(values.size):
        place = i
        while place and values[order[place - 1]] < values[i]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = i
