"""The ways to give a surface: a name, a formula, a number, a table, a file or a callable."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from study import limits
from study.arrays import Array
from study.errors import InputError, shown, suggestion
from study.profiles.formula import parse_formula
from study.profiles.profile import checked_number, file_in, number_list, on_arrays
from study.profiles.rectangle.basis import CosineProducts
from study.profiles.rectangle.lines import Lines
from study.profiles.rectangle.surface import NO_LINES, Surface
from study.profiles.unknown import Unknown
from study.reading.surface_table import read_surface_table
from study.settings.validators import as_list

_SERIES = CosineProducts.name
_KEYS = (_SERIES, "x", "y", "values", "file")
_SKETCHES = "sketches"
_SKETCHED = (chebyshev.chebpts2(49) + 1) / 2
# A table's sides are rounded when it is saved.
_SAME_ASPECT = 1e-3


def as_surface(given: Any, unknown: Unknown, folder: Path | None = Path()) -> Surface:
    """Interpret what a user gave. Files are looked for in `folder`; with None they are refused."""
    if isinstance(given, Surface):
        return given
    if isinstance(given, os.PathLike):
        given = {"file": os.fspath(given)}
    if isinstance(given, Real) and not isinstance(given, bool):
        given = {_SERIES: [checked_number(given, f"the {unknown.name}")]}
    if isinstance(given, str) and (name := given.strip()) in unknown.built_in:
        return replace(as_surface(unknown.built_in[name], unknown), source=name)
    if isinstance(given, str):
        return _formula(unknown, given)
    if isinstance(given, Mapping):
        return _from_table(unknown, given, folder)
    if callable(given):
        function = on_arrays(unknown, given)
        return Surface(unknown, given, lambda x, y, _: function(x, y))
    raise InputError(
        f"{shown(given)} is not a {unknown.name}. Give a formula in x and y, a callable of both, "
        f"or a table such as {{ {_SERIES} = [[1, 0.2], [0.3, 0]] }}."
    )


def definition_of(surfaces: Sequence[Surface]) -> Any:
    """Return as JSON data a surface that is used at some aspects.

    A callable becomes its values at Chebyshev points, which hold a smooth one to rounding.
    """
    if not callable(surfaces[0].source):
        return surfaces[0].source
    by_aspect = {each.aspect: each.at_shares(_SKETCHED[:, None], _SKETCHED) for each in surfaces}
    return {_SKETCHES: {repr(aspect): by_aspect[aspect].tolist() for aspect in sorted(by_aspect)}}


def surface_from_definition(definition: Any, unknown: Unknown, aspect: float) -> Surface:
    """Rebuild a surface from what `definition_of` gave."""
    if not (isinstance(definition, Mapping) and _SKETCHES in definition):
        return replace(as_surface(definition, unknown, None), aspect=aspect)
    if (values := definition[_SKETCHES].get(repr(aspect))) is None:
        raise InputError(f"the {unknown.name} is a callable, not known at the aspect {aspect:g}.")
    inverse = np.linalg.inv(chebyshev.chebvander(2 * _SKETCHED - 1, _SKETCHED.size - 1))
    series = inverse @ np.array(values) @ inverse.T
    if max(abs(series[-4:]).max(), abs(series[:, -4:]).max()) > 1e-10 * abs(series).max():
        sketch = bilinear(unknown, _SKETCHED, _SKETCHED * aspect, np.array(values))
        return replace(sketch, aspect=aspect, is_exact=False)

    def waves(shares: Array) -> Array:
        return chebyshev.chebvander(2 * shares - 1, _SKETCHED.size - 1)

    return replace(separable(unknown, waves, waves, series, _SKETCHED.size / 4), aspect=aspect)


def separable(
    unknown: Unknown,
    across: Callable[[Array], Array],
    up: Callable[[Array], Array],
    table: Array,
    harmonics: float,
) -> Surface:
    """Return Σ table[p, q]·across_p(x)·up_q(y/aspect). Both give values as (point, function)."""

    def function(x: Array, y: Array, aspect: float) -> Array:
        rows, columns = across(x.ravel()) @ table, up(y.ravel() / aspect)
        if x.shape[1:] == (1,) and y.ndim == 1:
            return rows @ columns.T
        shaped = rows.reshape(*x.shape, -1), columns.reshape(*y.shape, -1)
        return np.asarray(np.einsum("...q,...q", *shaped))

    return Surface(unknown, None, function, NO_LINES, harmonics)


def _formula(unknown: Unknown, text: str) -> Surface:
    word = text.strip()
    if word.isidentifier() and word not in (*unknown.formula_names, "pi", "e"):
        advice = suggestion(word, unknown.built_in)
        raise InputError(f"{shown(word)} is not a known {unknown.name} in x and y. {advice}")
    formula = parse_formula(text, unknown.formula_names)

    def function(*values: Any) -> Array:
        return formula(dict(zip(unknown.formula_names, values, strict=True)))

    return Surface(unknown, formula.text, function, formula=formula)


def _from_table(unknown: Unknown, table: Mapping[str, Any], folder: Path | None) -> Surface:
    if "random" in table:
        raise InputError(f"a random {unknown.name} is drawn only in a sweep. Give it to study.run.")
    for key in table:
        if key not in _KEYS:
            advice = suggestion(key, (*_KEYS, "random", "spectrum", "eigenvalues"))
            raise InputError(f"{shown(key)} is not a key of a {unknown.name} in x and y. {advice}")
    if table.keys() == {_SERIES}:
        return _series(unknown, table[_SERIES])
    if table.keys() == {"x", "y", "values"}:
        x, y = (number_list(table[key], key, limits.SURFACE_LINES) for key in "xy")
        return bilinear(unknown, x, y, _rows(table["values"], "values", limits.SURFACE_LINES))
    if table.keys() == {"file"}:
        path = file_in(folder, table["file"])
        return bilinear(unknown, *read_surface_table(path, unknown.name, unknown.headings))
    raise InputError(f"a {unknown.name}'s table takes {_SERIES}, or x, y and values, or file.")


def _rows(given: Any, name: str, most: int) -> Array:
    rows = as_list(given)
    if not rows or len(rows) > most:
        raise InputError(f"{name} must be a list of 1 to {most:,} rows, not {shown(given)}.")
    checked = [number_list(row, f"row {i} of {name}", most) for i, row in enumerate(rows, 1)]
    if len({row.size for row in checked}) > 1 or not checked[0].size:
        raise InputError(f"the rows of {name} must have the same length, and not be empty.")
    return np.array(checked)


def _series(unknown: Unknown, given: Any) -> Surface:
    """The coefficients come by (p, q), or flat as a fit has them."""
    if any(as_list(entry) is not None for entry in as_list(given) or ()):
        own = _rows(given, _SERIES, limits.SURFACE_HARMONICS)
        basis = CosineProducts(max(own.shape) ** 2, 1.0)
        table = np.pad(own, [(0, basis.harmonics - size) for size in own.shape])
    else:
        own = number_list(given, _SERIES, limits.SURFACE_HARMONICS**2)
        if not own.size:
            raise InputError(f"{_SERIES} needs at least one coefficient.")
        basis = CosineProducts(own.size, 1.0)
        table = basis.as_table(own)
    surface = separable(unknown, basis.waves, basis.waves, table, basis.harmonics)
    return replace(surface, source={_SERIES: own.tolist()})


def bilinear(unknown: Unknown, x: Array, y: Array, values: Array) -> Surface:
    """Both x and y are divided by the last x, so a table may be in metres."""
    for name, places in (("x", x), ("y", y)):
        if places.size < 2 or places[0] != 0 or np.any(np.diff(places) <= 0):
            raise InputError(f"{name} must increase from 0 to the end of its side.")
        if places.size > limits.SURFACE_LINES:
            raise InputError(f"the values of {name} are past the limit of {limits.SURFACE_LINES}.")
    if values.shape != (x.size, y.size):
        raise InputError(
            f"values needs a row of {y.size} numbers for each of the {x.size} values of x, and has "
            f"{values.shape[0]} rows of {values.shape[1]}."
        )
    own_aspect, across, up = y[-1] / x[-1], x / x[-1], y / y[-1]

    def function(at_x: Array, at_y: Array, aspect: float) -> Array:
        if abs(aspect / own_aspect - 1) > _SAME_ASPECT:
            raise InputError(
                f"the table's sides have the {unknown.height} {own_aspect:.6g}, not {aspect:g}. "
                f"Give that {unknown.height}."
            )
        (i, s), (j, t) = _cells(across, at_x), _cells(up, at_y / aspect)
        near, far = ((1 - t) * values[row, j] + t * values[row, j + 1] for row in (i, i + 1))
        return np.asarray((1 - s) * near + s * far)

    source = {"x": x.tolist(), "y": y.tolist(), "values": values.tolist()}
    return Surface(unknown, source, function, Lines((across[1:-1], up[1:-1])))


def _cells(edges: Array, points: Array) -> tuple[Any, Array]:
    """Return each point's cell, and how far into it the point lies."""
    cells = np.clip(np.searchsorted(edges, points, side="right") - 1, 0, edges.size - 2)
    return cells, (points - edges[cells]) / np.diff(edges)[cells]
