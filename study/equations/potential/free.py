"""The spectrum without a potential, and how far a measured one lies from it."""

import numpy as np

from study.arrays import Array
from study.equations.sturm_liouville.free_modes import wavenumbers
from study.settings.boundaries import ends_of
from study.settings.modes import Modes


def offsets(boundary: str, modes: Modes, eigenvalues: Array) -> Array:
    """Return λ − μ, shape (case, mode). Each is an average of q, to first order."""
    spectra = zip(ends_of(boundary), modes, strict=True)
    return eigenvalues - np.concatenate([wavenumbers(ends, own) ** 2 for ends, own in spectra])


def apparent_size(offsets: Array) -> Array:
    """Return how much each case's potential varies, as far as its data show, but at least π²."""
    return np.maximum(np.ptp(offsets, axis=1), np.pi**2)
