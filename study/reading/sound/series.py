"""A series of partials as the user sees it: frequencies, errors, a curve and remarks."""

import math
from dataclasses import dataclass

import numpy as np

from study.arrays import Array, Integers
from study.reading.sound.numbering import Numbering, number_peaks
from study.reading.sound.peaks import TWIN_DISTANCE, Peaks
from study.reading.sound.spectrum import Spectrum

_CURVE_POINTS = 3000
_TWIN_DB = 10.0


@dataclass(frozen=True, eq=False)
class Partials:
    """The partials that were found, and what they were found in.

    Attributes
    ----------
    modes
        Mode numbers from 1, increasing. Doubtful partials are left out.
    frequencies, uncertainties
        In Hz, with one standard deviation of locating each peak.
    pitch
        The frequency in Hz that the series gives the first partial, heard or not.
    curve
        The spectrum's frequencies in Hz and levels in dB, thinned for plotting.
    levels
        Each partial's level on that curve.
    stretch
        The start and end in seconds of the sound that was used, or None for a curve.
    remarks
        Sentences on what was absent, doubled or left out.
    """

    modes: Integers
    frequencies: Array
    uncertainties: Array
    pitch: float
    curve: tuple[Array, Array]
    levels: Array
    stretch: tuple[float, float] | None
    remarks: tuple[str, ...]


def series_in(spectrum: Spectrum, peaks: Peaks, pitch: float | None) -> Partials:
    """Return the partials among the peaks of a spectrum, or raise `NotOneString`."""
    numbering = number_peaks(peaks, pitch)
    own = peaks.only(numbering.chosen)
    # A doubled partial lies at its twins' centre of power, and is as uncertain as they are apart.
    offsets = peaks.frequencies - own.frequencies[:, None]
    reach = np.minimum(TWIN_DISTANCE / 2 * own.frequencies, 0.1 * numbering.pitch)
    twins = (np.abs(offsets) < reach[:, None]) & (peaks.levels > own.levels[:, None] - _TWIN_DB)
    twins[:, numbering.chosen] = np.eye(numbering.chosen.size, dtype=bool)
    powers = twins * 10 ** ((peaks.levels - own.levels[:, None]) / 10)
    spreads = np.sqrt(np.average(offsets**2, axis=1, weights=powers))
    # The neighbour of a loaded string's partial may be the next mode, so it must not pull.
    shifts = np.average(offsets, axis=1, weights=powers) if numbering.is_plain else 0.0
    return Partials(
        modes=numbering.modes,
        frequencies=own.frequencies + shifts,
        uncertainties=np.hypot(own.uncertainties, spreads),
        pitch=numbering.pitch,
        curve=_thinned(spectrum, own.frequencies[-1] + 1.5 * numbering.pitch),
        levels=own.levels,
        stretch=None,
        remarks=_remarks(peaks, numbering, numbering.modes[twins.sum(axis=1) > 1]),
    )


def _thinned(spectrum: Spectrum, highest: float) -> tuple[Array, Array]:
    """Keep the highest point of each run of points, so that no peak loses its top."""
    count = int(np.searchsorted(spectrum.frequencies, highest))
    run = math.ceil(count / _CURVE_POINTS)
    runs = spectrum.levels[: count // run * run].reshape(-1, run)
    kept = runs.argmax(axis=1) + run * np.arange(len(runs))
    return spectrum.frequencies[kept], spectrum.levels[kept]


def _remarks(peaks: Peaks, numbering: Numbering, doubled: Integers) -> tuple[str, ...]:
    remarks = []
    absent = np.setdiff1d(np.arange(1, numbering.modes[-1]), numbering.modes)
    if absent.size:
        remarks.append(f"{_partials_are(absent)} absent or doubtful, and left out.")
    if doubled.size:
        remarks.append(f"{_partials_are(doubled)} doubled, and so less certain.")
    strays = numbering.strays[numbering.strays < numbering.chosen[-1]]
    if strays.size:
        remarks.append(
            f"Strong peaks that fit no mode were left out: {listed_in_hertz(peaks.only(strays))}."
        )
    if not numbering.is_plain:
        remarks.append("The partials are not spaced as those of a uniform string.")
    return tuple(remarks)


def _partials_are(modes: Integers) -> str:
    if modes.size == 1:
        return f"Partial {modes[0]} is"
    return f"Partials {', '.join(map(str, modes[:-1]))} and {modes[-1]} are"


def listed_in_hertz(peaks: Peaks) -> str:
    """List the loudest few peaks."""
    loudest = np.sort(peaks.frequencies[np.argsort(-peaks.levels)[:5]])
    more = peaks.frequencies.size - loudest.size
    return f"{', '.join(f'{each:.1f}' for each in loudest)} Hz{f' and {more} more' if more else ''}"
