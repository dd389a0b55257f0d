"""Check the profiles that a spec defines or names, and make the source of each."""

import itertools
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

import cloudpickle
import numpy as np

from study.arrays import Numbers
from study.equations.equation import Equation
from study.errors import InputError, located, shown, suggestion
from study.inversion.files import read_measurements
from study.inversion.measurement import measurement_in, measurement_of
from study.profiles.ensembles import is_random
from study.profiles.families import family_definition, member, parameters_in
from study.profiles.profile import file_in
from study.reading.documents import StrictTable, validated
from study.settings.boundaries import TWO_SPECTRA, ends_of
from study.settings.validators import as_list
from study.sweep.progress import tracked
from study.sweep.spec.axes import Axis, profile_names, values_used
from study.sweep.spec.labels import label
from study.sweep.spec.sources import MEASURED, SpectrumSource, digest_of
from study.sweep.spec.vocabulary import Vocabulary

# Text that has a variable, or is a bare number. Any other text is taken for a misspelt name.
_NUMBER = re.compile(r"^\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*$")


@dataclass(frozen=True)
class CheckedSource:
    """A source, with its definition as JSON data and whether one spectrum determines it.

    `doubt` says why its eigenvalues may be less accurate than usual.
    """

    source: SpectrumSource
    definition: Any
    is_even: bool
    doubt: str = ""


class _SpectrumFile(StrictTable):
    spectrum: Any
    unit: str | None = None
    length: float | None = None
    tension: float | None = None
    boundary: Literal["dirichlet", "neumann", "two-spectra"] | None = None


class _SpectrumList(StrictTable):
    eigenvalues: Any
    modes: Any = None
    uncertainty: Any = None
    boundary: Literal["dirichlet", "neumann", "two-spectra"] | None = None


def check_sources(
    vocabulary: Vocabulary,
    defined: dict[str, Any],
    axes: list[Axis],
    fixed: dict[str, Any],
    folder: Path | None,
    most_profiles: int,
) -> dict[str, CheckedSource]:
    """Check a spec's table of definitions, and return the sources that the grid names.

    A definition with parameters is checked at each of their values.
    """
    equation = vocabulary.equation
    unknown, names = equation.unknown, profile_names(equation, axes, fixed)
    entries = [
        *(_defined_entry(vocabulary, name, given) for name, given in defined.items()),
        *(_inline_entry(vocabulary, name, defined) for name in names if name not in defined),
    ]
    members, count = {}, 0
    for entry in entries:
        if numbers := (*entry.parameters, *filter(None, [unknown.height])):
            used = values_used([unknown.name, *numbers], _along(numbers, axes), fixed)
            own = (row for row in used if row.get(unknown.name, entry.name) == entry.name)
            members[entry.name] = list(itertools.islice(own, most_profiles + 1))
        count += len(members.get(entry.name, [entry]))
        if count > most_profiles:
            each = ", with one for each value of the parameters," if members else ""
            raise InputError(
                f"the number of {unknown.plural}{each} is past the limit of {most_profiles:,}."
            )
    checked = {}
    for entry in tracked(entries, f"Checking the {unknown.plural}"):
        with located(entry.place):
            rows = members.get(entry.name, [])
            if entry.parameters:
                checked[entry.name] = _check_family(equation, entry, rows)
            elif _is_measured(entry.given):
                checked[entry.name] = _measured(equation, entry.given, folder, fixed, axes)
            else:
                checked[entry.name] = _check_source(equation, entry.given, folder, rows or [{}])
    return {name: checked[name] for name in names}


class _Entry(NamedTuple):
    """A profile as the spec gives it, the place to name in messages, and the parameters used."""

    name: str
    given: Any
    place: str
    parameters: tuple[str, ...]


def _defined_entry(vocabulary: Vocabulary, name: str, given: Any) -> _Entry:
    unknown = vocabulary.equation.unknown
    with located(place := f"{unknown.plural}.{name}"):
        if name in unknown.built_in:
            raise InputError("this name is built in. Choose another.")
        return _Entry(name, given, place, _parameters_used(vocabulary, given))


def _inline_entry(vocabulary: Vocabulary, name: str, defined: dict[str, Any]) -> _Entry:
    unknown = vocabulary.equation.unknown
    variables = *unknown.formula_names, *vocabulary.parameters
    is_formula = not set(re.findall(r"\w+", name)).isdisjoint(variables) or _NUMBER.search(name)
    if name not in unknown.built_in and not is_formula:
        known = [*defined, *unknown.built_in]
        advice = (
            suggestion(name, known)
            if known
            else f"Give a formula in x, or define it under [{unknown.plural}]."
        )
        raise InputError(
            f"grid.{unknown.name}: {shown(name)} is not a known {unknown.name}. {advice}"
        )
    with located(place := f"grid.{unknown.name} {shown(name)}"):
        return _Entry(name, name, place, _parameters_used(vocabulary, name))


def _parameters_used(vocabulary: Vocabulary, given: Any) -> tuple[str, ...]:
    if _is_measured(given):
        return ()
    return parameters_in(given, vocabulary.parameters, vocabulary.equation.unknown)


