"""Profiles drawn from what the data allow, and the band that they fill."""

from typing import Any, NamedTuple

import numpy as np

from study.arrays import Array

_POINTS_AT_ONCE = 2000


class Draws(NamedTuple):
    """Coefficients (draw, m) in a `basis`. There are none if nothing explains the data."""

    basis: Any
    coefficients: Array

    def band(self, level: float, *points: Array) -> Array:
        """Return the bounds (2, point) of the central share `level` of the draws."""
        if not len(self.coefficients):
            return np.full((2, points[0].size), np.nan)
        parts = zip(
            *(np.array_split(each, 1 + each.size // _POINTS_AT_ONCE) for each in points),
            strict=True,
        )
        shares = [(1 - level) / 2, (1 + level) / 2]
        return np.hstack(
            [np.quantile(self.basis(*part) @ self.coefficients.T, shares, axis=1) for part in parts]
        )
