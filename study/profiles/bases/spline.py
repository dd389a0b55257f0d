"""Cubic B-splines, in mirrored pairs if the basis is even."""

import functools

import numpy as np

from study.arrays import Array
from study.profiles.bases.basis import Basis


class Splines(Basis):
    name = "spline"
    radians_per_piece = 2.0

    def values(self, x: Array) -> Array:
        from scipy.interpolate import BSpline

        count = self.size * self.stride
        degree = min(3, count - 1)
        knots = np.r_[np.zeros(degree), self.edges, np.ones(degree)]
        values = BSpline(knots, np.eye(count), degree)(x)
        return (values + values[:, ::-1])[:, : self.size] if self.even else values

    @staticmethod
    def matrix_size(highest_mode: int, terms: int) -> int:
        return 4 * highest_mode + 4 * terms + 40

    @functools.cached_property
    def edges(self) -> Array:
        # Wider end pieces, as in not-a-knot splines: the modes barely feel the ends.
        count = self.size * self.stride
        return np.r_[0, (np.arange(2, count - 2) + 0.5) / count, 1]
