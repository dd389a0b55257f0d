"""The operator A(a) = Σ a_m B_m, whose eigenvalues κ approximate 1/λ.

With the eigenpairs (μ_i, φ_i) of −d²/dx² under the boundary condition,

    B_m[i, j] = ∫ φ_i φ_j ψ_m dx / √(μ_i μ_j),    i, j ≤ J.

Neumann ends project out the constant mode: A loses b bᵀ/∫ρ, with b_i = ∫ ρ φ_i / √μ_i. For an even
ρ, A splits into two blocks, of the odd and of the even modes. Two spectra are two blocks as well.
A basis or a boundary condition reaches the solver only through these blocks.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from study.arrays import Array, Integers
from study.equations.string.lanczos import fill_modes
from study.equations.string.uniform import wavenumbers
from study.profiles.bases import Basis
from study.settings.boundaries import NEUMANN, TWO_SPECTRA, ends_of
from study.settings.defaults import Modes
from study.solver.cache import sized_cache


class Block(NamedTuple):
    """B_m as (m, n, n); b's share of each ψ_m as (m, n), or (m, 0) without b; and ∫ψ_m."""

    matrices: Array
    couplings: Array
    masses: Array


@dataclass(frozen=True)
class Operator:
    """Two blocks, and the modes wanted of them, listed spectrum by spectrum."""

    blocks: Sequence[Block]
    modes: Modes

    def eigenvalues(self, coefficients: Array) -> Array:
        """Return κ, shape (case, mode)."""
        return self._solve(coefficients, 0)[0]

    def linearize(self, coefficients: Array) -> tuple[Array, Array]:
        """Return κ, shape (case, mode), and ∂κ/∂a, shape (case, m, mode)."""
        return self._solve(coefficients, coefficients.shape[1])

    def blocks_of(self, spectrum: int) -> Sequence[Block]:
        return self.blocks if len(self.modes) == 1 else self.blocks[spectrum : spectrum + 1]

    def _solve(self, coefficients: Array, terms: int) -> tuple[Array, Array]:
        cases, count = len(coefficients), sum(map(len, self.modes))
        values, gradients = np.empty((cases, count)), np.empty((cases, terms, count))
        for block, (ranks, slots) in zip(self.blocks, _places(self.modes), strict=True):
            if ranks.size:
                fill_modes(*block, ranks, slots, coefficients, values, gradients)
        return values, gradients


@functools.lru_cache(maxsize=1024)
def _places(modes: Modes) -> list[tuple[Integers, Integers]]:
    """Return, for each block, the wanted modes' ranks in it and their columns in the result."""
    ranks = np.concatenate(modes) - 1
    if len(modes) == 1:
        ranks, block = np.divmod(ranks, 2)
    else:
        block = np.repeat([0, 1], [len(each) for each in modes])
    return [(ranks[block == i], np.flatnonzero(block == i)) for i in (0, 1)]


def truncated_operator(basis: Basis, boundary: str, size: int, modes: Modes) -> Operator:
    return Operator(_blocks(basis, boundary, size), modes)


@sized_cache
def _blocks(basis: Basis, boundary: str, size: int) -> list[Block]:
    moments = _cosine_moments(basis, 2 * size + 1)
    numbers = np.arange(1, size + 1)
    if boundary == TWO_SPECTRA:
        return [_block(moments, ends, numbers) for ends in ends_of(boundary)]
    return [_block(moments, boundary, numbers[parity::2]) for parity in (0, 1)]


def _block(moments: Array, ends: str, numbers: Integers) -> Block:
    """Build B from φ_i φ_j = cos (k_i − k_j)x ∓ cos (k_i + k_j)x, where k = √μ."""
    k = wavenumbers(ends, numbers)
    difference, total = (
        np.rint(abs(k[:, None] + sign * k) / np.pi).astype(int) for sign in (-1, 1)
    )
    free = ends == NEUMANN
    matrices = moments.take(total, axis=1) * (1 if free else -1)
    matrices += moments.take(difference, axis=1)
    matrices /= np.outer(k, k)
    couplings = np.sqrt(2) * moments.take(numbers, axis=1) / k if free else moments[:, :0]
    return Block(matrices, np.ascontiguousarray(couplings), moments[:, 0].copy())


def _cosine_moments(basis: Basis, count: int) -> Array:
    """Return ∫ ψ_m cos pπx dx for p < count, shape (m, p)."""
    orders = np.arange(count)
    if basis.name == "cosine":
        own = np.arange(basis.size)[:, None] * (2 if basis.even else 1)
        return (own == orders) * np.where(orders, 0.5, 1.0)
    x, weights = basis.quadrature(radians=np.pi * count)
    weighted = basis(x).T * weights
    batches = np.array_split(orders, 1 + count * x.size // 2_000_000)
    return np.hstack([weighted @ np.cos(np.pi * np.outer(x, batch)) for batch in batches])
