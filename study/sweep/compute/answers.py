"""What a user's method returned, as a profile that can be judged."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from study import limits
from study.arrays import Array
from study.equations.equation import AnyProfile
from study.errors import InputError, shown
from study.profiles.unknown import Unknown
from study.sweep.spec.sources import SpectrumSource
from study.sweep.variables import sample_shape


class Answer(NamedTuple):
    """A method's stored samples, its least value, and what gives its errors from a truth.

    `outline` is the profile itself if it was resolved, and else straight lines between samples.
    """

    samples: Array
    least: float
    outline: AnyProfile
    errors: Callable[[SpectrumSource], dict[str, float]]
    seconds: float = 0.0


def sample_points(unknown: Unknown, extent: tuple[float, ...] = (1.0,)) -> list[Array]:
    """Return the points at which an answer is kept: a flat array for each variable."""
    sides = map(np.linspace, [0] * len(extent), extent, sample_shape(unknown))
    return [each.ravel() for each in np.meshgrid(*sides, indexing="ij")]


def grid_values(returned: Any, unknown: Unknown, most: int) -> Array:
    """Check an answer that is no function: values on an even grid, at most `most` a side."""
    variables = unknown.variables
    wanted = f"a function of {' and '.join(variables)}, or 2 to {most:,} real values"
    wanted += " a side" * (len(variables) > 1) + " on an even grid"
    try:
        values = np.ma.asarray(returned)
    except (TypeError, ValueError):
        values = np.ma.asarray(None)
    if values.dtype.kind not in "iuf":
        raise InputError(f"the method returned {shown(returned)}, and not {wanted}.")
    if values.ndim != len(variables) or not all(2 <= size <= most for size in values.shape):
        raise InputError(f"the method returned the shape {values.shape}, and not {wanted}.")
    return finite(np.ma.filled(values.astype(float), np.nan))


def finite(values: Array) -> Array:
    """Return an answer's values, or refuse them."""
    if not (np.abs(values) <= limits.MAGNITUDE).all():
        fault = "NaN" if np.isnan(values).any() else f"infinite, or past {limits.MAGNITUDE:g},"
        raise InputError(f"the method's answer is {fault} at some x.")
    return values
