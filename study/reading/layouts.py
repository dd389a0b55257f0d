"""Bring lists, matrices and rows of trials into one shape: a row for each mode."""

import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import replace

from study import limits
from study.reading import column_names
from study.reading.cells import bare
from study.reading.column_names import Role
from study.reading.lines import Cell
from study.reading.numbers import parse_number
from study.reading.table import Table

_NUMBERED_NAME = re.compile(r"(\D*?)[ _#]*(\d{1,3})(\D*)")


def with_a_row_per_mode(table: Table) -> Table:
    return _modes_across(table) if table.names else _without_header(table)


def as_sorted_list(table: Table) -> Table | None:
    """Return one column, if nameless numbers never fall from cell to cell and row to row.

    Where values may repeat, equal ones side by side are then a multiple eigenvalue, not trials.
    """
    cells = [cell for row in table.rows for cell in row if cell.text]
    numbers = numbers_in(table, cells)
    is_matrix = not table.names and len(table.rows) > 1 and len(table.rows[0]) > 1
    if not is_matrix or len(numbers) < len(cells) or numbers != sorted(numbers):
        return None
    rows = [[cell] for cell in cells]
    return replace(table, rows=rows, applied=(*table.applied, "read row by row"))


def are_repeats(rows: Sequence[Sequence[float]]) -> bool:
    """Say whether each row holds one value measured again: far closer than the rows are apart."""
    spans = sorted((min(row), max(row)) for row in rows if row)
    gaps = [after[0] - before[1] for before, after in itertools.pairwise(spans)]
    widest = max((high - low for low, high in spans), default=0)
    if not gaps:
        return all(high - low <= 0.05 * abs(high) for low, high in spans)
    close = all(high - low <= 0.1 * abs(high) for low, high in spans)
    return close and 3 * widest < max(gaps) and min(gaps) > 0


def could_be_modes(numbers: list[float] | None) -> bool:
    return numbers is not None and all(
        n == int(n) and 0 <= n <= limits.MODE_NUMBER for n in numbers
    )


def fit_as_modes(numbers: list[float] | None, values: list[float] | None) -> bool:
    """Say whether the values grow with the numbers as frequencies, periods or eigenvalues do."""
    if not (numbers and values and could_be_modes(numbers)) or min(*numbers, *values) <= 0:
        return False
    for power in (1, 2, -1):
        ratios = [value ** (1 / power) / n for value, n in zip(values, numbers, strict=True)]
        if max(ratios) < 1.3 * min(ratios):
            return len(set(numbers)) > 1
    return False


def numbers_in(table: Table, cells: Sequence[Cell]) -> list[float]:
    """Return the numbers of those cells that hold one."""
    found = (parse_number(bare(cell.text), table.decimal) for cell in cells)
    return [number for number in found if number is not None and math.isfinite(number)]


def _without_header(table: Table) -> Table:
    rows, width = table.rows, len(table.rows[0])
    if len(rows) == 1:
        return replace(table, rows=[[cell] for cell in rows[0]])
    cells = [cell for row in rows for cell in row if cell.text]
    if width == 1 or any(column_names.ends_of_label(cell.text) for cell in rows[0]):
        return table
    matrix = [numbers_in(table, row) for row in rows]
    off_diagonal = (n for i, row in enumerate(matrix) for j, n in enumerate(row) if i != j)
    if all(len(row) == width == len(rows) for row in matrix) and not any(off_diagonal):
        diagonal = [[row[i]] for i, row in enumerate(rows)]
        return replace(table, rows=diagonal, applied=(*table.applied, "the diagonal of a matrix"))
    across = replace(table, rows=[list(column) for column in zip(*rows, strict=True)])
    if width > 2 and (len(rows) == 2 or (len(rows) == 3 and not table.counts_rows(0))):
        first, second = across.numbers(0) or [], across.numbers(1) or []
        if across.counts_rows(0) or (fit_as_modes(first, second) and second[0] > first[-1]):
            return across
    for turned in (table, across):
        numbers = [numbers_in(turned, row) for row in turned.rows]
        if sum(map(len, numbers)) == len(cells) and are_repeats(numbers):
            names = [f"trial {i}" for i in range(1, len(turned.rows[0]) + 1)]
            return replace(turned, names=names, header_line=rows[0][0].line)
    if width < 3 or table.counts_rows(0) or any(re.match(r"[^\W\d]", c.text) for c in rows[0]):
        return table
    values = [table.number(Cell(cell.line, bare(cell.text))) for cell in cells]
    return replace(table, rows=[[cell] for cell in cells]) if values == sorted(values) else table


def _modes_across(table: Table) -> Table:
    """Turn columns such as f1, f2, f3, with a row for each trial, into modes and values."""
    names = table.names or []
    numbered = {
        i: found
        for i, name in enumerate(names)
        if (found := _NUMBERED_NAME.fullmatch(name))
        and column_names.role_of(found[1] + " " + found[3]) in (Role.VALUE, Role.MODE)
    }
    stems = {(found[1], found[3]) for found in numbered.values()}
    if len(numbered) < 2 or len(stems) > 1:
        return table
    ((stem, unit),) = stems
    stem = "value" if column_names.role_of(stem) is Role.MODE else stem
    others = [i for i in range(len(names)) if i not in numbered]
    if are_repeats([numbers_in(table, [row[i] for i in numbered]) for row in table.rows]):
        renamed = [f"{stem}{unit}" if i in numbered else name for i, name in enumerate(names)]
        return replace(table, names=renamed)
    if not are_repeats([numbers_in(table, table.column(i)) for i in numbered]):
        return table
    from_zero = any(int(found[2]) == 0 for found in numbered.values())
    rows = [
        [Cell(row[i].line, str(int(found[2]) + from_zero)), row[i]]
        for row in table.rows
        for i, found in numbered.items()
        if row[i].text
    ]
    left_out = (*table.left_out, *map(table.label, others))
    return replace(table, names=["mode", f"{stem}{unit}"], rows=rows, left_out=left_out)
