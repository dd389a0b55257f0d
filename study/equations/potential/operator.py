"""The potential's operator A(a) = H(a)⁻¹, with H = diag(μ) + Σ a_m Q_m.

With the eigenpairs (μ_i, φ_i) of −d²/dx² under the boundary condition,

    Q_m[i, j] = ∫ φ_i φ_j ψ_m dx,    i, j ≤ J.

For a unit eigenvector v of H, ∂λ/∂a_m = vᵀ Q_m v, and κ = 1/λ. The modes are ranked by λ, so they
keep their numbers where a step takes one below zero.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from study.arrays import Array, Integers
from study.equations.sturm_liouville.free_modes import wavenumbers
from study.equations.sturm_liouville.galerkin import ModeIntegrals, block_modes, lowest_eigenvectors
from study.equations.sturm_liouville.small_blocks import SmallBlock
from study.profiles.bases import Basis
from study.solver.cache import sized_cache

# Up to this size eight cases at once are quicker than LAPACK, and a single one not much slower.
_MOST_SMALL_ROWS = 140


@dataclass(frozen=True)
class PotentialBlock:
    """The integrals Q_m, and μ as (n,)."""

    matrices: ModeIntegrals
    free_eigenvalues: Array

    def fill(
        self, ranks: Integers, slots: Integers, coefficients: Array, values: Array, gradients: Array
    ) -> None:
        # A solver's own λ is only good to the rounding of the largest μ, so both use the vectors.
        found = np.empty((len(coefficients), ranks.size))
        rates = np.empty((*coefficients.shape, ranks.size))
        if self._is_small:
            self._small.fill(ranks, np.arange(ranks.size), coefficients, found, rates)
        else:
            for case, a in enumerate(coefficients):
                vectors = lowest_eigenvectors(self._matrix(a), ranks)
                rates[case] = self.matrices.quadratic_forms(vectors)
                found[case] = self.free_eigenvalues @ vectors**2 + a @ rates[case]
        values[:, slots] = 1 / found
        if gradients.shape[1]:
            gradients[:, :, slots] = rates / -np.square(found)[:, None]

    def assemble(self, a: Array, terms: slice) -> tuple[Array, Array]:
        inverse = np.linalg.inv(self._matrix(a))
        return inverse, -inverse @ self.matrices[terms] @ inverse

    @property
    def nbytes(self) -> int:
        return self.matrices.nbytes + 8 * math.prod(self.matrices.shape) * self._is_small

    @property
    def _is_small(self) -> bool:
        return self.free_eigenvalues.size <= _MOST_SMALL_ROWS

    @functools.cached_property
    def _small(self) -> SmallBlock:
        terms = self.matrices.shape[0]
        uncoupled = np.empty((terms, 0)), np.ones(terms)
        return SmallBlock.of(self.matrices[:], self.free_eigenvalues, *uncoupled)

    def _matrix(self, a: Array) -> Array:
        return self.matrices.combination(a) + np.diag(self.free_eigenvalues)


@sized_cache
def potential_blocks(basis: Basis, boundary: str, size: int) -> list[PotentialBlock]:
    """Return the blocks of the operator, truncated to `size` modes."""
    moments = basis.cosine_moments(2 * size + 1)
    blocks = []
    for ends, numbers in block_modes(boundary, size):
        k = wavenumbers(ends, numbers)
        norms = np.where(k == 0, np.sqrt(2), 1)  # the constant mode is 1, not √2
        blocks.append(PotentialBlock(ModeIntegrals(moments, ends, k, norms), k**2))
    return blocks
