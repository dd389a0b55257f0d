"""A function of two coordinates, given as a long table: a row for each point of a grid."""

import re
import warnings
from pathlib import Path

import numpy as np

from study import limits
from study.arrays import Array
from study.errors import InputError, StudyWarning, shown
from study.reading.headers import Vocabulary
from study.reading.profile_table import is_spread_or_bound
from study.reading.profile_units import plain_factor, surface_density_factor
from study.reading.table import Table, read_table

# The x of density(x, y) or of (x10^3) is no column.
_AXES = [re.compile(rf"(?i)\W*(pos\w*[ _]|coord\w*[ _])?{axis}(?![a-z\d])") for axis in "xy"]
_ANY_VALUE = r"(?<![a-z])(values?|z)(?![a-z])"


def read_surface_table(path: Path, name: str, headings: str) -> tuple[Array, Array, Array]:
    """Return x (nx,) and y (ny,), increasing and as the file gives them, and the values (nx, ny).

    Messages call the function `name`. The regular expression `headings` finds its column. A mass
    per area is converted to kg/m².
    """
    heading = re.compile(f"{headings}|{_ANY_VALUE}", re.IGNORECASE)
    vocabulary = Vocabulary(
        names_column=lambda text: bool(heading.search(text) or any(a.match(text) for a in _AXES)),
        is_data_word=lambda word: False,
        fewest_columns=3,
        signed=True,
        most_rows=limits.TABLE_CELLS // 3,
        respelled=lambda text: re.sub(r"(?<=\w) ?\(x, ?y\)", "", text),
    )
    table = read_table(path, vocabulary)
    columns = _columns(table, name, heading)
    names = [table.names[i] if table.names else "" for i in columns]
    with table.at(table.header_line):
        for axis in names[:2]:
            plain_factor(axis)  # refuses a function of the coordinate, such as log x
        factor = surface_density_factor(names[2])
    xs, ys, values = (np.array([table.number(cell) for cell in table.column(i)]) for i in columns)
    (x, across), (y, up) = _grid_lines(xs), _grid_lines(ys)
    for axis, lines in (("x", x), ("y", y)):
        if len(lines) < 2:
            raise InputError(
                f"{path}: every row has {axis} = {lines[0]:g}. Give two or more {axis}."
            )
    _check_grid(table, x, y, list(zip(across, up, strict=True)))
    surface = np.empty((len(x), len(y)))
    surface[across, up] = values * factor
    return x, y, surface


def _columns(table: Table, name: str, heading: re.Pattern[str]) -> list[int]:
    """Return the columns of x, y and the values."""
    names, width, line = table.names or [], len(table.rows[0]), table.rows[0][0].line
    wanted = f"Give a row for each point, under the headings x, y and {name}."
    if not names:
        if width == 3 or (width == 4 and table.counts_rows(0)):
            return list(range(width - 3, width))
        raise table.error(line, f"expected three columns, not {width}. {wanted}")
    plain = [i for i, text in enumerate(names) if not is_spread_or_bound(text)]
    found = [[i for i in plain if axis.match(names[i])] for axis in _AXES]
    rest = [i for i in plain if i not in found[0] + found[1]]
    rest = [i for i in rest if i > 0 or not table.counts_rows(i)]
    named = [i for i in rest if heading.search(names[i])]
    found.append(named or (rest if len(rest) == 1 else []))
    for what, columns in zip(("x", "y", f"the {name}"), found, strict=True):
        if len(columns) != 1:
            amount = "several" if columns else "none"
            raise table.error(
                table.header_line, f"{amount} of the columns {shown(names)} give {what}. {wanted}"
            )
    if not named:
        message = f"{table.path}: the column {shown(names[rest[0]])} is taken as the {name}."
        warnings.warn(message, StudyWarning, stacklevel=3)
    if unused := [names[i] for i in rest if i not in found[2]]:
        message = f"{table.path}: the columns {shown(unused)} are left out."
        warnings.warn(message, StudyWarning, stacklevel=3)
    return [columns[0] for columns in found]


def _grid_lines(coordinates: Array) -> tuple[Array, list[int]]:
    """Return the distinct coordinates, and which one each row has. 0.1 + 0.2 counts as 0.3."""
    distinct = np.unique(coordinates)
    lines = distinct[np.r_[True, np.diff(distinct) > 1e-12 * np.ptp(distinct)]]
    return lines, (np.searchsorted(lines, coordinates, side="right") - 1).tolist()


def _check_grid(table: Table, x: Array, y: Array, points: list[tuple[int, int]]) -> None:
    seen: dict[tuple[int, int], int] = {}
    for (i, j), row in zip(points, table.rows, strict=True):
        if (i, j) in seen:
            raise table.error(
                row[0].line,
                f"the point x = {x[i]:.12g}, y = {y[j]:.12g} is repeated from line {seen[i, j]}. "
                "Keep one.",
            )
        seen[i, j] = row[0].line
    if missing := len(x) * len(y) - len(seen):
        i, j = next((i, j) for i in range(len(x)) for j in range(len(y)) if (i, j) not in seen)
        more = f", and {missing - 1:,} more" * (missing > 1)
        raise InputError(
            f"{table.path}: the point x = {x[i]:.12g}, y = {y[j]:.12g} is missing{more}. Give a "
            f"row for each of the {len(x):,} values of x with each of the {len(y):,} of y."
        )
