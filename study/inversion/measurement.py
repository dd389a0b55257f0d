"""Measured spectra, checked: one Dirichlet or Neumann spectrum, or two that interlace."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Complex
from typing import Any

import numpy as np

from study import limits
from study.arrays import Array, Numbers
from study.equations.equation import Equation, Listed, Spectrum
from study.equations.registry import complex_equations
from study.errors import InputError, StudyWarning, shown, suggestion
from study.inversion.uncertainty import magnitudes
from study.profiles.profile import number_list
from study.reading.readings import Reading
from study.reading.spectrum_file import SpectrumFile
from study.settings.boundaries import (
    DIRICHLET,
    DIRICHLET_NEUMANN,
    ENDS,
    NEUMANN,
    TWO_SPECTRA,
    ends_of,
)
from study.settings.modes import Modes
from study.settings.validators import Integer, as_list


@dataclass(frozen=True)
class Measurement:
    """The spectra of one case, or with arrays (case, mode) those of several with the same modes."""

    boundary: str
    spectra: tuple[Spectrum, ...]

    @property
    def available(self) -> Modes:
        return tuple(spectrum.modes for spectrum in self.spectra)

    @property
    def uncertain(self) -> bool:
        return self.spectra[0].uncertainty is not None

    def scaled(self, factor: float) -> "Measurement":
        """Return the measurement with its eigenvalues and their uncertainties multiplied."""
        spectra = (
            each._replace(
                eigenvalues=factor * each.eigenvalues,
                uncertainty=None if each.uncertainty is None else factor * each.uncertainty,
            )
            for each in self.spectra
        )
        return Measurement(self.boundary, tuple(spectra))

    def take(self, modes: Modes) -> tuple[Array, Array | None]:
        """Return the eigenvalues of the leading `modes` and their uncertainties, flat."""
        per_mode = self.spectra[0].eigenvalues.shape[-1] // len(self.spectra[0].modes)
        used = [(each, per_mode * len(own)) for each, own in zip(self.spectra, modes, strict=False)]
        values = np.hstack([spectrum.eigenvalues[..., :count] for spectrum, count in used])
        if not self.uncertain:
            return values, None
        return values, np.hstack([np.asarray(s.uncertainty)[..., :count] for s, count in used])


def measurement_of(
    equation: Equation,
    eigenvalues: Any,
    boundary: str | None = None,
    modes: Any = None,
    uncertainty: Any = None,
    places: Mapping[str, list[str]] | None = None,
) -> Measurement:
    """Check a list of eigenvalues, or a dict of them by boundary condition.

    `modes` and `uncertainty` have the same shape as `eigenvalues`.
    """
    boundary, eigenvalues = by_ends(eigenvalues, boundary)
    equation.settings["boundary"].check("boundary", boundary)
    names = list(eigenvalues)
    spectra = tuple(
        _spectrum(
            equation,
            ends,
            eigenvalues[ends],
            part_of(modes, "modes", ends, names),
            part_of(uncertainty, "noise", ends, names),
            places[ends] if places else None,
        )
        for ends in names
    )
    if len({spectrum.uncertainty is None for spectrum in spectra}) > 1:
        raise InputError("give uncertainties for both spectra, or for neither.")
    return Measurement(boundary, spectra)


def by_ends(eigenvalues: Any, boundary: str | None) -> tuple[str, dict[str, Any]]:
    """Return the boundary that the data stand for, and the data by their ends, in order."""
    if not isinstance(eigenvalues, Mapping):
        if boundary == TWO_SPECTRA:
            raise InputError(
                "boundary two-spectra needs a dirichlet and a dirichlet-neumann spectrum."
            )
        eigenvalues = {boundary or DIRICHLET: eigenvalues}
    boundary = _boundary_of(list(eigenvalues), boundary)
    return boundary, {ends: eigenvalues[ends] for ends in ENDS if ends in eigenvalues}


def with_relative_uncertainties(measurement: Measurement) -> Measurement:
    """Read the uncertainties as shares of their eigenvalues."""
    spectra = (
        each._replace(uncertainty=magnitudes(each.eigenvalues) * np.asarray(each.uncertainty))
        for each in measurement.spectra
    )
    return Measurement(measurement.boundary, tuple(spectra))


def measurement_in(equation: Equation, file: SpectrumFile, boundary: str | None) -> Measurement:
    """Convert a file's readings to eigenvalues. Messages then name the file's lines."""
    unnamed = NEUMANN if boundary == NEUMANN else DIRICHLET
    readings = {ends or unnamed: each for ends, each in file.readings.items()}
    first = next(iter(readings.values()))[0]

    def collect(quantity: Any) -> dict[str, Any]:
        return {ends: [quantity(reading) for reading in each] for ends, each in readings.items()}

    def eigenvalue(reading: Reading) -> complex:
        real = file.eigenvalue(reading.value)
        return complex(real, reading.imaginary) if equation.is_complex else real

    def uncertainty(reading: Reading) -> complex | None:
        real = file.eigenvalue_uncertainty(reading)
        return (
            complex(real or 0, reading.imaginary_uncertainty or 0) if equation.is_complex else real
        )

    return measurement_of(
        equation,
        collect(eigenvalue),
        boundary,
        None if first.mode is None else collect(lambda reading: reading.mode),
        None if first.uncertainty is None else collect(uncertainty),
        collect(lambda reading: f"line {reading.line}"),
    )


def _boundary_of(names: list[str], asked: str | None) -> str:
    for name in names:
        if name not in ENDS:
            raise InputError(f"{shown(name)} is not a kind of spectrum. {suggestion(name, ENDS)}")
    possible = {
        (DIRICHLET,): (DIRICHLET,),
        (NEUMANN,): (NEUMANN,),
        (DIRICHLET, DIRICHLET_NEUMANN): (TWO_SPECTRA, DIRICHLET),
    }.get(tuple(sorted(names)))
    if possible is None:
        raise InputError(
            f"cannot invert the spectra {sorted(names)}. Give dirichlet, or neumann, "
            "or dirichlet with dirichlet-neumann."
        )
    if asked is not None and asked not in possible:
        raise InputError(
            f"boundary {asked} needs {' and '.join(ends_of(asked))} eigenvalues, "
            f"but the data are {' and '.join(names)}."
        )
    return asked or possible[0]


def part_of(given: Any, name: str, ends: str, names: list[str]) -> Any:
    """Return one spectrum's share of the keyword `name`, where the spectra have these `names`."""
    if given is None or (len(names) == 1 and not isinstance(given, Mapping)):
        return given
    if not isinstance(given, Mapping) or not set(given) <= set(names):
        raise InputError(f"{name} must be a dict with the keys of the eigenvalues, {names}.")
    return given.get(ends)


