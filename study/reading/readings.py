"""Read each row of a spectrum's table as a value with its mode and uncertainty."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from study import limits
from study.errors import InputError, shown
from study.reading import column_names
from study.reading.cells import Parts, parts_of
from study.reading.column_units import UnitChoice
from study.reading.lines import Cell
from study.reading.quantities import RADIANS, Conversion, Quantity
from study.reading.spectrum_columns import Columns
from study.reading.table import Table
from study.reading.titles import clauses_of
from study.reading.uncertainties import Spread, qualifiers_in, spread_of

_NOT_MEASURED = re.compile(r"(?i)|-+|n/?a|nan")


class Reading(NamedTuple):
    """One measured mode, in the file's unit.

    Of a complex eigenvalue, `value` and `uncertainty` are those of the real part.
    """

    line: int
    value: float
    mode: int | None
    uncertainty: float | None
    imaginary: float = 0.0
    imaginary_uncertainty: float | None = None


@dataclass(frozen=True)
class RowReader:
    """`quantities` says what each column of values holds. `signed` values are never converted."""

    table: Table
    columns: Columns
    quantities: dict[int, Quantity]
    choice: UnitChoice
    signed: bool

    def measured(self) -> Iterator[tuple[int, int]]:
        """Yield the row and column of each value. Among several columns, some may be shorter."""
        for row, column in itertools.product(range(len(self.table.rows)), self.columns.values):
            text = self.table.rows[row][column].text
            absent = _NOT_MEASURED.fullmatch(text) if self.columns.trials else not text
            if len(self.columns.values) == 1 or not absent:
                yield row, column

    def conversions(self) -> list[Conversion]:
        """Return the conversions that the values go through. The first gives the common unit."""
        found = [self._conversion(self.table.rows[i], j)[1] for i, j in self.measured()]
        if not found:
            raise self.table.error(self.table.rows[0][0].line, "a value is missing.")
        if len({to.unit for to in found}) > 1 and not all(to.stated for to in found):
            raise self.table.error(
                self.table.rows[0][0].line,
                "the values are in more than one unit. Convert them to one.",
            )
        return list(dict.fromkeys(to._replace(stated=True) for to in found))

    def spread(self) -> Spread:
        """Return what the uncertainties state, by their heading or else by the titles."""
        if self.columns.uncertainty is None:
            heading = "σ" + qualifiers_in(self._after_plus_minus())
        else:
            heading = (self.table.names or [])[self.columns.uncertainty]
        with self.table.at(self.table.header_line):
            spread = spread_of(heading, not self.signed)
        for title in self.table.titles:
            if qualifiers := qualifiers_in(clauses_of(title, on_uncertainty=True)):
                with self.table.at(title.number):
                    spread = spread.completed_by(spread_of("σ" + qualifiers, not self.signed))
        return spread

    def _after_plus_minus(self) -> str:
        """Return the rest of a heading such as "f (Hz) ± 0.05" or "f ± 95% CI"."""
        return (self.table.names[self.columns.values[0]] if self.table.names else "").partition(
            "±"
        )[2]

    def ends(self, row: list[Cell], column: int) -> str | None:
        table = self.table
        if self.columns.spectrum is None:
            return column_names.ends_in(table.names[column]) if table.names else None
        label = row[self.columns.spectrum]
        if (ends := column_names.ends_of_label(label.text)) is None:
            raise table.error(
                label.line,
                f"the spectrum {shown(label.text)} is not dirichlet, dirichlet-neumann or neumann.",
            )
        return ends

    def reading(self, row: list[Cell], column: int, unit: str, spread: Spread) -> Reading:
        """Return a cell's value in `unit`, with the mode and the uncertainty in its row."""
        table, (line, text) = self.table, row[column]
        parts = parts_of(text)
        number = table.number(Cell(line, text if self.signed and parts.unit else parts.value))
        quantity, to = self._conversion(row, column)
        if to.power != 1 and (number < 0 or (to.power < 0 and number < 1 / limits.MAGNITUDE)):
            raise table.error(
                line, f"{parts.value} is {'negative' if number < 0 else 'no period'}."
            )
        ratio = 1.0 if to.unit == unit else RADIANS[to.unit] / RADIANS[unit]
        value = to(number) * ratio
        if abs(value) > limits.MAGNITUDE:
            raise table.error(line, f"{value:g} is past the limit of {limits.MAGNITUDE:g}.")
        # Where no value is negative, a zero is the rigid motion: mode 0, and known exactly.
        rigid = not self.signed and abs(value) <= 1e-6
        mode = self.mode(row, lowest=0 if self.signed or rigid else 1)
        if (stated := self._stated_uncertainty(row, line, parts)) is None:
            return Reading(line, value, mode, None)
        size, spread = table.number(Cell(line, stated.value)), spread.with_unit(stated.unit)
        if size < 0 or (size == 0 and not rigid):
            raise table.error(line, f"the uncertainty {stated.value} must be positive.")
        if spread.relative and value == 0 and not rigid:
            raise table.error(
                line, "a relative uncertainty of the value 0 is 0. Give absolute ones."
            )
        with table.at(line):
            deviation = spread.deviation(size, number, quantity, to) * ratio
        self._refuse_spacing(line, deviation, value)
        return Reading(line, value, mode, deviation)

    def _conversion(self, row: list[Cell], column: int) -> tuple[Quantity, Conversion]:
        quantity = self.quantities[column]
        if self.signed:
            return quantity, Conversion("eigenvalue", quantity.heading.factor)
        spelled = parts_of(row[column].text).unit
        if not spelled and self.columns.unit is not None:
            spelled = row[self.columns.unit].text
        with self.table.at((not spelled and self.table.header_line) or row[column].line):
            if spelled and column_names.quantity_in(spelled) != "eigenvalue":
                quantity = quantity.with_unit(spelled)
            elif spelled:
                quantity = quantity._replace(kind="eigenvalue")
            return quantity, self.choice.conversion(quantity)

    def mode(self, row: list[Cell], lowest: int) -> int | None:
        if self.columns.mode is None:
            return None
        cell = row[self.columns.mode]
        digits = re.sub(r"(?i)^(mode|harmonic|[fhn]) ?(?=\d)|(?<=\d)(st|nd|rd|th)$", "", cell.text)
        number = (
            1.0 if digits.lower() == "fundamental" else self.table.number(Cell(cell.line, digits))
        )
        if number != int(number) or not lowest <= number <= limits.MODE_NUMBER:
            raise self.table.error(
                cell.line,
                f"the mode number {cell.text} must be a whole number "
                f"from 1 to {limits.MODE_NUMBER}.",
            )
        return int(number)

    def _stated_uncertainty(self, row: list[Cell], line: int, parts: Parts) -> Parts | None:
        if self.columns.uncertainty is None:
            if parts.spread:
                return Parts(parts.spread, parts.spread_unit)
            for_all = re.sub(r"[(\[].*|[)\]]", "", self._after_plus_minus()).strip()
            return parts_of(for_all) if re.match(r"\.?\d", for_all) else None
        given = parts_of(re.sub(r"^(±|\+/-) *", "", row[self.columns.uncertainty].text))
        if parts.spread or given.spread:
            raise self.table.error(line, "the row gives two uncertainties. Keep one.")
        return given

    def _refuse_spacing(self, line: int, deviation: float, value: float) -> None:
        """Δf also heads the distance between neighbouring modes."""
        column = self.columns.uncertainty
        name = "" if column is None else (self.table.names or [])[column]
        if not self.signed and re.match("(?i)δ|∆|delta|df", name) and deviation > 0.1 * value > 0:
            raise InputError(
                f"{self.table.path}, line {line}: {shown(name)} is too large for an uncertainty. "
                "If it is one, name it uncertainty; if it is the modes' spacing, name it note."
            )
