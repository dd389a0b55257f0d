"""A sweep's spec, checked whole before anything starts."""

import functools
import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
from pydantic import Field, create_model

from study import limits
from study.equations.equation import Equation
from study.equations.registry import DEFAULT_EQUATION, EQUATION_NAMES, all_settings, equation_named
from study.errors import InputError, located, shown, suggestion
from study.reading.documents import StrictTable, parse_toml, read_document, validated
from study.settings.boundaries import TWO_SPECTRA
from study.settings.validators import as_list
from study.sweep.spec.axes import (
    Axis,
    check_distinct,
    check_name,
    checked_value,
    coordinate_names,
    listed_values,
    refuse_other_unknown,
)
from study.sweep.spec.grid import PROFILE, Grid, profile_names
from study.sweep.spec.labels import DEFAULT, label
from study.sweep.spec.sources import CheckedSource, check_source, warn_of_asymmetry
from study.sweep.variables import reserved_names

# Text that has an x, or is a bare number. Any other text is taken for a misspelt name.
_FORMULA = re.compile(r"\bx\b|^\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*$")


class _Document(StrictTable):
    name: str = Field("study", max_length=200)
    equation: str = DEFAULT_EQUATION
    seed: int = Field(0, ge=0, le=2**63 - 1)
    replicates: int = Field(1, ge=1, le=limits.REPLICATES)
    store_residuals: bool = False
    grid: dict[str, Any] = {}  # noqa: RUF012
    paired: dict[str, dict[str, Any]] = {}  # noqa: RUF012


@functools.cache
def _document_type(table: str) -> type[_Document]:
    """Return the model of a spec whose definitions are in the table of this name."""
    fields: dict[str, Any] = {table: (dict[str, Any], {})}
    return create_model("Document", __base__=_Document, **fields)


@dataclass(frozen=True)
class Spec:
    """`text` is the TOML as written. `definitions` has each profile used, as JSON data."""

    name: str
    grid: Grid
    store_residuals: bool
    definitions: dict[str, Any]
    text: str

    def identity(self) -> dict[str, Any]:
        """Return all that decides the store's contents, and nothing of how it was typed."""
        grid, equation = self.grid, self.grid.equation
        moving = {name for axis in grid.axes for name in axis.columns}
        fixed = {
            **equation.fixed_defaults,
            **{n: v for n, v in grid.fixed.items() if v is not None},
        }
        return {
            "name": self.name,
            "seed": grid.seed,
            "replicates": len(grid.replicates),
            "store_residuals": self.store_residuals,
            "axes": {
                axis.name: {
                    name: list(map(label, values)) for name, values in sorted(axis.columns.items())
                }
                for axis in grid.axes
            },
            "labels": {axis.name: axis.labels for axis in grid.axes if axis.labels},
            "fixed": {
                n: label(fixed.get(n)) for n in coordinate_names(equation) if n not in moving
            },
            equation.unknown.plural: self.definitions,
        }


def load_spec(source: str | os.PathLike[str] | Mapping[str, Any]) -> Spec:
    """Read a spec from a TOML file, or from a dict of the same shape."""
    if isinstance(source, Mapping):
        return _check(source, None, Path())
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a spec is a file's path or a dict, not {shown(source)}.")
    path = Path(source)
    text = read_document(path)
    with located(path):
        return parse_spec(text, path.parent)


def parse_spec(text: str, folder: Path | None, most_profiles: int = limits.DENSITIES) -> Spec:
    """Check a spec's text. The files it names are looked for in `folder`; None refuses them."""
    return _check(parse_toml(text), text, folder, most_profiles)


def _check(
    given: Mapping[str, Any],
    text: str | None,
    folder: Path | None,
    most_profiles: int = limits.DENSITIES,
) -> Spec:
    equation = equation_named(given.get("equation"))
    unknown = equation.unknown
    _check_top_level_keys(equation, given)
    document = validated(
        _document_type(unknown.plural),
        {k: v.item() if isinstance(v, np.generic) else v for k, v in given.items()},
    )
    defined = getattr(document, unknown.plural)
    axes, fixed = _axes(equation, document, list(defined))
    _check_size(axes, document.replicates)
    names = profile_names(equation, axes, fixed)
    if len({*names, *defined}) > most_profiles:
        raise InputError(f"the number of {unknown.plural} is past the limit of {most_profiles:,}.")
    for name in (*names, *(each for axis in axes for each in axis.labels or ())):
        if "\0" in name:
            raise InputError(
                f"the name {shown(name)} has a NUL character, which netCDF cannot hold."
            )
    checked = _sources(equation, defined, names, folder, fixed.get("boundary"))
    sources = {name: each.source for name, each in checked.items()}
    grid = Grid(equation, tuple(axes), fixed, sources, range(document.replicates), document.seed)
    pairs = np.broadcast(grid.values[PROFILE], grid.values["boundary"])
    for name in dict.fromkeys(name for name, boundary in pairs if boundary != TWO_SPECTRA):
        if not checked[name].is_even:
            warn_of_asymmetry(equation, name)
    definitions = {name: each.definition for name, each in checked.items()}
    text = tomli_w.dumps(_as_toml(given)) if text is None else text
    return Spec(document.name, grid, document.store_residuals, definitions, text)


