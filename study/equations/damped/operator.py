"""The damped string's operator, [[0, D], [−D, −2A]] with D = diag(k) and A = Σ a_m G_m.

With the modes φ_i of the undamped string and their frequencies k_i,

    G_m[i, j] = ∫ φ_i φ_j ψ_m dx,    i, j ≤ J.

The lower half u of an eigenvector solves (λ² + 2λA + D²)u = 0. That matrix is symmetric, so u is a
left eigenvector too, and without complex conjugation

    ∂λ/∂a_m = −λ uᵀG_m u / (λ uᵀu + uᵀAu).
"""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from study.arrays import Array, Integers, Numbers
from study.equations.damped.leading import reciprocal
from study.equations.damped.lowest import lowest_pairs
from study.equations.damped.pairs import wavenumbers
from study.equations.sturm_liouville.galerkin import ModeIntegrals, block_modes
from study.profiles.bases import Basis
from study.settings.boundaries import NEUMANN
from study.solver.cache import sized_cache
from study.solver.compiled import compiled


class DampedBlock(NamedTuple):
    """G_m as their integrals, and k as (n,)."""

    matrices: ModeIntegrals
    frequencies: Array

    def couplings(self, a: Array) -> Array:
        moments = (a[:, None] @ self.matrices.moments)[:, 0]
        return dataclasses.replace(self.matrices, moments=moments)[:]


def linearized(
    blocks: Sequence[DampedBlock], a: Array, extremes: Array, ranks: Integers
) -> tuple[Numbers, Numbers]:
    """Return the λ of some `ranks` in one spectrum's flat pairs, and ∂λ/∂a as (case, m, λ)."""
    values = np.full((len(a), ranks.size), complex(np.nan, np.nan))
    rates = np.full((*a.shape, ranks.size), complex(np.nan, np.nan))
    for cases, found, places, vectors in lowest_pairs(blocks, a, extremes, ranks, densely=True):
        values[cases] = found
        for (integrals, k), modes in zip(blocks, vectors, strict=True):
            waves, sign = np.rint(2 * k / np.pi).astype(int), 1 if integrals.ends == NEUMANN else -1
            table = integrals.moments, integrals.divisors, waves, sign
            _fill_rates(*table, a, values, cases, places, modes, rates)
            places = places - modes.shape[1]
    return values, rates


@compiled
def _fill_rates(
    moments: Array,
    divisors: Array,
    quarter_waves: Integers,
    sign: int,
    a: Array,
    values: Numbers,
    cases: Integers,
    places: Integers,
    modes: Numbers,
    rates: Numbers,
) -> None:
    """Write the rates of the eigenvalues whose places lie among these `modes`.

    uᵀG_m u is the product of ψ_m's moments with the cosine series of u(x)².
    """
    size, (terms, count) = divisors.size, moments.shape
    u, series = np.empty(size, np.complex128), np.empty((2, count))
    for row in range(cases.size):
        case = cases[row]
        for rank in range(places.shape[1]):
            place, value = places[row, rank], values[case, rank]
            if not 0 <= place < modes.shape[1]:
                continue
            if value.imag < 0 and rank % 2 and values[case, rank - 1] == value.conjugate():
                for m in range(terms):
                    rates[case, m, rank] = rates[case, m, rank - 1].conjugate()
                continue
            for p in range(count):
                series[0, p] = series[1, p] = 0.0
            slope = 0j
            for i in range(size):
                slope += value * modes[row, place, i] * modes[row, place, i]
                u[i] = modes[row, place, i] * (1 / divisors[i])
                for j in range(i + 1):
                    product = u[i] * u[j] * (1.0 if i == j else 2.0)
                    apart = np.uint64(quarter_waves[i] - quarter_waves[j] >> 1)
                    together = np.uint64(quarter_waves[i] + quarter_waves[j] >> 1)
                    series[0, apart] += product.real
                    series[1, apart] += product.imag
                    series[0, together] += sign * product.real
                    series[1, together] += sign * product.imag
            for m in range(terms):
                real = imaginary = 0.0
                for p in range(count):
                    real += moments[m, p] * series[0, p]
                    imaginary += moments[m, p] * series[1, p]
                rates[case, m, rank] = complex(real, imaginary)
                slope += a[case, m] * rates[case, m, rank]
            factor = -value * reciprocal(slope)
            for m in range(terms):
                # The zero of free ends stays where it is.
                rates[case, m, rank] = rates[case, m, rank] * factor if value != 0 else 0j


@sized_cache
def damped_blocks(basis: Basis, boundary: str, size: int) -> list[DampedBlock]:
    """Return the blocks of the operator, truncated to `size` modes a spectrum."""
    moments, blocks = np.ascontiguousarray(basis.cosine_moments(2 * size + 1)), []
    for ends, numbers in block_modes(boundary, size):
        if numbers.size:
            k = wavenumbers(ends, numbers)
            norms = np.where(k == 0, np.sqrt(2), 1)  # the constant mode is 1, not √2
            blocks.append(DampedBlock(ModeIntegrals(moments, ends, k, norms), k))
    return blocks
