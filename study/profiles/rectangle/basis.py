"""The basis cos 2πpx · cos(2πqy/aspect), of functions that are even about both middle lines."""

import functools
import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from study.arrays import Array, Integers
from study.profiles.bases.cosine import Cosines

_POINTS_PER_HARMONIC = 8
_PROBES = 97
_ZOOM = np.linspace(-1, 1, 9)
_ZOOMS = 12
_MOST_PEAKS = 8


@functools.lru_cache(maxsize=64)
def orders(size: int) -> Integers:
    """Return p and q, shape (2, size): (0, 0), (1, 0), (0, 1), (1, 1), (2, 0), (0, 2), (2, 1), …"""
    pairs = [(p, q) for p in range(math.isqrt(size) + 1) for q in range(math.isqrt(size) + 1)]
    return np.array(sorted(pairs, key=lambda pair: (max(pair), min(pair), pair[1]))[:size]).T


@dataclass(frozen=True)
class CosineProducts:
    """The first `size` products by `orders`. Integrals are means over the rectangle."""

    name: ClassVar[str] = Cosines.name
    automatic: ClassVar[bool] = False

    size: int
    aspect: float

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Array:
        """Return the functions' values at the points (x, y), shape (point, m)."""
        x, y = (np.ravel(each) for each in np.broadcast_arrays(x, y))
        p, q = orders(self.size)
        return self.waves(x)[:, p] * self.waves(y / self.aspect)[:, q]

    @property
    def extent(self) -> tuple[float, ...]:
        """Where each variable ends."""
        return 1.0, self.aspect

    @property
    def harmonics(self) -> int:
        """How many values p and q may take."""
        return math.isqrt(self.size - 1) + 1

    def waves(self, shares: Array) -> Array:
        """Return cos 2πps at shares s of a side, shape (point, p)."""
        return np.cos(np.outer(shares, 2 * np.pi * np.arange(self.harmonics)))

    def as_table(self, coefficients: Array) -> Array:
        """Return the coefficients by (p, q)."""
        table = np.zeros((self.harmonics,) * 2)
        table[*orders(self.size)] = coefficients
        return table

    @functools.cached_property
    def constant(self) -> Array:
        """The coefficients of the constant 1."""
        return np.eye(self.size)[0]

    @functools.cached_property
    def gram(self) -> Array:
        """The mean of ψ_m ψ_n."""
        return np.diag(np.where(orders(self.size), 0.5, 1).prod(axis=0))

    @functools.cached_property
    def wavenumbers(self) -> Array:
        """How fast each function turns, on the rectangle of this shape with the area 1."""
        p, q = orders(self.size)
        return 2 * np.pi * np.sqrt(p**2 * self.aspect + q**2 / self.aspect)

    @functools.cached_property
    def roughness(self) -> Array:
        """L such that |La|² is the integral of the squared gradient."""
        return np.sqrt(self.gram) * self.wavenumbers

    def least(self, coefficients: Array) -> float:
        """Return a series' least value."""
        table = self.as_table(coefficients)
        return -greatest(lambda x, y: -self.waves(x) @ table @ self.waves(y).T, self.harmonics)

    def nearest(self, surface: Any) -> tuple[Array, float]:
        """Return the coefficients nearest in L² to a `Surface`, and their distance from it."""
        (x, x_weights), (y, y_weights), values = surface.sampled(8 * self.harmonics)
        across, up = self.waves(x), self.waves(y)
        moments = (across.T * x_weights) @ values @ (up.T * y_weights).T
        coefficients = moments[*orders(self.size)] / np.diag(self.gram)
        left = across @ self.as_table(coefficients) @ up.T - values
        return coefficients, float(np.sqrt(x_weights @ np.square(left) @ y_weights))

    def probes(self, surface: Any) -> tuple[Array, ...]:
        """Return the x and y at which to look for a series' largest distance from a `Surface`."""
        x, y = (
            np.unique(np.clip(np.r_[np.linspace(0, 1, _PROBES), own - 1e-9, own + 1e-9], 0, 1))
            for own in surface.lines.jumps
        )
        return tuple(each.ravel() for each in np.meshgrid(x, y * self.aspect, indexing="ij"))


def greatest(on_grid: Any, harmonics: float) -> float:
    """Return the maximum on the unit square of a function of about so many periods a side.

    `on_grid` takes x and y, and gives the values (x, y) on their grid.
    """
    shares, step = np.linspace(0, 1, 2 * int(_POINTS_PER_HARMONIC * harmonics) + 17, retstep=True)
    values = on_grid(shares, shares)
    if not np.isfinite(values).all():
        return math.nan
    around = np.lib.stride_tricks.sliding_window_view(np.pad(values, 1, "edge"), (3, 3))
    is_peak = (values == around.max(axis=(2, 3))) & (values >= values.max() - np.ptp(values) / 20)
    # Mirror images have the same height, and one of them will do.
    _, distinct = np.unique(np.float32(-values[is_peak]), return_index=True)
    best = float(values.max())
    for x, y in shares[np.argwhere(is_peak)[distinct[:_MOST_PEAKS]]]:
        for zoom in range(_ZOOMS):
            across, up = (np.clip(each + _ZOOM * step / 4**zoom, 0, 1) for each in (x, y))
            near = on_grid(across, up)
            i, j = np.unravel_index(near.argmax(), near.shape)
            x, y, best = across[i], up[j], max(best, float(near[i, j]))
    return best
