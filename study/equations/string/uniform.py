"""The spectrum of the uniform string."""

import numpy as np
from numpy.typing import ArrayLike

from study.arrays import Array
from study.settings.boundaries import DIRICHLET_NEUMANN


def wavenumbers(ends: str, modes: ArrayLike) -> Array:
    """Return √μ for modes numbered from 1. Neumann's zero eigenvalue has no number."""
    return np.pi * (np.asarray(modes, dtype=float) - (0.5 if ends == DIRICHLET_NEUMANN else 0))
