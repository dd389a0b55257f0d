"""The integrals ∫ φ_i φ_j ψ_m dx, where φ_i = √2 sin k_i x, or √2 cos k_i x with Neumann ends.

Since φ_i φ_j = cos (k_i − k_j)x ∓ cos (k_i + k_j)x, the basis's cosine moments give them all. An
even profile does not couple odd and even modes, so its matrix splits into two blocks. Two spectra
are two blocks as well.
"""

import numpy as np

from study.arrays import Array, Integers
from study.settings.boundaries import NEUMANN, TWO_SPECTRA, ends_of


def block_modes(boundary: str, size: int) -> list[tuple[str, Integers]]:
    """Return the ends and the mode numbers of the two blocks that hold `size` modes a spectrum."""
    numbers = np.arange(1, size + 1)
    if boundary == TWO_SPECTRA:
        return [(ends, numbers) for ends in ends_of(boundary)]
    return [(boundary, numbers[parity::2]) for parity in (0, 1)]


def mode_products(moments: Array, ends: str, wavenumbers: Array) -> Array:
    """Return the integrals, shape (m, i, j), from `Basis.cosine_moments`."""
    difference, total = (
        np.rint(abs(wavenumbers[:, None] + sign * wavenumbers) / np.pi).astype(int)
        for sign in (-1, 1)
    )
    products = moments.take(total, axis=1) * (1 if ends == NEUMANN else -1)
    products += moments.take(difference, axis=1)
    return products
