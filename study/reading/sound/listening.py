"""Choose the stretch of a recording, and check that it behaves as a ringing string does."""

import math
from dataclasses import replace

import numpy as np

from study.arrays import Array
from study.errors import InputError
from study.reading.sound.attack import (
    SHORTEST_SECONDS,
    USUAL_SECONDS,
    find_pluck,
    is_clipped,
    quiet_lead,
)
from study.reading.sound.numbering import NotOneString, TooFewPartials
from study.reading.sound.peaks import locate_peaks
from study.reading.sound.recording import Recording
from study.reading.sound.series import Partials, listed_in_hertz, series_in
from study.reading.sound.spectrum import Halves, Spectrum, spectrum_of

_AMPLE_PARTIALS = 10
_LEAST_FADING_DB = 0.2
_GREATEST_GLIDE = 0.012


def listen(
    recording: Recording, pitch: float | None, start: float | None, duration: float | None
) -> Partials:
    """Return the partials in the stated stretch, or else in the best pluck."""
    before = None
    if start is None:
        attack, start, end = find_pluck(recording)
        end = start + float(duration) if duration else end
        if attack > 2 * SHORTEST_SECONDS:
            lead = recording.stretch(max(0, attack - USUAL_SECONDS), attack - SHORTEST_SECONDS / 2)
            before = spectrum_of(lead, recording.rate) if len(lead) else None
    elif start < recording.seconds:
        start, end = float(start), float(start) + float(duration or USUAL_SECONDS)
        # A stated start often lies a little before the pluck, which would then seem to swell.
        start += quiet_lead(recording.stretch(start, end), recording.rate)
        end = end if duration else start + USUAL_SECONDS
    else:
        raise InputError(
            f"start is {float(start):g} s, but the recording ends at {recording.seconds:.2f} s. "
            "Give an earlier start."
        )
    samples = recording.stretch(start, end)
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
    found = series_in(spectrum, peaks.only(~hum), pitch)

    loudest = found.frequencies[np.argsort(-found.levels)[:5]]
    if abs(halves.glide(loudest, np.minimum(found.pitch / 4, 0.04 * loudest))) > _GREATEST_GLIDE:
        raise NotOneString("its pitch glides, as that of a voice or a bent note does")
    fading = halves.fading(found.frequencies)
    # Beats make some of a string's partials swell for a while, but never nearly all of them.
    if min(np.median(np.abs(fading)), np.quantile(fading, 0.75)) < _LEAST_FADING_DB:
        raise NotOneString("it does not die away, and so is hum, a voice, or a bowed or blown note")
    remarks = list(found.remarks)
    if hum.any():
        tones = listed_in_hertz(peaks.only(hum))
        remarks.append(f"Steady background tones were left out: {tones}.")
    if is_clipped(samples):
        remarks.append("The sound is clipped, which adds false peaks. Record it more quietly.")
    return replace(found, remarks=tuple(remarks))
