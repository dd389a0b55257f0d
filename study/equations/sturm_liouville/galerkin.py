"""The integrals ∫ φ_i φ_j ψ_m dx, where φ_i = √2 sin k_i x, or √2 cos k_i x with Neumann ends.

Since φ_i φ_j = cos (k_i − k_j)x ∓ cos (k_i + k_j)x, the basis's cosine moments give them all. An
even profile does not couple odd and even modes, so its matrix splits into two blocks. Two spectra
are two blocks as well.

Only the moments are kept, since the matrix of a sum of ψ_m follows from the sum of theirs.
"""

import functools
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dsyevr

from study.arrays import Array, Integers
from study.settings.boundaries import NEUMANN, TWO_SPECTRA, ends_of


def block_modes(boundary: str, size: int) -> list[tuple[str, Integers]]:
    """Return the ends and the mode numbers of the two blocks that hold `size` modes a spectrum."""
    numbers = np.arange(1, size + 1)
    if boundary == TWO_SPECTRA:
        return [(ends, numbers) for ends in ends_of(boundary)]
    return [(boundary, numbers[parity::2]) for parity in (0, 1)]


def _mode_products(moments: Array, ends: str, wavenumbers: Array) -> Array:
    """Return the integrals, shape (m, i, j), from `Basis.cosine_moments`."""
    difference, total = (
        np.rint(abs(wavenumbers[:, None] + sign * wavenumbers) / np.pi).astype(int)
        for sign in (-1, 1)
    )
    products = moments.take(total, axis=1) * (1 if ends == NEUMANN else -1)
    products += moments.take(difference, axis=1)
    return products


@dataclass(frozen=True)
class ModeIntegrals:
    """The matrices G_m[i, j] = ∫ φ_i φ_j ψ_m dx / (d_i d_j), for evenly spaced wavenumbers."""

    moments: Array
    ends: str
    wavenumbers: Array
    divisors: Array

    @property
    def nbytes(self) -> int:
        return 8 * len(self.moments) * (self.moments.shape[1] + 3 * self.wavenumbers.size)

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.moments), self.wavenumbers.size, self.wavenumbers.size

    def __getitem__(self, terms: slice) -> Array:
        """Return some G_m, shape (m, n, n)."""
        return self._matrices(self.moments[terms])

    @functools.cached_property
    def stripes(self) -> Array:
        """Each G_m·d_i·d_j as a sum of two parts: by i − j from n − 1 to 0, and then by i + j."""
        k = self.wavenumbers
        differences = np.rint((k[::-1] - k[0]) / np.pi).astype(int)
        totals = np.rint(np.r_[k[0] + k, k[1:] + k[-1]] / np.pi).astype(int)
        sign = 1 if self.ends == NEUMANN else -1
        return np.ascontiguousarray(
            np.hstack([self.moments[:, differences], sign * self.moments[:, totals]])
        )

    def combination(self, a: Array) -> Array:
        """Return Σ a_m G_m."""
        return np.asarray(self._matrices(a[None] @ self.moments)[0])

    def quadratic_forms(self, vectors: Array) -> Array:
        """Return vᵀ G_m v, shape (m, vector), for vectors (n, vector).

        Entries with the same i + j share one moment, and those with the same i − j another. So
        the form needs only the convolution and the correlation of v/d with itself.
        """
        size, scaled = len(vectors), np.ascontiguousarray(vectors.T / self.divisors)
        by_difference = np.array([np.convolve(w, w[::-1])[:size] for w in scaled])
        by_difference[:, :-1] *= 2
        by_total = np.array([np.convolve(w, w) for w in scaled])
        return self.stripes @ np.hstack([by_difference, by_total]).T

    def _matrices(self, moments: Array) -> Array:
        products = _mode_products(moments, self.ends, self.wavenumbers)
        products /= np.outer(self.divisors, self.divisors)
        return products


def lowest_eigenvectors(matrix: Array, ranks: Integers) -> Array:
    """Return unit eigenvectors as columns, rank 0 being the lowest; NaN if they cannot be found.

    The matrix is overwritten.
    """
    count = int(ranks[-1]) + 1
    if np.isfinite(matrix).all():
        _, vectors, found, _, fault = dsyevr(matrix.T, range="I", il=1, iu=count, overwrite_a=True)
        if found == count and not fault:
            return np.asarray(vectors[:, ranks])
    return np.full((len(matrix), ranks.size), np.nan)
