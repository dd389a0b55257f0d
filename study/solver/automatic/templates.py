"""Shapes of a few numbers: constant pieces with free breaks, and beads on a constant.

The parameters are the first level, then the *sizes* (jumps of the level, or logarithms of masses),
and then the logarithms of the pieces' shares, up to a common term. Each layer's level is linear in
them, and so is the logarithm of its width before the widths are scaled to fill the interval.
"""

import functools
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from study.arrays import Array
from study.solver.automatic.evidence import Priors
from study.solver.automatic.medium import Layers, Medium, extent

_SHARE_STD = 1.3
_JUMP_STDS = (0.1, 0.3, 1.0, 3.0, 10.0)
# A bead's mass, as a share of the constant's.
_USUAL_MASS = 0.2
_MASS_STD = 2.0


class Layout(NamedTuple):
    """The rates (parameter, layer) of the log widths and the levels, and which layers are beads."""

    log_widths: Array
    levels: Array
    beads: Array


@dataclass(frozen=True, eq=False)
class Template(ABC):
    """`sizes` and `shares` count those parameters."""

    medium: Medium
    mirrored: bool
    sizes: int
    shares: int

    def layers(self, parameters: Array) -> Layers:
        """Return the layers of each row of parameters."""
        widths = np.exp(parameters.dot(self.layout.log_widths))
        widths *= self._pieces
        widths /= widths.dot(self._to_total)
        profile = self.medium.profile(parameters.dot(self.layout.levels))
        return Layers(widths, (widths + self._masses) * profile)

    @functools.cached_property
    def layout(self) -> Layout:
        picks, end = np.eye(1 + self.unknowns), 1 + self.sizes
        return self._layout(picks[:, :1], picks[:, 1:end], picks[:, end:])

    @abstractmethod
    def _layout(self, first: Array, sizes: Array, shares: Array) -> Layout:
        """The arguments are the columns of the identity that pick out those parameters."""

    @functools.cached_property
    def _pieces(self) -> Array:
        return 1 - self.layout.beads

    @functools.cached_property
    def _masses(self) -> Array:
        return _USUAL_MASS * self.layout.beads

    @functools.cached_property
    def _to_total(self) -> Array:
        return np.full((self._pieces.size,) * 2, 1 / extent(self.mirrored))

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

    @functools.cached_property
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
        parameters = np.zeros((len(logs), 1 + self.unknowns))
        parameters[:, 1 : 1 + self.sizes] = sizes
        parameters[:, 1 + self.sizes :] = logs - logs.sum(axis=1, keepdims=True) / self.shares
        return parameters


class Pieces(Template):
    """With one size for three shares, the middle piece is set into a constant."""

    size_stds = _JUMP_STDS

    def _layout(self, first: Array, sizes: Array, shares: Array) -> Layout:
        back = [-sizes] * (self.shares - self.sizes - 1)
        levels = np.concatenate([first, sizes, *back], axis=1).cumsum(axis=1)
        return Layout(shares - self.medium.slowness * levels, levels, np.zeros(self.shares))


class Beads(Template):
    """A point mass follows each piece. With as many masses as pieces, the last is at the middle."""

    size_stds = (_MASS_STD,)

    def _layout(self, first: Array, sizes: Array, shares: Array) -> Layout:
        log_widths, levels = np.zeros((2, len(first), self.unknowns))
        log_widths[:, ::2], levels[:, 1::2] = shares, sizes
        return Layout(log_widths, first + levels, np.arange(self.unknowns) % 2.0)
