"""Where the partials of a plain, a beaded and a jointed string lie.

Each law gives r_k = f_k/Δ, where Δ is the spacing that the partials approach. With θ = πr, a wave
gains the phase aθ up to the bead or joint, which lies at the share a of the travel time, and
(1 − a)θ after it. A bead with m times the string's mass lowers the cotangent of the phase by mθ.
A joint multiplies its tangent by z, the square root of the densities' ratio. Mode k has the total
phase kπ, and since the phase rises with θ, bisection finds it within one spacing of k.

The laws serve only to number peaks. No frequency is ever taken from them.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from study.arrays import Array

MOST_PARTIALS = 20
MODES = np.arange(1, MOST_PARTIALS + 1)

_BISECTIONS = 22


@dataclass(frozen=True, eq=False)
class Law:
    """A family of strings.

    Attributes
    ----------
    ratios
        Maps shapes (…, parameter) to r_k, shape (…, mode).
    shapes, stiffnesses
        The values from which a search starts. The shapes' range also bounds a fit.
    price
        How many more peaks it must explain than a plain string does, to be preferred.
    """

    ratios: Callable[[Array], Array]
    shapes: Array
    stiffnesses: Array
    price: float


def stiffened(stiffness: Array) -> Array:
    """Return the factor √(1 + Bk²), shape (…, mode)."""
    return np.sqrt(1 + stiffness[..., None] * MODES**2)


def _plain(shapes: Array) -> Array:
    return np.broadcast_to(MODES.astype(float), (*shapes.shape[:-1], MODES.size))


def _beaded(shapes: Array) -> Array:
    mass = np.exp(shapes[..., 1:])
    return _solve(shapes[..., :1], lambda sin, cos, theta: (sin, cos - mass * theta * sin))


def _jointed(shapes: Array) -> Array:
    impedance = np.exp(shapes[..., 1:])
    return _solve(shapes[..., :1], lambda sin, cos, theta: (impedance * sin, cos))


def _solve(place: Array, scatter: Callable[[Array, Array, Array], tuple[Array, Array]]) -> Array:
    ratios = MODES + np.zeros_like(place)
    for step in 0.5 ** np.arange(1, _BISECTIONS + 1):
        turns, share = np.divmod(place * ratios, 1)
        scattered = scatter(np.sin(np.pi * share), np.cos(np.pi * share), np.pi * ratios)
        phase = turns + np.arctan2(*scattered) / np.pi + (1 - place) * ratios
        ratios = ratios + np.where(phase < MODES, step, -step)
    return ratios


def _grid(places: Array, strengths: Array) -> Array:
    return np.stack(np.meshgrid(places, np.log(strengths)), axis=-1).reshape(-1, 2)


_PLACES = np.linspace(0.01, 0.5, 50)
_FEW_STIFFNESSES = np.array([0.0, 1e-3])

PLAIN = Law(_plain, np.empty((1, 0)), np.linspace(0, 0.12, 25) ** 2, 0.0)
BEADED = Law(_beaded, _grid(_PLACES, np.geomspace(0.01, 1.0, 18)), _FEW_STIFFNESSES, 1.0)
JOINTED = Law(_jointed, _grid(_PLACES, np.geomspace(0.22, 4.5, 16)), _FEW_STIFFNESSES, 1.0)
