"""Where the elements end: on the density's straight jumps and kinks, and around its peaks."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from study.arrays import Array
from study.profiles.rectangle.surface import Samples, Surface

_MOST_ELEMENTS = 24
_NODES = chebyshev.chebpts1(33)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _NODES.size - 1))
# The mass that a polynomial of that degree may miss in an element, as a share of the whole.
_MISSED_MASS = 1e-8
_MOST_HALVINGS = 14


def element_edges(density: Surface, samples: Samples) -> tuple[Array, Array]:
    """Return the edges in x and in y, as shares of each side."""
    (x, x_weights), (y, y_weights), values = samples
    mean = x_weights @ values @ y_weights
    across, up = (
        np.r_[0, jumps if jumps.size < _MOST_ELEMENTS else [], 1] for jumps in density.lines.jumps
    )
    if density.lines.is_curved:
        return across, up
    return (
        _refined(across, lambda at: density.at_shares(at[:, None], y) * y_weights / mean),
        _refined(up, lambda at: density.at_shares(x[:, None], at).T * x_weights / mean),
    )


def _refined(first: Array, masses_at: Callable[[Array], Array]) -> Array:
    """Halve the elements that hold a peak. What is rough all along the side is left as it is."""
    edges = first
    for _ in range(_MOST_HALVINGS):
        widths = np.diff(edges)
        points = edges[:-1, None] + widths[:, None] * (_NODES + 1) / 2
        series = _TO_SERIES @ masses_at(points.ravel()).reshape(*points.shape, -1)
        is_rough = widths * np.abs(series[:, -4:]).max(axis=1).sum(axis=1) > _MISSED_MASS
        if not is_rough.any():
            break
        edges = np.sort(np.r_[edges, (edges[:-1] + widths / 2)[is_rough]])
        if edges.size > _MOST_ELEMENTS:
            return first
    return edges
