"""A profile on a rectangle, and the grids on which it is integrated."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from study import limits
from study.arrays import Array
from study.errors import InputError
from study.profiles.formula import Formula
from study.profiles.panels import checked_values
from study.profiles.quadrature import quadrature, subdivide
from study.profiles.rectangle.lines import Lines, find_lines
from study.profiles.unknown import Unknown

_ORDER = 8
_CELLS_IF_UNKNOWN, _CELLS_IF_CURVED = 64, 192
_CELLS_PER_HARMONIC = 3
_NEAR_A_SUSPECT = np.outer([-1, 1], 3.0 ** -np.arange(4, 13)).ravel()
_MOST_GRADED = 6
_CHECKED_SHARES = np.linspace(0, 1, 257)
NO_LINES = Lines((np.empty(0), np.empty(0)))


class Samples(NamedTuple):
    """Gauss points and their weights, in shares of each side, and the values (x, y) there."""

    across: tuple[Array, Array]
    up: tuple[Array, Array]
    values: Array


@dataclass(frozen=True, eq=False)
class Surface:
    """An unknown's values on [0, 1] × [0, aspect].

    Attributes
    ----------
    source
        What it is rebuilt from: text, a table of lists, or the user's callable.
    function
        It takes x, y and the aspect, and broadcasts the first two.
    known_lines, harmonics
        Where it is not smooth, or None if that must be searched for; and how many periods a side
        it may have between those.
    is_exact
        False if it only sketches a callable that a store could not keep.
    """

    unknown: Unknown
    source: Any
    function: Callable[[Array, Array, float], Array]
    known_lines: Lines | None = None
    harmonics: float = 0
    formula: Formula | None = None
    aspect: float = 1.0
    is_exact: bool = True

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Array:
        x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
        values = self.function(x, y, self.aspect)
        return np.broadcast_to(values, np.broadcast_shapes(x.shape, y.shape)).astype(float)

    def on(self, sizes: Mapping[str, Any]) -> "Surface":
        """Return it on the rectangle that these settings describe."""
        aspect = float(sizes[self.unknown.height])
        # A copy would have to search for its lines again.
        return self if aspect == self.aspect else replace(self, aspect=aspect)

    @property
    def twins(self) -> tuple["Surface", ...]:
        """Itself, and on a square its transpose, which has the same spectrum."""
        if self.aspect != 1:
            return (self,)
        jumps, suspects, is_curved = self.lines
        lines = Lines(jumps[::-1], suspects[::-1], is_curved)
        transposed = replace(self, function=lambda x, y, aspect: self.function(y, x, aspect))
        vars(transposed)["lines"] = lines
        return self, transposed

    @functools.cached_property
    def lines(self) -> Lines:
        """Where it is not smooth, in shares of each side."""
        if self.known_lines is not None:
            return self.known_lines
        return find_lines(self.at_shares, self.formula, self.aspect)

    def at_shares(self, x: Array, y: Array) -> Array:
        """Return its values at shares of each side, or refuse one that it cannot have."""
        values = self(x, y * self.aspect)
        rounding = 1e-14 * np.abs(values).max(initial=0, where=np.isfinite(values))
        return checked_values(values, rounding, self.unknown, x, y * self.aspect)

    def sampled(self, cells: int, cuts: tuple[ArrayLike, ArrayLike] = ((), ())) -> Samples:
        """Return a rule for it times what needs so many `cells`, and `cuts` in x and y."""
        cells += int(_CELLS_PER_HARMONIC * self.harmonics)
        if self.known_lines is None:
            cells += _CELLS_IF_CURVED if self.lines.is_curved else _CELLS_IF_UNKNOWN
        rules = []
        for own, jumps, suspects in zip(cuts, self.lines.jumps, self.lines.suspects, strict=True):
            near = suspects[:, None] + (_NEAR_A_SUSPECT if suspects.size <= _MOST_GRADED else 0)
            edges = np.unique(np.clip(np.r_[0, own, jumps, near.ravel(), 1], 0, 1))
            rules.append(quadrature(subdivide(edges, np.diff(edges) * cells), _ORDER))
        values = self.at_shares(rules[0][0][:, None], rules[1][0])
        self._check_mean(float(rules[0][1] @ values @ rules[1][1]))
        return Samples(rules[0], rules[1], values)

    def is_even(self) -> bool:
        """Say whether it is symmetric about both middle lines. Refuse impossible values."""
        self.at_shares(_CHECKED_SHARES[:, None], _CHECKED_SHARES)
        (x, x_weights), (y, y_weights), values = self.sampled(8)
        mirrored = self.at_shares(1 - x[:, None], y), self.at_shares(x[:, None], 1 - y)
        uneven = np.abs(values - mirrored[0]) + np.abs(values - mirrored[1])
        return bool(x_weights @ uneven @ y_weights <= 1e-7 * (x_weights @ values @ y_weights))

    def _check_mean(self, mean: float) -> None:
        if mean == 0:
            raise InputError(f"the {self.unknown.name} is zero everywhere; it must be positive.")
        if mean < (1 - 1e-9) / limits.MAGNITUDE:
            raise InputError(
                f"the mean of the {self.unknown.name} is {mean:.3g}, below the limit of "
                f"{1 / limits.MAGNITUDE:g}. Give it in another unit."
            )
