"""The string's operator A(a) = Σ a_m B_m, whose eigenvalues κ approximate 1/λ.

With the eigenpairs (μ_i, φ_i) of −d²/dx² under the boundary condition,

    B_m[i, j] = ∫ φ_i φ_j ψ_m dx / √(μ_i μ_j),    i, j ≤ J.

A stiffness B turns each μ_i into μ_i(1 + Bi²).

Neumann ends project out the constant mode: A loses b bᵀ/∫ρ, with b_i = ∫ ρ φ_i / √μ_i.
"""

from typing import NamedTuple

import numpy as np

from study.arrays import Array, Integers
from study.equations.string.lanczos import fill_modes
from study.equations.string.uniform import wavenumbers
from study.equations.sturm_liouville.galerkin import ModeIntegrals, block_modes, lowest_eigenvectors
from study.profiles.bases import Basis
from study.settings.boundaries import NEUMANN
from study.solver.cache import sized_cache


class StringBlock(NamedTuple):
    """B_m; b's share of each ψ_m as (m, n), or (m, 0) without b; and ∫ψ_m.

    B_m is (m, n, n), or in a large block their integrals.
    """

    matrices: Array | ModeIntegrals
    couplings: Array
    masses: Array

    def fill(
        self, ranks: Integers, slots: Integers, coefficients: Array, values: Array, gradients: Array
    ) -> None:
        matrices, couplings, masses = self
        if not isinstance(matrices, ModeIntegrals):
            fill_modes(matrices, couplings, masses, ranks, slots, coefficients, values, gradients)
            return
        for case, a in enumerate(coefficients):
            vectors = lowest_eigenvectors(-self._matrix(a), ranks)
            rates = matrices.quadratic_forms(vectors)
            if couplings.size:
                overlaps = couplings @ vectors
                share = a @ overlaps / (a @ masses)
                rates += share * (share * masses[:, None] - 2 * overlaps)
            # κ is proportional to ρ, so the rates give the Rayleigh quotient too.
            values[case, slots] = a @ rates
            if gradients.shape[1]:
                gradients[case][:, slots] = rates

    def assemble(self, a: Array, terms: slice) -> tuple[Array, Array]:
        derivatives = self.matrices[terms]
        if self.couplings.size:
            share = a @ self.couplings / (a @ self.masses)
            cross, square = self.couplings[terms, :, None] * share, np.outer(share, share)
            derivatives = derivatives - cross - cross.mT + self.masses[terms, None, None] * square
        return self._matrix(a), derivatives

    def _matrix(self, a: Array) -> Array:
        if isinstance(self.matrices, ModeIntegrals):
            matrix = self.matrices.combination(a)
        else:
            matrix = np.tensordot(a, self.matrices, 1)
        if self.couplings.size:
            mass = a @ self.masses
            share = a @ self.couplings / mass
            matrix -= mass * np.outer(share, share)
        return matrix


@sized_cache
def string_blocks(
    basis: Basis, boundary: str, size: int, stiffness: float = 0
) -> list[StringBlock]:
    """Return the blocks of the operator, truncated to `size` modes."""
    moments = basis.cosine_moments(2 * size + 1)
    return [
        _block(moments, ends, numbers, stiffness) for ends, numbers in block_modes(boundary, size)
    ]


def _block(moments: Array, ends: str, numbers: Integers, stiffness: float) -> StringBlock:
    k = wavenumbers(ends, numbers)
    matrices = ModeIntegrals(moments, ends, k, k * np.sqrt(1 + stiffness * numbers**2)).for_block()
    free = ends == NEUMANN
    couplings = np.sqrt(2) * moments.take(numbers, axis=1) / k if free else moments[:, :0]
    return StringBlock(matrices, np.ascontiguousarray(couplings), moments[:, 0].copy())
