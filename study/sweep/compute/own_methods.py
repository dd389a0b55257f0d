"""Run a user's method on one case, and judge its answer as one of ours is judged."""

import time
import warnings
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from study.arrays import Array
from study.equations.equation import Equation
from study.errors import InputError, StudyWarning
from study.settings.boundaries import ends_of
from study.settings.declarations import Settings
from study.settings.modes import Modes, mode_count
from study.settings.validators import AUTO
from study.sweep.compute.answers import Answer, finite, sample_points
from study.sweep.compute.curve_answers import as_curve, curve_answer
from study.sweep.compute.surface_answers import as_answer_surface, surface_answer
from study.sweep.spec.methods import OwnMethod
from study.sweep.store.layout import slots_of


def answer_of(
    method: OwnMethod,
    equation: Equation,
    settings: Settings,
    modes: Modes,
    eigenvalues: Array,
    std: Array | None,
) -> Answer:
    """Call the method with copies of one case's data. Raise if it fails, or its answer is none."""

    def by_spectrum(values: Array) -> Any:
        parts = np.split(values.copy(), [values.size * len(modes[0]) // mode_count(modes)])
        parts = parts[: len(modes)]
        named = dict(zip(ends_of(settings.boundary), parts, strict=True))
        return named if len(parts) > 1 else parts[0]

    offered = vars(settings) | {"modes": by_spectrum(np.concatenate(modes))}
    data = by_spectrum(eigenvalues), None if std is None else by_spectrum(std)
    unknown = replace(equation.unknown, positive=False)
    extent = (1.0, offered[unknown.height]) if unknown.height else (1.0,)
    function, start = method.function, time.perf_counter()
    try:
        returned = function(*data, **{name: offered[name] for name in method.asks_for})
        returned = getattr(returned, "profile", returned)  # as a Fit has it
        profile: Any = (
            as_answer_surface(returned, unknown, extent[-1])
            if unknown.height
            else as_curve(returned, unknown)
        )
        samples = finite(profile(*sample_points(unknown, extent)))  # a lazy answer works here
        seconds = time.perf_counter() - start
        answer = (surface_answer if unknown.height else curve_answer)(profile, samples)
    except SystemExit as error:
        raise RuntimeError(f"the method called exit({error.code!r}).") from None
    return answer._replace(seconds=seconds)


def mismatch_of(
    answer: Answer, equation: Equation, settings: Settings, modes: Modes, eigenvalues: Array
) -> Array:
    """Return the data minus the answer's eigenvalues, or NaN where it has none."""
    constants = {name: getattr(settings, name) for name in (*equation.constants, *equation.sizes)}
    profile = replace(answer.outline, unknown=equation.unknown)
    with suppress(InputError), warnings.catch_warnings(action="ignore", category=StudyWarning):
        if AUTO not in constants.values():
            spectra = [
                equation.spectrum_among_many(profile, own[-1], ends, "accurate", **constants)
                for ends, own in zip(ends_of(settings.boundary), modes, strict=True)
            ]
            return eigenvalues - np.concatenate(spectra)[slots_of(equation, modes)]
    return eigenvalues * np.nan
