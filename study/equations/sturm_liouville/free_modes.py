"""The modes of −d²/dx² on [0, 1], for equations that count the constant one of free ends."""

import numpy as np
from numpy.typing import ArrayLike

from study.arrays import Array
from study.settings.boundaries import DIRICHLET, DIRICHLET_NEUMANN, NEUMANN

_MISSING_HALF_WAVES = {DIRICHLET: 0.0, DIRICHLET_NEUMANN: 0.5, NEUMANN: 1.0}


def wavenumbers(ends: str, modes: ArrayLike) -> Array:
    """Return √μ for modes numbered from 1. With Neumann ends the first is the constant."""
    return np.pi * (np.asarray(modes, dtype=float) - _MISSING_HALF_WAVES[ends])
