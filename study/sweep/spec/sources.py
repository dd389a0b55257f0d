"""What a sweep inverts: the computed spectrum of a known profile, or a measured spectrum."""

import functools
import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import cloudpickle

from study.equations.equation import Equation
from study.errors import InputError, located, shown, suggestion
from study.inversion.measurement import Measurement, measurement_in, measurement_of
from study.profiles.profile import Profile, file_in
from study.reading.documents import StrictTable, validated
from study.reading.spectrum_file import read_spectrum_file
from study.settings.boundaries import TWO_SPECTRA, ends_of
from study.sweep.progress import tracked

MEASURED = "measured"
# How many resolved profiles a worker keeps.
KEPT_PROFILES = 128
# Text that has an x, or is a bare number. Any other text is taken for a misspelt name.
_FORMULA = re.compile(r"\bx\b|^\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*$")


@dataclass(frozen=True)
class SpectrumSource:
    """Equal sources give equal results. `recipe` rebuilds the true profile on a worker."""

    equation: Equation
    digest: str
    recipe: bytes = field(default=b"", compare=False)
    measurement: Measurement | None = field(default=None, compare=False)

    @property
    def profile(self) -> Profile:
        return _rebuilt(self)


@dataclass(frozen=True)
class CheckedSource:
    """A source, with its definition as JSON data and whether one spectrum determines it."""

    source: SpectrumSource
    definition: Any
    is_even: bool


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


def digest_of(definition: Any) -> str:
    """Return what identifies a definition, whatever its name."""
    return hashlib.sha256(json.dumps(definition).encode()).hexdigest()


def check_sources(
    equation: Equation,
    defined: dict[str, Any],
    names: list[str],
    folder: Path | None,
    boundary: str | None,
) -> dict[str, CheckedSource]:
    """Check a spec's table of definitions, and return the sources that the grid `names`.

    `boundary` is the grid's, if it has just one.
    """
    checked, unknown = {}, equation.unknown
    for name, given in tracked(defined.items(), f"Checking the {unknown.plural}"):
        with located(f"{unknown.plural}.{name}"):
            if name in unknown.built_in:
                raise InputError("this name is built in. Choose another.")
            checked[name] = _check_source(equation, given, folder, boundary)
    undefined = [name for name in names if name not in defined]
    for name in tracked(undefined, f"Checking the {unknown.plural}"):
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
            checked[name] = _check_source(equation, name, folder, boundary)
    return {name: checked[name] for name in names}


def _check_source(
    equation: Equation, given: Any, folder: Path | None, boundary: str | None
) -> CheckedSource:
    if isinstance(given, Mapping) and {"spectrum", "eigenvalues"} & set(given):
        return _measured(equation, given, folder, boundary)
    profile = equation.profile(given, folder)
    is_even = profile.is_even()
    try:
        recipe = cloudpickle.dumps(profile.source)
    except Exception as error:
        raise InputError(f"the callable cannot be sent to the workers: {error}") from None
    definition = profile.definition
    return CheckedSource(
        SpectrumSource(equation, digest_of(definition), recipe), definition, is_even
    )


def _measured(
    equation: Equation, given: Mapping[str, Any], folder: Path | None, boundary: str | None
) -> CheckedSource:
    if "spectrum" in given:
        entry = validated(_SpectrumFile, given)
        path = file_in(folder, entry.spectrum)
        file = read_spectrum_file(
            path,
            entry.unit,
            entry.length,
            entry.tension,
            frequencies=equation.has_frequencies,
            default_unit="eigenvalue" if entry.length is None else None,
        )
        with located(path):
            measurement = measurement_in(equation, file, entry.boundary or boundary)
    else:
        listed = validated(_SpectrumList, given)
        measurement = measurement_of(
            equation,
            listed.eigenvalues,
            listed.boundary or boundary,
            listed.modes,
            listed.uncertainty,
        )
    spectra = [
        {
            "eigenvalues": spectrum.eigenvalues.tolist(),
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


@functools.lru_cache(maxsize=KEPT_PROFILES)
def _rebuilt(source: SpectrumSource) -> Profile:
    return source.equation.profile(cloudpickle.loads(source.recipe), None)
