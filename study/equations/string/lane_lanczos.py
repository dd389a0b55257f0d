"""What `lanczos` does, for a few modes of a middling block, with a case in each lane.

Eight whole matrices might not fit the processor's cache, so A is applied from its stripes and never
built. Every case takes the same number of steps, which is enough for nearly all. The others are
named, and left to `lanczos`.
"""

import numpy as np

from study.arrays import Array, Integers, Mask
from study.equations.string.lanczos import RESIDUAL_FOR_VALUES, RESIDUAL_FOR_VECTORS
from study.equations.string.stripes import Stripes, sum_stripes
from study.equations.sturm_liouville.small_blocks import fill_coupled_rates, take_cases
from study.equations.sturm_liouville.tridiagonal import eigenvector, lowest_eigenvalues
from study.solver.lane_kernels import LaneKernel, lane_helper
from study.solver.lanes import Lanes, by_case, cases_at_once, scatter, scratch, sqrt, where

_WORK_ROWS = 11
# A new direction this short, as a share of the eigenvalues, is rounding error.
_EXHAUSTED = 1e-12


def steps_for(ranks: Integers, with_vectors: bool = True) -> int:
    """Return the number of steps, which must be less than the matrix has rows."""
    return 2 * int(ranks[-1] + 1) + (10 if with_vectors else 7)


def try_modes(
    stripes: Stripes,
    couplings: Array,
    masses: Array,
    ranks: Integers,
    slots: Integers,
    coefficients: Array,
    values: Array,
    gradients: Array,
) -> Mask:
    """Do as `lanczos.fill_modes` does, and say in which cases that has succeeded."""
    with_vectors, size = gradients.shape[1] > 0, stripes.scales.size
    steps, residuals = steps_for(ranks, with_vectors), np.empty(len(coefficients))
    _fill_modes(
        *stripes,
        couplings,
        masses,
        ranks,
        slots,
        np.ascontiguousarray(coefficients),
        values,
        gradients,
        residuals,
        scratch(steps + 1, size),
        scratch(_WORK_ROWS, max(size, masses.size)),
        scratch(stripes.tables.shape[1]),
        operations=len(coefficients) * (steps + ranks.size) * size * (size + steps),
    )
    return residuals <= (RESIDUAL_FOR_VECTORS if with_vectors else RESIDUAL_FOR_VALUES)


@LaneKernel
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
    residuals: Array,
    krylov_room: Array,
    room: Array,
    table_room: Array,
) -> None:
    krylov, work, table = by_case(krylov_room), by_case(room), by_case(table_room)
    size, steps = scales.size, krylov.shape[0] - 1
    a, rates, coupling, middle, beside, found = work[0], work[1], work[2], work[3], work[4], work[5]
    ritz, vector, spare, down, up = work[6], work[7], work[8], work[9], work[10]
    for first in range(0, coefficients.shape[0], cases_at_once()):
        mass = take_cases(coefficients, first, couplings, masses, a, coupling)
        for place in range(tables.shape[1]):
            total = 0.0
            for m in range(masses.size):
                total += tables[m, place] * a[m]
            table[place] = total
        # An irregular start, which no eigenvector is orthogonal to.
        for i in range(size):
            krylov[0, i] = 1.0 + ((i + 1) * 40503 % 65521) / 65521
        _orthonormalize(krylov, 0)
        norm, shortest = 0.0, np.inf
        for step in range(steps):
            last, new = krylov[step], krylov[step + 1]
            _multiply(table, apart, together, scales, last, spare, new)
            share = _dot(coupling, last, couplings.shape[1]) / mass
            for i in range(couplings.shape[1]):
                new[i] -= share * coupling[i]
            diagonal, before = _dot(new, last, size), krylov[max(step - 1, 0)]
            below = beside[step - 1] if step else 0.0
            for i in range(size):
                new[i] -= diagonal * last[i] - below * before[i]
            length = _orthonormalize(krylov, step + 1)
            # The lowest eigenvalues of −A are the largest of A.
            middle[step], beside[step] = -diagonal, -length
            norm += abs(diagonal) + 2 * length
            shortest = where(length < shortest, length, shortest)
        for i in range(steps):
            found[i], spare[i] = middle[i], beside[i] * beside[i]
        lowest_eigenvalues(found, spare, steps, ranks[ranks.size - 1] + 1, norm)
        residual, wanted = where(shortest > _EXHAUSTED * norm, 0.0, np.inf), 0
        for rank in range(ranks[ranks.size - 1] + 1):
            eigenvector(middle, beside, steps, found[rank], norm, down, up, spare, ritz)
            residual += abs(beside[steps - 1] * ritz[steps - 1] / found[rank])
            if rank != ranks[wanted]:
                continue
            value, slot = -found[rank], slots[wanted]
            wanted += 1
            if gradients.shape[1]:
                for i in range(size):
                    total = 0.0
                    for step in range(steps):
                        total += ritz[step] * krylov[step, i]
                    vector[i] = total
                fill_coupled_rates(couplings, masses, coupling, mass, vector, rates)
                sum_stripes(vector, apart, together, scales, table)
                # κ is proportional to ρ, so the rates give Rayleigh's quotient.
                value = 0.0
                for m in range(masses.size):
                    total = rates[m]
                    for place in range(tables.shape[1]):
                        total += tables[m, place] * table[place]
                    value += a[m] * total
                    scatter(gradients[:, m, slot], first, total)
            scatter(values[:, slot], first, value)
        scatter(residuals, first, residual)


@lane_helper
def _dot(left: Lanes, right: Lanes, size: int) -> Lanes:
    total = 0.0
    for i in range(size):
        total += left[i] * right[i]
    return total


@lane_helper
def _multiply(
    table: Lanes,
    apart: Integers,
    together: Integers,
    scales: Array,
    vector: Lanes,
    scaled: Lanes,
    image: Lanes,
) -> None:
    size = scales.size
    for i in range(size):
        scaled[i] = own = scales[i] * vector[i]
        one, other = table[apart[i] :], table[together[i] :]
        total = (one[i] + other[i]) * own
        for j in range(i):
            entry = one[j] + other[j]
            total += entry * scaled[j]
            image[j] += entry * own
        image[i] = total
    for i in range(size):
        image[i] *= scales[i]


@lane_helper
def _orthonormalize(krylov: Lanes, row: int) -> Lanes:
    new, size = krylov[row], krylov.shape[1]
    for earlier in range(row):
        other = krylov[earlier]
        overlap = _dot(other, new, size)
        for i in range(size):
            new[i] -= overlap * other[i]
    length = sqrt(_dot(new, new, size))
    inverse = 1 / length
    for i in range(size):
        new[i] *= inverse
    return length
