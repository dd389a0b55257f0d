"""The distance of reconstructions from a known profile."""

import threading
from collections.abc import Callable
from typing import NamedTuple

import cachetools
import numpy as np

from study.arrays import Array
from study.equations.equation import AnyBasis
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
    source: SpectrumSource, basis: AnyBasis, coefficients: Array, compiled: bool = True
) -> dict[str, Array | float]:
    """Return the error variables of reconstructions with these coefficients (case, m).

    Each is measured against the nearest of the profile's twins. The `compiled` kernel takes longer
    to load than a few cases take without it.
    """
    references = (_drawn_references if source.is_random else _fixed_references)(source, basis)
    errors, *others = (_errors(each, basis, coefficients, compiled) for each in references)
    for other in others:
        is_nearer = other["error_l2"] < errors["error_l2"]
        errors = {name: np.where(is_nearer, other[name], errors[name]) for name in errors}
    return errors


def _errors(
    reference: _Reference, basis: AnyBasis, coefficients: Array, compiled: bool
) -> dict[str, Array | float]:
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


def _references(source: SpectrumSource, basis: AnyBasis) -> list[_Reference]:
    found = []
    for profile in source.profile.twins:
        points = basis.probes(profile)
        functions = np.ascontiguousarray(basis(*points).T)
        found.append(_Reference(*basis.nearest(profile), functions, profile(*points)))
    return found


def _kept(room: int) -> Callable[[SpectrumSource, AnyBasis], list[_Reference]]:
    def size(kept: list[_Reference]) -> int:
        return sum(each.functions.nbytes + each.values.nbytes for each in kept)

    return cachetools.cached(cachetools.LRUCache(room, size), lock=threading.Lock())(_references)


_fixed_references, _drawn_references = map(_kept, (_REFERENCE_BYTES, _DRAWN_REFERENCE_BYTES))
