"""The paper's forward solver: Chebyshev collocation on the 201 points of `cheb(200)`.

It is accurate for smooth densities only. At a jump it is wrong in the fourth digit.
"""

import numpy as np

from study.arrays import Array
from study.equations.sturm_liouville.collocation import chebyshev_derivative
from study.profiles.profile import Profile
from study.settings.boundaries import DIRICHLET, NEUMANN


def collocation_eigenvalues(density: Profile, count: int, ends: str) -> Array:
    x, derivative = chebyshev_derivative()
    values = density(x)
    scale = density.panels.upper_bounds().max()
    mass = np.diag(np.r_[0, values[1:-1] / scale, 0])
    # The shift by one keeps the Neumann operator invertible.
    shifted = mass - derivative @ derivative
    identity = np.eye(x.size)
    shifted[0] = derivative[0] if ends == NEUMANN else identity[0]
    shifted[-1] = identity[-1] if ends == DIRICHLET else derivative[-1]
    reciprocals = np.sort(np.linalg.eigvals(np.linalg.solve(shifted, mass)).real)[::-1]
    first = int(ends == NEUMANN)
    return (1 / reciprocals[first : first + count] - 1) / scale
