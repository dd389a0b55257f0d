"""A profile given as a table of x and its values."""

import itertools
import re
import warnings
from pathlib import Path

import numpy as np

from study import limits
from study.arrays import Array
from study.errors import InputError, StudyWarning, shown
from study.reading.headers import Vocabulary
from study.reading.lines import Cell
from study.reading.profile_units import density_factor, is_in_units_of_length, plain_factor
from study.reading.table import Table, read_table

_POSITION = re.compile(r"(?<![a-z(])(x|pos|position|distance)(?![a-z])", re.IGNORECASE)
_ANY_VALUE = r"(?<![a-z])(values?|y)(?![a-z])"
_SPREAD = re.compile(r"std|sigma|uncertain|error", re.IGNORECASE)
_BOUND = re.compile(r"_(low|high)(_|$)")
_Column = tuple[str, list[Cell]]


def read_profile_table(
    path: Path, name: str = "profile", headings: str = _ANY_VALUE, positive: bool = False
) -> tuple[Array, Array]:
    """Return x, increasing from 0 to 1, and the profile at each x.

    Messages call the profile `name`. The regular expression `headings` finds its column, and
    `positive` makes it a density: it is never negative, its unit is converted to kg/m, and an x
    with a unit of length is divided by the length.
    """
    heading = re.compile(f"{headings}|{_ANY_VALUE}", re.IGNORECASE)
    vocabulary = Vocabulary(
        names_column=lambda text: bool(_POSITION.search(text) or heading.search(text)),
        is_data_word=lambda word: False,
        fewest_columns=2,
        signed=not positive,
    )
    table = read_table(path, vocabulary)
    (x_name, positions), (value_name, cells) = _columns(table, name, heading)
    with table.at(table.header_line):
        known = bool(heading.search(value_name))
        factor = density_factor(value_name, known, path) if positive else plain_factor(value_name)
        has_length = positive and is_in_units_of_length(x_name)
    length = (max(map(table.number, positions)) if has_length else 0) or 1.0
    if len(positions) > limits.TABLE_ROWS:
        raise InputError(f"{path}: its length is past the limit of {limits.TABLE_ROWS:,} rows.")
    points = []
    for position, cell in zip(positions, cells, strict=True):
        x, value = table.number(position) / length, table.number(cell) * factor
        if positive and value < 0:
            raise table.error(cell.line, f"the {name} {cell.text} is negative.")
        if not -1e-9 <= x <= 1 + 1e-9:
            raise table.error(
                position.line,
                f"x = {position.text} is outside [0, 1]. Divide x by the length"
                + (", or head it x (m)." if positive else "."),
            )
        points.append((x, position.line, value))
    points.sort()
    for (x, earlier, _), (following, line, _) in itertools.pairwise(points):
        if following == x:
            raise table.error(
                line, f"x = {x:g} is repeated from line {earlier}. For a jump, move one by 1e-9."
            )
    for (x, line, _), end in ((points[0], 0), (points[-1], 1)):
        if abs(x - end) > 1e-9:
            raise table.error(line, f"the table stops at x = {x:g}; it must reach x = {end}.")
    xs, _, values = np.array(points).T
    return np.r_[0, xs[1:-1], 1], values


def is_spread_or_bound(heading: str) -> bool:
    """Say whether a column, such as density_std or density_low, only qualifies the values."""
    return bool(_SPREAD.search(heading) or _BOUND.search(heading))


def _runs_across(table: Table) -> bool:
    x = [table.number(cell) for cell in table.rows[0]]
    return x == sorted(set(x)) and x[-1] == 1


def _columns(table: Table, name: str, heading: re.Pattern[str]) -> tuple[_Column, _Column]:
    width, line = len(table.rows[0]), table.rows[0][0].line
    names = table.names or []
    positions = [i for i, text in enumerate(names) if _POSITION.search(text)]
    values = [
        i for i, text in enumerate(names) if heading.search(text) and not _SPREAD.search(text)
    ]
    values = [i for i in values if not _BOUND.search(names[i])] or values
    positions = [i for i in positions if i not in values]
    if len(values) > 1 or len(positions) > 1:
        raise table.error(line, f"the columns {names} are ambiguous. Keep one x and one {name}.")
    if not names and len(table.rows) == 2 and width > 2 and _runs_across(table):
        return ("", table.rows[0]), ("", table.rows[1])
    if not names and len(table.rows) == 1 and width > 2 and width % 2 == 0:
        return ("", table.rows[0][::2]), ("", table.rows[0][1::2])
    rest = [i for i in range(width) if i not in positions + values]
    missing = 2 - len(positions + values)
    if len(rest) > missing and table.counts_rows(rest[0]):
        rest = rest[1:]
    if missing and len(rest) != missing:
        raise table.error(line, f"expected two columns, x and the {name}. Name them in a header.")
    x, value = (positions or rest)[0], (values or rest)[-1]
    others = [names[i] for i in rest if i not in (x, value)]
    if unused := [text for text in others if not is_spread_or_bound(text)]:
        message = f"{table.path}: the columns {shown(unused)} are left out."
        warnings.warn(message, StudyWarning, stacklevel=2)
    names = names or [""] * width
    return (names[x], table.column(x)), (names[value], table.column(value))
