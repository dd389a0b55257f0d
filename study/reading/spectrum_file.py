"""A file of measured eigenvalues, or of frequencies that are converted by λ = ω²L²/T."""

import math
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from study import limits
from study.errors import InputError, SpectrumCurveError, StudyWarning
from study.reading import column_names, mode_labels, plain_eigenvalues, trials
from study.reading.column_units import UnitChoice, column_quantity, in_hertz, with_shared_unit
from study.reading.complex_values import refuse_complex
from study.reading.layouts import as_sorted_list, with_a_row_per_mode
from study.reading.ordering import numbered_from_one, ordered, refuse_negative
from study.reading.quantities import RADIANS, checked_unit
from study.reading.readings import Reading, RowReader
from study.reading.spectrum_columns import find_columns
from study.reading.spectrum_curve import refuse_curve
from study.reading.spectrum_table import read_spectrum_table
from study.reading.table import Table
from study.settings.validators import Number


@dataclass(frozen=True)
class SpectrumFile:
    """Readings in increasing order, by boundary condition; None where the file does not say.

    `description` says in one line how the file was read, and what was left out.

    Complex readings are in the file's order instead. `per_second` says that they are in 1/s.
    `uncertainty_scale` is None unless they are complex: it takes the file's unit of frequency to
    that of the readings, as 2π does for Hz.
    """

    readings: dict[str | None, list[Reading]]
    unit: str
    length: float
    tension: float
    description: str = ""
    per_second: bool = False
    uncertainty_scale: float | None = None

    def with_uncertainty(self, uncertainty: float) -> "SpectrumFile":
        """Give every reading the same uncertainty, in the file's unit, and in both its parts."""
        if any(each[0].uncertainty is not None for each in self.readings.values()):
            raise InputError("the file gives uncertainties already. Leave out --uncertainty.")
        size = Number(limits.MAGNITUDE).check("uncertainty", uncertainty)
        size *= self.uncertainty_scale or 1
        imaginary = None if self.uncertainty_scale is None else size
        readings = {
            ends: [r._replace(uncertainty=size, imaginary_uncertainty=imaginary) for r in each]
            for ends, each in self.readings.items()
        }
        return replace(self, readings=readings)

    def eigenvalue(self, value: float) -> float:
        if self.unit == "eigenvalue":
            return value
        root = value * RADIANS[self.unit] * self.length
        return root * root / self.tension

    def in_unit(self, eigenvalue: float) -> float:
        if self.unit == "eigenvalue":
            return eigenvalue
        return math.sqrt(eigenvalue * self.tension) / (RADIANS[self.unit] * self.length)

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
    default_unit: str | None = "eigenvalue",
    column: str | None = None,
    sheet: str | None = None,
    repeats: bool = False,
) -> SpectrumFile:
    """Read a spectrum. `unit` overrides the file's own.

    Values that have no unit are in `default_unit`, or are refused if that is None. `column` and
    `sheet` choose by name, or by number from 1. A spectrum curve raises a `SpectrumCurveError`,
    and complex values a `ComplexValuesError`.

    With `repeats`, equal values are a multiple eigenvalue and are all kept. Columns that label the
    modes, such as m and n, are left out, and the rows may then come in any order.

    Without `frequencies` the values are plain eigenvalues, which may be zero or negative. A unit of
    frequency, a length and a tension are then refused, and a spectrum whose modes are numbered
    from 0 is renumbered from 1.
    """
    choice = UnitChoice(checked_unit(unit), checked_unit(default_unit))
    if not frequencies:
        plain_eigenvalues.refuse_frequency_options(choice.asked, length, tension)
        return _real_spectrum(path, sheet, _Layout(column, repeats), None)
    if (length is None) != (tension is None):
        raise InputError("give the length and the tension together, or neither.")
    size = Number(1e30)
    string = (1.0, 1.0)
    if length is not None:
        string = (size.check("length", length), size.check("tension", tension))
    found = _real_spectrum(path, sheet, _Layout(column, repeats), choice)
    if found.unit != "eigenvalue" and length is None:
        message = f"{path}: without the length and the tension, the density is ρL²/T, not kg/m."
        warnings.warn(message, StudyWarning, stacklevel=2)
    return replace(found, length=string[0], tension=string[1])


class _Layout(NamedTuple):
    """What the caller knows of the table: the column of its values, and whether they may repeat."""

    column: str | None
    repeats: bool


def _real_spectrum(
    path: Path, sheet: str | None, layout: _Layout, choice: UnitChoice | None
) -> SpectrumFile:
    """Read frequencies, or without a `choice` of their unit plain eigenvalues."""
    try:
        table = read_spectrum_table(path, sheet, signed=choice is None, labels=layout.repeats)
        column, labelled = layout.column, False
        if choice is not None and not (layout.repeats and mode_labels.rule_out_a_curve(table)):
            refuse_curve(table, column is not None)
        if layout.repeats:
            table, column, labelled = mode_labels.without_labels(table, column)
        table = _arranged(table, column, layout.repeats)
        if layout.repeats and not labelled:  # labels that ran along a row are a column now
            table, column, labelled = mode_labels.without_labels(table, column)
        reader = (
            _frequency_reader(table, column, choice) if choice else _plain_reader(table, column)
        )
        if labelled:
            reader = replace(reader, columns=reader.columns._replace(any_order=True))
        found = _spectrum(reader, layout.repeats)
    except SpectrumCurveError:
        raise
    except InputError:
        refuse_complex(path, sheet)
        raise
    if len(table.rows) == 1 and table.sheet:  # a lone constant, saved beside a complex array
        refuse_complex(path, sheet)
    return found


