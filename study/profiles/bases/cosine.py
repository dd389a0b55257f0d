"""The paper's basis: cos 2mπx, or cos mπx without symmetry, for m from 0."""

import numpy as np

from study.arrays import Array
from study.profiles.bases.basis import Basis


class Cosines(Basis):
    name = "cosine"
    nested = True

    def values(self, x: Array) -> Array:
        return np.cos(np.outer(x, np.pi * self.stride * np.arange(self.size)))

    @staticmethod
    def matrix_size(highest_mode: int, terms: int) -> int:
        # Sines converge geometrically on a cosine series, and only as a power on other bases.
        return 2 * highest_mode + 4 * terms + 6

    @property
    def bandwidth(self) -> float:
        return np.pi * ((self.size - 1) * self.stride)

    def cosine_moments(self, count: int) -> Array:
        orders = np.arange(count)
        return (np.arange(self.size)[:, None] * self.stride == orders) * np.where(orders, 0.5, 1.0)
