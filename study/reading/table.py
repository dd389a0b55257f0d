"""Find the table in a text file: skip its title and comments, and split its header and rows."""

import itertools
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from study import limits
from study.errors import InputError, located, shown
from study.reading.cells import bare, real_and_imaginary, with_units_joined
from study.reading.complex_numbers import with_numbers_joined, with_signs_settled
from study.reading.containers import read_source
from study.reading.delimiters import WHITESPACE, AmbiguousCommaError, find_delimiter, split
from study.reading.headers import (
    NUMBER_LIKE,
    ROW_LABEL,
    Vocabulary,
    first_data_line,
    first_labelled_row,
    header_names,
    unknown_names,
)
from study.reading.lines import (
    TRAILING_COMMENT,
    Cell,
    Line,
    data_text,
    normalized,
    rows_and_comments,
)
from study.reading.numbers import decimal_marks, looks_like_number, parse_number
from study.reading.printouts import plain_rows
from study.reading.signs import check_signs
from study.reading.titles import numbers_left_out, refuse_spoiled_rows

# Each try splits the first rows anew.
_MOST_HEADERS_TRIED = 50
_ROWS_TRIED = 500


@dataclass(frozen=True)
class Table:
    """`rows` are equally long. `names` is None without a header.

    `titles` are the other lines of text. `applied` and `left_out` tell the user what was done to
    the numbers, and which of them are not in the rows.
    """

    path: Path
    titles: list[Line]
    names: list[str] | None
    rows: list[list[Cell]]
    decimal: str
    header_line: int = 0
    sheet: str | None = None
    applied: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {cause}")

    def column(self, index: int) -> list[Cell]:
        return [row[index] for row in self.rows]

    def number(self, cell: Cell) -> float:
        value = parse_number(cell.text, self.decimal)
        if not cell.text:
            raise self.error(cell.line, "a value is missing.")
        if value is None and looks_like_number(cell.text):
            raise self.error(
                cell.line,
                f"{shown(cell.text)} does not use the file's decimal mark, {self.decimal!r}.",
            )
        if value is None:
            raise self.error(cell.line, f"{shown(cell.text)} is not a number.")
        if abs(value) > limits.MAGNITUDE:
            raise self.error(
                cell.line, f"{shown(cell.text)} is past the limit of {limits.MAGNITUDE:g}."
            )
        return value

    def numbers(self, index: int) -> list[float] | None:
        """Return a column's numbers without their units, or None if a cell has none."""
        found = [parse_number(bare(cell.text), self.decimal) for cell in self.column(index)]
        numbers = [n for n in found if n is not None and abs(n) <= limits.MAGNITUDE]
        return numbers if len(numbers) == len(found) else None

    def label(self, index: int) -> str:
        """Return a column as a message names it."""
        named = self.names and self.names[index]
        return f"column {shown(named) if named else index + 1}"

    def description(self, facts: list[str], unused_columns: list[int]) -> str:
        """Say in one line how the table was read, and what was left out."""
        sheet = [] if self.sheet is None else [f"from {shown(self.sheet)}"]
        left_out = [*map(self.label, unused_columns), *self.left_out]
        more = f" and {len(left_out) - 12} more" * (len(left_out) > 12)
        ending = f". Left out: {', '.join(left_out[:12])}{more}." if left_out else "."
        return "; ".join([*facts, *sheet, *self.applied]) + ending

    @contextmanager
    def at(self, line: int) -> Iterator[None]:
        """Put the file and the line in front of any `InputError` raised inside."""
        with located(f"{self.path}, line {line}"):
            yield

    def counts_rows(self, index: int) -> bool:
        """Say whether a column is 0, 1, 2, … or 1, 2, 3, …, as an index column is."""
        values = [parse_number(cell.text, self.decimal) for cell in self.column(index)]
        return any(values == list(range(first, first + len(values))) for first in (0, 1))


