"""A user's answer that is a function of x."""

from typing import Any

import numpy as np

from study import limits
from study.arrays import Array
from study.profiles.panels import AccuracyError
from study.profiles.profile import Profile, as_profile
from study.profiles.quadrature import subdivide
from study.profiles.unknown import Unknown
from study.sweep.compute.answers import Answer, finite, grid_values, sample_points
from study.sweep.compute.errors import curve_errors

# A function that needs more values than this to be resolved is integrated on a fixed fine grid.
_MOST_VALUES = 8_000
_FINE_GRID = np.linspace(0, 1, 401)
_PARTS_OF_A_PANEL = 4


class _TooRoughError(Exception):
    pass


def as_curve(returned: Any, unknown: Unknown) -> Profile:
    """Interpret a function, or values on an even grid."""
    if callable(returned):
        return as_profile(returned, unknown)
    values = grid_values(returned, unknown, limits.TABLE_ROWS)
    x = np.linspace(0, 1, values.size)
    return Profile(unknown, None, lambda at: np.interp(at, x, values), tuple(x))


def curve_answer(profile: Profile, samples: Array) -> Answer:
    """Resolve a curve that has these samples."""
    knots, outline = _resolved(profile, samples)
    least = min(samples.min(), finite(profile((knots[1:] + knots[:-1]) / 2)).min())
    return Answer(
        samples,
        least,
        outline,
        lambda source: curve_errors(source, lambda x: finite(profile(x)), knots),
    )


def _resolved(profile: Profile, samples: Array) -> tuple[Array, Profile]:
    """Find a function's jumps and kinks, with a bounded number of its values."""
    (points,) = sample_points(profile.unknown)
    lines = Profile(profile.unknown, None, lambda x: np.interp(x, points, samples), tuple(points))
    if profile.breaks:
        return np.union1d(profile.breaks, points), min(profile, lines, key=_break_count)
    left = _MOST_VALUES

    def counted(x: Array) -> Array:
        nonlocal left
        if (left := left - x.size) < 0:
            raise _TooRoughError
        return finite(profile(x))

    try:
        panels = Profile(profile.unknown, None, counted).panels
    except (_TooRoughError, AccuracyError):
        return _FINE_GRID, lines
    knots = subdivide(panels.edges, np.full(len(panels.series), _PARTS_OF_A_PANEL))
    outline = Profile(profile.unknown, None, panels, tuple(panels.edges))
    return np.union1d(knots, points), outline


def _break_count(profile: Profile) -> int:
    return len(profile.breaks)
