"""A known profile's spectrum, which is all of it that reaches the solver."""

import functools
import math
from typing import Any

from study.arrays import Array
from study.equations.equation import Equation
from study.inversion.eigenvalues import eigenvalues
from study.sweep.spec.sources import SpectrumSource

# Spectra are solved in multiples of this length, so that cases of different K see the same digits.
# A draw's spectrum serves few cases and is most of their cost, so its multiple is smaller.
_SPECTRUM_LENGTH, _DRAWN_LENGTH = 25, 10


def spectrum_settings(equation: Equation) -> list[str]:
    """Return the settings that `true_spectrum` takes after the ends."""
    constants = [f"true_{name}" for name in equation.constants]
    return ["n_eigenvalues", "forward_solver", *constants, *equation.sizes]


def true_spectrum(
    source: SpectrumSource, ends: str, count: int, solver: str, *constants: float
) -> Array:
    """Return a known profile's lowest `count` modes' eigenvalues. A worker solves for them once."""
    unit = _DRAWN_LENGTH if source.is_random else _SPECTRUM_LENGTH
    length = math.ceil(count / unit) * unit
    return _spectrum(source, ends, length, solver, constants)[: count * source.equation.per_mode]


def spectra_solved() -> int:
    """Return how many spectra this process has solved for, rather than remembered."""
    return _spectrum.cache_info().misses


@functools.lru_cache(maxsize=16_384)
def _spectrum(
    source: SpectrumSource, ends: str, count: int, solver: str, constants: tuple[float, ...]
) -> Array:
    names = *source.equation.constants, *source.equation.sizes
    named: dict[str, Any] = dict(zip(names, constants, strict=True))
    if source.is_random:
        return source.equation.spectrum_among_many(source.profile, count, ends, solver, **named)
    return eigenvalues(source.profile, count, ends, solver, equation=source.equation.name, **named)
