"""The lowest eigenpairs of A(a) = diag(d) + Σ a_m B_m − b bᵀ/Σ a_m w_m, with a case in each lane.

Householder's reflections make A tridiagonal. With b = Σ a_m b_m, the unit eigenvector v and
s = b·v/Σ a_m w_m,

    ∂λ/∂a_m = vᵀ B_m v + s (s w_m − 2 b_m·v).
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from study.arrays import Array, Integers
from study.equations.sturm_liouville.tridiagonal import UNDERFLOW, eigenvector, lowest_eigenvalues
from study.solver.lane_kernels import LaneKernel, lane_helper
from study.solver.lanes import (
    Lanes,
    by_case,
    cases_at_once,
    gather,
    scatter,
    scratch,
    sqrt,
    where,
)

_WORK_ROWS = 11


class SmallBlock(NamedTuple):
    """The B_m's lower triangles, without their zeros, which are most entries for cosines.

    The entry that comes e-th, row by row, is the sum of `weights` times the coefficients of
    `terms`, over `starts[e]` to `starts[e + 1]`. `couplings` holds b_m as (m, n), or is (m, 0).
    The results are multiplied by `sign`.
    """

    # Unsigned indices spare the kernel its test for negative ones.
    starts: NDArray[np.uint32]
    terms: NDArray[np.uint32]
    weights: Array
    diagonal: Array
    couplings: Array
    masses: Array
    sign: float

    @classmethod
    def of(
        cls, matrices: Array, diagonal: Array, couplings: Array, masses: Array, sign: float = 1.0
    ) -> Self:
        """Take the B_m as (m, n, n)."""
        lower = matrices.transpose(1, 2, 0)[np.tri(diagonal.size, dtype=bool)]
        entries, terms = np.nonzero(lower)
        starts = np.searchsorted(entries, np.arange(len(lower) + 1)).astype(np.uint32)
        return cls(
            starts,
            terms.astype(np.uint32),
            lower[entries, terms],
            diagonal,
            couplings,
            masses,
            sign,
        )

    def fill(
        self, ranks: Integers, slots: Integers, coefficients: Array, values: Array, gradients: Array
    ) -> None:
        """Do as `Block.fill` does, for λ itself.

        Without gradients, λ is only good to the rounding of the largest eigenvalue.
        """
        size, (cases, terms) = self.diagonal.size, coefficients.shape
        forms = ranks.size * (gradients.shape[1] > 0)
        _fill_pairs(
            *self,
            ranks,
            slots,
            np.ascontiguousarray(coefficients),
            values,
            gradients,
            scratch(size + _WORK_ROWS, max(size, terms)),
            operations=cases * (size**3 + (1 + forms) * (self.weights.size + 4 * size**2)),
        )


@LaneKernel
def _fill_pairs(
    starts: NDArray[np.uint32],
    terms: NDArray[np.uint32],
    weights: Array,
    diagonal: Array,
    couplings: Array,
    masses: Array,
    sign: float,
    ranks: Integers,
    slots: Integers,
    coefficients: Array,
    values: Array,
    gradients: Array,
    room: Array,
) -> None:
    size, count, coupled = diagonal.size, masses.size, couplings.shape[1]
    matrix = by_case(room)
    a, rates, coupling = matrix[size], matrix[size + 1], matrix[size + 2]
    middle, beside, factors = matrix[size + 3], matrix[size + 4], matrix[size + 5]
    found, vector = matrix[size + 6], matrix[size + 7]
    spare, down, up = matrix[size + 8], matrix[size + 9], matrix[size + 10]
    for first in range(0, coefficients.shape[0], cases_at_once()):
        mass = take_cases(coefficients, first, couplings, masses, a, coupling)
        entry = 0
        for i in range(size):
            for j in range(i + 1):
                total = 0.0
                for place in range(starts[entry], starts[entry + 1]):
                    total += weights[place] * a[terms[place]]
                matrix[i, j] = total
                entry += 1
            matrix[i, i] += diagonal[i]
        for i in range(coupled):
            share = coupling[i] / mass
            for j in range(i + 1):
                matrix[i, j] -= share * coupling[j]
        norm = _tridiagonalize(matrix, size, middle, beside, factors, spare)
        for i in range(size):
            found[i], spare[i] = middle[i], beside[i] * beside[i]
        lowest_eigenvalues(found, spare, size, ranks[ranks.size - 1] + 1, norm)
        for wanted in range(ranks.size):
            # A matrix that has overflowed gives NaN throughout.
            value, slot = found[ranks[wanted]] + 0 * norm, slots[wanted]
            if gradients.shape[1]:
                eigenvector(middle, beside, size, value, norm, down, up, spare, vector)
                _reflect(matrix, factors, size, vector)
                fill_coupled_rates(couplings, masses, coupling, mass, vector, rates)
                entry, value = 0, 0.0
                for i in range(size):
                    value += diagonal[i] * vector[i] * vector[i]
                    for j in range(i + 1):
                        product = vector[i] * vector[j] * (1.0 if i == j else 2.0)
                        for place in range(starts[entry], starts[entry + 1]):
                            rates[terms[place]] += weights[place] * product
                        entry += 1
                # Beyond diag(d), A is proportional to a, so the rates give Rayleigh's quotient.
                for m in range(count):
                    value += a[m] * rates[m]
                    scatter(gradients[:, m, slot], first, sign * rates[m])
            scatter(values[:, slot], first, sign * value)


@lane_helper
def take_cases(
    coefficients: Array, first: int, couplings: Array, masses: Array, a: Lanes, coupling: Lanes
) -> Lanes:
    """Fill `a` with the cases from `first` on, and `coupling` with b. Return Σ a_m w_m."""
    mass = 0.0
    for m in range(masses.size):
        a[m] = gather(coefficients[:, m], first)
        mass += masses[m] * a[m]
    for i in range(couplings.shape[1]):
        total = 0.0
        for m in range(masses.size):
            total += couplings[m, i] * a[m]
        coupling[i] = total
    return mass


@lane_helper
def fill_coupled_rates(
    couplings: Array, masses: Array, coupling: Lanes, mass: Lanes, vector: Lanes, rates: Lanes
) -> None:
    """Fill `rates` with the part of ∂λ/∂a that comes from b."""
    share = 0.0
    for i in range(couplings.shape[1]):
        share += coupling[i] * vector[i] / mass
    for m in range(masses.size):
        total = 0.0
        for i in range(couplings.shape[1]):
            total += couplings[m, i] * vector[i]
        rates[m] = share * (share * masses[m] - 2 * total)


@lane_helper
def _tridiagonalize(
    matrix: Lanes, size: int, middle: Lanes, beside: Lanes, factors: Lanes, image: Lanes
) -> Lanes:
    """Fill the two diagonals from the lower triangle, and return a bound on the eigenvalues.

    Reflection k is 1 − `factors[k]`·uuᵀ, and leaves its u in the upper triangle's row k.
    """
    norm = UNDERFLOW
    for k in range(size - 1):
        u, square = matrix[k], 0.0
        for i in range(k + 1, size):
            u[i] = matrix[i, k]
            square += u[i] * u[i]
        length = where(u[k + 1] > 0, -sqrt(square), sqrt(square))
        half_square = square - u[k + 1] * length
        factor = where(half_square > UNDERFLOW, 1 / half_square, 0.0)
        middle[k], beside[k], factors[k] = u[k], length, factor
        u[k + 1] -= length
        norm += abs(u[k]) + 2 * abs(length)
        for i in range(k + 1, size):
            row, own = matrix[i], u[i]
            total = row[i] * own
            for j in range(k + 1, i):
                entry = row[j]
                total += entry * u[j]
                image[j] += entry * own
            image[i] = total
        overlap = 0.0
        for i in range(k + 1, size):
            overlap += image[i] * u[i]
        overlap *= factor / 2
        for i in range(k + 1, size):
            row, own = matrix[i], u[i]
            image[i] = other = factor * (image[i] - overlap * own)
            for j in range(k + 1, i + 1):
                row[j] -= own * image[j] + other * u[j]
    middle[size - 1] = matrix[size - 1, size - 1]
    return norm + abs(middle[size - 1])


@lane_helper
def _reflect(matrix: Lanes, factors: Lanes, size: int, vector: Lanes) -> None:
    """Turn a vector of the tridiagonal matrix into one of A."""
    for k in range(size - 2, -1, -1):
        u, overlap = matrix[k], 0.0
        for i in range(k + 1, size):
            overlap += u[i] * vector[i]
        overlap *= factors[k]
        for i in range(k + 1, size):
            vector[i] -= overlap * u[i]
