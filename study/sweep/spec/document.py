"""A sweep's spec, checked whole before anything starts."""

import functools
import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
from pydantic import Field, create_model

from study import limits
from study.equations.equation import Equation
from study.equations.registry import DEFAULT_EQUATION, equation_named
from study.errors import InputError, StudyWarning, located, shown
from study.profiles.formula import Formula
from study.reading.documents import StrictTable, parse_toml, read_document, validated
from study.settings.boundaries import TWO_SPECTRA
from study.settings.validators import as_list
from study.sweep.progress import shown_progress, step
from study.sweep.spec.axes import check_size, profile_names, read_axes
from study.sweep.spec.definitions import CheckedSource, check_sources
from study.sweep.spec.grid import PROFILE, Grid, methods_used
from study.sweep.spec.labels import DEFAULT, label
from study.sweep.spec.methods import METHODS, check_methods
from study.sweep.spec.names import check_top_level_key
from study.sweep.spec.parameters import PARAMETERS, parameter_names
from study.sweep.spec.vocabulary import Vocabulary
from study.sweep.variables import OPTIONAL_NAMES


class _Document(StrictTable):
    name: str = Field("study", max_length=200)
    equation: str = DEFAULT_EQUATION
    seed: int = Field(0, ge=0, le=2**63 - 1)
    replicates: int = Field(1, ge=1, le=limits.REPLICATES)
    store_residuals: bool = False
    store_seconds: bool = False
    parameters: dict[str, Any] = {}  # noqa: RUF012
    methods: dict[str, Any] = {}  # noqa: RUF012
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
    store_seconds: bool = False

    def identity(self) -> dict[str, Any]:
        """Return all that decides the store's contents, and nothing of how it was typed."""
        grid, equation = self.grid, self.grid.equation
        moving = {name for axis in grid.axes for name in axis.columns}
        given = {name: value for name, value in grid.fixed.items() if value is not None}
        fixed = equation.fixed_defaults | given
        optional = {
            "store_seconds": self.store_seconds,
            PARAMETERS: list(grid.parameters),
            METHODS: {name: method.record() for name, method in grid.methods.items()},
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
                name: label(fixed.get(name)) for name in grid.coordinate_names if name not in moving
            },
            equation.unknown.plural: self.definitions,
            **{key: value for key, value in optional.items() if value},
        }


def load_spec(given: str | os.PathLike[str] | Mapping[str, Any]) -> Spec:
    """Read a spec from a TOML file, or from a dict of the same shape."""
    if not isinstance(given, Mapping | str | os.PathLike):
        raise InputError(f"a spec is a file's path or a dict, not {shown(given)}.")
    with shown_progress(in_logs=False), step("Checking the spec"):
        if isinstance(given, Mapping):
            return _checked_spec(given, None, Path(), limits.PROFILES)
        path = Path(given)
        text = read_document(path)
        with located(path):
            return parse_spec(text, path.parent)


def parse_spec(text: str, folder: Path | None, most_profiles: int = limits.PROFILES) -> Spec:
    """Check a spec's text. The files it names are looked for in `folder`; None refuses them."""
    return _checked_spec(parse_toml(text), text, folder, most_profiles)


def _checked_spec(
    given: Mapping[str, Any], text: str | None, folder: Path | None, most_profiles: int
) -> Spec:
    equation = equation_named(given.get("equation"))
    plural = equation.unknown.plural
    if text is not None and METHODS in given:
        raise InputError(
            "[methods] cannot stand in a spec file, which never runs code. In Python, give "
            'study.run a dict with "methods": {"mine": function}.'
        )
    document = _checked_document(equation, given)
    defined = getattr(document, plural)
    parameters = parameter_names(equation, document.parameters, document.paired)
    methods = check_methods(equation, document.methods)
    vocabulary = Vocabulary(equation, parameters, tuple(methods))
    axes, fixed = read_axes(
        vocabulary, document.grid, document.paired, document.parameters, list(defined)
    )
    check_size(axes, document.replicates)
    names = profile_names(equation, axes, fixed)
    _refuse_nul([*names, *methods, *(name for axis in axes for name in axis.labels or ())])
    if document.store_seconds or methods:
        _refuse_optional_names(document.paired)
    checked = check_sources(vocabulary, defined, axes, fixed, folder, most_profiles)
    sources = {name: each.source for name, each in checked.items()}
    grid = Grid(
        equation,
        tuple(axes),
        fixed,
        sources,
        range(document.replicates),
        document.seed,
        parameters=parameters,
        methods=methods_used(methods, axes, fixed),
    )
    _warn_of_idle_parameters(grid)
    _warn_of_asymmetry(grid, checked)
    for name, each in checked.items():
        if each.doubt:
            warnings.warn(f"{equation.unknown.name} {name} {each.doubt}", StudyWarning, 2)
    definitions = {name: each.definition for name, each in checked.items()}
    text = tomli_w.dumps(_as_toml(given)) if text is None else text
    return Spec(
        document.name, grid, document.store_residuals, definitions, text, document.store_seconds
    )


def _checked_document(equation: Equation, given: Mapping[str, Any]) -> _Document:
    plain = {}
    for key, value in given.items():
        check_top_level_key(equation, key, isinstance(value, Mapping))
        plain[key] = value.item() if isinstance(value, np.generic) else value
    return validated(_document_type(equation.unknown.plural), plain)


def _refuse_nul(names: list[str]) -> None:
    for name in names:
        if "\0" in name:
            raise InputError(
                f"the name {shown(name)} has a NUL character, which netCDF cannot hold."
            )


def _refuse_optional_names(paired: Mapping[str, Any]) -> None:
    for name in paired:
        if name.lower() in OPTIONAL_NAMES:
            raise InputError(
                f"paired.{name}: the store already uses the name {name}. Choose another."
            )


def _warn_of_idle_parameters(grid: Grid) -> None:
    if not grid.parameters:
        return
    entries = (entry for column in grid.columns.values() for entry in column.flat)
    used = {name for entry in entries if isinstance(entry, Formula) for name in entry.names}
    used.update(name for source in grid.sources.values() for name in source.parameters)
    for name in grid.parameters:
        if name not in used:
            warnings.warn(
                f"parameter {name} has no effect: no formula of the grid's "
                f"{grid.equation.unknown.plural} or settings uses it.",
                StudyWarning,
                stacklevel=2,
            )


def _warn_of_asymmetry(grid: Grid, checked: Mapping[str, CheckedSource]) -> None:
    unknown = grid.equation.unknown
    middle = "both middle lines" if unknown.height else "x = 0.5"
    advice = ' Use boundary = "two-spectra".' * (not grid.equation.settings["boundary"].is_fixed)
    pairs = np.broadcast(grid.values[PROFILE], grid.values["boundary"])
    for name in dict.fromkeys(name for name, boundary in pairs if boundary != TWO_SPECTRA):
        if not checked[name].is_even:
            warnings.warn(
                f"{unknown.name} {name} is not even (symmetric about {middle}), so one spectrum "
                f"cannot determine it.{advice}",
                StudyWarning,
                stacklevel=2,
            )


def _as_toml(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _as_toml(each) for key, each in value.items()}
    if (values := as_list(value)) is not None:
        return [_as_toml(each) for each in values]
    if isinstance(value, np.generic):
        return _as_toml(value.item())
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if callable(value):
        return f"<Python callable {getattr(value, '__name__', type(value).__name__)}>"
    if value is None:
        return DEFAULT
    if isinstance(value, complex):
        return [value.real, value.imag]
    return value if isinstance(value, str | int | float) else float(value)
