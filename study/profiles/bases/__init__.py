"""The bases ψ_m in which a profile Σ a_m ψ_m is sought, one class each."""

import functools

import numpy as np
from numpy.typing import ArrayLike

from study.arrays import Mask
from study.profiles.bases.auto import Automatic
from study.profiles.bases.basis import Basis
from study.profiles.bases.cosine import Cosines
from study.profiles.bases.legendre import LegendrePolynomials
from study.profiles.bases.spline import Splines
from study.profiles.bases.steps import Steps
from study.settings.boundaries import TWO_SPECTRA

BASES: dict[str, type[Basis]] = {
    each.name: each for each in (Cosines, LegendrePolynomials, Splines, Steps, Automatic)
}


@functools.lru_cache(maxsize=128)
def basis_for(name: str, size: int, boundary: str, breaks: tuple[float, ...] = ()) -> Basis:
    """Return the basis that a boundary calls for: even, unless two spectra are given."""
    basis_type = BASES[name]
    return basis_type(size, boundary != TWO_SPECTRA, breaks if basis_type.takes_breaks else ())


def is_automatic(names: ArrayLike) -> Mask:
    """Say for each value of a setting whether it asks for the automatic estimate."""
    return np.asarray(np.asarray(names, object) == Automatic.name)
