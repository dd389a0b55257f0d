"""The noise that the shapes are judged under."""

import math

import numpy as np

from study.solver.automatic.evidence import Noise
from study.solver.automatic.medium import Medium

# The layers give eigenvalues to about this share.
FLOOR = 1e-8
_CAUTION = 2e-4
_AROUND_A_GUESS = np.geomspace(1 / 30, 30, 19)
_ABOVE_A_GUESS = np.geomspace(1, 30, 4)
_ROUNDINGS = np.geomspace(1, 1e3, 7)


def noise_of(medium: Medium, added: float = 0) -> Noise:
    """Return the data's noise, with an `added` share of each eigenvalue."""
    least = math.hypot(FLOOR, added)
    std = np.full(medium.size, least) if medium.std is None else np.hypot(medium.std, least)
    if not medium.noise_is_guessed:
        return Noise(std)
    factors = _ABOVE_A_GUESS if added > _CAUTION else _AROUND_A_GUESS
    # Each fitted constant leaves one misfit at zero, which is no sign of low noise.
    return Noise(std, factors, len(medium.constants) * np.log(factors) - np.log(factors.size))


def caution(medium: Medium) -> float:
    """Return the share to add to the noise when a shape of endlessly many numbers is judged.

    Whatever a missing low eigenvalue is, a smooth profile has it and the rest. A prior that heeds
    the data's last digits would claim to know which.
    """
    precise = medium.std is None or medium.std.min() < _CAUTION
    return _CAUTION if precise and medium.lacks_low_modes else 0


def noise_or_rounding(medium: Medium) -> Noise:
    """Allow that data called exact were rounded, to as few as five or six digits.

    This is for shapes that cannot come so near by chance. A series can: it would pass off the
    terms that it lacks as rounding, and leave them out of its band.
    """
    noise = noise_of(medium)
    if medium.std is not None:
        return noise
    return Noise(noise.std, _ROUNDINGS, np.log(_ROUNDINGS**-1 / np.sum(_ROUNDINGS**-1)))
