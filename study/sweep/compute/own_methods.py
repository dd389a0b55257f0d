"""Run a user's method on one case, and judge its answer as one of ours is judged."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from study import limits
from study.arrays import Array
from study.equations.equation import Equation
from study.errors import InputError, shown
from study.profiles.panels import AccuracyError
from study.profiles.profile import Profile, as_profile
from study.profiles.quadrature import subdivide
from study.profiles.unknown import Unknown
from study.settings.boundaries import ends_of
from study.settings.declarations import Settings
from study.settings.modes import Modes
from study.settings.validators import AUTO
from study.sweep.spec.methods import OwnMethod
from study.sweep.variables import SAMPLE_COUNT

SAMPLE_POINTS = np.linspace(0, 1, SAMPLE_COUNT)
# A function that needs more values than this to be resolved is integrated on a fixed fine grid.
_MOST_VALUES = 8_000
_FINE_GRID = np.linspace(0, 1, 2 * SAMPLE_COUNT - 1)
_PARTS_OF_A_PANEL = 4


class Answer(NamedTuple):
    """A method's profile, the points between which it is smooth, and its stored samples.

    `outline` is the profile itself if it was resolved, and else straight lines between samples.
    """

    function: Callable[[Array], Array]
    knots: Array
    samples: Array
    least: float
    outline: Profile
    seconds: float


class _TooRoughError(Exception):
    pass


def answer_of(
    method: OwnMethod,
    unknown: Unknown,
    settings: Settings,
    modes: Modes,
    eigenvalues: Array,
    std: Array | None,
) -> Answer:
    """Call the method with copies of one case's data. Raise if it fails, or its answer is none."""

    def by_spectrum(values: Array) -> Any:
        parts = np.split(values.copy(), np.cumsum(list(map(len, modes)))[:-1])
        named = dict(zip(ends_of(settings.boundary), parts, strict=True))
        return named if len(parts) > 1 else parts[0]

    offered = vars(settings) | {"modes": by_spectrum(np.concatenate(modes))}
    data = by_spectrum(eigenvalues), None if std is None else by_spectrum(std)
    function, start = method.function, time.perf_counter()
    try:
        returned = function(*data, **{name: offered[name] for name in method.asks_for})
        profile = _as_profile(returned, replace(unknown, positive=False))
        samples = _finite(profile, SAMPLE_POINTS)  # a lazy answer does its work here
        seconds = time.perf_counter() - start
        knots, outline = _resolved(profile, samples)
        least = min(samples.min(), _finite(profile, (knots[1:] + knots[:-1]) / 2).min())
    except SystemExit as error:
        raise RuntimeError(f"the method called exit({error.code!r}).") from None
    return Answer(lambda x: _finite(profile, x), knots, samples, least, outline, seconds)


def mismatch_of(
    answer: Answer, equation: Equation, settings: Settings, modes: Modes, eigenvalues: Array
) -> Array:
    """Return the data minus the answer's eigenvalues, or NaN where it has none."""
    constants = {name: getattr(settings, name) for name in equation.constants}
    profile = replace(answer.outline, unknown=equation.unknown)
    with suppress(InputError):
        if AUTO not in constants.values():
            spectra = [
                equation.spectrum_among_many(profile, own[-1], ends, "accurate", **constants)
                for ends, own in zip(ends_of(settings.boundary), modes, strict=True)
            ]
            found = [each[np.subtract(own, 1)] for each, own in zip(spectra, modes, strict=True)]
            return eigenvalues - np.concatenate(found)
    return np.full_like(eigenvalues, np.nan)


def _as_profile(returned: Any, unknown: Unknown) -> Profile:
    function = getattr(returned, "profile", returned)  # as a Fit has it
    if callable(function):
        return as_profile(function, unknown)
    wanted = f"a function of x, or 2 to {limits.TABLE_ROWS:,} real values on an even grid"
    try:
        values = np.ma.asarray(returned)
    except (TypeError, ValueError):
        values = np.ma.asarray(None)
    if values.dtype.kind not in "iuf":
        raise InputError(f"the method returned {shown(returned)}, and not {wanted}.")
    if values.ndim != 1 or not 2 <= values.size <= limits.TABLE_ROWS:
        raise InputError(f"the method returned the shape {values.shape}, and not {wanted}.")
    x, plain = np.linspace(0, 1, values.size), np.ma.filled(values.astype(float), np.nan)
    profile = Profile(unknown, None, lambda at: np.interp(at, x, plain), tuple(x))
    _finite(profile, x)
    return profile


def _finite(profile: Profile, x: Array) -> Array:
    values = profile(x)
    if not (np.abs(values) <= limits.MAGNITUDE).all():
        fault = "NaN" if np.isnan(values).any() else f"infinite, or past {limits.MAGNITUDE:g},"
        raise InputError(f"the method's answer is {fault} at some x.")
    return values


def _resolved(profile: Profile, samples: Array) -> tuple[Array, Profile]:
    """Find a function's jumps and kinks, with a bounded number of its values."""
    lines = Profile(
        profile.unknown, None, lambda x: np.interp(x, SAMPLE_POINTS, samples), tuple(SAMPLE_POINTS)
    )
    if profile.breaks:
        return np.union1d(profile.breaks, SAMPLE_POINTS), min(profile, lines, key=_break_count)
    left = _MOST_VALUES

    def counted(x: Array) -> Array:
        nonlocal left
        if (left := left - x.size) < 0:
            raise _TooRoughError
        return _finite(profile, x)

    try:
        panels = Profile(profile.unknown, None, counted).panels
    except (_TooRoughError, AccuracyError):
        return _FINE_GRID, lines
    knots = subdivide(panels.edges, np.full(len(panels.series), _PARTS_OF_A_PANEL))
    outline = Profile(profile.unknown, None, panels, tuple(panels.edges))
    return np.union1d(knots, SAMPLE_POINTS), outline


def _break_count(profile: Profile) -> int:
    return len(profile.breaks)
