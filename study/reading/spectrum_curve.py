"""A spectrum curve, as audio programs export it: a level at each of many frequencies."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from study import limits
from study.arrays import Array
from study.errors import InputError, SpectrumCurveError, shown
from study.reading import column_names
from study.reading.cells import parts_of
from study.reading.column_names import Role
from study.reading.column_units import UnitChoice, column_quantity
from study.reading.lines import Cell
from study.reading.quantities import RADIANS, checked_unit
from study.reading.spectrum_columns import column_called
from study.reading.spectrum_table import read_spectrum_table
from study.reading.table import Table

_FEWEST_ROWS = 8
# Fewer exact multiples of one frequency are likelier an ideal string's peaks than a curve's bins.
_FEWEST_MULTIPLES = 16
_SILENCE = re.compile(r"(?i)-(inf(inity)?|∞)( ?db)?")
_POWER = re.compile(r"(?i)power|psd|intensity|energy|\^2")


class SpectrumCurve(NamedTuple):
    """`frequencies` are in Hz and increase. `levels` are in dB; silence is the lowest of them."""

    frequencies: Array
    levels: Array
    description: str


def read_spectrum_curve(
    path: Path, unit: str | None = None, *, column: str | None = None, sheet: str | None = None
) -> SpectrumCurve:
    """Read a curve. Frequencies without a `unit` are in Hz, and `column` chooses among levels."""
    unit = checked_unit(unit)
    table = read_spectrum_table(path, sheet)
    frequency, levels = _columns(table)
    if column is not None and column_called(table, column) != frequency:
        levels = [column_called(table, column)]
    if frequency is None or not levels or len(table.rows) < 2:
        raise table.error(
            table.rows[0][0].line,
            "a spectrum curve needs a column of frequencies and one of levels.",
        )
    hertz = _hertz(table, frequency, unit)
    decibels, scale = _decibels(table, levels[0])
    order = np.argsort(hertz)
    if not np.all(steps := np.diff(hertz[order]) > 0):
        cell = table.rows[order[np.argmin(steps) + 1]][frequency]
        raise table.error(cell.line, f"the frequency {cell.text} is repeated. Keep one curve.")
    unused = [i for i in range(len(table.rows[0])) if i not in (frequency, levels[0])]
    description = table.description(
        [
            f"a curve of {len(order):,} points, from {hertz.min():g} to {hertz.max():g} Hz",
            f"{table.label(levels[0])} as {scale}",
        ],
        unused,
    )
    return SpectrumCurve(hertz[order], decibels[order], description)


def refuse_curve(table: Table, column_chosen: bool) -> None:
    """Raise a `SpectrumCurveError` if the rows are the bins of a curve, and not modes."""
    frequency, levels = _columns(table)
    roles = map(column_names.role_of, table.names or [])
    if frequency is None or not levels or Role.MODE in roles or len(table.rows) < _FEWEST_ROWS:
        return
    if not (numbers := table.numbers(frequency)) or not (table.names or _wavers(table, levels[0])):
        return
    many = len(numbers) > 2 * limits.MODE_NUMBER
    if many or (_on_a_grid(np.array(numbers)) and not (column_chosen and _multiples(numbers))):
        raise SpectrumCurveError(
            f"{table.path}: this is a spectrum curve, with a level at each of {len(numbers):,} "
            "frequencies, and not a list of modes. Give the frequencies of its peaks. If the rows "
            "are modes, number them in a column named mode."
        )


def _wavers(table: Table, column: int) -> bool:
    """Say whether a column goes both up and down, as levels do and a list of modes does not."""
    steps = np.diff(table.numbers(column) or [0, 1, 0])
    return bool(steps.min() < 0 < steps.max())


def _multiples(frequencies: list[float]) -> bool:
    return math.isclose(frequencies[-1], len(frequencies) * frequencies[0], rel_tol=0.01)


def _on_a_grid(frequencies: Array) -> bool:
    if _multiples(list(frequencies)):
        steps = np.diff(frequencies)
        return (
            len(frequencies) >= _FEWEST_MULTIPLES and np.ptp(steps) <= 1e-3 * steps.mean() + 0.011
        )
    scales = [frequencies, *([np.log(frequencies)] if frequencies.min() > 0 else [])]
    spacings = [np.diff(scale) for scale in scales]
    # The odd harmonics of a string with a free end are evenly spaced too.
    odd = math.isclose(frequencies[1], 3 * frequencies[0], rel_tol=0.05)
    return not odd and any(np.ptp(step) <= 0.02 * abs(step.mean()) for step in spacings)


def _columns(table: Table) -> tuple[int | None, list[int]]:
    """Return the column of frequencies, and those that may hold the levels."""
    if not table.names:
        return 0, [1] * (len(table.rows[0]) in (2, 3))
    roles = [column_names.role_of(name) for name in table.names]
    found = {role: [i for i, each in enumerate(roles) if each is role] for role in [*Role, None]}
    frequency = next(iter(found[Role.VALUE] or found[None]), None)
    others = [
        i for i in (*found[None], *found[Role.SPECTRUM], *found[Role.VALUE]) if i != frequency
    ]
    unnamed = [
        i for i in sorted(others) if table.numbers(i) and len(table.rows) > 2 and _wavers(table, i)
    ]
    return frequency, found[Role.LEVEL] or unnamed


def _hertz(table: Table, column: int, unit: str | None) -> Array:
    quantity = column_quantity(table, column, unit)
    hertz, conversions = [], {}
    for line, text in table.column(column):
        parts = parts_of(text)
        if parts.unit not in conversions:
            with table.at(line):
                own = quantity.with_unit(parts.unit) if parts.unit else quantity
                to = conversions[parts.unit] = UnitChoice(unit, "hz").conversion(own)
                if to.unit == "eigenvalue" or to.power != 1:
                    raise InputError("a spectrum curve needs plain frequencies, as in Hz.")
        to = conversions[parts.unit]
        hertz.append(to(table.number(Cell(line, parts.value))) * (RADIANS[to.unit] / math.tau))
    return np.array(hertz)


def _decibels(table: Table, column: int) -> tuple[Array, str]:
    """Return the levels in dB, and what the column was taken to hold."""
    name, cells = table.names[column] if table.names else "", table.column(column)
    levels = np.array(
        [
            -np.inf if _SILENCE.fullmatch(text) else table.number(Cell(line, parts_of(text).value))
            for line, text in cells
        ]
    )
    scale = "dB"
    if not re.search("(?i)db|decibel|spl", name + cells[-1].text) and levels.min() >= 0:
        scale = "power" if _POWER.search(name) else "amplitude"
        with np.errstate(divide="ignore"):
            levels = (10 if scale == "power" else 20) * np.log10(levels)
    if not np.isfinite(levels).any():
        raise table.error(cells[0].line, f"the levels {shown(name)} are all silence.")
    return np.maximum(levels, levels[np.isfinite(levels)].min()), scale
