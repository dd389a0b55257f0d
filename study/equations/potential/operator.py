"""The potential's operator A(a) = H(a)⁻¹, with H = diag(μ) + Σ a_m Q_m.

With the eigenpairs (μ_i, φ_i) of −d²/dx² under the boundary condition,

    Q_m[i, j] = ∫ φ_i φ_j ψ_m dx,    i, j ≤ J.

For a unit eigenvector v of H, ∂λ/∂a_m = vᵀ Q_m v, and κ = 1/λ. The modes are ranked by λ, so they
keep their numbers where a step takes one below zero.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dsyevr

from study.arrays import Array, Integers
from study.equations.potential.free import wavenumbers
from study.equations.sturm_liouville.galerkin import block_modes, mode_products
from study.profiles.bases import Basis
from study.solver.cache import sized_cache


class PotentialBlock(NamedTuple):
    """Q_m as (m, n, n), and μ as (n,)."""

    matrices: Array
    free_eigenvalues: Array

    def fill(
        self, ranks: Integers, slots: Integers, coefficients: Array, values: Array, gradients: Array
    ) -> None:
        terms, size = self.matrices.shape[:2]
        stacked = self.matrices.reshape(terms * size, size)
        for case, a in enumerate(coefficients):
            coupling = self._coupling(a)
            vectors = _eigenvectors(coupling + np.diag(self.free_eigenvalues), ranks)
            # LAPACK's own λ is only good to the rounding of the largest μ; this quotient is better.
            potential_energy = (vectors * (coupling @ vectors)).sum(axis=0)
            kappa = 1 / (self.free_eigenvalues @ vectors**2 + potential_energy)
            values[case, slots] = kappa
            if gradients.shape[1]:
                rates = ((stacked @ vectors).reshape(terms, size, -1) * vectors).sum(axis=1)
                gradients[case][:, slots] = -(kappa**2) * rates

    def assemble(self, a: Array) -> tuple[Array, Array]:
        inverse = np.linalg.inv(self._coupling(a) + np.diag(self.free_eigenvalues))
        return inverse, -inverse @ self.matrices @ inverse

    def _coupling(self, a: Array) -> Array:
        return (a @ self.matrices.reshape(a.size, -1)).reshape(self.matrices.shape[1:])


def _eigenvectors(matrix: Array, ranks: Integers) -> Array:
    """Return unit eigenvectors as columns, rank 0 being the lowest; NaN if they cannot be found."""
    count = int(ranks[-1]) + 1
    if np.isfinite(matrix).all():
        _, vectors, found, _, fault = dsyevr(matrix.T, range="I", il=1, iu=count, overwrite_a=True)
        if found == count and not fault:
            return np.asarray(vectors[:, ranks])
    return np.full((len(matrix), ranks.size), np.nan)


@sized_cache
def potential_blocks(basis: Basis, boundary: str, size: int) -> list[PotentialBlock]:
    """Return the blocks of the operator, truncated to `size` modes."""
    moments = basis.cosine_moments(2 * size + 1)
    blocks = []
    for ends, numbers in block_modes(boundary, size):
        k = wavenumbers(ends, numbers)
        norms = np.where(k == 0, np.sqrt(2), 1)  # the constant mode is 1, not √2
        blocks.append(
            PotentialBlock(mode_products(moments, ends, k) / np.outer(norms, norms), k**2)
        )
    return blocks
