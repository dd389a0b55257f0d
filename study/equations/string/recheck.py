"""The accurate eigenvalues of a reconstruction, from the forward solver's spectral elements.

The fit's own eigenvalues carry its truncation, so they cannot show whether it explains the data.
"""

from collections.abc import Callable

import numpy as np

from study.arrays import Array
from study.equations.string.elements import Elements
from study.equations.string.operator import StringBlock
from study.profiles.bases import Basis
from study.profiles.quadrature import subdivide
from study.settings.boundaries import DIRICHLET, DIRICHLET_NEUMANN, NEUMANN, TWO_SPECTRA
from study.settings.modes import Modes, highest_mode
from study.solver.cache import sized_cache
from study.solver.operator import Operator

# Each block's interval and ends. An even string's modes live on half of it.
_PARTS = {
    DIRICHLET: ((0, 0.5, DIRICHLET_NEUMANN), (0, 0.5, DIRICHLET)),
    NEUMANN: ((0.5, 1, DIRICHLET_NEUMANN), (0.5, 1, NEUMANN)),
    TWO_SPECTRA: ((0, 1, DIRICHLET), (0, 1, DIRICHLET_NEUMANN)),
}
_MOST_SHARED_ENTRIES = 4_000_000
_HIGHEST_DEGREE = 100


def accurate_reciprocals(basis: Basis, boundary: str, modes: Modes, coefficients: Array) -> Array:
    """Return 1/λ of each case's density, shape (case, mode)."""
    top = highest_mode(modes)
    if shared := _shared_blocks(basis, boundary, top):
        return Operator(shared, modes).eigenvalues(coefficients)

    def one(a: Array) -> Array:
        blocks = _blocks(_meshes(basis, boundary, top), lambda x: basis(x) @ a[:, None])
        return Operator(blocks, modes).eigenvalues(np.ones((1, 1)))

    return np.vstack([one(a) for a in coefficients])


@sized_cache
def _shared_blocks(basis: Basis, boundary: str, top: int) -> list[StringBlock]:
    """Return one matrix per basis function, or nothing where those would be too large."""
    meshes = _meshes(basis, boundary, top)
    if basis.size * meshes[0][0].size ** 2 > _MOST_SHARED_ENTRIES:
        return []
    return _blocks(meshes, basis)


def _meshes(basis: Basis, boundary: str, top: int) -> list[tuple[Elements, str]]:
    # The mode turns faster where the string is heavy, and picks up harmonics of the density.
    radians = 1.4 * np.pi * top + 2 * basis.bandwidth
    meshes = []
    for low, high, ends in _PARTS[boundary]:
        edges = np.unique(np.clip(np.round(basis.edges, 14), low, high))
        edges = subdivide(edges, np.diff(edges) * radians / (2 * _HIGHEST_DEGREE))
        half_turn = (radians * np.diff(edges).max() + basis.radians_per_piece) / 2
        if not basis.continuous:
            half_turn = min(1.6 * np.pi * (top + 1) / 2, 2 * half_turn)  # one piece may be heavy
        degree = int(half_turn + 2 * half_turn ** (1 / 3)) + 4
        order = degree + 4 + int(basis.bandwidth * np.diff(edges).max() * 0.75)
        meshes.append((Elements(edges, degree, order, ends == DIRICHLET), ends))
    return meshes


def _blocks(
    meshes: list[tuple[Elements, str]], functions: Callable[[Array], Array]
) -> list[StringBlock]:
    blocks = []
    for elements, ends in meshes:
        shapes = elements.values(np.eye(elements.size))
        loads = functions(elements.x).T * elements.weights
        matrices = np.array([elements.adjoint(shapes * load) for load in loads])
        couplings = loads @ shapes.T if ends == NEUMANN else np.empty((len(loads), 0))
        blocks.append(StringBlock(matrices, couplings, loads.sum(axis=1)))
    return blocks
