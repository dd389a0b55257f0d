"""The string's operator A(a) = Σ a_m B_m, whose eigenvalues κ approximate 1/λ.

With the eigenpairs (μ_i, φ_i) of −d²/dx² under the boundary condition,

    B_m[i, j] = ∫ φ_i φ_j ψ_m dx / √(μ_i μ_j),    i, j ≤ J.

A stiffness B turns each μ_i into μ_i(1 + Bi²).

Neumann ends project out the constant mode: A loses b bᵀ/∫ρ, with b_i = ∫ ρ φ_i / √μ_i.
"""

import functools
from dataclasses import dataclass

import numpy as np

from study.arrays import Array, Integers
from study.equations.string.lanczos import fill_modes
from study.equations.string.lane_lanczos import steps_for, try_modes
from study.equations.string.stripes import Stripes
from study.equations.string.uniform import wavenumbers
from study.equations.sturm_liouville.galerkin import ModeIntegrals, block_modes
from study.equations.sturm_liouville.small_blocks import SmallBlock
from study.profiles.bases import Basis
from study.settings.boundaries import NEUMANN
from study.solver.cache import sized_cache

# Lanczos is slower than reducing the whole matrix below so many rows for each of its steps.
_ROWS_PER_STEP = 1.4
# A lone case pays for eight lanes, so large problems take the cases one by one.
_MOST_SMALL_ROWS, _MOST_LANE_WORK, _MOST_LANE_ENTRIES = 64, 200_000, 6000


@dataclass(frozen=True)
class StringBlock:
    """B_m as (m, n, n) or as integrals; each ψ_m's share of b as (m, n) or (m, 0); and ∫ψ_m."""

    matrices: Array | ModeIntegrals
    couplings: Array
    masses: Array

    def fill(
        self, ranks: Integers, slots: Integers, coefficients: Array, values: Array, gradients: Array
    ) -> None:
        # The way depends on the sizes alone, so that a case's digits do not depend on its batch.
        rows, steps = self._rows, steps_for(ranks)
        if rows <= min(_MOST_SMALL_ROWS, _ROWS_PER_STEP * steps):
            self._small.fill(ranks, slots, coefficients, values, gradients)
            return
        shared = self._stripes, self.couplings, self.masses, ranks, slots
        fits_cache = self._stripes.tables.shape[1] <= _MOST_LANE_ENTRIES
        if not (fits_cache and steps < rows and rows * steps**2 <= _MOST_LANE_WORK):
            fill_modes(*shared, coefficients, values, gradients)
        elif (left := ~try_modes(*shared, coefficients, values, gradients)).any():
            again = values[left], gradients[left]
            fill_modes(*shared, coefficients[left], *again)
            values[left], gradients[left] = again

    @property
    def nbytes(self) -> int:
        small = 8 * self.masses.size * self._rows**2 * (self._rows <= _MOST_SMALL_ROWS)
        return self.matrices.nbytes * 3 // 2 + small

    @functools.cached_property
    def _stripes(self) -> Stripes:
        return Stripes.of(self.matrices)

    @property
    def _rows(self) -> int:
        return self.matrices.shape[1]

    @functools.cached_property
    def _small(self) -> SmallBlock:
        """The lowest eigenvalues of −A are the largest of A."""
        diagonal = np.zeros(self._rows)
        return SmallBlock.of(-self.matrices[:], diagonal, self.couplings, -self.masses, sign=-1.0)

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
    matrices = ModeIntegrals(moments, ends, k, k * np.sqrt(1 + stiffness * numbers**2))
    free = ends == NEUMANN
    couplings = np.sqrt(2) * moments.take(numbers, axis=1) / k if free else moments[:, :0]
    return StringBlock(matrices, np.ascontiguousarray(couplings), moments[:, 0].copy())