def _check_top_level_keys(equation: Equation, given: Mapping[str, Any]) -> None:
    table = equation.unknown.plural
    for key in given:
        if key in coordinate_names(equation):
            raise InputError(f"{key} is a setting; put it under [grid].")
        if key in all_settings():
            check_name(equation, key, key)
        if key not in (*_Document.model_fields, table):
            place = f"[{key}]" if isinstance(given[key], Mapping) else key
            refuse_other_unknown(equation, key, place, f"Use [{table}]")


def _axes(
    equation: Equation, document: _Document, defined: list[str]
) -> tuple[list[Axis], dict[str, Any]]:
    axes, fixed = [], {}
    settings, unknown = dict(document.grid), equation.unknown
    tables = {"grid": settings} | {f"paired.{name}": each for name, each in document.paired.items()}
    if not any(unknown.name in table for table in tables.values()):
        for heading, table in tables.items():
            for name in table:
                if heading == "grid" or name != "labels":
                    check_name(equation, name, f"{heading}.{name}")
        if not defined:
            raise InputError(
                f"grid.{unknown.name} is missing. "
                f'Name one, as in {unknown.name} = "{unknown.example}".'
            )
        settings = {unknown.name: defined, **settings}
    for name, given in settings.items():
        place = f"grid.{name}"
        check_name(equation, name, place)
        values = listed_values(equation, name, given, place)
        if values is None:
            fixed[name] = checked_value(equation, name, given, place, derivable=True)
            continue
        axes.append(
            Axis(
                name,
                {name: [checked_value(equation, name, v, place, derivable=False) for v in values]},
            )
        )
        check_distinct(axes[-1], place)
        _check_size(axes, 1)
    taken = set(settings)
    for name, table in document.paired.items():
        axes.append(_paired(equation, name, table, taken))
    return axes, fixed


def _paired(equation: Equation, name: str, table: dict[str, Any], taken: set[str]) -> Axis:
    place = f"paired.{name}"
    if not re.fullmatch(r"[A-Za-z][\w-]{0,62}", name, re.ASCII):
        raise InputError(f"{place}: name a dimension with letters, digits, _ and -, from a letter.")
    if name.lower() in _names_in_use(equation):
        raise InputError(f"{place}: the store already uses the name {name}. Choose another.")
    columns = {}
    for setting, given in table.items():
        if setting == "labels":
            continue
        own = f"{place}.{setting}"
        check_name(equation, setting, own)
        if setting in taken:
            raise InputError(f"{own} is set twice. Keep it in one place.")
        taken.add(setting)
        values = listed_values(equation, setting, given, own)
        if values is None:
            raise InputError(f"{own} must be a list or a range. A single value belongs in [grid].")
        columns[setting] = [
            checked_value(equation, setting, value, own, derivable=True) for value in values
        ]
    if not columns:
        raise InputError(f"{place} is empty. List the settings that move together.")
    if len({len(values) for values in columns.values()}) > 1:
        lengths = ", ".join(f"{setting} has {len(values)}" for setting, values in columns.items())
        raise InputError(f"{place}: its lists must have the same length, but {lengths}.")
    axis = Axis(name, columns, as_list(table.get("labels")))
    check_distinct(axis, place)
    labels = axis.labels or []
    if "labels" in table and len({each for each in labels if isinstance(each, str)}) != max(
        axis.size, len(labels)
    ):
        raise InputError(f"{place}.labels must be {axis.size} different names.")
    return axis


def _names_in_use(equation: Equation) -> set[str]:
    # A dataset without attributes is of the first equation whose unknown it has as a coordinate.
    earlier = EQUATION_NAMES[: EQUATION_NAMES.index(equation.name)]
    return {
        *coordinate_names(equation),
        *reserved_names(equation.unknown),
        *(equation_named(name).unknown.name for name in earlier),
    }


def _check_size(axes: list[Axis], replicates: int) -> None:
    cells = math.prod(axis.size for axis in axes)
    for count, what, limit in (
        (len(axes), "axes", limits.AXES),
        (cells * replicates, "cases", limits.CASES),
        (cells, "combinations of settings", limits.SETTING_COMBINATIONS),
    ):
        if count > limit:
            raise InputError(f"the grid has {count:,} {what} or more, past the limit of {limit:,}.")


def _sources(
    equation: Equation,
    defined: dict[str, Any],
    names: list[str],
    folder: Path | None,
    boundary: str | None,
) -> dict[str, CheckedSource]:
    checked, unknown = {}, equation.unknown
    for name, given in defined.items():
        with located(f"{unknown.plural}.{name}"):
            if name in unknown.built_in:
                raise InputError("this name is built in. Choose another.")
            checked[name] = check_source(equation, given, folder, boundary)
    for name in names:
        if name in checked:
            continue
        if name not in unknown.built_in and not _FORMULA.search(name):
            known = [*defined, *unknown.built_in]
            advice = (
                suggestion(name, known)
                if known
                else f"Give a formula in x, or define it under [{unknown.plural}]."
            )
            raise InputError(
                f"grid.{unknown.name}: {shown(name)} is not a known {unknown.name}. {advice}"
            )
        with located(f"grid.{unknown.name} {shown(name)}"):
            checked[name] = check_source(equation, name, folder, boundary)
    return {name: checked[name] for name in names}


def _as_toml(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _as_toml(each) for key, each in value.items()}
    if (values := as_list(value)) is not None:
        return [_as_toml(each) for each in values]
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if callable(value):
        return f"<Python callable {getattr(value, '__name__', type(value).__name__)}>"
    if value is None:
        return DEFAULT
    return value if isinstance(value, str | int | float) else float(value)
