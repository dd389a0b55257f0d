"""A file of a damped string's eigenvalues: complex numbers, or two columns that make them up."""

import contextlib
import math
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from study import limits
from study.errors import InputError, shown
from study.reading.cells import IMAGINARY_UNIT, parts_of, real_and_imaginary
from study.reading.column_units import UnitChoice
from study.reading.damped import measures, poles
from study.reading.damped.columns import DampedColumns, find_damped_columns
from study.reading.damped.measures import Measure, column_scale, heading_of, stated_deviations
from study.reading.damped.names import RATIOS, Kind, read_damped_table, says_natural
from study.reading.damped.scales import TIMES, Scale
from study.reading.lines import Cell
from study.reading.quantities import checked_unit
from study.reading.readings import Reading, RowReader
from study.reading.spectrum_columns import Columns
from study.reading.spectrum_file import SpectrumFile
from study.reading.table import Table

# Each measure x gives the decay rate or the damping ratio as a·x^b.
_CONVERSIONS = {
    Kind.REAL: (-1.0, 1),
    Kind.DECAY: (1.0, 1),
    Kind.TIME_CONSTANT: (1.0, -1),
    Kind.T60: (math.log(1000), -1),
    Kind.RATIO: (1.0, 1),
    Kind.LOSS: (0.5, 1),
    Kind.QUALITY: (0.5, -1),
}


class _Eigenvalue(NamedTuple):
    """A value with its place in the table, and the deviations of its real and imaginary part."""

    row: int
    column: int
    value: complex
    deviations: tuple[float, float] | None = None


class _Found(NamedTuple):
    """`scale` is that of the file's frequencies or imaginary parts."""

    eigenvalues: list[_Eigenvalue]
    scale: Scale
    facts: list[str]


def read_complex_spectrum(
    path: Path, unit: str | None = None, *, sheet: str | None = None
) -> SpectrumFile:
    """Read eigenvalues λ in the file's order, without adding or checking their conjugates.

    `unit` overrides that of the frequencies, or of complex values. The result is in 1/s if either
    gives a unit of time. `sheet` chooses by name, or by number from 1.
    """
    unit = checked_unit(unit)
    try:
        table = read_damped_table(path, sheet)
        if len(table.rows) * len(table.rows[0]) > limits.TABLE_ROWS:
            raise InputError(
                f"{path}: its cells are past a spectrum's limit of {limits.TABLE_ROWS:,}."
            )
        table, columns = find_damped_columns(table)
        found = (_whole if columns.are_whole else _from_pair)(table, columns, unit)
        return _spectrum(table, columns, found)
    except InputError as error:  # messages quote cells, and the user wrote no such letter
        raise InputError(str(error).replace(IMAGINARY_UNIT, "j")) from None


def _whole(table: Table, columns: DampedColumns, unit: str | None) -> _Found:
    scales = [column_scale(table, i, Kind.EIGENVALUE, unit) for i in columns.values]
    scale = next((each for each in scales if each.unit), scales[0])
    if any(each.unit and each.size != scale.size for each in scales):
        raise table.error(
            table.header_line, "the values are in several units. Convert them to one."
        )
    eigenvalues = [
        _Eigenvalue(row, i, _complex(table, cells[i]) * own.factor * scale.size)
        for row, cells in enumerate(table.rows)
        for i, own in zip(columns.values, scales, strict=True)
        if cells[i].text or len(columns.values) == 1
    ]
    if not scale.unit and unit is None:
        scale = _scale_beside(table, columns, eigenvalues) or scale
    if columns.uncertainties and len(columns.values) > 1:
        raise table.error(
            table.header_line,
            "the uncertainties do not say whose they are. List the spectra one below the other, "
            "with a column named spectrum.",
        )
    if len(columns.uncertainties) == 2:
        parts = ([e.value.imag for e in eigenvalues], [e.value.real for e in eigenvalues])
        imaginary, real = (
            stated_deviations(table, i, Kind.EIGENVALUE, scale, part)
            for i, part in zip(columns.uncertainties, parts, strict=True)
        )
        eigenvalues = [e._replace(deviations=(real[e.row], imaginary[e.row])) for e in eigenvalues]
    places = " and ".join(map(table.label, columns.values))
    return _Found(eigenvalues, scale, [f"from {places}{_in_words(scale)}"])