def _numbers(given: Any, name: str, count: int | None = None, is_complex: bool = False) -> Numbers:
    entries, most = as_list(given), limits.FORWARD_EIGENVALUES
    if not entries or not any(isinstance(each, complex | np.complexfloating) for each in entries):
        values: Numbers = number_list(entries or given, name, most) + (0j if is_complex else 0)
    elif is_complex:
        real, imaginary = (
            [getattr(each, part) if isinstance(each, Complex) else each for each in entries]
            for part in ("real", "imag")
        )
        values = number_list(real, name, most) + 1j * number_list(imaginary, name, most)
    else:
        raise InputError(
            f"{name} must be real here. Complex ones need equation {complex_equations()}."
        )
    if count is not None and values.size != count:
        raise InputError(f"{name} has {values.size} entries for {count} eigenvalues.")
    return values


def _spectrum(
    equation: Equation,
    ends: str,
    given: Any,
    modes: Any,
    uncertainty: Any,
    places: list[str] | None,
) -> Spectrum:
    values = _numbers(given, "eigenvalues", is_complex=equation.is_complex)
    places = places or [f"entry {i}" for i in range(1, values.size + 1)]
    count = None if equation.is_complex else values.size  # there may be one for each pair
    numbers = None if modes is None else _numbers(modes, "modes", count)
    std = None
    if uncertainty is not None:
        std = _numbers(uncertainty, "noise", values.size, equation.is_complex)
    if not values.size:
        raise InputError("there are no eigenvalues to invert.")
    values, numbers, std, places = equation.arranged(Listed(values, numbers, std, places))
    if dropped := equation.uninformative_modes(ends, values, numbers, places[0]):
        values, places = values[dropped:], places[dropped:]
        numbers = None if numbers is None else numbers[dropped:] - numbers[dropped - 1]
        std = None if std is None else std[dropped:]
    equation.check_eigenvalues(values, places)
    if std is not None and not np.all(std > 0):
        raise InputError(f"the noise of {places[int(np.argmin(std))]} must be positive.")
    if numbers is None:
        warn_of_skipped_mode(equation, ends, values, places)
        return Spectrum(values, tuple(range(1, values.size // equation.per_mode + 1)), std, places)
    validator = Integer(1, limits.MODE_NUMBER)
    checked = tuple(
        validator.check(f"the mode of {p}", n)
        for p, n in zip(places[:: equation.per_mode], numbers, strict=True)
    )
    if np.any(np.diff(numbers) <= 0):
        raise InputError(f"modes must increase, unlike {shown(list(checked))}.")
    return Spectrum(values, checked, std, places)


def warn_of_skipped_mode(equation: Equation, ends: str, values: Array, places: list[str]) -> None:
    """Warn if eigenvalues that are taken for modes 1, 2, 3 and so on do not look so."""
    if (found := equation.skipped_mode(ends, values)) is None:
        return
    i, evidence = found
    where = f"between {places[i - 1]} and {places[i]}" if i else f"before {places[0]}"
    warnings.warn(
        f"the spacing of the {ends} spectrum suggests a skipped mode {where}: {evidence}. "
        "If a mode is missing, give mode numbers.",
        StudyWarning,
        stacklevel=6,
    )
