"""The kinds of value a setting can take: how each is checked, and described in help."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple, Protocol

from study.errors import InputError, shown, suggestion

AUTO = "auto"


class Validator(Protocol):
    def check(self, name: str, value: Any) -> Any:
        """Return the value in its one hashable form, or raise an `InputError` that names it."""

    def describe(self) -> str: ...

    def annotation(self) -> str:
        """Return the type of the values, as Python source."""


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _refusal(name: str, kind: Validator, value: Any) -> InputError:
    return InputError(f"{name} must be {kind.describe()}, not {shown(value)}.")


def _past_limit(name: str, value: Any, limit: str) -> InputError:
    return InputError(f"{name} is {shown(value)}, past the limit of {limit}.")


def as_list(value: Any) -> list[Any] | None:
    """Return a list, tuple, range or array as a list, and None for anything else."""
    if getattr(value, "ndim", 0) > 0:
        return list(value.tolist())
    return list(value) if isinstance(value, list | tuple | range) else None


@dataclass(frozen=True)
class Integer:
    low: int
    high: int

    def check(self, name: str, value: Any) -> int:
        if _is_number(value) and self.high < value < math.inf:
            raise _past_limit(name, value, f"{self.high:,}")
        if not _is_number(value) or not self.low <= value <= self.high or value != int(value):
            raise _refusal(name, self, value)
        return int(value)

    def describe(self) -> str:
        return f"a whole number from {self.low} to {self.high:,}"

    def annotation(self) -> str:
        return "int"


@dataclass(frozen=True)
class Number:
    """A number from `low` to `high` that is positive, or also zero if `zero` is set."""

    high: float
    zero: bool = False
    low: float = 0

    def check(self, name: str, value: Any) -> float:
        is_in_range = _is_number(value) and self.low <= value <= self.high
        if not is_in_range or (value == 0 and not self.zero):
            raise _refusal(name, self, value)
        return abs(float(value))

    def describe(self) -> str:
        if self.low:
            return f"a number from {self.low:g} to {self.high:g}"
        return f"a number {'from 0 to' if self.zero else 'above 0, at most'} {self.high:g}"

    def annotation(self) -> str:
        return "float"


@dataclass(frozen=True)
class Choice:
    choices: tuple[str, ...]

    def check(self, name: str, value: Any) -> str:
        if not isinstance(value, str) or value not in self.choices:
            raise InputError(f"{name} cannot be {shown(value)}. {suggestion(value, self.choices)}")
        return str(value)

    def describe(self) -> str:
        return ", ".join(self.choices)

    def annotation(self) -> str:
        return f"Literal{json.dumps(self.choices)}"


@dataclass(frozen=True)
class Weight:
    """A number from 0, or the word "auto" for one that the data choose."""

    high: float = 1e12

    def check(self, name: str, value: Any) -> float | str:
        if isinstance(value, str):
            return Choice((AUTO,)).check(name, value)
        return Number(self.high, zero=True).check(name, value)

    def describe(self) -> str:
        return f"auto, or a number from 0 to {self.high:g}"

    def annotation(self) -> str:
        return 'float | Literal["auto"]'


@dataclass(frozen=True)
class Breaks:
    most: int = 200

    def check(self, name: str, value: Any) -> tuple[float, ...]:
        points = as_list([value] if _is_number(value) else value)
        if points is None or len(points) > self.most:
            raise _refusal(name, self, value)
        if not all(_is_number(x) and 1e-9 < x < 1 - 1e-9 for x in points):
            raise _refusal(name, self, value)
        if points != sorted(set(points)):
            raise _refusal(name, self, value)
        return tuple(map(float, points))

    def describe(self) -> str:
        return f"a list of up to {self.most} increasing points between 0 and 1"

    def annotation(self) -> str:
        return "ArrayLike"


@dataclass(frozen=True)
class Factors:
    most: int = 200

    def check(self, name: str, value: Any) -> tuple[float, ...]:
        factors = as_list(value)
        if factors is None or len(factors) > self.most:
            raise _refusal(name, self, value)
        return tuple(Number(1e30).check(f"each of {name}", factor) for factor in factors)

    def describe(self) -> str:
        return f"a list of up to {self.most} positive numbers"

    def annotation(self) -> str:
        return "ArrayLike"


class Stage(NamedTuple):
    """A smaller problem that the multistep start solves first. None takes the final value."""

    n_eigenvalues: int | None = None
    n_coefficients: int | None = None
    matrix_size: int | None = None
    degree: int | None = None


@dataclass(frozen=True)
class Stages:
    most: int = 50

    def check(self, name: str, value: Any) -> tuple[Stage, ...]:
        stages = as_list(value)
        if stages is None or len(stages) > self.most:
            raise _refusal(name, self, value)
        return tuple(self._stage(f"{name}[{i}]", stage) for i, stage in enumerate(stages, 1))

    def _stage(self, name: str, given: Any) -> Stage:
        if isinstance(given, Stage):
            return given
        if not isinstance(given, Mapping) or not given:
            raise InputError(
                f"{name} must be a table such as {{ n_eigenvalues = 3, degree = 20 }}, "
                f"not {shown(given)}."
            )
        for key in given:
            if key not in Stage._fields:
                raise InputError(
                    f"{name} has no key {shown(key)}. {suggestion(key, Stage._fields)}"
                )
        size = Integer(1, 1_000_000)
        return Stage(**{key: size.check(f"{name}.{key}", value) for key, value in given.items()})

    def describe(self) -> str:
        return f"a list of up to {self.most} tables of {', '.join(Stage._fields)}"

    def annotation(self) -> str:
        return "Sequence[Mapping[str, int]]"
