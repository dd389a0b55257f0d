"""The membrane's operator A(a) = Σ a_m B_m, whose eigenvalues κ approximate 1/λ.

With the uniform membrane's lowest J eigenpairs (μ_i, φ_i), as for the string,

    B_m[i, j] = ∫ φ_i φ_j ψ_m / √(μ_i μ_j).

A density that is even about both middle lines splits A into four blocks, by the parity of the
sines in x and in y. Both φ and ψ are products, so no B_m is ever stored: each side has a small
table of ∫ φ φ cos 2πps.
"""

import functools
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dsyevd

from study.arrays import Array, Integers
from study.equations.membrane.uniform import uniform_modes
from study.profiles.rectangle.basis import CosineProducts, orders


class _Block(NamedTuple):
    """One parity's modes: where each lies in the rectangle of sines, 1/√μ, and the sides' tables.

    `entries` finds the block in the product of the two tables.
    """

    places: tuple[Integers, Integers]
    roots: Array
    across: Array
    up: Array
    entries: Integers

    def matrix(self, table: Array) -> Array:
        across, up = (each.reshape(len(table), -1) for each in (self.across, self.up))
        matrix = (across.T @ (table @ up)).take(self.entries)
        matrix *= self.roots
        matrix *= self.roots[:, None]
        return matrix

    def rates(self, vectors: Array) -> Array:
        """Return vᵀ B v as (vector, p, q), for vectors (mode, vector)."""
        (harmonics, width, _), height = self.across.shape, self.up.shape[1]
        grids = np.zeros((vectors.shape[1], 1, width, height))
        grids[:, 0, *self.places] = vectors.T * self.roots
        left, right = self.across @ grids, grids @ self.up
        flat = len(grids), harmonics, width * height
        return left.reshape(flat) @ right.reshape(flat).mT


class Operator:
    """A(a) for one basis, truncated to `size` modes."""

    def __init__(self, basis: CosineProducts, size: int) -> None:
        self._basis = basis
        values, i, j = uniform_modes(size, basis.aspect)
        parities = 2 * (i % 2) + j % 2
        self._blocks = [
            _block(values[own], i[own], j[own], basis.harmonics)
            for own in (parities == parity for parity in range(4))
            if own.any()
        ]

    def linearize(self, a: Array, count: int) -> tuple[Array, Array]:
        """Return the largest `count` κ, falling, and ∂κ/∂a as (m, κ). Both are NaN if a is."""
        table = self._basis.as_table(a)
        if not np.isfinite(table).all():
            return np.full(count, np.nan), np.full((a.size, count), np.nan)
        solved = [dsyevd(block.matrix(table).T, overwrite_a=True)[:2] for block in self._blocks]
        every = np.concatenate([values for values, _ in solved])
        chosen, first = np.argsort(-every, kind="stable")[:count], 0
        rates = np.empty((count, *table.shape))
        for block, (values, vectors) in zip(self._blocks, solved, strict=True):
            own = (chosen >= first) & (chosen < first + values.size)
            rates[own] = block.rates(vectors[:, chosen[own] - first])
            first += values.size
        return every[chosen], rates[:, *orders(a.size)].T

    def eigenvalues(self, a: Array, count: int) -> Array:
        """Return the largest `count` κ, falling."""
        table = self._basis.as_table(a)
        if not np.isfinite(table).all():
            return np.full(count, np.nan)
        every = np.concatenate([np.linalg.eigvalsh(block.matrix(table)) for block in self._blocks])
        return -np.sort(-every)[:count]


@functools.lru_cache(maxsize=12)
def operator_for(basis: CosineProducts, size: int) -> Operator:
    """Return the operator, which the cases of a sweep share."""
    return Operator(basis, size)


def _block(values: Array, i: Integers, j: Integers, harmonics: int) -> _Block:
    (x_numbers, x), (y_numbers, y) = (np.unique(each, return_inverse=True) for each in (i, j))
    rows, columns = x[:, None] * x_numbers.size + x, y[:, None] * y_numbers.size + y
    across, up = (_side_table(each, harmonics) for each in (x_numbers, y_numbers))
    return _Block((x, y), 1 / np.sqrt(values), across, up, rows * y_numbers.size**2 + columns)


def _side_table(numbers: Integers, harmonics: int) -> Array:
    """Return 2∫ sin iπs · sin jπs · cos 2πps ds, shape (p, i, j)."""
    twice = 2 * np.arange(harmonics)[:, None, None]
    apart, together = np.abs(numbers[:, None] - numbers), numbers[:, None] + numbers
    return np.where(twice, 0.5, 1) * (apart == twice) - 0.5 * (together == twice)
