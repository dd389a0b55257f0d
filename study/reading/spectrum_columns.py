"""Find which column of a spectrum file holds what."""

import re
import warnings
from typing import NamedTuple

from study.errors import StudyWarning, shown
from study.reading import column_names
from study.reading.column_names import Role
from study.reading.lines import Cell
from study.reading.table import Table

UNIT_SUFFIX = re.compile(r"(?<=[\d.])\s*(k?hz|rad/s|%)$", re.IGNORECASE)


class Columns(NamedTuple):
    """Positions in a row. There are several `values` where spectra stand side by side."""

    values: list[int]
    mode: int | None = None
    uncertainty: int | None = None
    spectrum: int | None = None
    unit: int | None = None


def as_columns(table: Table) -> Table:
    """Turn a list that is written across one row, or wrapped over several, into one column."""
    cells = [cell for row in table.rows for cell in row if cell.text or len(table.rows) == 1]
    if table.names or (len(table.rows) > 1 and (len(table.rows[0]) < 3 or table.counts_rows(0))):
        return table
    if len(table.rows) > 1:
        if any(column_names.ends_of_label(cell.text) for cell in cells):
            return table
        values = [table.number(cell) for cell in cells]
        if values != sorted(values):
            return table
    return Table(table.path, table.titles, None, [[cell] for cell in cells], table.decimal)


def find_columns(table: Table, roles: list[Role | None], choices: str, example: str) -> Columns:
    """Find what each column holds. Messages offer the `choices` or the `example` of a heading."""
    return _named_columns(table, roles, choices) if roles else _unnamed_columns(table, example)


def _named_columns(table: Table, roles: list[Role | None], choices: str) -> Columns:
    names = table.names or []
    line = table.rows[0][0].line
    if len(names) == 1:
        return Columns([0])
    found = {role: [i for i, each in enumerate(roles) if each is role] for role in [*Role, None]}
    values = found[Role.VALUE] or found[None]
    spectra = {column_names.ends_in(names[i]) for i in values}
    side_by_side = len(spectra) == len(values) and None not in spectra
    if len(values) != 1 and not (values and side_by_side and not found[Role.UNCERTAINTY]):
        raise table.error(
            line,
            f"the columns {shown(names)} are ambiguous. Name exactly one of them {choices}.",
        )
    for role in (Role.MODE, Role.UNCERTAINTY, Role.SPECTRUM):
        if len(found[role]) > 1:
            raise table.error(line, f"two columns give the {role.name.lower()}: {shown(names)}.")
    for i in set(found[None]) - set(values):
        message = f"{table.path}: the column {shown(names[i])} is not one we know, and is ignored."
        warnings.warn(message, StudyWarning, stacklevel=2)
    # An index that skips a number can only be the mode number.
    skipping = [
        i
        for i in found[Role.INDEX]
        if re.fullmatch("[kn]|index|number|n[or].?|#", names[i].strip().lower())
        and not table.counts_rows(i)
    ]
    modes = found[Role.MODE] or skipping
    optional = (modes, found[Role.UNCERTAINTY], found[Role.SPECTRUM], found[Role.UNIT])
    return Columns(values, *(each[0] if each else None for each in optional))


def _unnamed_columns(table: Table, example: str) -> Columns:
    first = table.rows[0]
    labels = [i for i, cell in enumerate(first) if column_names.ends_of_label(cell.text)]
    rest = [i for i in range(len(first)) if i not in labels]
    spectrum = labels[0] if labels else None
    if not rest:
        raise table.error(first[0].line, f"{shown(first[0].text)} is not a number.")
    if len(rest) == 1:
        return Columns(rest, spectrum=spectrum)
    if len(rest) == 2 and table.counts_rows(rest[0]):
        return Columns(rest[1:], spectrum=spectrum)
    numbers = [cell.text for cell in table.column(rest[0])]
    if len(rest) == 2 and all(n.isdecimal() and int(n[:9]) <= 3 * len(numbers) for n in numbers):
        return Columns(rest[1:], mode=rest[0], spectrum=spectrum)
    row = max(table.rows, key=lambda row: sum(bool(cell.text) for cell in row))
    for i in rest:
        if row[i].text:
            table.number(without_suffix(row[i]))
    raise table.error(
        row[0].line,
        f"{len(first)} columns without a header are ambiguous. Name them in a line above, "
        f"for example: mode,{example},uncertainty",
    )


def without_suffix(cell: Cell) -> Cell:
    """Return the cell without a unit after its number."""
    return Cell(cell.line, UNIT_SUFFIX.sub("", cell.text))