def _complex(table: Table, cell: Cell) -> complex:
    real, imaginary = real_and_imaginary(cell.text)
    if not imaginary and (parts := parts_of(real)).spread:
        raise table.error(
            cell.line,
            f"{shown(cell.text)} is ambiguous. Write {parts.value} ± {parts.spread}i for a pair, "
            "or give the uncertainty in a column of its own.",
        )
    return complex(*(table.number(Cell(cell.line, part)) for part in (real, imaginary or "0")))


def _scale_beside(
    table: Table, columns: DampedColumns, eigenvalues: list[_Eigenvalue]
) -> Scale | None:
    """Return 1/s if a column of frequencies shows that to be the unit of the eigenvalues."""
    for i in [i for i, kind in enumerate(columns.kinds) if kind is Kind.FREQUENCY]:
        with contextlib.suppress(InputError):  # the column is left out, so its faults do no harm
            omega = measures.frequencies(table, i, None, None).numbers
            if all(
                any(
                    math.isclose(abs(omega[e.row]), abs(size), rel_tol=0.02)
                    for size in (e.value, e.value.imag)
                )
                for e in eigenvalues
            ):
                return Scale(unit=f"1/s, as {table.label(i)} shows")
    return None


def _from_pair(table: Table, columns: DampedColumns, unit: str | None) -> _Found:
    first, second = columns.values
    kind = columns.kinds[second] or Kind.REAL
    frequency, damping = _measures(table, columns, unit)
    is_part = columns.kinds[first] is Kind.IMAGINARY
    said = False if is_part else says_natural(heading_of(table, first))
    natural = kind in RATIOS if said is None else said
    eigenvalues = []
    for row, cells in enumerate(table.rows):
        omega, x = frequency.numbers[row], damping.numbers[row]
        with table.at(cells[second].line):
            found = _poles(omega, x, kind, natural)
        stated = frequency.deviations[row], damping.deviations[row]
        if stated.count(None) == 1:
            raise table.error(
                cells[second].line,
                "only one of the two numbers has an uncertainty. Give one for both.",
            )
        for pole in found:
            deviations = (
                None if None in stated else poles.deviations(pole, stated[0] or 0, stated[1] or 0)
            )
            eigenvalues.append(_Eigenvalue(row, first, pole.value, deviations))
    meaning = "natural frequencies |λ|" if natural else "damped frequencies Im λ"
    facts = [
        f"from {table.label(first)} as {Kind.IMAGINARY.value if is_part else meaning}"
        f"{_in_words(frequency.scale)} and {table.label(second)} as {kind.value}"
        f"{_in_words(damping.scale)}"
    ]
    if overdamped := len(eigenvalues) - len(table.rows):
        facts.append(
            f"{overdamped} overdamped row{'s' * (overdamped > 1)} with two real eigenvalues"
        )
    return _Found(eigenvalues, frequency.scale, facts)


def _measures(table: Table, columns: DampedColumns, unit: str | None) -> tuple[Measure, Measure]:
    """Read the frequencies or imaginary parts, and the damping or real parts."""
    first, second = columns.values
    kind = columns.kinds[second] or Kind.REAL
    own = columns.uncertainties if len(columns.uncertainties) == 2 else (None, None)
    scale = column_scale(
        table, second, kind, unit if unit == "eigenvalue" and kind not in RATIOS else None
    )
    if columns.kinds[first] is Kind.FREQUENCY:
        frequency = measures.frequencies(table, first, own[0], unit)
    else:
        upward = column_scale(table, first, Kind.IMAGINARY, unit)
        if kind is Kind.REAL and unit and not scale.unit:
            scale = upward._replace(factor=scale.factor)
        elif scale.unit and not upward.unit and kind not in RATIOS:
            upward = (
                scale._replace(factor=upward.factor)
                if kind is Kind.REAL
                else upward._replace(unit="1/s")
            )
        frequency = measures.measured(table, first, Kind.IMAGINARY, upward, own[0])
        if (
            kind is Kind.REAL
            and frequency.scale.cyclic
            and not scale.unit
            and not parts_of(table.rows[0][second].text).unit
        ):
            raise table.error(
                table.header_line,
                f"the imaginary parts are in {frequency.scale.unit}, but {table.label(second)} has "
                "no unit. Name it, as in real (1/s).",
            )
    if frequency.scale.unit and not scale.unit and kind not in RATIOS:
        scale = scale._replace(unit="s" if kind in TIMES else "1/s")
    return frequency, measures.measured(table, second, kind, scale, own[1])


