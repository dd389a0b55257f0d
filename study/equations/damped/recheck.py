"""The accurate eigenvalues of fitted series, in the forward solver's elements and not in sines.

The elements' modes without damping are the same for every series. In them the problem has the form
of the operator's, with other frequencies and integrals, so the same iteration solves it. An even
series is solved on half the string, whose middle is free for one block and fixed for the other.
"""

import math
from typing import NamedTuple

import numpy as np

from study.arrays import Array, Integers, Numbers
from study.equations.damped.elements import undamped_modes
from study.equations.damped.forward import MOST_FUNCTIONS, mesh_for, series_eigenvalues
from study.equations.damped.lowest import lowest_pairs
from study.profiles.bases import Basis
from study.settings.boundaries import DIRICHLET, DIRICHLET_NEUMANN, NEUMANN
from study.solver.cache import sized_cache

# Dampings share a mesh if their size is below the same power of 2, and this is the least.
_LEAST_POWER = 2


class ElementBlock(NamedTuple):
    """The modes (point, n) times the roots of the weights, the basis (m, point), and k."""

    matrices: Array
    functions: Array
    frequencies: Array

    def couplings(self, a: Array) -> Array:
        return np.asarray((self.matrices.T * (a[:, None] @ self.functions)) @ self.matrices)


def rechecked(basis: Basis, ends: str, a: Array, extremes: Array, ranks: Integers) -> Numbers:
    """Return the eigenvalues of some `ranks` among the flat pairs, or NaN for a series too large.

    `extremes` is (case, 2): each series' least and greatest value.
    """
    count = int(ranks[-1]) // 2 + 1
    values, is_left = np.empty((len(a), ranks.size), complex), np.ones(len(a), bool)
    sizes = np.abs(extremes).max(axis=1)
    powers = np.maximum(np.frexp(sizes)[1], _LEAST_POWER)
    for power in np.unique(powers[sizes < MOST_FUNCTIONS]).tolist():
        own = np.flatnonzero(powers == power)
        if blocks := _element_blocks(basis, ends, count, 2.0**power):
            for pairs in lowest_pairs(blocks, a[own], extremes[own], ranks, densely=False):
                values[own[pairs.cases]], is_left[own[pairs.cases]] = pairs.values, False
    for case in np.flatnonzero(is_left):
        values[case] = _series_pairs(basis, a[case], count, ends)[ranks]
    return values


def _series_pairs(basis: Basis, a: Array, count: int, ends: str) -> Numbers:
    return series_eigenvalues(lambda x: basis(x) @ a, basis.edges, _radians(basis), count, ends)


def _radians(basis: Basis) -> float:
    return basis.bandwidth + basis.radians_per_piece * (basis.edges.size - 1)


@sized_cache
def _element_blocks(basis: Basis, ends: str, count: int, size: float) -> list[ElementBlock]:
    """Return the blocks for `count` pairs of dampings up to a `size`, or none if too large."""
    # Each block's ends, and where on the string its own 0 and 1 lie.
    if not basis.even:
        parts = [(ends, 0.0, 1.0)]
    elif ends == NEUMANN:
        parts = [(NEUMANN, 0.0, 0.5), (DIRICHLET_NEUMANN, 0.5, 1.0)]
    else:
        parts = [(DIRICHLET_NEUMANN, 0.0, 0.5), (DIRICHLET, 0.0, 0.5)]
    waves = math.ceil((count + _radians(basis) / np.pi) / len(parts))
    blocks = [_element_block(basis, *part, waves, size) for part in parts]
    return [block for block in blocks if block is not None] if all(blocks) else []


def _element_block(
    basis: Basis, ends: str, low: float, high: float, waves: int, size: float
) -> ElementBlock | None:
    length = high - low
    cuts = np.unique(np.clip((basis.edges - low) / length, 0, 1))
    # A series whose terms all differ jumps wherever any may.
    mesh = mesh_for(lambda x: basis(low + length * x) @ np.arange(1.0, basis.size + 1), cuts)
    degrees = mesh._replace(sizes=np.full(mesh.sizes.size, size * length)).degrees(waves, 1)
    if degrees.sum() > MOST_FUNCTIONS:
        return None
    k, x, modes = undamped_modes(cuts, mesh.edges, degrees, ends)
    return ElementBlock(modes, np.ascontiguousarray(basis(low + length * x).T), k / length)
