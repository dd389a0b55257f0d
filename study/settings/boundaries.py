"""Boundary conditions, and the spectrum of the uniform string under each."""

import numpy as np
from numpy.typing import ArrayLike

from study.arrays import Array

DIRICHLET = "dirichlet"
DIRICHLET_NEUMANN = "dirichlet-neumann"
NEUMANN = "neumann"
ENDS = (DIRICHLET, DIRICHLET_NEUMANN, NEUMANN)
TWO_SPECTRA = "two-spectra"


def ends_of(boundary: str) -> tuple[str, ...]:
    """Return the boundary condition of each spectrum that an inversion reads."""
    return (DIRICHLET, DIRICHLET_NEUMANN) if boundary == TWO_SPECTRA else (boundary,)


def wavenumbers(ends: str, modes: ArrayLike) -> Array:
    """Return √μ for modes numbered from 1. Neumann's zero eigenvalue has no number."""
    return np.pi * (np.asarray(modes, dtype=float) - (0.5 if ends == DIRICHLET_NEUMANN else 0))
