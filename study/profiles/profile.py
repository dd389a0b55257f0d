"""The ways to give a profile, each reduced to a function on [0, 1] and a plain definition."""

import functools
import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from study import limits
from study.arrays import Array
from study.errors import InputError, shown, suggestion
from study.profiles.features import suspect_points
from study.profiles.formula import Formula, evaluate_along, parse_formula
from study.profiles.panels import AccuracyError, Panels, find_panels, place_of
from study.profiles.quadrature import quadrature
from study.profiles.unknown import Unknown
from study.reading.profile_table import read_profile_table

_KEYS = ("cosine", "breaks", "values", "x", "file")


@dataclass(frozen=True, eq=False)
class Profile:
    """An unknown's values on [0, 1].

    `source` is what it is rebuilt from: text, a table of lists, or the user's callable.
    `breaks` are its known jumps and kinks. `suspects` gives the points near which to look for
    unknown ones, or None if there can be none.
    """

    unknown: Unknown
    source: Any
    function: Callable[[Array], Array]
    breaks: tuple[float, ...] = ()
    suspects: Callable[[], Array | None] = lambda: None

    def __call__(self, x: ArrayLike) -> Array:
        points = np.asarray(x, dtype=float)
        return np.broadcast_to(self.function(points), points.shape).astype(float)

    @functools.cached_property
    def panels(self) -> Panels:
        return find_panels(self, np.array(self.breaks), self.suspects(), self.unknown)

    def on(self, sizes: Mapping[str, Any]) -> "Profile":
        """Return it on the domain that these settings describe, which is always the same."""
        return self

    @property
    def twins(self) -> tuple["Profile", ...]:
        """Itself, and the profiles that a fit may rightly return in its place."""
        return (self,)

    @property
    def definition(self) -> Any:
        """Return the profile as JSON data. A callable becomes its piecewise polynomial."""
        if not callable(self.source):
            return self.source
        # Stores know a callable by these numbers, so they must be the same in every release.
        try:
            panels = find_panels(self, np.empty(0), np.empty(0), self.unknown, halve_only=True)
        except AccuracyError:
            panels = self.panels
        return {"edges": panels.edges.tolist(), "chebyshev": panels.series.tolist()}

    def is_even(self) -> bool:
        """Say whether the profile is symmetric about x = ½."""
        edges = self.panels.edges
        x, weights = quadrature(np.unique(np.r_[edges, 1 - edges]), 10)
        values = self(x)
        if self.unknown.positive:
            allowed = 1e-7 * float(np.sum(weights * values))
        else:
            # An added constant hides no asymmetry, beyond what it costs in rounding.
            spread = float(weights @ np.abs(values - weights @ values))
            allowed = 1e-7 * spread + 1e-13 * max(float(weights @ np.abs(values)), 1)
        return bool(np.sum(weights * np.abs(values - self(1 - x))) <= allowed)


def as_profile(given: Any, unknown: Unknown, folder: Path | None = Path()) -> Profile:
    """Interpret a name, formula, number, table, path or callable.

    Files are looked for in `folder`; with None they are refused.
    """
    if isinstance(given, Profile):
        return given
    if isinstance(given, os.PathLike):
        given = {"file": os.fspath(given)}
    if isinstance(given, Real) and not isinstance(given, bool):
        given = {"cosine": [checked_number(given, f"the {unknown.name}")]}
    if isinstance(given, str):
        return (
            _named(unknown, given.strip())
            if given.strip() in unknown.built_in
            else _formula(unknown, given)
        )
    if isinstance(given, Mapping):
        return _from_table(unknown, given, folder)
    if callable(given):
        function = on_arrays(unknown, given)
        return Profile(unknown, given, function, suspects=lambda: np.empty(0))
    names = "a name, " if unknown.built_in else ""
    raise InputError(
        f"{shown(given)} is not a {unknown.name}. Give {names}a formula in x, a callable, "
        "or a table such as { cosine = [1, 0.3] }."
    )


def from_definition(definition: Any, unknown: Unknown) -> Profile:
    """Rebuild a profile from its `definition`."""
    if isinstance(definition, Mapping) and "chebyshev" in definition:
        panels = Panels(np.array(definition["edges"]), np.array(definition["chebyshev"]))
        return Profile(unknown, definition, panels, tuple(definition["edges"]))
    return as_profile(definition, unknown, None)


def file_in(folder: Path | None, name: Any) -> Path:
    """Return the path of a file that a spec names."""
    if folder is None:
        raise InputError("files cannot be read here. Write the numbers into the spec itself.")
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"{shown(name)} is not a file name.")
    return folder / os.path.expanduser(name)


def number_list(given: Any, name: str, most: int) -> Array:
    """Return a flat list of finite numbers as an array."""
    given = given.tolist() if isinstance(given, np.ndarray) else given
    if not isinstance(given, list | tuple):
        raise InputError(f"{name} must be a list of numbers, not {shown(given)}.")
    if len(given) > most:
        raise InputError(f"{name} has {len(given):,} entries; the limit is {most:,}.")
    return np.array(
        [checked_number(each, f"entry {i} of {name}") for i, each in enumerate(given, 1)]
    )


