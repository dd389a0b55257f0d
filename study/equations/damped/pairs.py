"""Eigenvalues in pairs: the order in which they are listed, and what is smooth about them.

A pair is two conjugates, the one above the real axis first, or two real eigenvalues, the slow one
first. The real ones come first, and are paired from the outside in: the slowest with the fastest.
The rest follow by frequency. So a constant damping has −a ± √(a² − k²π²) as its pair k.
"""

import math

import numpy as np

from study.arrays import Array, Integers, Numbers
from study.equations.sturm_liouville.free_modes import wavenumbers

# Rounding parts a double eigenvalue by up to this share of its size.
BLUR = 1.5e-7


def apparent_travel_time(ends: str, modes: tuple[int, ...], values: Numbers) -> float:
    """Return the T at which a constant damping has the last of a spectrum's pairs, or NaN.

    Whatever that constant is, λ₊λ₋ = (kπ/T)².
    """
    product = float(values[2 * len(modes) - 2 : 2 * len(modes)].prod().real)
    first = float(wavenumbers(ends, np.array(modes[-1])))
    return first / math.sqrt(product) if product > 0 and first else math.nan


def pair_order(values: Numbers) -> Integers:
    """Return the positions that put whole spectra (…, value) in pairs, shape (…, pair, 2)."""
    is_real = np.abs(values.imag) <= BLUR * np.abs(values)
    heights = np.where(is_real, 0, values.imag)
    # The real ones from slow to fast, then those above the axis, and then those below it.
    order = np.lexsort((-values.real, np.abs(heights), heights < 0))
    count, half = values.shape[-1] // 2, is_real.sum(axis=-1, keepdims=True) // 2
    pair = np.arange(count)
    first = np.where(pair < half, pair, half + pair)
    second = np.where(pair < half, 2 * half - 1 - pair, count + pair)
    return np.stack([np.take_along_axis(order, each, -1) for each in (first, second)], axis=-1)


def tidied(pairs: Numbers) -> Numbers:
    """Return pairs (pair, 2) flat, without what rounding alone parts or makes complex."""
    pairs = np.where(np.abs(pairs.imag) <= BLUR * np.abs(pairs), pairs.real, pairs)
    middles = pairs.mean(axis=1, keepdims=True)
    return np.where(np.abs(pairs - middles) <= BLUR * np.abs(pairs), middles, pairs).ravel() + 0j


def is_oscillating(values: Numbers) -> Numbers:
    """Say which pairs of a flat list, along the last axis, are complex."""
    return values[..., ::2].imag != 0


def as_parts(values: Numbers, oscillating: Numbers) -> Array:
    """Return two real numbers for each pair: its first one's parts if `oscillating`, else both."""
    parts = values.real.copy()
    parts[..., 1::2] = np.where(oscillating, values[..., ::2].imag, parts[..., 1::2])
    return np.asarray(parts)


def from_parts(parts: Array, oscillating: Numbers) -> Numbers:
    """Undo `as_parts`."""
    first, second = parts[..., ::2], parts[..., 1::2]
    pairs = [
        np.where(oscillating, first + s * 1j * second, r) for s, r in ((1, first), (-1, second))
    ]
    return np.stack(pairs, axis=-1).reshape(parts.shape)
