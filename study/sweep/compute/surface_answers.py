"""A user's answer that is a function of x and y."""

import functools
from dataclasses import replace
from typing import Any

import numpy as np

from study import limits
from study.arrays import Array
from study.profiles.rectangle.basis import CosineProducts
from study.profiles.rectangle.parsing import as_surface, bilinear
from study.profiles.rectangle.surface import NO_LINES, Surface
from study.profiles.unknown import Unknown
from study.sweep.compute.answers import Answer, finite, grid_values
from study.sweep.spec.sources import SpectrumSource

# An answer is not searched for jumps, but integrated as if it had this many periods a side.
_HARMONICS = 8


def as_answer_surface(returned: Any, unknown: Unknown, aspect: float) -> Surface:
    """Interpret a function, or values (x, y) on an even grid."""
    if callable(returned):
        surface = as_surface(returned, unknown)
        return replace(surface, aspect=aspect, known_lines=NO_LINES, harmonics=_HARMONICS)
    values = grid_values(returned, unknown, limits.SURFACE_LINES)
    x, y = np.linspace(0, 1, len(values)), np.linspace(0, aspect, values.shape[1])
    return replace(bilinear(unknown, x, y, values), aspect=aspect)


def surface_answer(surface: Surface, samples: Array) -> Answer:
    """Judge a surface that has these samples."""
    between = finite(surface(*CosineProducts(1, surface.aspect).probes(surface)))
    least = float(min(samples.min(), between.min()))
    return Answer(samples, least, surface, functools.partial(_errors, surface))


def _errors(surface: Surface, source: SpectrumSource) -> dict[str, float]:
    """Measure against the nearest of the truth's twins."""
    found = []
    for truth in source.profile.twins:
        (x, x_weights), (y, y_weights), values = truth.sampled(3 * _HARMONICS, surface.lines.jumps)
        errors = finite(surface(x[:, None], y * surface.aspect)) - values
        probes = CosineProducts(1, surface.aspect).probes(truth)
        largest = np.abs(surface(*probes) - truth(*probes)).max()
        found.append((float(np.sqrt(x_weights @ np.square(errors) @ y_weights)), float(largest)))
    return dict(zip(("error_l2", "error_max", "best_error_l2"), (*min(found), 0.0), strict=True))
