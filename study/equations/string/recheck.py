"""The accurate eigenvalues of a reconstruction, from the forward solver's spectral elements.

The fit's own eigenvalues carry its truncation, so they cannot show whether it explains the data.
Where the elements would be too many for a dense matrix, shooting takes over.
"""

from collections.abc import Callable

import numpy as np

from study.arrays import Array
from study.equations.string.elements import Elements
from study.equations.string.operator import StringBlock
from study.equations.string.shooting import shot_eigenvalues
from study.equations.string.stiff_layers import stiff_layered_eigenvalues
from study.equations.string.unknown import DENSITY
from study.errors import InputError
from study.profiles.bases import Basis
from study.profiles.profile import Profile
from study.profiles.quadrature import quadrature, subdivide
from study.settings.boundaries import DIRICHLET, DIRICHLET_NEUMANN, NEUMANN, TWO_SPECTRA, ends_of
from study.settings.modes import Modes, highest_mode, mode_count
from study.solver.automatic.medium import in_halves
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
_MOST_UNKNOWNS = 1000
_CELLS_PER_RADIAN = 3
_FEWEST_CELLS = 300


def accurate_reciprocals(basis: Basis, boundary: str, modes: Modes, coefficients: Array) -> Array:
    """Return 1/λ of each case's density, shape (case, mode)."""
    top = highest_mode(modes)
    if shared := _shared_blocks(basis, boundary, top):
        return Operator(shared, modes).eigenvalues(coefficients)

    def one(a: Array) -> Array:
        meshes = _meshes(basis, boundary, top)
        if meshes[0][0].size > _MOST_UNKNOWNS:
            return _shot_reciprocals(basis, boundary, modes, a)
        blocks = _blocks(meshes, lambda x: basis(x) @ a[:, None])
        return Operator(blocks, modes).eigenvalues(np.ones((1, 1)))

    return np.vstack([one(a) for a in coefficients])


def stiff_reciprocals(basis: Basis, modes: Modes, stiffness: float, coefficients: Array) -> Array:
    """Return 1/λ of each case's stiff string, from thin layers, or NaN unless it is positive."""
    cells = _CELLS_PER_RADIAN * (np.pi * highest_mode(modes) + basis.bandwidth) + _FEWEST_CELLS
    edges = subdivide(basis.quadrature_edges, np.diff(basis.quadrature_edges) * cells)
    x, widths = quadrature(edges, 2)
    functions, numbers = basis(x), np.array(modes[0], np.int64)
    masses = np.array([in_halves(widths * (functions @ a)) for a in coefficients])
    found, _, _ = stiff_layered_eigenvalues(
        np.where((masses > 0).all(axis=1, keepdims=True), widths, np.nan),
        masses,
        stiffness / np.pi**2,
        np.zeros(numbers.size, bool),
        numbers,
        np.square(np.pi * numbers),
    )
    return 1 / found


def _shot_reciprocals(basis: Basis, boundary: str, modes: Modes, a: Array) -> Array:
    """Return one case's 1/λ, or NaN for a density that is no string's."""
    edges = subdivide(basis.quadrature_edges, np.diff(basis.quadrature_edges) * basis.bandwidth / 4)
    try:
        # Its panels are far quicker to evaluate than a long series.
        panels = Profile(DENSITY, None, lambda x: (basis(x) @ a).reshape(x.shape), (*edges,)).panels
        density = Profile(DENSITY, None, panels, (*panels.edges,))
        spectra = [
            shot_eigenvalues(density, own[-1], ends)[np.array(own) - 1]
            for ends, own in zip(ends_of(boundary), modes, strict=True)
        ]
    except InputError:
        return np.full(mode_count(modes), np.nan)
    return 1 / np.concatenate(spectra)


@sized_cache
def _shared_blocks(basis: Basis, boundary: str, top: int) -> list[StringBlock]:
    """Return one matrix per basis function, or nothing where those would be too large."""
    meshes = _meshes(basis, boundary, top)
    size = meshes[0][0].size
    if size > _MOST_UNKNOWNS or basis.size * size**2 > _MOST_SHARED_ENTRIES:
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
