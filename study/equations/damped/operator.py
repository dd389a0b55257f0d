"""The damped string's operator, [[0, D], [−D, −2A]] with D = diag(k) and A = Σ a_m G_m.

With the modes φ_i of the undamped string and their frequencies k_i,

    G_m[i, j] = ∫ φ_i φ_j ψ_m dx,    i, j ≤ J.

The lower half u of an eigenvector solves (λ² + 2λA + D²)u = 0. That matrix is symmetric, so u is a
left eigenvector too, and without complex conjugation

    ∂λ/∂a_m = −λ uᵀG_m u / (λ uᵀu + uᵀAu).

No G_m is stored. Since φ_i φ_j = cos (k_i − k_j)x ∓ cos (k_i + k_j)x, A follows from the damping's
cosine moments, and uᵀG_m u from those of ψ_m and the cosine series of u(x)².
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from study.arrays import Array, Integers, Numbers
from study.equations.damped.leading import reciprocal
from study.equations.damped.lowest import Extremes, lowest_pairs
from study.equations.sturm_liouville.free_modes import wavenumbers
from study.equations.sturm_liouville.galerkin import block_modes
from study.profiles.bases import Basis
from study.settings.boundaries import NEUMANN
from study.solver.compiled import compiled


class DampedBlock(NamedTuple):
    """The modes with these `frequencies`, where k_i + k_j = (first + (i + j)·step)π.

    Attributes
    ----------
    moments
        ∫ ψ_m cos pπx dx as (m, p), up to the last p at which any is not zero.
    factors
        Each mode's amplitude over √2. Only that of a constant is not 1.
    sign
        That of cos (k_i + k_j)x in φ_i φ_j.
    """

    frequencies: Array
    moments: Array
    factors: Array
    first: int
    step: int
    sign: float

    def couplings(self, a: Array) -> Array:
        """Return A as (case, n, n)."""
        couplings = np.empty((len(a), self.factors.size, self.factors.size))
        _fill_couplings(*self[1:], a, couplings)
        return couplings


@functools.lru_cache(maxsize=64)
def damped_blocks(basis: Basis, boundary: str, size: int) -> list[DampedBlock]:
    """Return the blocks of the operator, truncated to `size` modes a spectrum."""
    moments, blocks = basis.cosine_moments(2 * size + 1), []
    moments = np.ascontiguousarray(moments[:, : np.flatnonzero(moments.any(axis=0))[-1] + 1])
    for ends, numbers in block_modes(boundary, size):
        if numbers.size:
            k, sign = wavenumbers(ends, numbers), 1.0 if ends == NEUMANN else -1.0
            factors, first = np.where(k == 0, np.sqrt(0.5), 1), round(2 * k[0] / np.pi)
            blocks.append(DampedBlock(k, moments, factors, first, basis.stride, sign))
    return blocks


def linearized(
    blocks: Sequence[DampedBlock], a: Array, extremes: Extremes, ranks: Integers
) -> tuple[Numbers, Numbers]:
    """Return the λ of some `ranks` in one spectrum's flat pairs, and ∂λ/∂a as (case, m, λ)."""
    values = np.full((len(a), ranks.size), complex(np.nan, np.nan))
    rates = np.full((*a.shape, ranks.size), complex(np.nan, np.nan))
    for cases, found, places, vectors in lowest_pairs(blocks, a, extremes, ranks, densely=True):
        values[cases] = found
        for block, modes in zip(blocks, vectors, strict=True):
            _fill_rates(*block[1:], a, values, cases, places, modes, rates)
            places = places - modes.shape[1]
    return values, rates


@compiled
def _fill_couplings(
    moments: Array, factors: Array, first: int, step: int, sign: float, a: Array, couplings: Array
) -> None:
    size, (terms, count) = factors.size, moments.shape
    own, apart, together = np.empty(count), np.empty(2 * size), np.empty(2 * size)
    for case in range(a.shape[0]):
        for p in range(count):
            own[p] = 0.0
        for m in range(terms):
            for p in range(count):
                own[p] += a[case, m] * moments[m, p]
        for i in range(2 * size):
            difference, total = abs(i - size) * step, first + i * step
            apart[i] = own[difference] if difference < count else 0.0
            together[i] = sign * own[total] if total < count else 0.0
        for i in range(size):
            differences, totals = apart[size - i :], together[i:]
            for j in range(size):
                couplings[case, i, j] = (differences[j] + totals[j]) * (factors[i] * factors[j])


@compiled
def _fill_rates(
    moments: Array,
    factors: Array,
    first: int,
    step: int,
    sign: float,
    a: Array,
    values: Numbers,
    cases: Integers,
    places: Integers,
    modes: Numbers,
    rates: Numbers,
) -> None:
    """Write the rates of the eigenvalues whose places lie among these `modes`."""
    size, (terms, count) = factors.size, moments.shape
    u, series = np.empty(size, np.complex128), np.empty(count, np.complex128)
    for row in range(cases.size):
        case = cases[row]
        for rank in range(places.shape[1]):
            place, value = places[row, rank], values[case, rank]
            if not 0 <= place < modes.shape[1]:
                continue
            if value.imag < 0 and rank & 1 and values[case, rank - 1] == value.conjugate():
                for m in range(terms):
                    rates[case, m, rank] = rates[case, m, rank - 1].conjugate()
                continue
            slope = 0j
            for i in range(size):
                slope += value * modes[row, place, i] * modes[row, place, i]
                u[i] = modes[row, place, i] * factors[i]
            for p in range(count):
                series[p] = 0
            for shift in range(2 * size - 1):
                if shift * step >= count:
                    break
                later, total = u[shift:], 0j
                for i in range(later.size):
                    total += u[i] * later[i]
                series[shift * step] += total * (2.0 if shift else 1.0)
                if first + shift * step < count:
                    total = 0j
                    for i in range(max(shift + 1 - size, 0), min(shift + 1, size)):
                        total += u[np.uint64(i)] * u[np.uint64(shift - i)]
                    series[first + shift * step] += total * sign
            for m in range(terms):
                real = imaginary = 0.0
                for p in range(count):
                    real += moments[m, p] * series[p].real
                    imaginary += moments[m, p] * series[p].imag
                rates[case, m, rank] = complex(real, imaginary)
                slope += a[case, m] * rates[case, m, rank]
            factor = -value * reciprocal(slope)
            for m in range(terms):
                # The zero of free ends stays where it is.
                rates[case, m, rank] = rates[case, m, rank] * factor if value != 0 else 0j
