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
        knots, differences, low, high = (each.take(cells, axis=-1) for each in self._polynomials)
        total = differences[-1]
        for order in range(_POINTS - 2, -1, -1):
            total = total * (x - knots[order]) + differences[order]
        return np.minimum(np.maximum(total, low), high)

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
        return self.knots[1:-1].searchsorted(x, side="right")

    @functools.cached_property
    def _polynomials(self) -> tuple[Array, Array, Array, Array]:
        """Newton's form (order, cell) of each cell's polynomial, and its bounds."""
        cells = np.arange(self.knots.size - 1)
        breaks = (self.knots[1:] == self.knots[:-1]).nonzero()[0] + 1
        starts = np.concatenate([[0], breaks, [self.knots.size]])
        piece = breaks.searchsorted(cells, side="right")
        first, end = starts[piece], starts[piece + 1]
        left = np.maximum(np.minimum(cells - (_POINTS // 2 - 1), end - _POINTS), first)
        stencil = left + np.arange(_POINTS)[:, None]
        inside, stencil = stencil < end, np.minimum(stencil, end - 1)
        knots, differences = self.knots.take(stencil), self.values.take(stencil)
        slack = (differences.max(axis=0) - differences.min(axis=0)) / 10
        for order in range(1, _POINTS):
            spans = np.where(inside[order:], knots[order:] - knots[:-order], np.inf)
            differences[order:] = (differences[order:] - differences[order - 1 : -1]) / spans
        ends = self.values[:-1], self.values[1:]
        low = np.minimum(*ends) - slack
        if self.values.min() > 0:
            low = np.maximum(low, np.minimum(*ends) / 2)
        return knots, differences, low, np.maximum(*ends) + slack
