"""A file of measured eigenvalues, or of frequencies that are converted by λ = ω²L²/T."""

import itertools
import math
import re
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from study import limits
from study.errors import InputError, StudyWarning, shown
from study.reading import column_names, plain_eigenvalues
from study.reading.headers import Vocabulary
from study.reading.lines import Cell
from study.reading.spectrum_columns import (
    UNIT_SUFFIX,
    Columns,
    as_columns,
    find_columns,
    without_suffix,
)
from study.reading.table import Table, read_table
from study.settings.validators import Choice, Number

UNITS = ("eigenvalue", "hz", "khz", "rad/s")
_RADIANS = {"hz": 2 * math.pi, "khz": 2000 * math.pi, "rad/s": 1.0}
_VOCABULARY = Vocabulary(
    names_column=column_names.names_a_column,
    is_data_word=lambda word: bool(
        column_names.ends_of_label(word) or re.fullmatch(r"k?hz|rad/s|%", word.lower())
    ),
    fewest_columns=1,
)
_PLAIN_VOCABULARY = _VOCABULARY._replace(
    names_column=lambda line: column_names.names_a_column(line, column_names.role_among_energies),
    signed=True,
)


class Reading(NamedTuple):
    """One measured mode, in the file's unit."""

    line: int
    value: float
    mode: int | None
    uncertainty: float | None


@dataclass(frozen=True)
class SpectrumFile:
    """Readings in increasing order, by boundary condition; None where the file does not say."""

    readings: dict[str | None, list[Reading]]
    unit: str
    length: float
    tension: float

    def with_uncertainty(self, uncertainty: float) -> "SpectrumFile":
        """Give every reading the same uncertainty, in the file's unit."""
        if any(each[0].uncertainty is not None for each in self.readings.values()):
            raise InputError("the file has an uncertainty column already. Leave out --uncertainty.")
        size = Number(limits.MAGNITUDE).check("uncertainty", uncertainty)
        readings = {
            ends: [r._replace(uncertainty=size) for r in each]
            for ends, each in self.readings.items()
        }
        return replace(self, readings=readings)

    def eigenvalue(self, value: float) -> float:
        if self.unit == "eigenvalue":
            return value
        root = value * _RADIANS[self.unit] * self.length
        return root * root / self.tension

    def in_unit(self, eigenvalue: float) -> float:
        if self.unit == "eigenvalue":
            return eigenvalue
        return math.sqrt(eigenvalue * self.tension) / (_RADIANS[self.unit] * self.length)

    def eigenvalue_uncertainty(self, reading: Reading) -> float | None:
        if reading.uncertainty is None or self.unit == "eigenvalue":
            return reading.uncertainty
        return 2 * self.eigenvalue(reading.value) * reading.uncertainty / (reading.value or 1)


def read_spectrum_file(
    path: Path,
    unit: str | None = None,
    length: float | None = None,
    tension: float | None = None,
    *,
    frequencies: bool = True,
) -> SpectrumFile:
    """Read a spectrum. `unit` is needed only where the file's header does not give it.

    Without `frequencies` the values are plain eigenvalues, which may be zero or negative. A unit of
    frequency, a length and a tension are then refused, and a spectrum whose modes are numbered
    from 0 is renumbered from 1.
    """
    if unit is not None:
        unit = Choice(UNITS).check("unit", unit.lower() if isinstance(unit, str) else unit)
    if not frequencies:
        plain_eigenvalues.refuse_frequency_options(unit, length, tension)
        return _read_plain_eigenvalues(path)
    if (length is None) != (tension is None):
        raise InputError("give the length and the tension together, or neither.")
    size = Number(1e30)
    string = (1.0, 1.0)
    if length is not None:
        string = (size.check("length", length), size.check("tension", tension))
    table = as_columns(read_table(path, _VOCABULARY))
    roles = [column_names.role_of(name) for name in table.names or []]
    columns = find_columns(table, roles, "eigenvalue, frequency_hz or omega", "frequency_hz")
    unit = _unit(table, columns, unit)
    if unit != "eigenvalue" and length is None:
        _warn(f"{path}: without the length and the tension, the density is ρL²/T, not kg/m.")
    readings = _readings(table, columns, signed=False)
    for each in readings.values():
        _refuse_negative(table, each)
    return SpectrumFile({ends: _ordered(table, r) for ends, r in readings.items()}, unit, *string)


def _read_plain_eigenvalues(path: Path) -> SpectrumFile:
    table = as_columns(read_table(path, _PLAIN_VOCABULARY))
    roles = column_names.roles_among_energies(table.names or [])
    columns = find_columns(table, roles, "eigenvalue or energy", "eigenvalue")
    measured = [*columns.values, columns.uncertainty, columns.unit]
    plain_eigenvalues.check_units(table, [i for i in measured if i is not None])
    readings = {
        ends: _numbered_from_one(table, _ordered(table, each))
        for ends, each in _readings(table, columns, signed=True).items()
    }
    return SpectrumFile(readings, "eigenvalue", 1.0, 1.0)


def _readings(table: Table, columns: Columns, signed: bool) -> dict[str | None, list[Reading]]:
    readings: dict[str | None, list[Reading]] = {}
    for row, column in itertools.product(table.rows, columns.values):
        if row[column].text or len(columns.values) == 1:
            ends = _ends(table, columns, row, column)
            readings.setdefault(ends, []).append(_reading(table, columns, row, column, signed))
    return readings