def checked_number(value: Any, name: str) -> float:
    size: Any = abs(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if not size < math.inf:
        raise InputError(f"{name} is {shown(value)}, not a finite number.")
    if size > limits.MAGNITUDE:
        raise InputError(
            f"{name} is {shown(value)}, past the limit of {limits.MAGNITUDE:g} in size."
        )
    return float(value)


@functools.cache
def _named(unknown: Unknown, name: str) -> Profile:
    profile = as_profile(unknown.built_in[name], unknown)
    return Profile(unknown, name, profile.function, profile.breaks)


def _formula(unknown: Unknown, text: str) -> Profile:
    word = text.strip()
    # Where there are no names to misspell, a hyphen is a minus sign, as in -x.
    name = word[:1] + word[1:].replace("-", "_") if unknown.built_in else word
    if name.isidentifier() and word not in ("x", "pi", "e") and "x-" not in word:
        advice = (
            suggestion(word, unknown.built_in)
            if unknown.built_in
            else f"Give a formula in x, such as {unknown.example}."
        )
        raise InputError(f"{shown(word)} is not a known {unknown.name}. {advice}")
    formula: Formula = parse_formula(text, ["x"])
    return Profile(
        unknown,
        formula.text,
        functools.partial(evaluate_along, formula.term),
        suspects=lambda: suspect_points(formula),
    )


def _from_table(unknown: Unknown, table: Mapping[str, Any], folder: Path | None) -> Profile:
    if "random" in table:
        raise InputError(f"a random {unknown.name} is drawn only in a sweep. Give it to study.run.")
    for key in table:
        if key not in _KEYS:
            known = (*_KEYS, "random", "spectrum", "eigenvalues")
            raise InputError(
                f"{shown(key)} is not a key of a {unknown.name}. {suggestion(key, known)}"
            )
    match sorted(table):
        case ["cosine"]:
            return _cosine(unknown, number_list(table["cosine"], "cosine", limits.COSINE_TERMS))
        case ["breaks", "values"]:
            breaks, values = (number_list(table[k], k, limits.TABLE_ROWS) for k in sorted(table))
            return _steps(unknown, breaks, values)
        case ["values", "x"]:
            values, x = (number_list(table[k], k, limits.TABLE_ROWS) for k in sorted(table))
            return _polyline(unknown, x, values)
        case ["file"]:
            path = file_in(folder, table["file"])
            x, values = read_profile_table(path, unknown.name, unknown.headings, unknown.positive)
            return _polyline(unknown, x, values)
    raise InputError(
        f"a {unknown.name}'s table takes cosine, or breaks and values, or x and values, or file."
    )


def _cosine(unknown: Unknown, series: Array) -> Profile:
    if not series.size:
        raise InputError("cosine needs at least one coefficient.")
    return Profile(
        unknown,
        {"cosine": series.tolist()},
        lambda x: chebyshev.chebval(np.cos(2 * np.pi * x), series),
        # Edges that keep the interpolation nodes from aliasing the highest term.
        tuple(np.linspace(0, 1, series.size + 1)),
    )


def _steps(unknown: Unknown, breaks: Array, values: Array) -> Profile:
    if values.size != breaks.size + 1:
        raise InputError(f"{breaks.size} breaks need {breaks.size + 1} values, not {values.size}.")
    if np.any(np.diff(np.r_[0, breaks, 1]) <= 0):
        raise InputError(f"breaks must increase, between 0 and 1, unlike {shown(breaks.tolist())}.")
    return Profile(
        unknown,
        {"breaks": breaks.tolist(), "values": values.tolist()},
        lambda x: values[np.searchsorted(breaks, x, side="right")],
        tuple(breaks),
    )


def _polyline(unknown: Unknown, x: Array, values: Array) -> Profile:
    if x.size != values.size:
        raise InputError(f"x has {x.size} entries and values has {values.size}.")
    if x.size < 2 or x[0] != 0 or x[-1] != 1 or np.any(np.diff(x) <= 0):
        raise InputError("x must increase from 0 to 1.")
    return Profile(
        unknown,
        {"x": x.tolist(), "values": values.tolist()},
        lambda at: np.interp(at, x, values),
        tuple(x),
    )


def on_arrays(unknown: Unknown, function: Callable[..., Any]) -> Callable[..., Array]:
    """Adapt a callable that may take only one point at a time."""

    def one(*point: float) -> Any:
        try:
            return function(*point)
        except Exception as error:
            raise InputError(
                f"the {unknown.name} raised {type(error).__name__} at {place_of(*point)}: {error}"
            ) from error

    def sample(*points: Array) -> Array:
        x, *_ = spread = np.broadcast_arrays(*points)
        with np.errstate(all="ignore"):
            try:
                values = np.broadcast_to(function(*(each.flatten() for each in spread)), x.size)
            except Exception:
                lists = (each.ravel().tolist() for each in spread)
                values = np.array(list(map(one, *lists)), dtype=object)
        try:
            if np.iscomplexobj(values):
                raise TypeError
            return values.astype(float).reshape(x.shape)
        except (TypeError, ValueError):
            raise InputError(
                f"the {unknown.name} must return one real number for each "
                f"{' and '.join(unknown.variables)}."
            ) from None

    return sample
