"""Constant pieces between given breaks, or equal ones; in mirrored pairs if the basis is even."""

import functools

import numpy as np

from study.arrays import Array
from study.profiles.bases.basis import Basis


class Steps(Basis):
    name = "steps"
    continuous = False
    takes_breaks = True

    def values(self, x: Array) -> Array:
        piece = np.searchsorted(self.edges[1:-1], x, side="right")
        if self.even:
            piece = np.minimum(piece, self.edges.size - 2 - piece)
        return np.eye(self.size)[piece]

    @staticmethod
    def matrix_size(highest_mode: int, terms: int) -> int:
        return 12 * highest_mode + 4 * terms + 160

    @staticmethod
    def size_from_breaks(breaks: tuple[float, ...], even: bool) -> int:
        return len(_distinct(breaks, even)) + 1 if breaks else 0

    @functools.cached_property
    def edges(self) -> Array:
        count = self.size * self.stride
        inner = _distinct(self.breaks or tuple(np.arange(1, count) / count), self.even)
        return np.r_[0, inner, 1 - np.array(inner[::-1]) if self.even else [], 1]

    @functools.cached_property
    def grid(self) -> Array:
        """The pieces' middles. So the roughness takes steps to slope from one to the next."""
        return (self.edges[1:] + self.edges[:-1]) / 2


def _distinct(breaks: tuple[float, ...], even: bool) -> tuple[float, ...]:
    """Return the breaks, or for an even basis their distinct mirror images left of ½."""
    if not even:
        return breaks
    return tuple(sorted({round(min(x, 1 - x), 12) for x in breaks} - {0.5}))
