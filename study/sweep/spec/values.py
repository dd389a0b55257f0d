"""The values that a spec gives a setting: one value, a formula, a list or a range."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from study import limits
from study.equations.equation import Equation
from study.errors import InputError, located, shown
from study.profiles.formula import parse_formula
from study.reading.documents import StrictTable, validated
from study.settings.validators import Breaks, Factors, Integer, Number, Stages, Weight, as_list
from study.sweep.spec.labels import DEFAULT
from study.sweep.spec.vocabulary import METHOD, Vocabulary, built_in_methods


class _Range(StrictTable):
    start: float
    stop: float
    step: float | None = None
    count: int | None = None
    log: bool = False


def numeric_settings(equation: Equation) -> list[str]:
    """Return the settings that take a number, and so also a range or a formula."""
    return [
        name
        for name, setting in equation.settings.items()
        if isinstance(setting.validator, Integer | Number | Weight) and not setting.is_fixed
    ]


def listed_values(vocabulary: Vocabulary, name: str, given: Any, place: str) -> list[Any] | None:
    """Return the unchecked values of a list or a range, or None for a single value."""
    equation = vocabulary.equation
    validator = equation.settings[name].validator if name in equation.settings else None
    is_numeric = isinstance(validator, Integer | Number | Weight) or name in vocabulary.parameters
    if isinstance(given, Mapping) and is_numeric:
        return _expand(validated(_Range, given, f"{place}."), isinstance(validator, Integer), place)
    if isinstance(given, range) and given[limits.AXIS_VALUES :]:
        raise _too_many(place)
    values = as_list(given)
    if values is None:
        return None
    # These settings are lists themselves, so only a list of lists is an axis.
    nested = isinstance(validator, Breaks | Factors | Stages)
    if nested and not any(as_list(value) is not None for value in values):
        return None
    if not values:
        raise InputError(f"{place} is empty. An axis needs at least one value.")
    if len(values) > limits.AXIS_VALUES:
        raise _too_many(place)
    return values


def checked_value(
    vocabulary: Vocabulary, name: str, given: Any, place: str, derivable: bool
) -> Any:
    """Return the value. If `derivable`, it may be a `Formula`, or None for the default."""
    equation = vocabulary.equation
    if name in vocabulary.parameters:
        return _parameter_value(given, place)
    if name == equation.unknown.name:
        if not isinstance(given, str):
            raise InputError(
                f"{place} takes names, not {shown(given)}. "
                f"Define it under [{equation.unknown.plural}]."
            )
        return str(given)
    setting = equation.settings[name]
    if derivable and (given is None or (isinstance(given, str) and given == DEFAULT)):
        return None
    if isinstance(given, str) and name in numeric_settings(equation) and name not in equation.sizes:
        numeric = [*numeric_settings(equation), *vocabulary.parameters]
        is_word = given.isidentifier() and given not in numeric
        if not (is_word and isinstance(setting.validator, Weight)):
            if not derivable:
                raise InputError(
                    f"{place} lists {shown(given)}, but an axis takes numbers. "
                    "Formulas and default can be listed in a [paired] table."
                )
            with located(place):
                return parse_formula(given, numeric)
    if name == METHOD and callable(given):
        raise InputError(
            f'{place} takes names, such as "{built_in_methods(equation)[0]}". '
            'Name a function under "methods", as in {"methods": {"mine": function}}.'
        )
    return (vocabulary.validator(name) if name == METHOD else setting).check(place, given)


def _parameter_value(given: Any, place: str) -> float:
    size: Any = abs(given) if isinstance(given, Real) and not isinstance(given, bool) else math.nan
    if not size <= limits.MAGNITUDE:
        raise InputError(
            f"{place} takes numbers up to {limits.MAGNITUDE:g} in size, not {shown(given)}."
        )
    return float(given) + 0.0  # −0 and 0 are one value


def round_to_12_digits(value: float) -> float:
    """Round away the error of arithmetic, so that `.sel(noise=0.3)` finds 0.1 + 0.2."""
    return float(f"{value:.12g}")


def _too_many(place: str) -> InputError:
    return InputError(f"{place} is past the limit of {limits.AXIS_VALUES:,} values on an axis.")


def _expand(given: _Range, whole: bool, place: str) -> list[float]:
    start, stop, count = given.start, given.stop, given.count
    if (given.step is None) == (count is None) or (given.log and count is None):
        raise InputError(
            f"{place} needs start, stop, and either step or count. With log, use count."
        )
    if max(abs(start), abs(stop)) > limits.MAGNITUDE:
        raise InputError(f"{place} is past the limit of {limits.MAGNITUDE:g}.")
    if given.step is not None:
        if given.step == 0:
            raise InputError(f"{place}.step cannot be 0.")
        steps = min(max((stop - start) / given.step, -1), limits.AXIS_VALUES)
        count = math.floor(steps + 1e-9) + 1
        stop = start + (count - 1) * given.step
    if count is None or count < 1:
        raise InputError(f"{place} is empty. An axis needs at least one value.")
    if count > limits.AXIS_VALUES:
        raise _too_many(place)
    if not given.log:
        values = np.linspace(start, stop, count)
        values[np.abs(values) < 1e-14 * np.abs(values).max()] = 0
        return [round_to_12_digits(value) for value in values]
    if min(start, stop) <= 0:
        raise InputError(f"{place} is logarithmic, so its start and stop must be positive.")
    return [
        round(value) if whole else round_to_12_digits(value)
        for value in np.geomspace(start, stop, count)
    ]
