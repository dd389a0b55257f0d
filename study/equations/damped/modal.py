"""Accurate eigenvalues of many dampings, in the forward solver's elements and not in sines.

A mesh's modes without damping are the same for every damping. In them the problem has the form of
the operator's, with other frequencies and integrals, so the same iteration solves it. An even
damping is solved on half the string, whose middle is free for one block and fixed for the other.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from study import limits
from study.arrays import Array, Integers, Numbers
from study.equations.damped.elements import undamped_modes
from study.equations.damped.forward import (
    MOST_FUNCTIONS,
    Mesh,
    agree,
    jumps_among,
    mesh_for,
    series_eigenvalues,
)
from study.equations.damped.lowest import lowest_pairs
from study.profiles.bases import Basis
from study.profiles.profile import Profile
from study.profiles.quadrature import quadrature
from study.settings.boundaries import DIRICHLET, DIRICHLET_NEUMANN, NEUMANN
from study.solver.cache import sized_cache
from study.solver.extremes import value_ranges

# Dampings share a mesh if their size is below the same power of 2, and this is the least.
_LEAST_SIZE = 4.0
# A smooth damping turns through at most about so many half waves on a panel. One element serves it
# unless some panel is far narrower than the mean.
_WAVES_PER_PANEL, _NARROWEST_PANEL = 0.8, 0.2
_MOST_PANELS = 1000
_GROWTH, _REFINEMENTS = 1.3, 4
_ROUNDING = 1e-13


class Space(NamedTuple):
    """Elements between `edges`, for dampings up to a `size` that are smooth between `cuts`."""

    cuts: tuple[float, ...]
    edges: tuple[float, ...]
    is_even: bool
    ends: str
    size: float
    half_waves: int


class ElementBlock(NamedTuple):
    """The modes (point, n) at x times the roots of the weights, and their frequencies.

    `own` finds these points among those of all blocks.
    """

    matrices: Array
    frequencies: Array
    x: Array
    own: slice

    @property
    def nbytes(self) -> int:
        return self.matrices.nbytes

    def couplings(self, a: Array) -> Array:
        """Return A as (case, n, n), for the dampings' values at the points of all blocks."""
        return np.asarray((self.matrices.T * a[:, None, self.own]) @ self.matrices)


def rechecked(basis: Basis, ends: str, a: Array, ranks: Integers) -> Numbers:
    """Return some `ranks` of the flat pairs of fitted series, or NaN where one is too large."""
    count = int(ranks[-1]) // 2 + 1
    radians = basis.bandwidth + basis.radians_per_piece * (basis.edges.size - 1)
    values, is_left = np.empty((len(a), ranks.size), complex), np.ones(len(a), bool)
    low, high = value_ranges(basis.on_grid, a)
    sizes = _rounded_up(np.maximum(-low, high))
    for size in np.unique(sizes[sizes < MOST_FUNCTIONS]).tolist():
        space = Space(*_mesh_of(basis), basis.even, ends, size, count + int(radians / np.pi))
        if blocks := _blocks(space):
            own = np.flatnonzero(sizes == size)
            samples = (a[own, None] @ basis(np.concatenate([each.x for each in blocks])).T)[:, 0]
            for pairs in lowest_pairs(blocks, samples, (low[own], high[own]), ranks, densely=False):
                values[own[pairs.cases]], is_left[own[pairs.cases]] = pairs.values, False
    for case in np.flatnonzero(is_left):
        series = functools.partial(_series, basis, a[case])
        values[case] = series_eigenvalues(series, basis.edges, radians, count, ends)[ranks]
    return values


def iterated_eigenvalues(
    damping: Profile, count: int, ends: str, travel_time: float
) -> Numbers | None:
    """Return what `accurate_eigenvalues` would, or None unless two meshes soon agree."""
    cuts = damping.panels.edges
    x = quadrature(cuts, 16)[0]
    values = damping(x)
    largest, panels = float(np.abs(values).max()), cuts.size - 1
    if max(count / limits.MODE_NUMBER, largest * travel_time / limits.DAMPING) > 1:
        return None
    half_waves = count + 1.0
    if not jumps_among(damping, cuts, largest).size:
        if np.diff(cuts).min() * panels < _NARROWEST_PANEL or panels > _MOST_PANELS:
            return None
        cuts, half_waves = cuts[[0, -1]], half_waves + _WAVES_PER_PANEL * panels
    is_even = (
        ends != DIRICHLET_NEUMANN and abs(values - damping(1 - x)).max() <= _ROUNDING * largest
    )
    size = float(_rounded_up(np.array(largest * travel_time)))
    extremes = values.min(keepdims=True) * travel_time, values.max(keepdims=True) * travel_time
    first, previous, knots = math.ceil(math.log(half_waves, _GROWTH)), None, tuple(cuts.tolist())
    for rung in range(first, first + _REFINEMENTS):
        if not (blocks := _blocks(Space(knots, knots, is_even, ends, size, int(_GROWTH**rung)))):
            break
        samples = travel_time * damping(np.concatenate([each.x for each in blocks]))[None]
        solved = lowest_pairs(blocks, samples, extremes, np.arange(2 * count + 2), densely=False)
        found = np.concatenate([pairs.values for pairs in solved]).ravel()
        if not found.size:
            break
        if previous is not None and agree(found, previous):
            return found[:-2] / travel_time
        previous = found
    return None


def _series(basis: Basis, a: Array, x: Array) -> Array:
    return np.asarray(basis(x) @ a)


def _rounded_up(sizes: Array) -> Array:
    return np.asarray(np.exp2(np.ceil(np.log2(np.maximum(sizes, _LEAST_SIZE)))))


@functools.lru_cache(maxsize=64)
def _mesh_of(basis: Basis) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Return the cuts and edges of a series whose terms all differ, and so has every jump."""
    mesh = mesh_for(functools.partial(_series, basis, np.arange(1.0, basis.size + 1)), basis.edges)
    return tuple(mesh.cuts.tolist()), tuple(mesh.edges.tolist())


@sized_cache
def _blocks(space: Space) -> list[ElementBlock]:
    """Return the space's blocks, or none if they would be too large."""
    # Each block's ends, and where on the string it starts.
    if not space.is_even:
        parts = [(space.ends, 0.0)]
    elif space.ends == NEUMANN:
        parts = [(NEUMANN, 0.0), (DIRICHLET_NEUMANN, 0.5)]
    else:
        parts = [(DIRICHLET_NEUMANN, 0.0), (DIRICHLET, 0.0)]
    blocks, length, first = [], 1 / len(parts), 0
    for ends, start in parts:
        cuts, edges = (
            np.unique(np.clip(np.subtract(each, start) / length, 0, 1)) for each in space[:2]
        )
        mesh = Mesh(cuts, edges, np.full(edges.size - 1, space.size * length))
        degrees = mesh.degrees(math.ceil(space.half_waves * length), 1)
        if degrees.sum() > MOST_FUNCTIONS:
            return []
        k, x, modes = undamped_modes(cuts, edges, degrees, ends)
        own = slice(first, first := first + x.size)
        blocks.append(ElementBlock(modes, k / length, start + length * x, own))
    return blocks