def _arranged(table: Table, column: str | None, repeats: bool) -> Table:
    """Return the table with a row for each mode. If a column is chosen, it has that already."""
    if len(table.rows) * len(table.rows[0]) > limits.TABLE_ROWS:
        raise InputError(
            f"{table.path}: its cells are past a spectrum's limit of {limits.TABLE_ROWS:,}."
        )
    if column:
        return table
    return (as_sorted_list(table) if repeats else None) or with_a_row_per_mode(table)


def _frequency_reader(table: Table, column: str | None, choice: UnitChoice) -> RowReader:
    roles = [column_names.role_of(name) for name in table.names or []]
    columns = find_columns(
        table, roles, "eigenvalue, frequency_hz or omega", "frequency_hz", column
    )
    quantities = {
        i: in_hertz() if columns.in_hertz else column_quantity(table, i, choice.asked)
        for i in columns.values
    }
    return RowReader(table, columns, with_shared_unit(quantities), choice, signed=False)


def _plain_reader(table: Table, column: str | None) -> RowReader:
    roles = column_names.roles_among_energies(table.names or [])
    columns = find_columns(table, roles, "eigenvalue or energy", "eigenvalue", column)
    if columns.in_hertz:
        raise InputError(
            f"{table.path}: its columns are frequencies, f and 2πf, but this equation's "
            "eigenvalues are not. Choose a column with --column."
        )
    measured = [*columns.values, columns.uncertainty, columns.unit]
    plain_eigenvalues.check_units(table, [i for i in measured if i is not None])
    quantities = {i: plain_eigenvalues.plain_quantity(table, i) for i in columns.values}
    return RowReader(table, columns, quantities, UnitChoice(None, "eigenvalue"), signed=True)


def _spectrum(reader: RowReader, repeats: bool) -> SpectrumFile:
    table, columns = reader.table, reader.columns
    conversions, spread = reader.conversions(), reader.spread()
    unit = conversions[0].unit
    by_row: dict[str | None, dict[int, list[Reading]]] = {}
    for row, column in reader.measured():
        rows = by_row.setdefault(reader.ends(table.rows[row], column), {})
        rows.setdefault(row, []).append(reader.reading(table.rows[row], column, unit, spread))
    readings, notes = {}, []
    for ends, rows in by_row.items():
        readings[ends], about_trials = _modes(reader, list(rows.values()), repeats)
        notes += about_trials
    every = [reading for each in readings.values() for reading in each]
    if len({reading.uncertainty is None for reading in every}) > 1:
        line = next(reading.line for reading in every if reading.uncertainty is None)
        raise table.error(line, "the uncertainty is missing. Give one for every value, or none.")
    divided = f", divided by {spread.coverage:.3g}" * (spread.coverage != 1)
    if columns.uncertainty is not None:
        notes.append(f"uncertainties from {table.label(columns.uncertainty)}{divided}")
    elif every[0].uncertainty is not None and not notes:
        notes.append(f"uncertainties from the same column{divided}")
    if columns.mode is not None:
        notes.insert(0, f"numbered by {table.label(columns.mode)}")
    first, last = table.label(columns.values[0]), table.label(columns.values[-1])
    places = first if first == last else f"{first} to {last}"
    units = " and ".join(to.in_words() for to in conversions)
    count = f"{len(every)} mode{'s' * (len(every) > 1)}"
    facts = [f"{count} from {places}, {units}", *dict.fromkeys(notes)]
    return SpectrumFile(readings, unit, 1.0, 1.0, table.description(facts, columns.unused(table)))


def _modes(
    reader: RowReader, rows: list[list[Reading]], repeats: bool
) -> tuple[list[Reading], list[str]]:
    """Return one spectrum's readings in order, from those in each row, and notes on its trials."""
    table, notes = reader.table, list[str]()
    readings = [reading for row in rows for reading in row]
    if not reader.signed:
        refuse_negative(table, readings)
    by_mode: dict[int | None, list[Reading]] = {}
    for reading in readings:
        by_mode.setdefault(reading.mode, []).append(reading)
    groups = list(by_mode.values())
    if reader.columns.trials:
        readings, notes = trials.averaged(table, rows if None in by_mode else groups, repeats)
    elif not repeats and None not in by_mode and trials.are_repeated(groups):
        readings, notes = trials.averaged(table, groups)
    if reader.columns.any_order and None in by_mode:
        readings.sort(key=lambda reading: reading.value)
    readings = ordered(table, readings, repeats)
    return numbered_from_one(table, readings) if reader.signed else readings, notes
