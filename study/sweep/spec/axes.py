"""The values that a spec gives a setting: one value, a formula, a list or a range."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from study import limits
from study.equations.equation import Equation
from study.equations.registry import (
    EQUATION_NAMES,
    all_settings,
    check_setting_name,
    equation_named,
)
from study.errors import InputError, located, shown, suggestion
from study.profiles.formula import parse_formula
from study.reading.documents import StrictTable, validated
from study.settings.validators import Breaks, Factors, Integer, Number, Stages, Weight, as_list
from study.sweep.spec.labels import DEFAULT, label

_TOP_LEVEL_KEYS = ("name", "equation", "seed", "replicates", "store_residuals")


class Axis(NamedTuple):
    """A dimension, and the values along it of each setting that moves with it."""

    name: str
    columns: dict[str, list[Any]]
    labels: list[str] | None = None

    @property
    def size(self) -> int:
        return len(next(iter(self.columns.values())))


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
        if isinstance(setting.validator, Integer | Number | Weight)
    ]


def coordinate_names(equation: Equation) -> tuple[str, ...]:
    """Return all that a spec can set in `[grid]`: the unknown and the settings."""
    return (equation.unknown.name, *equation.settings)


def check_name(equation: Equation, name: str, place: str) -> None:
    """Refuse a key of `[grid]` or of a paired table that this equation does not have."""
    if name in coordinate_names(equation):
        return
    if name in _TOP_LEVEL_KEYS:
        raise InputError(f"{place} is not a setting. Put it above the first [table].")
    if name in all_settings():
        check_setting_name(equation.name, name, place)
    refuse_other_unknown(
        equation, name, place, f"Use {place.removesuffix(name)}{equation.unknown.name}"
    )
    raise InputError(f"{place} is not a setting. {suggestion(name, coordinate_names(equation))}")


def refuse_other_unknown(equation: Equation, word: str, place: str, remedy: str) -> None:
    """Raise if `word` is what another equation calls its unknown."""
    for other in map(equation_named, EQUATION_NAMES):
        if word in (other.unknown.name, other.unknown.plural) and other.unknown != equation.unknown:
            raise InputError(
                f"{place} belongs to equation {other.name}, but this spec's equation is "
                f'{equation.name}. {remedy}, or put equation = "{other.name}" above the first '
                "[table]."
            )


def listed_values(equation: Equation, name: str, given: Any, place: str) -> list[Any] | None:
    """Return the unchecked values of a list or a range, or None for a single value."""
    validator = equation.settings[name].validator if name in equation.settings else None
    if isinstance(given, Mapping) and name in numeric_settings(equation):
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


def checked_value(equation: Equation, name: str, given: Any, place: str, derivable: bool) -> Any:
    """Return the value. If `derivable`, it may be a `Formula`, or None for the default."""
    if name == equation.unknown.name:
        if not isinstance(given, str):
            raise InputError(
                f"{place} takes names, not {shown(given)}. "
                f"Define it under [{equation.unknown.plural}]."
            )
        return str(given)
    setting, numeric = equation.settings[name], numeric_settings(equation)
    if derivable and (given is None or (isinstance(given, str) and given == DEFAULT)):
        return None
    if isinstance(given, str) and name in numeric:
        word = given.isidentifier() and given not in numeric
        if not (word and isinstance(setting.validator, Weight)):
            if not derivable:
                raise InputError(
                    f"{place} lists {shown(given)}, but an axis takes numbers. "
                    "Formulas and default can be listed in a [paired] table."
                )
            with located(place):
                return parse_formula(given, numeric)
    return setting.validator.check(place, given)


def check_distinct(axis: Axis, place: str) -> None:
    seen = set()
    for row in zip(*axis.columns.values(), strict=True):
        key = tuple(map(label, row))
        if key in seen:
            raise InputError(f"{place} has the duplicate value {', '.join(key)}; list it once.")
        seen.add(key)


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