def _poles(omega: float, x: float, kind: Kind, natural: bool) -> list[poles.Pole]:
    """Return a row's eigenvalues, with their derivatives by ω and by the file's own measure x."""
    factor, power = _CONVERSIONS[kind]
    if x < 0 and kind is Kind.DECAY:
        raise InputError(f"the decay rate {x:g} is negative. If it is Re λ, head the column real.")
    if (x < 0 and kind is not Kind.REAL) or (power < 0 and x < 1 / limits.MAGNITUDE):
        raise InputError(f"{kind.value} must be positive, and {x:g} is not.")
    damping = factor * x**power
    if natural and min(omega, damping) < 0:
        raise InputError("a natural frequency and its damping cannot be negative. Mend the sign.")
    slope = factor * power * x ** (power - 1)
    found = (poles.from_ratio if kind in RATIOS else poles.from_decay_rate)(omega, damping, natural)
    return [pole._replace(by_damping=pole.by_damping * slope) for pole in found]


def _in_words(scale: Scale) -> str:
    times = f" × {scale.factor:g}" * (scale.factor != 1)
    return f"{times} in {scale.unit}" if scale.unit else times


def _with_common_deviations(table: Table, column: int, found: _Found) -> list[_Eigenvalue]:
    """Give both parts the uncertainty in one column. A relative one is a share of |λ|."""
    if given := next((e for e in found.eigenvalues if e.deviations), None):
        raise table.error(
            table.rows[given.row][0].line, "the row gives two uncertainties. Keep one."
        )
    # An overdamped row stands for two eigenvalues.
    spread_out = replace(table, rows=[table.rows[e.row] for e in found.eigenvalues])
    sizes = [abs(e.value) for e in found.eigenvalues]
    stated = stated_deviations(spread_out, column, Kind.EIGENVALUE, found.scale, sizes)
    return [e._replace(deviations=(s, s)) for e, s in zip(found.eigenvalues, stated, strict=True)]


def _spectrum(table: Table, columns: DampedColumns, found: _Found) -> SpectrumFile:
    eigenvalues, scale, (source, *facts) = found
    if columns.mode is not None:
        facts.append(f"numbered by {table.label(columns.mode)}")
    stated = " and ".join(map(table.label, columns.uncertainties))
    if len(columns.uncertainties) == 1:
        eigenvalues = _with_common_deviations(table, columns.uncertainties[0], found)
        facts.append(f"uncertainties of both parts from {stated}")
    elif eigenvalues[0].deviations:
        facts.append(f"uncertainties from {stated or 'the same columns'}")
    places = Columns(columns.values, columns.mode, spectrum=columns.spectrum)
    reader = RowReader(table, places, {}, UnitChoice(None, None), signed=True)
    readings: dict[str | None, list[Reading]] = {}
    for row, column, value, deviations in eigenvalues:
        cells = table.rows[row]
        line = cells[column].line
        if not abs(value) <= limits.MAGNITUDE:
            raise table.error(line, f"the eigenvalue is past the limit of {limits.MAGNITUDE:g}.")
        if (deviations is None) != (eigenvalues[0].deviations is None):
            raise table.error(line, "give an uncertainty for every value, or for none.")
        real, imaginary = deviations or (None, None)
        # Adding 0.0 turns −0.0 into 0.0.
        reading = Reading(
            line, value.real + 0.0, reader.mode(cells, 0), real, value.imag + 0.0, imaginary
        )
        readings.setdefault(reader.ends(cells, column), []).append(reading)
    count = f"{len(eigenvalues)} eigenvalue{'s' * (len(eigenvalues) > 1)}"
    unused = [i for i in places.unused(table) if i not in columns.uncertainties]
    return SpectrumFile(
        readings,
        "eigenvalue",
        1.0,
        1.0,
        table.description([f"{count}{' in 1/s' * bool(scale.unit)}, {source}", *facts], unused),
        per_second=bool(scale.unit),
        uncertainty_scale=scale.size,
    )
