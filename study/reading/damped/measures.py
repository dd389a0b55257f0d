"""Read one column of a damped spectrum: its numbers in 1/s, s or plain, with their deviations."""

import re
from typing import NamedTuple

from study.errors import InputError, shown
from study.reading.cells import parts_of
from study.reading.column_units import UnitChoice, column_quantity
from study.reading.damped.names import RATIOS, Kind, is_in_percent
from study.reading.damped.scales import TIMES, Scale, in_unit, scale_of
from study.reading.headings import not_understood
from study.reading.lines import Cell
from study.reading.quantities import RADIANS, UNIT_NAMES
from study.reading.readings import RowReader
from study.reading.spectrum_columns import Columns
from study.reading.table import Table
from study.reading.titles import clauses_of, scaling_in
from study.reading.uncertainties import Spread, qualifiers_in, spread_of

_UNIT_IN_A_TITLE = re.compile(
    r"(?i)(?:\bin |[(\[]|\bunits?\W+)(k?hz|(?:rad|1)/s(?:ec\w*)?|s\^-1)\b"
)
_SUBJECTS = re.compile(
    r"(?i)\b(ratios?|factors?)\b|\(([λσζξηταfωq]|lambda|sigma|zeta|eta|tau|alpha|re|im|real|imag)\)"
    r"|\((re|im|decay|damping|freq)\w*[^()]*\)"
)


class Measure(NamedTuple):
    """A column's converted numbers. `deviations` has None where the file gives none."""

    numbers: list[float]
    deviations: list[float | None]
    scale: Scale


def heading_of(table: Table, column: int) -> str:
    return table.names[column] if table.names else ""


def frequencies(table: Table, column: int, uncertainty: int | None, asked: str | None) -> Measure:
    """Return angular frequencies. The unit eigenvalue takes the numbers as they are."""
    name = heading_of(table, column)
    quantity = column_quantity(table, column, asked)
    if quantity.kind is None and re.match(r"(?i)ω|w_?[nd]\b", name):
        quantity = quantity._replace(kind="angular")
    in_cells = all(parts_of(cell.text).unit for cell in table.column(column))
    if not (asked or quantity.heading.unit or in_cells or quantity.kind in ("angular", "period")):
        raise table.error(
            table.header_line,
            f"{shown(name)} has no unit. Give --unit hz, khz or rad/s, or name the unit in the "
            "header, as in frequency (Hz).",
        )
    columns = Columns([column], uncertainty=uncertainty)
    reader = RowReader(table, columns, {column: quantity}, UnitChoice(asked, None), signed=False)
    unit, spread = reader.conversions()[0].unit, reader.spread()
    size = RADIANS.get(unit, 1.0)
    readings = [reader.reading(row, column, unit, spread) for row in table.rows]
    return Measure(
        [size * reading.value for reading in readings],
        [None if r.uncertainty is None else size * r.uncertainty for r in readings],
        Scale(1.0, size, UNIT_NAMES[unit] if unit in RADIANS else "", size != 1),
    )


def column_scale(table: Table, column: int, kind: Kind, asked: str | None = None) -> Scale:
    """Return a column's scale. `asked` overrides its heading, and the titles fill in for it."""
    name = heading_of(table, column)
    is_title = len(table.rows[0]) == 1 and len(name.split()) > 3
    with table.at(table.header_line):
        scale = scale_of(name, kind, prose=is_title)
    for title in table.titles:
        if scaling := scaling_in(title):
            with table.at(title.number):
                raise not_understood(scaling, title.text.strip())
    if asked is not None:
        spelled = UNIT_NAMES[asked] if asked in RADIANS else ""
        return in_unit(spelled, kind)._replace(factor=scale.factor)
    if not scale.unit and kind in (Kind.EIGENVALUE, Kind.REAL, Kind.IMAGINARY):
        for title in table.titles:
            if found := _UNIT_IN_A_TITLE.search(clauses_of(title, on_uncertainty=False)):
                said = in_unit(found[1], kind)
                return said._replace(
                    factor=scale.factor, unit=f"{said.unit}, as line {title.number} says"
                )
    return scale


def measured(
    table: Table, column: int, kind: Kind, scale: Scale, uncertainty: int | None
) -> Measure:
    """Read a column of real numbers, each of which may have its own unit and its own ±."""
    numbers, sizes, deviations = [], [], list[float | None]()
    for line, text in table.column(column):
        parts = parts_of(text)
        unit = parts.unit or "%" * (kind in RATIOS and parts.spread_unit == "%")
        number = table.number(Cell(line, parts.value))
        with table.at(line):
            own = in_unit(unit, kind)._replace(factor=scale.factor) if unit else scale
        numbers.append(number * own.factor * own.size)
        sizes.append(own)
        if parts.spread and uncertainty is not None:
            raise table.error(line, "the row gives two uncertainties. Keep one.")
        cell = Cell(line, parts.spread + parts.spread_unit)
        deviations.append(
            _deviation(table, cell, Spread(), kind, own, numbers[-1]) if parts.spread else None
        )
    if uncertainty is not None:
        deviations = list(stated_deviations(table, uncertainty, kind, sizes[0], numbers))
    elif re.search(r"± ?\.?\d", heading_of(table, column)):
        raise table.error(
            table.header_line,
            f"{table.label(column)} has its uncertainty in the heading. Give it in a column.",
        )
    return Measure(numbers, deviations, sizes[0])


def stated_deviations(
    table: Table, column: int, kind: Kind, scale: Scale, numbers: list[float]
) -> list[float]:
    """Read a column of uncertainties of `numbers`. Without a unit, it has their `scale`."""
    name = heading_of(table, column)
    with table.at(table.header_line):
        spread = spread_of(_SUBJECTS.sub(" ", name))
        # Under a ratio, "error (%)" is in points of that ratio, unless it says that it is relative.
        if kind in RATIOS and spread.relative and not re.search(r"(?i)rel|frac|ppm", name):
            if scale.unit == "%" and is_in_percent(name):
                spread = spread._replace(factor=spread.factor * 100, relative=False)
            elif kind is not Kind.QUALITY:
                raise InputError(
                    f"{shown(name)} may be a share of the ratio, or in points of it. Call it "
                    "relative, or give it in the ratio's unit."
                )
    for title in table.titles:
        if qualifiers := qualifiers_in(clauses_of(title, on_uncertainty=True)):
            with table.at(title.number):
                spread = spread.completed_by(spread_of("σ" + qualifiers))
    return [
        _deviation(table, cell, spread, kind, scale, number)
        for cell, number in zip(table.column(column), numbers, strict=True)
    ]


def _deviation(
    table: Table, cell: Cell, spread: Spread, kind: Kind, scale: Scale, number: float
) -> float:
    parts = parts_of(re.sub(r"^(±|\+/-) *", "", cell.text))
    if not (parts.unit == "%" and scale.unit == "%" and not spread.relative):
        spread = spread.with_unit(parts.unit)
    size = table.number(Cell(cell.line, parts.value)) * spread.factor
    if size <= 0:
        raise table.error(cell.line, f"the uncertainty {parts.value} must be positive.")
    if spread.relative:
        if number == 0:
            raise table.error(
                cell.line, "a relative uncertainty of the value 0 is 0. Give absolute ones."
            )
        return size * abs(number)
    if not spread.unit:
        return size * scale.factor * scale.size
    with table.at(cell.line):
        if not scale.unit and kind not in (Kind.DECAY, *TIMES):
            raise InputError(
                f"the uncertainty is in {spread.unit}, but the values have no unit. State theirs."
            )
        return size * in_unit(spread.unit, kind).size
