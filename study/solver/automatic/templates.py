"""Shapes of a few numbers: constant pieces with free breaks, and beads on a constant.

The parameters are the first level, then the *sizes* (jumps of the level, or logarithms of masses),
and then the logarithms of the pieces' shares, up to a common term. All that leads from them to the
layers is analytic, so a complex step gives its derivatives.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from study.arrays import Array
from study.solver.automatic.evidence import Priors
from study.solver.automatic.medium import Layers, Medium, extent

_SHARE_STD = 1.3
_JUMP_STDS = (0.1, 0.3, 1.0, 3.0, 10.0)
# A bead's mass, as a share of the constant's.
_USUAL_MASS = 0.2
_MASS_STD = 2.0


@dataclass(frozen=True, eq=False)
class Template(ABC):
    """`sizes` and `shares` count those parameters."""

    medium: Medium
    mirrored: bool
    sizes: int
    shares: int

    @abstractmethod
    def layers(self, parameters: Array) -> Layers:
        """Return the layers of parameters along the last axis."""

    @property
    @abstractmethod
    def size_stds(self) -> tuple[float, ...]:
        """The equally likely standard deviations of the sizes."""

    @property
    def unknowns(self) -> int:
        """How many numbers the data must determine."""
        return self.sizes + self.shares

    @property
    def lopsided(self) -> bool:
        """Whether the data cannot tell its shapes from their mirror images."""
        return self.medium.one_spectrum and not self.mirrored

    @property
    def priors(self) -> Priors:
        stds = np.array([[std] * self.sizes + [_SHARE_STD] * self.shares for std in self.size_stds])
        return Priors(stds**2, np.full(len(stds), -np.log(len(stds))), np.ones(1))

    def split(self, parameters: Array) -> tuple[Array, Array, Array]:
        """Return the first level, the sizes, and the shares, which add up to 1."""
        shares = np.exp(parameters[..., 1 + self.sizes :])
        shares /= shares.sum(axis=-1, keepdims=True)
        return parameters[..., :1], parameters[..., 1 : 1 + self.sizes], shares

    def joined(self, sizes: Array, shares: Array) -> Array:
        """Return rows of parameters, at the level 0."""
        logs = np.log(shares)
        logs -= logs.mean(axis=1, keepdims=True)
        return np.column_stack(
            [np.zeros(len(logs)), np.broadcast_to(sizes, (len(logs), self.sizes)), logs]
        )


class Pieces(Template):
    """With one size for three shares, the middle piece is set into a constant."""

    size_stds = _JUMP_STDS

    def layers(self, parameters: Array) -> Layers:
        first, jumps, shares = self.split(parameters)
        back = [-jumps] * (self.shares - self.sizes - 1)
        levels = np.cumsum(np.concatenate([first, jumps, *back], axis=-1), axis=-1)
        widths = shares * np.exp(-self.medium.slowness * levels)
        widths *= extent(self.mirrored) / widths.sum(axis=-1, keepdims=True)
        return Layers(widths, widths * self.medium.profile(levels))


class Beads(Template):
    """A point mass follows each piece. With as many masses as pieces, the last is at the middle."""

    size_stds = (_MASS_STD,)

    def layers(self, parameters: Array) -> Layers:
        level, sizes, shares = self.split(parameters)
        widths = np.zeros((*parameters.shape[:-1], self.unknowns), parameters.dtype)
        widths[..., ::2] = shares * extent(self.mirrored)
        contents = widths.copy()
        contents[..., 1::2] = _USUAL_MASS * np.exp(sizes)
        return Layers(widths, contents * np.exp(level))
