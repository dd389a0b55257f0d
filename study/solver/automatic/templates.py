"""Shapes of a few numbers: constant pieces with free breaks, and beads on a constant.

The parameters are the first level, then the *sizes* (jumps of the level, or logarithms of masses),
and then the logarithms of the pieces' shares, up to a common term. Each layer's level is linear in
them, and so is the logarithm of its width before the widths are scaled to fill the interval.
"""

import functools
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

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
    """The rates (parameter, layer) of the log widths and the levels."""

    log_widths: Array
    levels: Array


@dataclass(frozen=True, eq=False)
class Template(ABC):
    """`sizes` and `shares` count those parameters. The `size_stds` are equally likely."""

    size_stds: ClassVar[tuple[float, ...]]

    medium: Medium
    mirrored: bool
    sizes: int
    shares: int

    @abstractmethod
    def layers(self, parameters: Array) -> Layers:
        """Return the layers of each row of parameters."""

    @property
    @abstractmethod
    def layout(self) -> Layout:
        """How the layers depend on the parameters."""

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
        return _priors(self.size_stds, self.sizes, self.shares)

    def split(self, parameters: Array) -> tuple[Array, Array]:
        """Return one shape's sizes, and its shares, which add up to 1."""
        shares = np.exp(parameters[1 + self.sizes :])
        return parameters[1 : 1 + self.sizes], shares / shares.sum()

    def joined(self, sizes: Array, shares: Array) -> Array:
        """Return rows of parameters, at the level 0."""
        logs, parameters = np.log(shares), np.zeros((len(shares), 1 + self.unknowns))
        parameters[:, 1 : 1 + self.sizes] = sizes
        parameters[:, 1 + self.sizes :] = logs - logs.sum(axis=1, keepdims=True) / self.shares
        return parameters

    def _filling(self, widths: Array) -> Array:
        return widths / widths.dot(_to_total(widths.shape[1], self.mirrored))


class Pieces(Template):
    """With one size for three shares, the middle piece is set into a constant."""

    size_stds = _JUMP_STDS

    def layers(self, parameters: Array) -> Layers:
        log_widths, levels = self.layout
        widths = self._filling(np.exp(parameters.dot(log_widths)))
        return Layers(widths, widths * self.medium.profile(parameters.dot(levels)))

    @property
    def layout(self) -> Layout:
        return _layout_of_pieces(self.sizes, self.shares, self.medium.slowness)


class Beads(Template):
    """A point mass follows each piece. With as many masses as pieces, the last is at the middle."""

    size_stds = (_MASS_STD,)

    def layers(self, parameters: Array) -> Layers:
        log_widths, levels = self.layout
        widths, contents = np.exp(parameters.dot(log_widths)), np.exp(parameters.dot(levels))
        widths[:, 1::2] = 0
        widths = self._filling(widths)
        shares = widths.copy()
        shares[:, 1::2] = _USUAL_MASS
        return Layers(widths, shares * contents)

    @property
    def layout(self) -> Layout:
        return _layout_of_beads(self.sizes, self.shares)


@functools.cache
def _priors(size_stds: tuple[float, ...], sizes: int, shares: int) -> Priors:
    stds = np.array([[std] * sizes + [_SHARE_STD] * shares for std in size_stds])
    return Priors(stds**2, np.full(len(stds), -np.log(len(stds))), np.ones(1))


@functools.cache
def _layout_of_pieces(sizes: int, shares: int, slowness: float) -> Layout:
    first, jumps, logs = np.hsplit(np.eye(1 + sizes + shares), [1, 1 + sizes])
    levels = np.hstack([first, jumps, *[-jumps] * (shares - sizes - 1)]).cumsum(axis=1)
    return Layout(logs - slowness * levels, levels)


@functools.cache
def _layout_of_beads(sizes: int, shares: int) -> Layout:
    first, masses, logs = np.hsplit(np.eye(1 + sizes + shares), [1, 1 + sizes])
    log_widths, levels = np.zeros((2, len(first), sizes + shares))
    log_widths[:, ::2], levels[:, 1::2] = logs, masses
    return Layout(log_widths, first + levels)


@functools.cache
def _to_total(layers: int, mirrored: bool) -> Array:
    """Return the matrix that gives each layer its stack's length over the length it should have."""
    return np.full((layers, layers), 1 / extent(mirrored))
