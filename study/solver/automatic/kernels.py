"""Gaussian priors for a continuous level, of many smoothnesses, lengths and symmetries.

A Matérn process of smoothness ν and length ℓ has the spectrum (1 + (2πnℓ)²/2ν)^−(ν + ½) at n
cycles. Here it is a Fourier series of period 2 about the middle, so the level at one end says
little of the other. A symmetry is a choice of its terms.

Such a process is alike everywhere, and so explains a lone bump or ramp worse than a staircase
does. The *local* priors are sums of soft steps within one window, on a gentle background or none.

All the weights are independent, which keeps every prior positive definite.
"""

import functools
import itertools
import math
import threading
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import cachetools
import numpy as np

from study.arrays import Array, Integers
from study.solver.automatic.evidence import Priors
from study.solver.automatic.medium import extent
from study.solver.automatic.mesh import Mesh

_AMPLITUDES = np.geomspace(1e-3, 100, 21)
_SMOOTHNESSES = (0.5, 1.5, 2.5, 4.5, np.inf)
_LENGTHS = np.geomspace(0.03, 0.6, 7)
_STEP_WIDTHS = (0.0125, 0.025, 0.05)
_WINDOWS_IN_STEP_WIDTHS = (1, 2.5)
_BACKGROUNDS = (0, 0.5)
_LOCAL_PRIOR = 0.4
_CACHED_BYTES = 16_000_000


class Kind(IntEnum):
    SMOOTH = 0
    KINKED = 1
    ROUGH = 2


class Kernels(NamedTuple):
    """The `priors` on the weights of the `mesh`'s functions, and the `Kind` of each row."""

    mesh: Mesh
    priors: Priors
    kinds: Integers


def amplitudes(positive: bool) -> Array:
    """Return the sizes that a level may have. A logarithm stays below 10."""
    return _AMPLITUDES[:-4] if positive else _AMPLITUDES


def _bytes_of(family: Kernels) -> int:
    """Return about what the mesh's tables will hold. The newest always fits in the cache."""
    return min(16 * family.mesh.nodes.size * family.priors.variances.shape[1], _CACHED_BYTES)


@cachetools.cached(cachetools.LRUCache(_CACHED_BYTES, _bytes_of), lock=threading.Lock())
def kernels(highest_mode: int, mirrored: bool, positive: bool) -> Kernels:
    """Return the priors for half a mirrored level, or for a whole one."""
    # A mode feels the terms up to n = 2k. Those beyond widen the band.
    harmonics = 4 * highest_mode + 60
    rows = []
    for family, share in ((_stationary, 1 - _LOCAL_PRIOR), (_local, _LOCAL_PRIOR)):
        own = list(family(harmonics, mirrored))
        total = sum(weight for _, weight, _ in own)
        rows += [(variances, share * weight / total, kind) for variances, weight, kind in own]
    variances, weights, kinds = zip(*rows, strict=True)
    priors = Priors(np.array(variances), np.log(weights), amplitudes(positive))
    mesh = Mesh(highest_mode, mirrored, functools.partial(_functions, harmonics, mirrored))
    return Kernels(mesh, priors, np.array(kinds))


def _functions(harmonics: int, mirrored: bool, s: Array) -> Array:
    """Return cos πn(s − ½), then sin πn(s − ½), and then the soft steps."""
    angles = np.outer(s - 0.5, np.pi * np.arange(1, harmonics + 1))
    places, widths = _soft_steps(mirrored)
    steps = _normal_share((s[:, None] - places) / widths)
    if mirrored:
        steps -= _normal_share((s[:, None] - (1 - places)) / widths)
    return np.hstack([np.cos(angles), np.sin(angles), steps - 0.5])


def _normal_share(z: Array) -> Array:
    """Return the normal distribution function. Importing SciPy's takes longer than an estimate."""
    return np.reshape([*map(math.erfc, (-z.ravel() / math.sqrt(2)).tolist())], z.shape) / 2


def _stationary(harmonics: int, mirrored: bool) -> Iterator[tuple[Array, float, Kind]]:
    every, none, even = np.ones(harmonics), np.zeros(harmonics), np.arange(harmonics) % 2 == 1
    symmetries = [
        (np.r_[every, every], 1.0),  # none, which leaves a kink at the middle of a mirrored level
        (np.r_[every, none], 1 if mirrored else 0.3),  # smooth across the middle
        (np.r_[even, none], 1 if mirrored else 0.3),  # and level at the ends
    ]
    if not mirrored:
        symmetries.append((np.r_[even, ~even], 0.5))  # level at the ends alone
    no_steps = np.zeros(_soft_steps(mirrored)[0].size)
    for smoothness, length, (terms, weight) in itertools.product(
        _SMOOTHNESSES, _LENGTHS, symmetries
    ):
        kind = Kind.KINKED if mirrored and terms.all() else Kind.SMOOTH
        variances = np.r_[_matern(smoothness, length, terms), no_steps]
        yield variances, weight, Kind.ROUGH if smoothness < 1 else kind


def _local(harmonics: int, mirrored: bool) -> Iterator[tuple[Array, float, Kind]]:
    places, widths = _soft_steps(mirrored)
    gentle = _matern(np.inf, 0.4, np.repeat([1, not mirrored], harmonics))
    for width, reach, background in itertools.product(
        _STEP_WIDTHS, _WINDOWS_IN_STEP_WIDTHS, _BACKGROUNDS
    ):
        window = reach * width
        middles = np.linspace(0, extent(mirrored), int(extent(mirrored) / (2 * window)) + 2)
        for middle in middles:
            variances = (widths == width) * np.exp(-np.square((places - middle) / window) / 2)
            variances[variances < 1e-12] = 0
            yield (
                np.r_[background**2 * gentle, variances / variances.sum()],
                1 / middles.size,
                Kind.SMOOTH,
            )


def _matern(smoothness: float, length: float, terms: Array) -> Array:
    harmonics = terms.size // 2
    squares = np.square(np.pi * length * np.tile(np.arange(1, harmonics + 1), 2))
    if np.isinf(smoothness):
        spectrum = np.exp(-np.minimum(squares / 2, 100))
    else:
        spectrum = (1 + squares / (2 * smoothness)) ** -(smoothness + 0.5)
    return spectrum * terms / (spectrum * terms)[:harmonics].sum()


@functools.cache
def _soft_steps(mirrored: bool) -> tuple[Array, Array]:
    """Return the places and the widths of steps that lie one width apart."""
    places = [np.arange(width / 2, extent(mirrored), width) for width in _STEP_WIDTHS]
    return np.concatenate(places), np.repeat(_STEP_WIDTHS, [each.size for each in places])
