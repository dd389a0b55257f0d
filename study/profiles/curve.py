"""A function given by its values at knots, which may jump or bend where a knot comes twice."""

import functools
from dataclasses import dataclass
from typing import Self

import numpy as np

from study.arrays import Array, Integers

_POINTS = 6


@dataclass(frozen=True, eq=False)
class Curve:
    """Between two knots it is the polynomial through the six nearest that no break parts them from.

    At a break it takes the value to the right. It overshoots its two neighbouring knots by no more
    than the values' own bend allows, so it cannot ring beside a steep rise.
    """

    knots: Array
    values: Array

    @classmethod
    def padded(cls, knots: Array, values: Array) -> Self:
        """Return the curve of two arrays that end in NaN where the knots do."""
        used = np.isfinite(knots)
        return cls(knots[used], values[used])

    def __call__(self, x: Array) -> Array:
        cells = self._cells(x)
        knots, differences, low, high = self._polynomials
        total = differences[-1, cells]
        for order in range(_POINTS - 2, -1, -1):
            total = total * (x - knots[order, cells]) + differences[order, cells]
        return np.clip(total, low[cells], high[cells])

    @property
    def breaks(self) -> Array:
        return self.knots[1:][np.diff(self.knots) == 0]

    def beside(self, bounds: Array, x: Array, positive: bool) -> Array:
        """Evaluate `bounds` (…, knot) that follow the curve, however near to it they lie.

        What runs straight between the knots is their distance from it, or their ratio to it.
        """
        gaps = bounds / self.values if positive else bounds - self.values
        cells = self._cells(x)
        share = (x - self.knots[cells]) / (self.knots[cells + 1] - self.knots[cells])
        gaps = (1 - share) * gaps[..., cells] + share * gaps[..., cells + 1]
        return self(x) * gaps if positive else self(x) + gaps

    def _cells(self, x: Array) -> Integers:
        """Return the number of the knot that starts each point's cell."""
        return np.clip(np.searchsorted(self.knots, x, side="right") - 1, 0, self.knots.size - 2)

    @functools.cached_property
    def _polynomials(self) -> tuple[Array, Array, Array, Array]:
        """Newton's form (order, cell) of each cell's polynomial, and its bounds."""
        cells = np.arange(self.knots.size - 1)
        starts = np.r_[0, np.flatnonzero(np.diff(self.knots) == 0) + 1, self.knots.size]
        piece = np.searchsorted(starts, cells, side="right") - 1
        first, end = starts[piece], starts[piece + 1]
        left = np.maximum(np.minimum(cells - (_POINTS // 2 - 1), end - _POINTS), first)
        stencil = left + np.arange(_POINTS)[:, None]
        inside, stencil = stencil < end, np.minimum(stencil, end - 1)
        knots, differences = self.knots[stencil], self.values[stencil]
        for order in range(1, _POINTS):
            spans = np.where(inside[order:], knots[order:] - knots[:-order], np.inf)
            differences[order:] = np.diff(differences[order - 1 :], axis=0) / spans
        ends = np.stack([self.values[:-1], self.values[1:]])
        slack = np.ptp(self.values[stencil], axis=0) / 10
        low = ends.min(axis=0) - slack
        if self.values.min() > 0:
            low = np.maximum(low, ends.min(axis=0) / 2)
        return knots, differences, low, ends.max(axis=0) + slack