def _along(numbers: tuple[str, ...], axes: list[Axis]) -> list[Axis]:
    """Return the axes of some numbers. One may pair them with the profiles' names."""
    return [axis for axis in axes if not axis.columns.keys().isdisjoint(numbers)]


def _check_family(equation: Equation, entry: _Entry, rows: list[dict[str, Any]]) -> CheckedSource:
    definition = family_definition(entry.given, entry.parameters, equation.unknown)
    is_even, doubt = True, ""
    for row in tracked(rows, f"Checking {entry.place} at each value of its parameters"):
        values = {name: row[name] for name in entry.parameters}
        with located("at " + ", ".join(f"{name} = {label(each)}" for name, each in values.items())):
            one = _check_source(equation, member(definition, values), None, [row])
        is_even, doubt = is_even and one.is_even, doubt or one.doubt
    if is_random(definition) and rows:  # so that a default is the same as its value typed out
        first = equation.ensemble(member(definition, values)).model_dump()
        definition = family_definition(first | definition, entry.parameters, equation.unknown)
    source = SpectrumSource.defined_by(equation, definition, entry.parameters)
    return CheckedSource(source, definition, is_even, doubt)


def _is_measured(given: Any) -> bool:
    return isinstance(given, Mapping) and bool({"spectrum", "eigenvalues"} & set(given))


def _check_source(
    equation: Equation, given: Any, folder: Path | None, rows: list[dict[str, Any]]
) -> CheckedSource:
    """Check a known profile at the sizes that each of the `rows` has, or their defaults."""
    sizes = [
        {name: row.get(name) or equation.fixed_defaults[name] for name in equation.sizes}
        for row in rows
    ]
    if is_random(given):
        ensemble = equation.ensemble(given)
        source = SpectrumSource.defined_by(equation, given)
        source.at(sizes[0]).drawn(0, 0).profile.is_even()  # refuses a mean that no profile may have
        return CheckedSource(source, ensemble.model_dump(), ensemble.even)
    profile = equation.profile(given, folder)
    placed = [profile.on(each) for each in sizes]
    is_even = all([each.is_even() for each in placed])  # noqa: C419 - each is checked on the way
    try:
        recipe = cloudpickle.dumps(profile.source)
    except Exception as error:
        raise InputError(f"the callable cannot be sent to the workers: {error}") from None
    definition = equation.definition(placed)
    source = SpectrumSource(equation, digest_of(definition), recipe, is_callable=callable(given))
    return CheckedSource(source, definition, is_even, equation.doubt_about(placed[0]))


def _measured(
    equation: Equation,
    given: Mapping[str, Any],
    folder: Path | None,
    fixed: dict[str, Any],
    axes: list[Axis],
) -> CheckedSource:
    boundary = fixed.get("boundary")
    if "spectrum" in given:
        entry = validated(_SpectrumFile, given)
        path = file_in(folder, entry.spectrum)
        file = read_measurements(equation, path, entry.unit, entry.length, entry.tension)
        if file.per_second and not any(next(values_used(equation.sizes, axes, fixed)).values()):
            raise InputError(
                f"{path} is in units of time, so the grid needs {' and '.join(equation.sizes)}. "
                "study invert estimates it."
            )
        with located(path):
            measurement = measurement_in(equation, file, entry.boundary or boundary)
    else:
        listed = validated(_SpectrumList, given)
        measurement = measurement_of(
            equation,
            _with_complex_numbers(listed.eigenvalues)
            if equation.is_complex
            else listed.eigenvalues,
            listed.boundary or boundary,
            listed.modes,
            listed.uncertainty,
        )
    spectra = [
        {
            "eigenvalues": _as_json(spectrum.eigenvalues),
            "modes": list(spectrum.modes),
            "uncertainty": None if spectrum.uncertainty is None else spectrum.uncertainty.tolist(),
        }
        for spectrum in measurement.spectra
    ]
    if measurement.boundary == TWO_SPECTRA:
        modes = measurement.available
        equation.check_spectra(measurement.spectra, modes, measurement.take(modes)[1])
    definition = {MEASURED: dict(zip(ends_of(measurement.boundary), spectra, strict=False))}
    return CheckedSource(
        SpectrumSource(equation, digest_of(definition), measurement=measurement), definition, True
    )


def _with_complex_numbers(given: Any) -> Any:
    """TOML has none, so they come as text such as "-1+3j", or as their two parts."""
    if isinstance(given, Mapping):
        return {ends: _with_complex_numbers(each) for ends, each in given.items()}

    def number(entry: Any) -> Any:
        with suppress(TypeError, ValueError):
            if isinstance(entry, str):
                return complex(re.sub(r"i(?=\)?$)", "j", entry.replace(" ", "")))
            if len(parts := as_list(entry) or []) == 2:
                return complex(*parts)
        return entry

    return given if (entries := as_list(given)) is None else list(map(number, entries))


def _as_json(values: Numbers) -> list[Any]:
    is_complex = np.iscomplexobj(values)
    return list((np.column_stack([values.real, values.imag]) if is_complex else values).tolist())
