"""The largest eigenvalues of A(a) = Σ a_m B_m − b bᵀ/∫ρ, and their derivatives in a.

The eigenvalues of A fall like 1/j², so Lanczos finds the top k in about 2k + 8 steps however large
A is. LAPACK would reduce the whole matrix; benchmarks/kernels.py compares the two. With the unit
eigenvector v_j,

    ∂κ_j/∂a_m = v_jᵀ B_m v_j − 2 (b·v_j)(b_m·v_j)/∫ρ + (b·v_j)² ∫ψ_m/(∫ρ)².

The terms in b belong to Neumann ends alone.
"""

import math

import numpy as np

from study.arrays import Array, Integers
from study.solver.compiled import compiled, inlined

# A Ritz value's error is the square of its residual, and a Ritz vector's is the residual itself.
_RESIDUAL_FOR_VALUES = 1e-7
_RESIDUAL_FOR_VECTORS = 1e-11


@compiled
def fill_modes(
    matrices: Array,
    couplings: Array,
    masses: Array,
    ranks: Integers,
    slots: Integers,
    coefficients: Array,
    values: Array,
    gradients: Array,
) -> None:
    """Put each case's eigenvalue of rank `ranks[i]`, 0 being the largest, in column `slots[i]`.

    `matrices` is (m, n, n), `couplings` (m, n) or (m, 0), `masses` (m,), `coefficients` (case, m),
    `values` (case, slot) and `gradients` (case, m, slot), or (case, 0, slot) if none are wanted.
    """
    terms, size = matrices.shape[0], matrices.shape[1]
    flat = matrices.reshape(terms, size * size)
    count = ranks[-1] + 1
    with_vectors = gradients.shape[1] > 0
    entries, outer = np.empty(size * size), np.empty(size * size)
    matrix, square = entries.reshape(size, size), outer.reshape(size, size)
    krylov, rotations = np.empty((size + 1, size)), np.empty((size, size))
    bands, order = np.empty((4, size)), np.empty(size, np.int64)
    vector, coupling = np.empty(size), np.empty(couplings.shape[1])
    for case in range(coefficients.shape[0]):
        a = coefficients[case]
        _combine(a, flat, entries)
        _combine(a, couplings, coupling)
        mass = _dot(a, masses)
        for i in range(coupling.size):
            for j in range(size):
                matrix[i, j] -= coupling[i] / mass * coupling[j]
        steps = _lanczos(matrix, count, with_vectors, krylov, bands, rotations, order)
        for wanted in range(ranks.size):
            found, slot = order[ranks[wanted]], slots[wanted]
            values[case, slot] = bands[2, found]
            if not with_vectors:
                continue
            _combine(rotations[found, :steps], krylov, vector)
            for i in range(size):
                for j in range(size):
                    square[i, j] = vector[i] * vector[j]
            share = _dot(coupling, vector) / mass if coupling.size else 0.0
            for m in range(terms):
                projected = share * (share * masses[m] - 2 * _dot(couplings[m], vector))
                gradients[case, m, slot] = _dot(flat[m], outer) + projected


@inlined
def _dot(left: Array, right: Array) -> float:
    total = 0.0
    for i in range(left.size):
        total += left[i] * right[i]
    return total


@inlined
def _combine(weights: Array, rows: Array, out: Array) -> None:
    for i in range(out.size):
        out[i] = 0.0
    for row in range(weights.size):
        weight = weights[row]
        for i in range(out.size):
            out[i] += weight * rows[row, i]


@inlined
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
    tolerance = _RESIDUAL_FOR_VECTORS if with_vectors else _RESIDUAL_FOR_VALUES
    next_check = min(size, 2 * count + (8 if with_vectors else 6))
    _restart(krylov, 0)
    for steps in range(1, size + 1):
        last, new = krylov[steps - 1], krylov[steps]
        for i in range(size):
            new[i] = _dot(matrix[i], last)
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


@inlined
def _restart(krylov: Array, row: int) -> None:
    """Start from an irregular vector, which no eigenvector is orthogonal to."""
    for i in range(krylov.shape[1]):
        krylov[row, i] = 1.0 + ((i + 1) * (row + 1) * 40503 % 65521) / 65521
    _orthonormalize(krylov, row)
    _orthonormalize(krylov, row)


@inlined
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


@inlined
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


@inlined
def _sort_down(values: Array, order: Integers) -> None:
    for i in range(values.size):
        place = i
        while place and values[order[place - 1]] < values[i]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = i
