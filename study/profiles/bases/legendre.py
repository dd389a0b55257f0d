"""Legendre polynomials P_m(2x − 1), of even degree alone if the basis is even."""

import functools

import numpy as np
from numpy.polynomial import legendre

from study.arrays import Array
from study.profiles.bases.basis import Basis


class LegendrePolynomials(Basis):
    """They oscillate fastest near the ends, so their grid and quadrature crowd there."""

    name = "legendre"
    nested = True

    def values(self, x: Array) -> Array:
        table = legendre.legvander(2 * x - 1, self.stride * (self.size - 1))
        return np.ascontiguousarray(table[:, :: self.stride])

    @staticmethod
    def matrix_size(highest_mode: int, terms: int) -> int:
        return 4 * highest_mode + 8 * terms + 40

    @property
    def bandwidth(self) -> float:
        return 2.0 * (self.size - 1) * self.stride

    @property
    def quadrature_edges(self) -> Array:
        return np.sin(np.linspace(0, np.pi / 2, 2 * self.size)) ** 2

    @functools.cached_property
    def grid(self) -> Array:
        return np.sin(np.pi * super().grid / 2) ** 2
