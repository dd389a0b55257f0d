"""The spectrum without a potential, and how far a measured one lies from it."""

import numpy as np
from numpy.typing import ArrayLike

from study.arrays import Array
from study.settings.boundaries import DIRICHLET, DIRICHLET_NEUMANN, NEUMANN, ends_of
from study.settings.modes import Modes

_MISSING_HALF_WAVES = {DIRICHLET: 0.0, DIRICHLET_NEUMANN: 0.5, NEUMANN: 1.0}


def wavenumbers(ends: str, modes: ArrayLike) -> Array:
    """Return √μ for modes numbered from 1. With Neumann ends the first is the constant."""
    return np.pi * (np.asarray(modes, dtype=float) - _MISSING_HALF_WAVES[ends])


def offsets(boundary: str, modes: Modes, eigenvalues: Array) -> Array:
    """Return λ − μ, shape (case, mode). Each is an average of q, to first order."""
    spectra = zip(ends_of(boundary), modes, strict=True)
    return eigenvalues - np.concatenate([wavenumbers(ends, own) ** 2 for ends, own in spectra])


def apparent_size(offsets: Array) -> Array:
    """Return how much each case's potential varies, as far as its data show, but at least π²."""
    return np.maximum(np.ptp(offsets, axis=1), np.pi**2)
