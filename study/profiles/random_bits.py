"""From a generator's raw bits to numbers, in a way that no release of NumPy can change."""

import numpy as np
from numpy.typing import NDArray

from study.arrays import Array


def uniform_from(bits: NDArray[np.uint64]) -> Array:
    """Return uniform numbers strictly between 0 and 1."""
    return ((bits >> np.uint64(12)) + 0.5) / 2**52
