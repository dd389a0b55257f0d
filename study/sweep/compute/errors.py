"""The distance of reconstructions from a known profile."""

import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import cachetools
import numpy as np

from study.arrays import Array
from study.profiles.bases import Basis
from study.profiles.quadrature import quadrature
from study.sweep.spec.sources import SpectrumSource

# A draw is needed by one block, and a fixed profile by many.
_REFERENCE_BYTES, _DRAWN_REFERENCE_BYTES = 200_000_000, 30_000_000


class _Reference(NamedTuple):
    """A profile's projection on a basis, and samples of the basis functions and of the profile."""

    projection: Array
    best_error: float
    functions: Array
    values: Array


def profile_errors(
    source: SpectrumSource, basis: Basis, coefficients: Array, compiled: bool = True
) -> dict[str, Array | float]:
    """Return the error variables of reconstructions with these coefficients (case, m).

    The `compiled` kernel takes longer to load than a few cases take without it.
    """
    reference = (_drawn_reference if source.is_random else _fixed_reference)(source, basis)
    # The projection's error is orthogonal to the basis, so the two parts add in squares.
    gap = (coefficients - reference.projection)[:, None]
    inside = np.maximum((gap @ basis.gram * gap).sum(axis=(1, 2)), 0)
    if compiled:
        from study.solver.extremes import value_ranges

        low, high = value_ranges(reference.functions, coefficients, reference.values)
    else:
        gaps = coefficients @ reference.functions - reference.values
        low, high = gaps.min(axis=1), gaps.max(axis=1)
    return {
        "error_l2": np.sqrt(inside + reference.best_error**2),
        "error_max": np.maximum(-low, high),
        "best_error_l2": reference.best_error,
    }


def curve_errors(
    source: SpectrumSource, curve: Callable[[Array], Array], knots: Array
) -> dict[str, float]:
    """Return the error variables of an answer that no basis holds back.

    Between two neighbouring `knots` it is as smooth as a polynomial of degree 5.
    """
    profile = source.profile
    edges = np.unique(np.r_[knots, profile.panels.edges])
    x, weights = quadrature(edges, 6)
    errors = curve(x) - profile(x)
    # Two jumps that coincide may differ by rounding.
    apart = np.repeat(np.diff(edges) > 1e-9, 6)
    ends = np.array([0.0, 1.0])
    return {
        "error_l2": float(np.sqrt(weights @ np.square(errors))),
        "error_max": float(np.abs(np.r_[errors[apart], curve(ends) - profile(ends)]).max()),
        "best_error_l2": 0.0,
    }


def _reference(source: SpectrumSource, basis: Basis) -> _Reference:
    profile = source.profile
    edges = profile.panels.edges
    projection = basis.project(profile, edges)
    x, weights = basis.quadrature(edges)
    best_error = float(np.sqrt(weights @ np.square(basis(x) @ projection - profile(x))))
    # Sample both sides of every jump, but not the jump: two that coincide may differ by rounding.
    cuts = np.r_[edges, basis.edges]
    x = np.r_[
        np.linspace(0, 1, 1025), basis.grid, (edges[1:] + edges[:-1]) / 2, cuts - 1e-9, cuts + 1e-9
    ]
    x = np.unique(np.clip(x, 0, 1))
    if not basis.continuous:
        x = x[np.abs(x[:, None] - basis.edges[1:-1]).min(axis=1, initial=1) > 1e-10]
    return _Reference(projection, best_error, np.ascontiguousarray(basis(x).T), profile(x))


def _kept_references(room: int) -> Callable[[SpectrumSource, Basis], _Reference]:
    cache: Any = cachetools.LRUCache(room, lambda kept: kept.functions.nbytes + kept.values.nbytes)
    return cachetools.cached(cache, lock=threading.Lock())(_reference)


_fixed_reference, _drawn_reference = map(
    _kept_references, (_REFERENCE_BYTES, _DRAWN_REFERENCE_BYTES)
)
