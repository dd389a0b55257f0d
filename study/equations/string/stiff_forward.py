"""The eigenvalues of a stiff string, εu⁗ − u″ = λρu with pinned ends and ε = B/π².

The operator is the product of −D² and 1 − εD², each with fixed ends. So continuous elements
suffice: with their matrices K of slopes, N of values and M of masses, the numbers 1/λ are the
eigenvalues of

    K⁻¹ N (N + εK)⁻¹ M.

Elements end on the density's features, and beside them where the bending fades, within some √ε. M
is integrated over every panel, whether or not an element ends there. The elements are halved until
two results agree.
"""

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, eigsh, splu

from study.arrays import Array
from study.profiles.panels import AccuracyError
from study.profiles.profile import Profile
from study.profiles.quadrature import gauss_rule, quadrature, subdivide

_AGREEMENT = 1e-9
_DEGREE = 10
_ORDER = _DEGREE + 9
_RADIANS_PER_ELEMENT = 5
_FEWEST_ELEMENTS = 8
_MOST_ELEMENTS = 10_000
_MOST_FEATURES = 200
# Rounding in K grows as an element shrinks.
_NARROWEST = 1e-5
_FADING_IN_ROOTS = np.array([-20, -6, 6, 20])


def stiff_eigenvalues(density: Profile, count: int, stiffness: float) -> Array:
    """Return the lowest `count` eigenvalues to 1e-9, or raise `AccuracyError`."""
    bending = stiffness / np.pi**2
    edges, previous = _first_edges(density, count, bending), np.full(count, np.inf)
    while edges.size <= _MOST_ELEMENTS:
        current = _solve(density, edges, count, bending)
        if np.abs(current / previous - 1).max() <= _AGREEMENT:
            return current
        edges, previous = subdivide(edges, 1.0 + (np.diff(edges) > 2 * _NARROWEST)), current
    raise AccuracyError(
        f"with a stiffness of {stiffness:g}, this density is too rough for its eigenvalues to be "
        "found to nine digits. Smooth it, or ask for fewer."
    )


def _first_edges(density: Profile, count: int, bending: float) -> Array:
    features = density.panels.edges
    if features.size > _MOST_FEATURES:
        features = features[np.linspace(0, features.size - 1, _MOST_FEATURES).astype(int)]
    x, weights = quadrature(density.panels.edges, _ORDER)
    travel = np.cumsum(weights * np.sqrt(np.maximum(density(x), 0)))
    waves = max(int(np.pi * count / _RADIANS_PER_ELEMENT), _FEWEST_ELEMENTS)
    edges = [0.0, 1.0]
    for place in (
        *features,
        *(features[:, None] + np.sqrt(bending) * _FADING_IN_ROOTS).ravel(),
        *np.interp(np.arange(1, waves) / waves, travel / travel[-1], x),
    ):
        if 0 < place < 1 and np.abs(np.subtract(edges, place)).min() > _NARROWEST:
            edges.append(place)
    edges.sort()
    return subdivide(np.array(edges), np.diff(edges) * waves)


def _shapes(t: Array) -> Array:
    """Return the two hats on [−1, 1], and between them the integrals of Legendre polynomials."""
    polynomials, n = legendre.legvander(t, _DEGREE), np.arange(2, _DEGREE + 1)
    bubbles = (polynomials[..., 2:] - polynomials[..., :-2]) / np.sqrt(4 * n - 2)
    return np.concatenate([(1 - t[..., None]) / 2, bubbles, (1 + t[..., None]) / 2], axis=-1)


def _mass_roots(density: Profile, edges: Array) -> Array:
    """Return R (element, n, n), such that RᵀR is each element's share of M."""
    cuts = np.union1d(edges, density.panels.edges)
    x, weights = (each.reshape(-1, _ORDER) for each in quadrature(cuts, _ORDER))
    own = np.searchsorted(edges, cuts[:-1], side="right") - 1
    shapes = _shapes(2 * (x - edges[own, None]) / np.diff(edges)[own, None] - 1)
    parts = (shapes * (weights * np.maximum(density(x), 0))[..., None]).mT @ shapes
    sizes, vectors = np.linalg.eigh(np.add.reduceat(parts, np.searchsorted(cuts, edges[:-1])))
    return np.sqrt(np.maximum(sizes, 0))[..., None] * vectors.mT


def _solve(density: Profile, edges: Array, count: int, bending: float) -> Array:
    widths, size = np.diff(edges)[:, None, None], _DEGREE + 1
    rows = np.arange(widths.size * size)
    numbers = rows - rows // size  # neighbours share a hat
    to_elements = sparse.csc_array((np.ones(rows.size), (rows, numbers)))[:, 1:-1]

    def by_element(blocks: Array) -> sparse.csr_array:
        steps = np.arange(len(blocks) + 1)
        return sparse.bsr_array((blocks, steps[:-1], steps)).tocsr() @ to_elements

    t, weights = gauss_rule(size)
    own_slopes = np.eye(size)
    own_slopes[np.ix_([0, -1], [0, -1])] = [[0.5, -0.5], [-0.5, 0.5]]
    slopes = to_elements.T @ by_element(2 / widths * own_slopes)
    values = to_elements.T @ by_element(widths / 2 * (_shapes(t).T * weights @ _shapes(t)))
    roots = _mass_roots(density, edges)
    scale = np.abs(roots).max()
    masses = by_element(roots / scale)
    tension, bends = (
        splu(sparse.csc_array(each), permc_spec="NATURAL", diag_pivot_thresh=0)
        for each in (slopes, values + bending * slopes)
    )

    def apply(vectors: Array) -> Array:
        return masses @ tension.solve(values @ bends.solve(masses.T @ vectors))

    start = np.random.default_rng(0).standard_normal(rows.size)
    operator = LinearOperator((rows.size, rows.size), apply, dtype=float)
    vectors = eigsh(operator, count, which="LA", v0=start, tol=1e-12)[1]
    # A Rayleigh quotient keeps the relative accuracy of a high mode.
    return np.sort(1 / (vectors * apply(vectors)).sum(axis=0)) / scale**2
