"""The paper's forward solver: Chebyshev collocation on the 201 points of `cheb(200)`.

It is accurate for smooth potentials only, and does not see what lies between its points.
"""

import numpy as np

from study.arrays import Array
from study.equations.sturm_liouville.collocation import chebyshev_derivative
from study.profiles.profile import Profile
from study.settings.boundaries import DIRICHLET, NEUMANN


def collocation_eigenvalues(potential: Profile, count: int, ends: str) -> Array:
    """Return the lowest `count` eigenvalues, the ground state first, with no error estimate."""
    _ = potential.panels  # refuses a potential that is not finite
    x, derivative = chebyshev_derivative()
    values = potential(x)
    # With q at least one, the operator is invertible under any ends.
    floor = values.min()
    shifted = np.diag(values - floor + 1) - derivative @ derivative
    identity = np.eye(x.size)
    shifted[0] = derivative[0] if ends == NEUMANN else identity[0]
    shifted[-1] = identity[-1] if ends == DIRICHLET else derivative[-1]
    inverse = np.linalg.inv(shifted)[1:-1, 1:-1]
    reciprocals = np.sort(np.linalg.eigvals(inverse).real)[::-1]
    return 1 / reciprocals[:count] - 1 + floor
