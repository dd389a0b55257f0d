"""Solve (aG + tI)x = y for many numbers a and t, without G's eigenvalues.

Householder's reflections take y to βe₁ and G to a tridiagonal matrix, with the diagonal d and the
off-diagonal e. Eliminating that from its last row upward leaves the pivots

    p_j = ad_j + t − (ae_{j+1})²/p_{j+1}.

Their product is the determinant, and x₁ = β/p₁, x_j = −ae_j x_{j−1}/p_j.

Several G are worked on side by side, in vector lanes.
"""

import functools

import numpy as np

from study.arrays import Array, Integers
from study.solver.compiled import as_written
from study.solver.lanes import WIDTH, copysign, load, log, padded, sqrt, store, where

_ENTRIES_AT_ONCE = 256
# A product of so many pivots does not overflow.
_PIVOTS_IN_A_LOGARITHM = 9
_DIAGONAL, _BESIDE, _SPARE, _ROW = range(0, 4 * WIDTH, WIDTH)


class ShiftedSystems:
    """The systems of G = S diag(s) Sᵀ for each row s of `variances`, and all the `pairs` (a, t).

    Rounding may leave G indefinite. So `blur` times its norm is added to its diagonal.

    Attributes
    ----------
    deviances
        yᵀx + log det(aG + tI), shape (pair, row).
    """

    def __init__(
        self, seen: Array, variances: Array, data: Array, pairs: Array, blur: float
    ) -> None:
        size, rows, lanes = data.size, len(variances), padded(len(variances))
        self._mirrors = np.zeros(((size + 1) * size, lanes))
        self._mirrors[:size] = data[:, None]
        for i, j, places in _lower_triangle(size):
            products = seen.take(i, axis=0)
            products *= seen.take(j, axis=0)
            self._mirrors[places, :rows] = products.dot(variances.T)
        solutions, deviances = np.empty((len(pairs) * size, lanes)), np.zeros((len(pairs), lanes))
        _solve(self._mirrors, pairs, blur, solutions, deviances, np.empty((size, _ROW)))
        self._solutions = solutions.reshape(len(pairs), size, lanes)[..., :rows]
        self.deviances = deviances[:, :rows]

    def combined(self, weights: Array) -> Array:
        """Return each row's sum (n, row) of its solutions x, with these `weights` (pair, row)."""
        _, size, rows = self._solutions.shape
        sums = np.zeros((size, self._mirrors.shape[1]))
        np.einsum("pjr,pr->jr", self._solutions, weights, out=sums[:, :rows])
        _reflect_back(self._mirrors, sums)
        return sums[:, :rows]


@functools.lru_cache(maxsize=8)
def _lower_triangle(size: int) -> list[Integers]:
    """Return in parts the rows and columns of G's lower triangle, and their places in the table."""
    i, j = np.tril_indices(size)
    return np.array_split(np.array([i, j, (i + 1) * size + j]), i.size // _ENTRIES_AT_ONCE + 1, 1)


@as_written
def _solve(
    table: Array, pairs: Array, blur: float, solutions: Array, deviances: Array, work: Array
) -> None:
    """A column of the `table` is y, and then the rows of G, of which the lower triangle is read.

    The jth of these vectors becomes the v of the reflection I − vvᵀ, from its jth entry on.
    """
    size = len(work)
    for k in range(0, table.shape[1], WIDTH):
        squares = 0.0
        for j in range(size):
            mirror, length = j * size, 0.0
            for i in range(j, size):
                own = load(table, mirror + i, k)
                length = length + own * own
            own = load(table, mirror + j, k)
            beside = copysign(sqrt(length), -own)
            store(table, mirror + j, k, own - beside)
            scale, along = where(length > 1e-290, 1.0 / sqrt(length - beside * own), 0.0), 0.0
            for i in range(j, size):
                row, own, total = (i + 1) * size, scale * load(table, mirror + i, k), 0.0
                store(table, mirror + i, k, own)
                for m in range(j, i):
                    entry = load(table, row + m, k)
                    total = total + entry * load(table, mirror + m, k)
                    store(work, m, _SPARE, load(work, m, _SPARE) + entry * own)
                pull = total + load(table, row + i, k) * own
                store(work, i, _SPARE, pull)
                along = along + 0.5 * own * (total + pull)
            for i in range(j, size):
                row, own = (i + 1) * size, load(table, mirror + i, k)
                pull = load(work, i, _SPARE) - along * own
                store(work, i, _SPARE, pull)
                for m in range(j, i + 1):
                    entry = load(table, row + m, k) - own * load(work, m, _SPARE)
                    store(table, row + m, k, entry - pull * load(table, mirror + m, k))
                store(table, mirror + size + i, k, load(table, row + j, k))
            own = load(table, mirror + size + j, k)
            store(work, j, _DIAGONAL, own)
            store(work, j, _BESIDE, beside)
            squares = squares + own * own + length * (2.0 if j else 0.0)
        for pair in range(len(pairs)):
            factor = pairs[pair, 0]
            shift = pairs[pair, 1] + factor * blur * sqrt(squares)
            taken, product, logarithm = 0.0, 1.0, 0.0
            for j in range(size - 1, -1, -1):
                pivot = factor * load(work, j, _DIAGONAL) - taken
                pivot = shift + where(pivot < 0.0, 0.0, pivot)
                beside = factor * load(work, j, _BESIDE)
                store(work, j, _SPARE, beside / pivot)
                taken, product = beside * (beside / pivot), product * pivot
                if not j % _PIVOTS_IN_A_LOGARITHM:
                    product, logarithm = 1.0, logarithm + log(product)
            store(deviances, pair, k, logarithm + taken / (factor * factor))
            value = -1.0 / factor
            for j in range(size):
                value = -load(work, j, _SPARE) * value
                store(solutions, pair * size + j, k, value)


@as_written
def _reflect_back(mirrors: Array, vectors: Array) -> None:
    size = len(vectors)
    for k in range(0, vectors.shape[1], WIDTH):
        for j in range(size - 1, -1, -1):
            along = 0.0
            for i in range(j, size):
                along = along + load(mirrors, j * size + i, k) * load(vectors, i, k)
            for i in range(j, size):
                store(vectors, i, k, load(vectors, i, k) - along * load(mirrors, j * size + i, k))
