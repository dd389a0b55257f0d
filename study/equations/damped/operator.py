"""The damped string's operator, [[0, D], [−D, −2A]] with D = diag(k) and A = Σ a_m G_m.

With the modes φ_i of the undamped string and their frequencies k_i,

    G_m[i, j] = ∫ φ_i φ_j ψ_m dx,    i, j ≤ J.

The lower half u of an eigenvector solves (λ² + 2λA + D²)u = 0. That matrix is symmetric, so u is a
left eigenvector too, and without complex conjugation

    ∂λ/∂a_m = −λ uᵀG_m u / (λ uᵀu + uᵀAu).
"""

from typing import NamedTuple

import numpy as np

from study.arrays import Array, Numbers
from study.equations.damped.pairs import wavenumbers
from study.equations.sturm_liouville.galerkin import ModeIntegrals, block_modes
from study.profiles.bases import Basis
from study.solver.cache import sized_cache


class DampedBlock(NamedTuple):
    """G_m, as (m, n, n) or in a large block as their integrals, and k as (n,)."""

    matrices: Array | ModeIntegrals
    frequencies: Array

    def solve(self, a: Array) -> tuple[Numbers, Numbers]:
        """Return all 2n eigenvalues, and their modes u as columns."""
        k, size = self.frequencies, self.frequencies.size
        matrix, diagonal = np.zeros((2 * size, 2 * size)), np.arange(size)
        matrix[diagonal, size + diagonal], matrix[size + diagonal, diagonal] = k, -k
        matrix[size:, size:] = -2 * self._coupling(a)
        values, vectors = np.linalg.eig(matrix)
        return values.astype(complex), vectors[size:]

    def rates(self, a: Array, values: Numbers, modes: Numbers) -> Numbers:
        """Return ∂λ/∂a, shape (m, λ). The zero of free ends stays where it is."""
        if isinstance(self.matrices, ModeIntegrals):
            forms = self.matrices.quadratic_forms(modes)
        else:
            terms, size = self.matrices.shape[:2]
            products = self.matrices.reshape(terms * size, size) @ modes
            forms = (products.reshape(terms, size, -1) * modes).sum(axis=1)
        slopes = values * np.square(modes).sum(axis=0) + a @ forms
        return -values * forms / np.where(values == 0, 1, slopes)

    def _coupling(self, a: Array) -> Array:
        if isinstance(self.matrices, ModeIntegrals):
            return self.matrices.combination(a)
        return (a @ self.matrices.reshape(a.size, -1)).reshape(self.matrices.shape[1:])


@sized_cache
def damped_blocks(basis: Basis, boundary: str, size: int) -> list[DampedBlock]:
    """Return the blocks of the operator, truncated to `size` modes a spectrum."""
    moments, blocks = basis.cosine_moments(2 * size + 1), []
    for ends, numbers in block_modes(boundary, size):
        if numbers.size:
            k = wavenumbers(ends, numbers)
            norms = np.where(k == 0, np.sqrt(2), 1)  # the constant mode is 1, not √2
            blocks.append(DampedBlock(ModeIntegrals(moments, ends, k, norms).for_block(), k))
    return blocks
