"""Locate the peaks of a spectrum, and weigh each against its neighbours.

A peak must stand clear of the noise floor, which is a running median of the levels. A parabola
through its top three points gives its frequency. Its weight is 1 if it is about as loud as the
peaks around it, and falls to 0 as they overshadow it: a string's partials weaken with frequency,
so loudness alone cannot tell a high partial from a low stray.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter
from scipy.signal import find_peaks, peak_widths

from study.arrays import Array, Integers, Mask

LOWEST_HZ = 15.0
# Peaks within this share of each other's frequency are taken for one doubled partial.
TWIN_DISTANCE = 0.012

_FLOOR_CELLS = 121
_CLEAR_DB = 13.0
_PROMINENT_DB = 6.0
_RANGE_DB = 85.0
_MOST_PEAKS = 160
# A peak's shadow falls off by this many dB per octave above and below it.
_SHADOW_ABOVE, _SHADOW_BELOW = 24.0, 6.0
_FULL_WEIGHT_DB, _NO_WEIGHT_DB = 12.0, 32.0
# This far below the loudest peak, distortion and sympathetic strings rival the partials.
_FAINT_DB = (35.0, 60.0)


class Peaks(NamedTuple):
    """Peaks by rising frequency: Hz, dB, dB above the noise floor, and the error in Hz."""

    frequencies: Array
    levels: Array
    clearances: Array
    uncertainties: Array

    def only(self, chosen: Mask | Integers) -> "Peaks":
        """Return some of the peaks."""
        return Peaks(*(each[chosen] for each in self))


def locate_peaks(frequencies: Array, levels: Array, oversampling: float = 1.0) -> Peaks:
    """Return the clear peaks of a curve that has `oversampling` points per independent value."""
    stride = max(1, round(oversampling))
    coarse = median_filter(levels[::stride], _FLOOR_CELLS, mode="mirror")
    floor = np.interp(frequencies, frequencies[::stride], coarse)
    loudest = levels[frequencies >= LOWEST_HZ].max(initial=levels.min())
    least = np.maximum(floor + _CLEAR_DB, loudest - _RANGE_DB)
    reach = _FLOOR_CELLS * stride
    tops, _ = find_peaks(levels, height=least, prominence=_PROMINENT_DB, wlen=reach)
    tops = tops[frequencies[tops] >= LOWEST_HZ]
    tops = np.sort(tops[np.argsort(-levels[tops], kind="stable")[:_MOST_PEAKS]])

    left, right = (frequencies[tops + side] - frequencies[tops] for side in (-1, 1))
    up, down = (
        (levels[tops + side] - levels[tops]) / step for side, step in ((-1, left), (1, right))
    )
    bend = np.minimum((down - up) / (right - left), -1e-30)
    shifts = np.clip((left - up / bend) / 2, left / 2, right / 2)

    step = (right - left) / 2
    three_db = (np.full(tops.size, 3.0), np.zeros_like(tops), np.full_like(tops, levels.size - 1))
    widths = peak_widths(levels, tops, 1.0, prominence_data=three_db)[0] * step
    clearances = levels[tops] - floor[tops]
    # Noise moves a peak by its width over its height; a parabola errs by a share of one step.
    uncertainties = np.hypot(widths * (0.5 * 10 ** (-clearances / 20) + 0.01), 0.1 * step / stride)
    return Peaks(frequencies[tops] + shifts, levels[tops], clearances, uncertainties)


def weigh(peaks: Peaks) -> Array:
    """Return how strongly each peak demands to be explained, from 0 to 1."""
    octaves = np.log2(peaks.frequencies[:, None] / peaks.frequencies)
    shadows = peaks.levels - np.maximum(_SHADOW_ABOVE * octaves, -_SHADOW_BELOW * octaves)
    depths = shadows.max(axis=1) - peaks.levels
    return np.clip((_NO_WEIGHT_DB - depths) / (_NO_WEIGHT_DB - _FULL_WEIGHT_DB), 0, 1)


def audibility(peaks: Peaks) -> Array:
    """Return 1 for the peaks that are nearly as loud as any, falling to 0 for the very faint."""
    return np.interp(peaks.levels.max() - peaks.levels, _FAINT_DB, (1.0, 0.0))


def lesser_twins(peaks: Peaks) -> Mask:
    """Say which peaks have a louder one right beside them."""
    close = np.abs(np.log(peaks.frequencies[:, None] / peaks.frequencies)) < TWIN_DISTANCE
    return np.any(close & (peaks.levels > peaks.levels[:, None]), axis=1)
