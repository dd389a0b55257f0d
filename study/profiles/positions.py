"""Check the positions at which a user asks for a profile."""

import numpy as np
from numpy.typing import ArrayLike

from study.arrays import Array
from study.errors import InputError


def unit_points(x: ArrayLike, name: str = "x", end: float = 1) -> Array:
    """Return a variable's points as floats, refusing any outside its interval."""
    points = np.asarray(x, dtype=float)
    outside = points[~((points >= -1e-9) & (points <= end + 1e-9))]
    if outside.size:
        raise InputError(
            f"{name} must lie in [0, {end:g}], not at {outside[0]:g}. Divide it by the length."
        )
    return np.clip(points, 0, end)