def _warn(message: str) -> None:
    warnings.warn(message, StudyWarning, stacklevel=3)


def _unit(table: Table, columns: Columns, asked: str | None) -> str:
    first = table.rows[0][columns.values[0]]
    texts = [table.names[i] for i in columns.values] if table.names else []
    suffixes = {
        suffix[1].lower()
        for row in table.rows
        if (suffix := UNIT_SUFFIX.search(row[columns.values[0]].text))
    }
    if columns.unit is not None:
        texts = [cell.text for cell in table.column(columns.unit)]
    stated = suffixes or {column_names.unit_in(text) for text in texts} - {None}
    if len(stated) > 1 or stated & {"%"}:
        raise table.error(first.line, "the values are in more than one unit. Convert them to one.")
    if stated == {"other"}:
        raise table.error(first.line, f"convert {shown(texts[0])} to Hz, kHz or rad/s.")
    if asked is not None:
        return asked
    if stated:
        return str(stated.pop())
    for title in reversed(table.titles):
        if (unit := column_names.unit_in(title.text)) in UNITS:
            if unit != "eigenvalue":
                _warn(
                    f"{table.path}: line {title.number} suggests {unit}; set the unit if it is not."
                )
            return str(unit)
    for title in table.titles[-1:]:
        if re.fullmatch(r"\w+", title.text.strip()) and not table.names:
            _warn(f"{table.path}, line {title.number}: {shown(title.text)} is taken as a title.")
    return "eigenvalue"


def _ends(table: Table, columns: Columns, row: list[Cell], column: int) -> str | None:
    if columns.spectrum is None:
        return column_names.ends_in(table.names[column]) if table.names else None
    label = row[columns.spectrum]
    ends = column_names.ends_of_label(label.text)
    if ends is None:
        raise table.error(
            label.line,
            f"the spectrum {shown(label.text)} is not dirichlet, dirichlet-neumann or neumann.",
        )
    return ends


def _reading(table: Table, columns: Columns, row: list[Cell], column: int, signed: bool) -> Reading:
    cell = row[column]
    value = table.number(cell if signed else without_suffix(cell))
    # Where no value is negative, a zero is the rigid motion: mode 0, and known exactly.
    rigid = not signed and abs(value) <= 1e-6
    mode = uncertainty = None
    if columns.mode is not None:
        number = table.number(row[columns.mode])
        lowest = 0 if signed or rigid else 1
        if number != int(number) or not lowest <= number <= limits.MODE_NUMBER:
            raise table.error(
                cell.line,
                f"the mode number {row[columns.mode].text} must be a whole number "
                f"from 1 to {limits.MODE_NUMBER}.",
            )
        mode = int(number)
    if columns.uncertainty is not None:
        given = row[columns.uncertainty]
        uncertainty = table.number(without_suffix(Cell(given.line, given.text.lstrip("± "))))
        if uncertainty < 0 or (uncertainty == 0 and not rigid):
            raise table.error(cell.line, f"the uncertainty {given.text} must be positive.")
        names = table.names or []
        name = names[columns.uncertainty]
        factor = column_names.relative_factor(name + given.text)
        own, of_values = column_names.unit_in(name), column_names.unit_in(names[column])
        if factor and value == 0 and not rigid:
            raise table.error(
                cell.line, "a relative uncertainty of the value 0 is 0. Give absolute ones."
            )
        if factor:
            uncertainty *= factor * abs(value)
        elif own in _RADIANS and of_values in _RADIANS and "freq" not in name.lower():
            uncertainty *= _RADIANS[str(own)] / _RADIANS[str(of_values)]
    return Reading(cell.line, value, mode, uncertainty)


def _refuse_negative(table: Table, readings: list[Reading]) -> None:
    rounding = 1e-9 * abs(max(reading.value for reading in readings))
    for reading in readings:
        if reading.value < -rounding:
            raise table.error(reading.line, f"{reading.value:g} is negative.")


def _numbered_from_one(table: Table, readings: list[Reading]) -> list[Reading]:
    if readings[0].mode != 0:
        return readings
    _warn(
        f"{table.path}, line {readings[0].line}: mode 0 is taken as the ground state. Modes count "
        "from 1 here, so each mode number of this spectrum is raised by one."
    )
    return [reading._replace(mode=(reading.mode or 0) + 1) for reading in readings]


def _ordered(table: Table, readings: list[Reading]) -> list[Reading]:
    """Sort by mode number. A list without them may run up or down, but not both."""
    seen_values: dict[float, int] = {}
    seen_modes: dict[int | None, int] = {}
    for line, value, mode, _ in readings:
        if value in seen_values:
            raise table.error(line, f"{value:g} is repeated from line {seen_values[value]}.")
        if mode is not None and mode in seen_modes:
            raise table.error(line, f"mode {mode} is repeated from line {seen_modes[mode]}.")
        seen_values[value] = seen_modes[mode] = line
    if readings[0].mode is not None:
        readings = sorted(readings, key=lambda reading: reading.mode or 0)
    elif all(a.value > b.value for a, b in itertools.pairwise(readings)):
        readings = readings[::-1]
    for earlier, later in itertools.pairwise(readings):
        if later.value < earlier.value:
            raise table.error(
                later.line,
                f"{later.value:g} is below {earlier.value:g} on line {earlier.line}, "
                "but the values must increase with the mode. Sort them, or mend the wrong one.",
            )
    return readings
