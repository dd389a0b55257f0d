"""The numbered partials of one string, from a recording or from a spectrum curve."""

import math
import numbers
import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from study.arrays import Array, Integers
from study.errors import InputError, located, shown
from study.limits import MAGNITUDE
from study.reading.sound.attack import (
    SEARCHED_SECONDS,
    SHORTEST_SECONDS,
    USUAL_SECONDS,
    find_pluck,
    is_clipped,
)
from study.reading.sound.numbering import NotOneString, Numbering, TooFewPartials, number_peaks
from study.reading.sound.peaks import TWIN_DISTANCE, Peaks, locate_peaks
from study.reading.sound.recording import Recording, opened
from study.reading.sound.spectrum import Halves, Spectrum, spectrum_of

LONGEST_SECONDS = 10.0
FEWEST_CURVE_POINTS = 32

_CURVE_POINTS = 3000
_AMPLE_PARTIALS = 10
_TWIN_DB = 10.0
_LEAST_FADING_DB = 0.2
_GREATEST_GLIDE = 0.012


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


def partials_of_recording(
    path: str | os.PathLike[str],
    *,
    pitch: float | None = None,
    start: float | None = None,
    duration: float | None = None,
) -> Partials:
    """Return the partials of the string in an audio file.

    `pitch` is the first partial's frequency in Hz, to about a semitone. `start` and `duration`
    choose the stretch in seconds. Without `start`, it begins just after the attack.
    """
    with located(path):
        _check_number("pitch", pitch, 1, "Hz")
        _check_number("start", start, 0, "seconds")
        _check_number("duration", duration, SHORTEST_SECONDS, "seconds")
        with opened(Path(path)) as recording:
            try:
                return _listen(recording, pitch, start, duration)
            except NotOneString as error:
                advice = _advice_on_pitch(pitch)
                if start is None and recording.seconds > SEARCHED_SECONDS:
                    advice += (
                        f" Only the first {SEARCHED_SECONDS} s were searched: "
                        "give the start of a later pluck."
                    )
                raise InputError(f"{error}{advice}") from None


def partials_of_curve(
    frequencies: ArrayLike, levels_db: ArrayLike, *, pitch: float | None = None
) -> Partials:
    """Return the partials in a spectrum: levels in dB at frequencies in Hz, in any order."""
    _check_number("pitch", pitch, 1, "Hz")
    spectrum = _checked_curve(frequencies, levels_db)
    try:
        return _partials(spectrum, locate_peaks(*spectrum), pitch)
    except NotOneString as error:
        raise InputError(
            f"{error}{_advice_on_pitch(pitch)} If the curve is coarse, export it with more points."
        ) from None


def _advice_on_pitch(pitch: float | None) -> str:
    return "" if pitch is None else f" Or the pitch is not {float(pitch):g} Hz: try without it."


def _check_number(name: str, value: float | None, least: float, unit: str) -> None:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if value is not None and not (is_number and least <= value < MAGNITUDE):
        raise InputError(f"{name} must be a number of {unit}, {least} or more, not {shown(value)}.")


def _checked_curve(frequencies: ArrayLike, levels_db: ArrayLike) -> Spectrum:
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


def _listen(
    recording: Recording, pitch: float | None, start: float | None, duration: float | None
) -> Partials:
    before = None
    if start is None:
        attack, start, end = find_pluck(recording)
        if attack > 2 * SHORTEST_SECONDS:
            lead = recording.stretch(max(0, attack - USUAL_SECONDS), attack - SHORTEST_SECONDS / 2)
            before = spectrum_of(lead, recording.rate) if len(lead) else None
    elif start < recording.seconds:
        start, end = float(start), float(start) + USUAL_SECONDS
    else:
        raise InputError(
            f"start is {float(start):g} s, but the recording ends at {recording.seconds:.2f} s. "
            "Give an earlier start."
        )
    if duration is not None:
        end = start + min(float(duration), LONGEST_SECONDS)
    samples = recording.stretch(min(start, recording.seconds), end)
    if len(samples) < math.floor(SHORTEST_SECONDS * recording.rate):
        raise InputError(
            f"the sound from {start:.2f} s lasts less than {SHORTEST_SECONDS} s, which is too "
            "short. Let the string ring for two seconds, or give another start."
        )
    if not np.ptp(samples, axis=0).any():
        raise NotOneString("the recording is silent")

    def hear(count: int) -> Partials:
        found = _partials_of_samples(samples[:count], recording.rate, before, pitch)
        return replace(found, stretch=(start, start + count / recording.rate))

    # High partials that die early show only in a shorter stretch.
    brief = len(samples) // 3
    may_shorten = duration is None and brief > SHORTEST_SECONDS * recording.rate
    try:
        found = hear(len(samples))
    except TooFewPartials:
        if not may_shorten:
            raise
        return hear(brief)
    if may_shorten and found.modes.size < _AMPLE_PARTIALS:
        try:
            return max(found, hear(brief), key=lambda each: each.modes.size)
        except NotOneString:
            return found
    return found


def _partials_of_samples(
    samples: Array, rate: int, before: Spectrum | None, pitch: float | None
) -> Partials:
    spectrum, halves = spectrum_of(samples, rate), Halves(samples, rate)
    peaks = locate_peaks(*spectrum)
    hum = halves.mains_hum(peaks.frequencies)
    if before is not None:
        hum |= halves.heard_before(peaks.frequencies, before)
    if hum.sum() > 1 and (~hum).sum() < 3:
        raise NotOneString("it holds only steady tones, such as mains hum")
    found = _partials(spectrum, peaks.only(~hum), pitch)

    loudest = found.frequencies[np.argsort(-found.levels)[:5]]
    if abs(halves.glide(loudest, found.pitch / 4)) > _GREATEST_GLIDE:
        raise NotOneString("its pitch glides, as that of a voice or a bent note does")
    if np.median(halves.fading(found.frequencies)) < _LEAST_FADING_DB:
        raise NotOneString("it does not die away, and so is hum, a voice, or a bowed or blown note")
    remarks = list(found.remarks)
    if hum.any():
        remarks.append(f"Steady background tones were left out: {_hertz(peaks.only(hum))}.")
    if is_clipped(samples):
        remarks.append("The sound is clipped, which adds false peaks. Record it more quietly.")
    return replace(found, remarks=tuple(remarks))


def _partials(spectrum: Spectrum, peaks: Peaks, pitch: float | None) -> Partials:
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
            f"Strong peaks that fit no mode were left out: {_hertz(peaks.only(strays))}."
        )
    if not numbering.is_plain:
        remarks.append("The partials are not spaced as those of a uniform string.")
    return tuple(remarks)


def _partials_are(modes: Integers) -> str:
    if modes.size == 1:
        return f"Partial {modes[0]} is"
    return f"Partials {', '.join(map(str, modes[:-1]))} and {modes[-1]} are"


def _hertz(peaks: Peaks) -> str:
    """List the loudest few peaks."""
    loudest = np.sort(peaks.frequencies[np.argsort(-peaks.levels)[:5]])
    more = peaks.frequencies.size - loudest.size
    return f"{', '.join(f'{each:.1f}' for each in loudest)} Hz{f' and {more} more' if more else ''}"
