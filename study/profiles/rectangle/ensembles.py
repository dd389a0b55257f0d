"""Random surfaces: the kinds of `profiles.ensembles`, as products of functions of x and of y.

A draw is made on the unit square and stretched with the rectangle, so it is the same at every
aspect. Every release must make the same draws.
"""

import functools
import math
from collections.abc import Callable

import numpy as np
import scipy  # which loads its parts on first use
from pydantic import Field

from study import limits
from study.arrays import Array
from study.profiles.ensembles import Ensemble, RandomCosines, RandomField, RandomSteps
from study.profiles.quadrature import quadrature
from study.profiles.rectangle.basis import greatest, orders
from study.profiles.rectangle.lines import Lines
from study.profiles.rectangle.parsing import separable
from study.profiles.rectangle.surface import Surface
from study.profiles.unknown import Unknown


class _Cosines(RandomCosines):
    terms: int = Field(9, ge=2, le=limits.RANDOM_TERMS)

    def _profile(self, unknown: Unknown, uniform: Array, size: float) -> Surface:
        p, q = orders(self.terms)[:, 1:]
        table = np.zeros((math.isqrt(self.terms - 1) + 1,) * 2)
        table[p, q] = scipy.special.ndtri(uniform) / np.hypot(p, q) ** self.decay
        frequencies = np.pi * (2 if self.even else 1) * np.arange(len(table))
        return _scaled(self, unknown, lambda s: np.cos(np.outer(s, frequencies)), table, size)


class _Field(RandomField):
    length: float = Field(0.2, ge=limits.SHORTEST_SURFACE_CORRELATION, le=1)

    def _numbers_drawn(self) -> int:
        return (2 * self.frequencies().size + 1) ** 2

    def _profile(self, unknown: Unknown, uniform: Array, size: float) -> Surface:
        cosines, sines = np.r_[0, self.frequencies()], self.frequencies()
        weights = np.exp(-np.square(np.r_[cosines, sines] * self.length) / 4)
        weights *= np.r_[math.sqrt(0.5), np.ones(sines.size), np.full(sines.size, not self.even)]

        def waves(s: Array) -> Array:
            return np.hstack([np.cos(np.outer(s - 0.5, cosines)), np.sin(np.outer(s - 0.5, sines))])

        table = np.outer(weights, weights) * scipy.special.ndtri(uniform).reshape(weights.size, -1)
        return _scaled(self, unknown, waves, table, size)


class _Patches(RandomSteps):
    pieces: int = Field(2, ge=2, le=limits.SURFACE_PIECES)

    def _numbers_drawn(self) -> int:
        return self.pieces * (self.pieces + 2)

    def _profile(self, unknown: Unknown, uniform: Array, size: float) -> Surface:
        rows = uniform.reshape(-1, self.pieces)
        across, up = map(self._widths, rows[:2])
        shape = rows[2:] - across @ rows[2:] @ up
        values = self.mean + size * shape / abs(shape).max()
        breaks = [np.cumsum(each)[:-1] for each in (across, up)]
        if self.even:
            values = np.pad(values, (0, self.pieces - 1), "reflect")
            breaks = [np.r_[each, 2 - each[::-1]] / 2 for each in breaks]

        def function(x: Array, y: Array, aspect: float) -> Array:
            return values[np.searchsorted(breaks[0], x), np.searchsorted(breaks[1], y / aspect)]

        return Surface(unknown, None, function, Lines((breaks[0], breaks[1])))


ON_A_RECTANGLE = (_Cosines, _Field, _Patches)


def _scaled(
    ensemble: Ensemble, unknown: Unknown, waves: Callable[[Array], Array], table: Array, size: float
) -> Surface:
    """Return the ensemble's mean, plus the series less its own mean with a largest `size`.

    The first of the `waves` is the constant 1, and none has more periods than there are waves.
    """
    shares, weights = quadrature(np.linspace(0, 1, 2 * len(table) + 1), 12)
    means = weights @ waves(shares)
    table[0, 0] -= means @ table @ means

    def signed(sign: int, x: Array, y: Array) -> Array:
        return sign * waves(x) @ table @ waves(y).T

    table *= size / max(greatest(functools.partial(signed, sign), len(table)) for sign in (1, -1))
    table[0, 0] += ensemble.mean
    return separable(unknown, waves, waves, table, len(table))
