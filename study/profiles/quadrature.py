"""Gauss rules on a mesh of intervals."""

import functools

import numpy as np
from numpy.polynomial import legendre

from study.arrays import Array


@functools.lru_cache(maxsize=256)
def gauss_rule(order: int) -> tuple[Array, Array]:
    return legendre.leggauss(order)


def quadrature(edges: Array, order: int) -> tuple[Array, Array]:
    """Return the points and weights of Gauss rules on consecutive intervals, flat."""
    nodes, weights = gauss_rule(order)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (nodes + 1)).ravel(), (half * weights).ravel()


def subdivide(edges: Array, parts: Array) -> Array:
    """Cut each interval into its number of equal parts, rounded up."""
    counts = np.maximum(np.ceil(parts), 1).astype(int)
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    starts = np.repeat(edges[:-1], counts) + within * np.repeat(np.diff(edges) / counts, counts)
    return np.unique(np.r_[starts, edges[-1]])
