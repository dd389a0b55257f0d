"""The paper's forward solver: Chebyshev collocation on the 201 points of `cheb(200)`.

It is accurate for smooth densities only. At a jump it is wrong in the fourth digit.
"""

import numpy as np

from study.arrays import Array
from study.errors import InputError
from study.profiles.profile import Profile
from study.settings.boundaries import DIRICHLET, NEUMANN

_INTERVALS = 200
MOST_MODES = 100


def collocation_eigenvalues(density: Profile, count: int, ends: str) -> Array:
    if count > MOST_MODES:
        raise InputError(f"collocation resolves at most {MOST_MODES} eigenvalues, not {count}.")
    z = -np.cos(np.pi * np.arange(_INTERVALS + 1) / _INTERVALS)
    signs = np.r_[2.0, np.ones(_INTERVALS - 1), 2.0] * (-1.0) ** np.arange(z.size)
    derivative = 2 * np.outer(signs, 1 / signs) / (z[:, None] - z + np.eye(z.size))
    derivative -= np.diag(derivative.sum(axis=1))
    values = density((z + 1) / 2)
    scale = density.panels.upper_bounds().max()
    mass = np.diag(np.r_[0, values[1:-1] / scale, 0])
    # The shift by one keeps the Neumann operator invertible.
    shifted = mass - derivative @ derivative
    identity = np.eye(z.size)
    shifted[0] = derivative[0] if ends == NEUMANN else identity[0]
    shifted[-1] = identity[-1] if ends == DIRICHLET else derivative[-1]
    reciprocals = np.sort(np.linalg.eigvals(np.linalg.solve(shifted, mass)).real)[::-1]
    first = int(ends == NEUMANN)
    return (1 / reciprocals[first : first + count] - 1) / scale