def read_table(path: Path, vocabulary: Vocabulary, sheet: str | None = None) -> Table:
    """Read a file's one table, or raise an `InputError` that names the line."""
    source = read_source(path, sheet, vocabulary.names_column, vocabulary.complex_values)
    if vocabulary.complex_values:
        text = normalized(path, with_signs_settled(source.text), vocabulary.most_rows)
        text = with_numbers_joined(text)
    else:
        text = normalized(path, source.text, vocabulary.most_rows)
    printout = plain_rows(vocabulary.respelled(text), vocabulary.names_column)
    lines, comments = rows_and_comments(path, printout.lines, vocabulary.most_rows)
    table = _table_in(path, lines, comments, vocabulary)
    taken = {table.header_line, *(title.number for title in table.titles)}
    titles = sorted([*table.titles, *(line for line in comments if line.number not in taken)])
    remarks = [
        Line(line.number, found[0])
        for line in lines
        if line.number != table.header_line and (found := TRAILING_COMMENT.search(line.text))
    ]
    return replace(
        table,
        titles=titles,
        sheet=source.sheet,
        applied=tuple(f"multiplied by {factor}" for factor in dict.fromkeys(printout.factors)),
        left_out=source.left_out + numbers_left_out([*titles, *remarks, *printout.commands]),
    )


def _table_in(path: Path, lines: list[Line], comments: list[Line], vocabulary: Vocabulary) -> Table:
    if not any(re.search(r"\d", line.text) for line in lines):
        where = f", line {lines[-1].number}" if lines else ""
        raise InputError(f"{path}{where}: there are no numbers in this file.")
    if (labelled := first_labelled_row(lines, vocabulary)) is not None:
        return _transposed(path, lines, labelled, vocabulary)
    start = first_data_line(lines, vocabulary)
    if vocabulary.signed:
        check_signs(path, lines[:start], lines[start:], vocabulary)
    comments_above = [line for line in comments if line.number < lines[start].number]
    above = sorted([*lines[:start], *comments_above])
    data = [Line(line.number, data_text(line.text)) for line in lines[start:]]
    # A plain line is a likelier header than a comment, and a later line than an earlier one.
    candidates = [*reversed(lines[:start]), *reversed(comments_above)]
    naming = (line for line in candidates if vocabulary.names_column(line.text))
    for header in itertools.islice(naming, _MOST_HEADERS_TRIED):
        delimiter = _delimiter(path, data[:_ROWS_TRIED], header.text, vocabulary)
        rows = _rows(data[:_ROWS_TRIED], delimiter)
        between = [line for line in lines[:start] if line.number > header.number]
        names = header_names(header, between, delimiter, rows, vocabulary) if rows else None
        if names is not None:
            doubtful = len(names) == 1 or bool(NUMBER_LIKE.match(header.text))
            refuse_spoiled_rows(path, [header] * doubtful + between, data[0])
            titles = [line for line in above if line != header]
            delimiter = _delimiter(path, data, header.text, vocabulary)
            table = _table(path, titles, names, _rows(data, delimiter), delimiter)
            return replace(table, header_line=header.number)
    refuse_spoiled_rows(path, lines[:start], data[0])
    delimiter = _delimiter(path, data, None, vocabulary)
    rows = _rows(data, delimiter)
    if start and rows and (names := unknown_names(lines[start - 1], delimiter, rows)):
        titles = [line for line in above if line != lines[start - 1]]
        table = _table(path, titles, names, rows, delimiter)
        return replace(table, header_line=lines[start - 1].number)
    return _table(path, above, None, rows, delimiter)


def _delimiter(path: Path, data: list[Line], header: str | None, vocabulary: Vocabulary) -> str:
    if header is not None and ", " in header and not _names_all(header.split(","), vocabulary):
        header = header.replace(",", "")
    try:
        return find_delimiter([bare(line.text) for line in data], header, vocabulary.fewest_columns)
    except AmbiguousCommaError:
        raise InputError(
            f"{path}, line {data[0].number}: {shown(data[0].text)} is ambiguous: one number with "
            "a decimal comma, or two columns? Add a header that names the columns."
        ) from None


