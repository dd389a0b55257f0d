"""Spectrum curves from audio programs, in which only the frequencies give hum away."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from study.errors import InputError
from study.limits import MAGNITUDE
from study.reading.sound.matching import PITCH_LATITUDE
from study.reading.sound.numbering import NotOneString
from study.reading.sound.peaks import Peaks, locate_peaks
from study.reading.sound.series import Partials, series_in
from study.reading.sound.spectrum import MAINS_HZ, Spectrum, on_mains

FEWEST_CURVE_POINTS = 32


def checked_curve(frequencies: ArrayLike, levels_db: ArrayLike) -> Spectrum:
    """Return a curve by rising frequency, or raise an `InputError`."""
    try:
        hertz, levels = np.asarray(frequencies, float), np.asarray(levels_db, float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError("a spectrum curve's frequencies and levels must be numbers.") from error
    if hertz.ndim != 1 or hertz.shape != levels.shape:
        raise InputError("a spectrum curve needs one list of frequencies, and a level for each.")
    # An empty bin is exported as minus infinity.
    if not ((hertz >= 0) & (hertz < MAGNITUDE) & (levels < MAGNITUDE)).all():
        raise InputError(
            "a spectrum curve needs finite levels at finite frequencies that are not negative. "
            "Remove the other rows."
        )
    hertz, first = np.unique(hertz, return_index=True)
    if hertz.size < FEWEST_CURVE_POINTS:
        raise InputError(
            f"a spectrum curve needs {FEWEST_CURVE_POINTS} frequencies or more, not {hertz.size}. "
            "Export it with more points."
        )
    return Spectrum(hertz, np.maximum(levels[first], levels.max(initial=-1e4) - 200), 1.0)


def series_through_hum(spectrum: Spectrum, pitch: float | None) -> Partials:
    """Return the curve's partials, without the mains' harmonics if they hide or mimic a string."""
    peaks = locate_peaks(*spectrum)
    try:
        whole = series_in(spectrum, peaks, pitch)
    except NotOneString:
        if (found := _without_hum(spectrum, peaks, pitch)) is None:
            raise
        return found
    if pitch is not None:
        return whole
    for mains in MAINS_HZ:
        harmonics = on_mains(whole.frequencies, mains, whole.uncertainties)
        if harmonics.mean() > 0.5:
            found = _without_hum(spectrum, peaks, pitch)
            if found is not None and abs(found.pitch / whole.pitch - 1) > PITCH_LATITUDE:
                return found
            if abs(whole.pitch / mains - 1) < PITCH_LATITUDE:
                raise NotOneString(
                    f"its peaks are those of {mains:g} Hz hum (if they are a string's, "
                    "state the pitch)"
                )
    return whole


def _without_hum(spectrum: Spectrum, peaks: Peaks, pitch: float | None) -> Partials | None:
    for mains in MAINS_HZ:
        hum = on_mains(peaks.frequencies, mains, peaks.uncertainties)
        # Hum shows in at least three of its first seven harmonics.
        if (peaks.frequencies[hum] < 7.5 * mains).sum() >= 3:
            with suppress(NotOneString):
                found = series_in(spectrum, peaks.only(~hum), pitch)
                remark = f"Multiples of {mains:g} Hz were taken for hum, and left out."
                return replace(found, remarks=(*found.remarks, remark))
    return None
