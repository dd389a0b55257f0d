"""Eigenvalues from a frequency and a measure of damping, with their derivatives.

A mode e^(λt) solves λ² + 2σλ + ω₀² = 0, with the decay rate σ and the natural frequency ω₀. With
the damping ratio ζ = σ/ω₀,

    λ = −σ ± √(σ² − ω₀²) = ω₀(−ζ ± √(ζ² − 1)).

Below ζ = 1 the two are conjugate, and Im λ = ω₀√(1 − ζ²) is the damped frequency.
"""

import math
from typing import NamedTuple

from study.errors import InputError


class Pole(NamedTuple):
    """An eigenvalue, and its derivatives by the frequency and by the damping that gave it."""

    value: complex
    by_frequency: complex
    by_damping: complex


def from_decay_rate(omega: float, sigma: float, natural: bool) -> list[Pole]:
    if not natural:
        return [Pole(complex(-sigma, omega), 1j, -1)]
    if omega == 0:  # the rigid motion of a free string, which stands still or dies away
        return [Pole(0, 0, 0), Pole(-2 * sigma, 0, -2)] if sigma else [Pole(0, 1j, -1)]
    zeta = sigma / omega
    if zeta == 1:
        return from_ratio(omega, zeta, natural)
    return [
        Pole(value, by_omega - by_zeta * zeta / omega, by_zeta / omega)
        for value, by_omega, by_zeta in from_ratio(omega, zeta, natural)
    ]


def from_ratio(omega: float, zeta: float, natural: bool) -> list[Pole]:
    """Return one of a conjugate pair, or both real eigenvalues of an overdamped mode.

    ζ = 1 gives one, since that is how MATLAB's `damp` lists each real pole.
    """
    root = math.sqrt(abs(1 - zeta)) * math.sqrt(1 + zeta)
    if not natural:
        if zeta >= 1:
            raise InputError(
                f"a mode with the damping ratio {zeta:g} has no damped frequency. Give natural "
                "frequencies, or head the ratios (%) if they are percentages."
            )
        shape = complex(-zeta / root * math.copysign(1, omega), 1)
        return [Pole(omega * shape, shape, -omega / root**3)]
    if zeta == 1:
        return [Pole(-omega, -1, 0)]
    if zeta < 1:
        shape = complex(-zeta, root)
        return [Pole(omega * shape, shape, omega * complex(-1, -zeta / root))]
    slow, fast = -1 / (zeta + root), -(zeta + root)  # −ζ + root would cancel
    return [
        Pole(omega * slow, slow, -omega * slow / root),
        Pole(omega * fast, fast, omega * fast / root),
    ]


def deviations(pole: Pole, of_frequency: float, of_damping: float) -> tuple[float, float]:
    """Return the standard deviations of Re λ and Im λ, to first order in independent errors.

    A part that neither error moves, as Im λ of a real eigenvalue, takes that of the other.
    """
    first, second = pole.by_frequency * of_frequency, pole.by_damping * of_damping
    real, imaginary = math.hypot(first.real, second.real), math.hypot(first.imag, second.imag)
    return real or imaginary or of_damping, imaginary or real or of_damping
