"""The string's operator A(a) = Σ a_m B_m, whose eigenvalues κ approximate 1/λ.

With the eigenpairs (μ_i, φ_i) of −d²/dx² under the boundary condition,

    B_m[i, j] = ∫ φ_i φ_j ψ_m dx / √(μ_i μ_j),    i, j ≤ J.

Neumann ends project out the constant mode: A loses b bᵀ/∫ρ, with b_i = ∫ ρ φ_i / √μ_i.
"""

from typing import NamedTuple

import numpy as np

from study.arrays import Array, Integers
from study.equations.string.lanczos import fill_modes
from study.equations.string.uniform import wavenumbers
from study.equations.sturm_liouville.galerkin import block_modes, mode_products
from study.profiles.bases import Basis
from study.settings.boundaries import NEUMANN
from study.solver.cache import sized_cache


class StringBlock(NamedTuple):
    """B_m as (m, n, n); b's share of each ψ_m as (m, n), or (m, 0) without b; and ∫ψ_m."""

    matrices: Array
    couplings: Array
    masses: Array

    def fill(
        self, ranks: Integers, slots: Integers, coefficients: Array, values: Array, gradients: Array
    ) -> None:
        fill_modes(*self, ranks, slots, coefficients, values, gradients)

    def assemble(self, a: Array) -> tuple[Array, Array]:
        matrix: Array = np.tensordot(a, self.matrices, 1)
        derivatives = self.matrices
        if self.couplings.size:
            mass = a @ self.masses
            share = a @ self.couplings / mass
            cross = self.couplings[:, :, None] * share
            square = np.outer(share, share)
            matrix = matrix - mass * square
            derivatives = derivatives - cross - cross.mT + self.masses[:, None, None] * square
        return matrix, derivatives


@sized_cache
def string_blocks(basis: Basis, boundary: str, size: int) -> list[StringBlock]:
    """Return the blocks of the operator, truncated to `size` modes."""
    moments = basis.cosine_moments(2 * size + 1)
    return [_block(moments, ends, numbers) for ends, numbers in block_modes(boundary, size)]


def _block(moments: Array, ends: str, numbers: Integers) -> StringBlock:
    k = wavenumbers(ends, numbers)
    matrices = mode_products(moments, ends, k)
    matrices /= np.outer(k, k)
    free = ends == NEUMANN
    couplings = np.sqrt(2) * moments.take(numbers, axis=1) / k if free else moments[:, :0]
    return StringBlock(matrices, np.ascontiguousarray(couplings), moments[:, 0].copy())
