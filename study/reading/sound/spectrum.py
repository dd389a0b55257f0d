"""The spectrum of a stretch of sound, and how its peaks change with time.

The Blackman-Harris window keeps side lobes 92 dB down, so that none passes for a peak. Channels
add in power, so opposite phases do not cancel. Comparing the stretch's two halves tells a partial,
which fades and holds its frequency, from hum, which does not fade, and from a voice, which glides.
"""

from typing import NamedTuple

import numpy as np
from scipy.fft import next_fast_len, rfft, rfftfreq
from scipy.signal.windows import blackmanharris

from study.arrays import Array, Mask

_PADDING = 3
_HIGHEST_HZ = 24_000
MAINS_HZ = (50.0, 60.0)
_MAINS_DRIFT = 0.002
_MAINS_HARMONICS = 40
_STEADY_DB = 0.6
_AS_LOUD_DB = 3.0


class Spectrum(NamedTuple):
    """Levels in dB at frequencies in Hz, with `oversampling` points per independent value.

    A steady sine has the same level in a stretch of any length.
    """

    frequencies: Array
    levels: Array
    oversampling: float

    def at(self, frequencies: Array) -> Array:
        """Return the levels at other frequencies."""
        return np.interp(frequencies, self.frequencies, self.levels)

    def summit_near(self, frequency: float, reach: float) -> float:
        """Return the frequency of the highest level within `reach` Hz."""
        low, high = np.searchsorted(self.frequencies, [frequency - reach, frequency + reach])
        low = min(low, self.levels.size - 1)
        return float(self.frequencies[low + np.argmax(self.levels[low : high + 1])])


def spectrum_of(samples: Array, rate: int) -> Spectrum:
    """Return the spectrum of samples (time, channel)."""
    window = blackmanharris(len(samples), sym=False)
    size = next_fast_len(_PADDING * len(samples), real=True)
    frequencies = rfftfreq(size, 1 / rate)
    count = np.searchsorted(frequencies, _HIGHEST_HZ)
    power = sum(
        np.abs(rfft((each - each.mean()) * window, size)[:count]) ** 2 for each in samples.T
    )
    levels = 10 * np.log10(power * (2 / window.sum()) ** 2 + 1e-30)
    return Spectrum(frequencies[:count], levels, size / len(samples))


def on_mains(frequencies: Array, mains: float, errors: Array | float = 0.0) -> Mask:
    """Say which frequencies are harmonics of the mains, within its drift and their own errors."""
    nearest = mains * np.clip(np.rint(frequencies / mains), 1, _MAINS_HARMONICS)
    return np.abs(frequencies - nearest) < _MAINS_DRIFT * nearest + errors


class Halves:
    """The spectra of the earlier and the later half of a stretch."""

    def __init__(self, samples: Array, rate: int) -> None:
        half = len(samples) // 2
        self.early = spectrum_of(samples[:half], rate)
        self.late = spectrum_of(samples[half : 2 * half], rate)

    def fading(self, frequencies: Array) -> Array:
        """Return by how many dB the sound at each frequency falls."""
        return self.early.at(frequencies) - self.late.at(frequencies)

    def glide(self, frequencies: Array, reaches: Array) -> float:
        """Return the median relative change of the peaks within `reaches` of the frequencies."""
        moves = [
            self.late.summit_near(each, reach) - self.early.summit_near(each, reach)
            for each, reach in zip(frequencies, reaches, strict=True)
        ]
        return float(np.median(moves / frequencies))

    def mains_hum(self, frequencies: Array) -> Mask:
        """Say which peaks are steady multiples of 50 or 60 Hz."""
        candidates = np.any([on_mains(frequencies, mains) for mains in MAINS_HZ], axis=0)
        return candidates & (np.abs(self.fading(frequencies)) < _STEADY_DB)

    def heard_before(self, frequencies: Array, before: Spectrum) -> Mask:
        """Say which peaks the attack made no louder, and which do not fade."""
        gain = self.early.at(frequencies) - before.at(frequencies)
        return (gain < _AS_LOUD_DB) & (self.fading(frequencies) < _AS_LOUD_DB)