def _names_all(cells: list[str], vocabulary: Vocabulary) -> bool:
    return all(vocabulary.names_column(cell) for cell in cells)


def _rows(data: list[Line], delimiter: str) -> list[list[Cell]]:
    rows = []
    for line in data:
        text = line.text
        if delimiter == WHITESPACE:
            text = with_units_joined(text)
        cells = split(text, delimiter)
        while cells and not cells[-1]:
            cells.pop()
        rows.append([Cell(line.number, cell) for cell in cells])
    return [row for row in rows if row]


def _transposed(path: Path, lines: list[Line], start: int, vocabulary: Vocabulary) -> Table:
    """Read a table whose every quantity is one row that starts with its name."""
    if start and NUMBER_LIKE.match(lines[start - 1].text):
        raise InputError(
            f"{path}, line {lines[start].number}: {shown(lines[start].text)} is not a number."
        )
    if vocabulary.signed:
        check_signs(path, lines[:start], lines[start:], vocabulary)
    names, data = [], []
    for line in lines[start:]:
        values = ROW_LABEL.sub("", line.text, count=1)
        label = line.text.removesuffix(values)
        names.append(label.strip(',;\t|:= "'))
        data.append(Line(line.number, data_text(values)))
    delimiter = _delimiter(path, data, "", vocabulary._replace(fewest_columns=2))
    rows = _padded(_rows(data, delimiter), 0)
    columns = [list(row) for row in zip(*rows, strict=True)]
    refuse_spoiled_rows(path, lines[:start], data[0])
    table = _table(path, lines[:start], names, columns, delimiter)
    return replace(table, header_line=lines[start].number)


def _padded(rows: list[list[Cell]], width: int) -> list[list[Cell]]:
    width = max(width, *map(len, rows))
    if width * len(rows) > limits.TABLE_CELLS:
        raise InputError(f"the table is past the limit of {limits.TABLE_CELLS:,} cells.")
    return [row + [Cell(row[0].line, "")] * (width - len(row)) for row in rows]


def _table(
    path: Path, titles: list[Line], names: list[str] | None, rows: list[list[Cell]], delimiter: str
) -> Table:
    for row in rows:
        if names is not None and len(row) > len(names):
            raise InputError(
                f"{path}, line {row[0].line}: {len(row)} cells, but the header names {len(names)}. "
                "With decimal commas, separate the columns by semicolons."
            )
    if not rows:
        raise InputError(f"{path}: there are no numbers in this file.")
    rows = _padded(rows, len(names or ()))
    used = [i for i in range(len(rows[0])) if any(row[i].text for row in rows)]
    if len(rows) == 1 and not names and delimiter != "\t":
        used = list(range(used[0], used[-1] + 1))  # in a list, an empty cell is a missing value
    rows = [[row[i] for i in used] for row in rows]
    names = names and [names[i] for i in used]
    return Table(path, titles, names, rows, _decimal_mark(path, rows, delimiter))


def _decimal_mark(path: Path, rows: list[list[Cell]], delimiter: str) -> str:
    marked = [cell for row in rows for cell in row if "." in cell.text or "," in cell.text]
    undecided = []
    for line, text in marked:
        if marks := decimal_marks([bare(text)]) or decimal_marks(real_and_imaginary(text)[1:]):
            return marks.pop()
        if "," in text and looks_like_number(bare(text)):
            undecided.append(Cell(line, text))
    if undecided and delimiter != ";":
        line, text = undecided[0]
        raise InputError(
            f"{path}, line {line}: {shown(text)} is ambiguous: is the comma a decimal mark or a "
            "thousands separator? Write the numbers with a decimal point and no separator."
        )
    return "," if undecided else "."
