"""The numbered partials of one string, from a recording or from a spectrum curve."""

import numbers
import os
from pathlib import Path

from numpy.typing import ArrayLike

from study.errors import InputError, located, shown
from study.limits import MAGNITUDE
from study.reading.sound.attack import (
    LONGEST_SECONDS,
    SEARCHED_SECONDS,
    SHORTEST_SECONDS,
)
from study.reading.sound.exported_curve import checked_curve, series_through_hum
from study.reading.sound.listening import listen
from study.reading.sound.numbering import NotOneString
from study.reading.sound.recording import opened
from study.reading.sound.series import Partials

__all__ = ["Partials", "partials_of_curve", "partials_of_recording"]


def partials_of_recording(
    path: str | os.PathLike[str],
    *,
    pitch: float | None = None,
    start: float | None = None,
    duration: float | None = None,
) -> Partials:
    """Return the partials of the string in an audio file.

    `pitch` is the first partial's frequency in Hz, to about a semitone. `start` and `duration`
    choose the stretch in seconds. Without `start`, it begins just after the attack. Quiet at the
    beginning of a stated stretch is passed over.
    """
    with located(path):
        _check_number("pitch", pitch, 1, "Hz")
        _check_number("start", start, 0, "seconds")
        _check_number("duration", duration, SHORTEST_SECONDS, "seconds")
        if duration is not None and duration > LONGEST_SECONDS:
            raise InputError(
                f"duration is {float(duration):g} s, and the limit is {LONGEST_SECONDS:g} s. "
                "One or two seconds after the attack serve best."
            )
        with opened(Path(path)) as recording:
            try:
                return listen(recording, pitch, start, duration)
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
    spectrum = checked_curve(frequencies, levels_db)
    try:
        return series_through_hum(spectrum, pitch)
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
