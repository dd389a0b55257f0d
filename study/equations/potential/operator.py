"""The potential's operator A(a) = H(a)⁻¹, with H = diag(μ) + Σ a_m Q_m.

With the eigenpairs (μ_i, φ_i) of −d²/dx² under the boundary condition,

    Q_m[i, j] = ∫ φ_i φ_j ψ_m dx,    i, j ≤ J.

For a unit eigenvector v of H, ∂λ/∂a_m = vᵀ Q_m v, and κ = 1/λ. The modes are ranked by λ, so they
keep their numbers where a step takes one below zero.
"""

from typing import NamedTuple

import numpy as np

from study.arrays import Array, Integers
from study.equations.potential.free import wavenumbers
from study.equations.sturm_liouville.galerkin import ModeIntegrals, block_modes, lowest_eigenvectors
from study.profiles.bases import Basis
from study.solver.cache import sized_cache


class PotentialBlock(NamedTuple):
    """Q_m, as (m, n, n) or in a large block as their integrals, and μ as (n,)."""

    matrices: Array | ModeIntegrals
    free_eigenvalues: Array

    def fill(
        self, ranks: Integers, slots: Integers, coefficients: Array, values: Array, gradients: Array
    ) -> None:
        for case, a in enumerate(coefficients):
            coupling = self._coupling(a)
            vectors = lowest_eigenvectors(coupling + np.diag(self.free_eigenvalues), ranks)
            # LAPACK's own λ is only good to the rounding of the largest μ; this quotient is better.
            potential_energy = (vectors * (coupling @ vectors)).sum(axis=0)
            kappa = 1 / (self.free_eigenvalues @ vectors**2 + potential_energy)
            values[case, slots] = kappa
            if gradients.shape[1]:
                gradients[case][:, slots] = -(kappa**2) * self._rates(vectors)

    def assemble(self, a: Array, terms: slice) -> tuple[Array, Array]:
        inverse = np.linalg.inv(self._coupling(a) + np.diag(self.free_eigenvalues))
        return inverse, -inverse @ self.matrices[terms] @ inverse

    def _coupling(self, a: Array) -> Array:
        if isinstance(self.matrices, ModeIntegrals):
            return self.matrices.combination(a)
        return (a @ self.matrices.reshape(a.size, -1)).reshape(self.matrices.shape[1:])

    def _rates(self, vectors: Array) -> Array:
        if isinstance(self.matrices, ModeIntegrals):
            return self.matrices.quadratic_forms(vectors)
        terms, size = self.matrices.shape[:2]
        products = self.matrices.reshape(terms * size, size) @ vectors
        return (products.reshape(terms, size, -1) * vectors).sum(axis=1)


@sized_cache
def potential_blocks(basis: Basis, boundary: str, size: int) -> list[PotentialBlock]:
    """Return the blocks of the operator, truncated to `size` modes."""
    moments = basis.cosine_moments(2 * size + 1)
    blocks = []
    for ends, numbers in block_modes(boundary, size):
        k = wavenumbers(ends, numbers)
        norms = np.where(k == 0, np.sqrt(2), 1)  # the constant mode is 1, not √2
        blocks.append(PotentialBlock(ModeIntegrals(moments, ends, k, norms).for_block(), k**2))
    return blocks
