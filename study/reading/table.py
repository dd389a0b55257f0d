"""Find the table in a text file: skip its title and comments, and split its header and rows."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from study import limits
from study.errors import InputError, shown
from study.reading.delimiters import WHITESPACE, AmbiguousCommaError, find_delimiter, split
from study.reading.numbers import decimal_marks, looks_like_number, parse_number
from study.reading.text import read_text

# A spreadsheet's #N/A or #DIV/0! is a bad value, not a comment.
_HASH = r"#(?!N/A|[A-Z/0]+[!?])"
_COMMENT = re.compile(rf'\s*"?({_HASH}|%|//|!)+\s*')
_TRAILING_COMMENT = re.compile(rf"({_HASH}|\s(//|!|%\s*[^\s,;])).*")
_BLANK = re.compile(r'[\s,;|"\[\]]*|[-=_*+:|\s]{3,}|sep=.|,0|```\w*', re.IGNORECASE)
_SEPARATORS = re.compile(r'[\s,;|"]+')
_UNIT_CELL = re.compile(r"[\[(].*[\])]|-|%|1|m|k?hz|rad/s|kg/m|1/s|", re.IGNORECASE)
_NUMBER_LIKE = re.compile(r"[\s\"']*([+-]?[.,]?\d|[+-]?(nan|inf|n/a)\b|#)", re.IGNORECASE)
_SPELLINGS = str.maketrans({"−": "-", "–": "-", "\u200b": None, "“": '"', "”": '"'})


class Line(NamedTuple):
    number: int
    text: str


class Cell(NamedTuple):
    line: int
    text: str


class Vocabulary(NamedTuple):
    """What one file format expects: words that name its columns, and words among its numbers."""

    names_column: Callable[[str], bool]
    is_data_word: Callable[[str], bool]
    fewest_columns: int


@dataclass(frozen=True)
class Table:
    """`rows` are equally long. `names` is None without a header; `titles` precede the table."""

    path: Path
    titles: list[Line]
    names: list[str] | None
    rows: list[list[Cell]]
    decimal: str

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

    def counts_rows(self, index: int) -> bool:
        """Say whether a column is 0, 1, 2, … or 1, 2, 3, …, as an index column is."""
        values = [parse_number(cell.text, self.decimal) for cell in self.column(index)]
        return any(values == list(range(first, first + len(values))) for first in (0, 1))


def read_table(path: Path, vocabulary: Vocabulary) -> Table:
    lines, comments = _lines(path)
    if not any(re.search(r"\d", line.text) for line in lines):
        where = f", line {lines[-1].number}" if lines else ""
        raise InputError(f"{path}{where}: there are no numbers in this file.")
    if _is_labelled_row(lines[-1].text, vocabulary):
        return _transposed(path, lines, vocabulary)
    start = _first_data_line(lines, vocabulary)
    above = sorted([*lines[:start], *(c for c in comments if c.number < lines[start].number)])
    data = [Line(line.number, _data_text(line.text)) for line in lines[start:]]
    # A plain line is a likelier header than a comment, and a later line than an earlier one.
    candidates = [*reversed(lines[:start]), *(line for line in reversed(above) if line in comments)]
    candidates = [line for line in candidates if vocabulary.names_column(line.text)]
    for header in candidates:
        delimiter = _delimiter(path, data, header.text, vocabulary)
        rows = _rows(data, delimiter)
        between = [line for line in lines[:start] if line.number > header.number]
        names = _names(header, between, delimiter, rows, vocabulary) if rows else None
        if names is not None:
            titles = [line for line in above if line.number < header.number]
            return _table(path, titles, names, rows, delimiter)
    delimiter = _delimiter(path, data, None, vocabulary)
    return _table(path, above, None, _rows(data, delimiter), delimiter)


def _lines(path: Path) -> tuple[list[Line], list[Line]]:
    """Return the lines that hold something, and apart from them the comments."""
    text = read_text(path, limits.DATA_FILE_BYTES).text
    text = re.sub(r"(?<=\d)[\u00a0\u202f\u2009](?=\d{3}(?!\d))", "", text)
    text = unicodedata.normalize("NFKC", text).translate(_SPELLINGS)
    lines: list[Line] = []
    comments: list[Line] = []
    for number, line in enumerate(text.split("\n"), 1):
        if not _BLANK.fullmatch(line.strip()):
            (comments if _COMMENT.match(line) else lines).append(Line(number, line))
        if len(lines) > limits.TABLE_ROWS + 100:
            raise InputError(f"{path}: its length is past the limit of {limits.TABLE_ROWS:,} rows.")
    return lines, comments


def _data_text(line: str) -> str:
    return _TRAILING_COMMENT.sub("", line).strip(" []()")


def _words(line: str) -> list[str]:
    return [word for word in _SEPARATORS.split(_data_text(line)) if word]


def _first_data_line(lines: list[Line], vocabulary: Vocabulary) -> int:
    """Return where the data start. A spoiled first row counts as data, so that it is reported."""

    def is_clean(line: Line) -> bool:
        words = [word for word in _words(line.text) if not vocabulary.is_data_word(word)]
        return bool(words) and all(map(looks_like_number, words))

    def is_header(line: Line) -> bool:
        cells = re.split(r"[,;\t|]", line.text)
        return vocabulary.names_column(line.text) and not any(map(looks_like_number, cells))

    numeric = (i for i, line in enumerate(lines) if any(map(looks_like_number, _words(line.text))))
    clean = next((i for i, line in enumerate(lines) if is_clean(line)), None)
    headers = [i for i, line in enumerate(lines[:clean][:50]) if is_header(line)]
    if headers and headers[-1] + 1 < len(lines):
        start = max(headers, key=lambda i: (_known_names(lines[i].text, vocabulary), i)) + 1
        while start + 1 < len(lines) and _is_remark(lines[start].text, vocabulary):
            start += 1
        return start
    start = next(numeric, len(lines) - 1) if clean is None else clean
    width = len(_words(lines[start].text))
    while start and _NUMBER_LIKE.match(above := lines[start - 1].text):
        if len(_words(above)) != width or re.match(r"\d+[-/]\d+[-/]\d+", above):
            break
        start -= 1
    return start


def _known_names(line: str, vocabulary: Vocabulary) -> int:
    """Count the cells that name a column. Prose, with a space after each comma, counts once."""
    return sum(map(vocabulary.names_column, re.split(r"[;\t|]|,(?! )", line)))


def _is_remark(line: str, vocabulary: Vocabulary) -> bool:
    """Say whether a line under a header is prose or a row of units."""
    words = _words(line)
    if _NUMBER_LIKE.match(line) or (any(map(looks_like_number, words)) and ":" not in line):
        return False
    if all(map(_UNIT_CELL.fullmatch, words)):
        return True
    return not vocabulary.is_data_word(words[0]) and (" " in line.strip() or ":" in line)


def _delimiter(path: Path, data: list[Line], header: str | None, vocabulary: Vocabulary) -> str:
    if header is not None and ", " in header and not _names_all(header.split(","), vocabulary):
        header = header.replace(",", "")
    try:
        return find_delimiter([line.text for line in data], header, vocabulary.fewest_columns)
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
            text = re.sub(r"(?<=\d) (?=(k?hz|rad/s|%)(\s|$))", "", text, flags=re.IGNORECASE)
        cells = split(text, delimiter)
        while cells and not cells[-1]:
            cells.pop()
        rows.append([Cell(line.number, cell) for cell in cells])
    return [row for row in rows if row]


def _names(
    header: Line,
    between: list[Line],
    delimiter: str,
    rows: list[list[Cell]],
    vocabulary: Vocabulary,
) -> list[str] | None:
    """Return the column names if the line fits the rows as their header, and None if not."""
    width = max(len(row) for row in rows[:2])
    uncommented = (
        _COMMENT.sub("", header.text, count=1) if _COMMENT.match(header.text) else header.text
    )
    for text in (uncommented, _TRAILING_COMMENT.sub("", uncommented), header.text):
        if delimiter == WHITESPACE:
            readings = [
                re.split(r"\s{2,}|\t|[,;]", text.strip()),
                split(re.sub(r"\s+(?=[\[(])", "", text), WHITESPACE),
            ]
        else:
            readings = [split(text, delimiter)]
        for names in readings:
            while names and not names[-1]:
                names.pop()
            if len(names) == width - 1 and delimiter != "," and _starts_counting(rows):
                names = ["", *names]  # R and pandas print the index column without a name
            optional_columns = len(names) > width > 1 and delimiter != WHITESPACE
            if len(names) == width or (optional_columns and text == header.text):
                if width > 1 and not any(map(vocabulary.names_column, names)):
                    continue
                for units in (split(line.text, delimiter) for line in between):
                    if len(units) <= len(names) and all(map(_UNIT_CELL.fullmatch, units)):
                        names[: len(units)] = map(" ".join, zip(names, units, strict=False))
                return names
    return [uncommented] if width == 1 and not _COMMENT.match(header.text) else None


def _starts_counting(rows: list[list[Cell]]) -> bool:
    return [row[0].text for row in rows[:2]] in (["0", "1"], ["1", "2"])


def _is_labelled_row(line: str, vocabulary: Vocabulary) -> bool:
    label = re.match(r"[^\d]*?[,;\t|:= ]+(?=[\"\[+-]*\.?\d)", line)
    if label is None or not vocabulary.names_column(label[0]):
        return False
    if all(map(vocabulary.is_data_word, _words(label[0]))):
        return False
    values = _words(line[label.end() :])
    return len(values) > 1 and sum(map(looks_like_number, values)) >= len(values) - 1


def _transposed(path: Path, lines: list[Line], vocabulary: Vocabulary) -> Table:
    """Read a table whose every quantity is one row that starts with its name."""
    start = len(lines) - 1
    while start and _is_labelled_row(lines[start - 1].text, vocabulary):
        start -= 1
    if start and _NUMBER_LIKE.match(lines[start - 1].text):
        raise InputError(
            f"{path}, line {lines[start].number}: {shown(lines[start].text)} is not a number."
        )
    names, data = [], []
    for line in lines[start:]:
        label, values = re.split(r"(?=[\"\[+-]*\.?\d)", line.text, maxsplit=1)
        names.append(label.strip(',;\t|:= "'))
        data.append(Line(line.number, _data_text(values)))
    delimiter = _delimiter(path, data, "", vocabulary._replace(fewest_columns=2))
    rows = _padded(_rows(data, delimiter), 0)
    return _table(
        path, lines[:start], names, [list(row) for row in zip(*rows, strict=True)], delimiter
    )


def _padded(rows: list[list[Cell]], width: int) -> list[list[Cell]]:
    width = max(width, *map(len, rows))
    if width * len(rows) > 50 * limits.TABLE_ROWS:
        raise InputError(f"the table is past the limit of {50 * limits.TABLE_ROWS:,} cells.")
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
    cells = [
        Cell(c.line, re.sub(r"\s*[a-z/%]+$", "", c.text, flags=re.I)) for row in rows for c in row
    ]
    for cell in cells:
        if marks := decimal_marks([cell.text]):
            return marks.pop()
    undecided = [cell for cell in cells if "," in cell.text and looks_like_number(cell.text)]
    if undecided and delimiter != ";":
        line, text = undecided[0]
        raise InputError(
            f"{path}, line {line}: {shown(text)} is ambiguous: is the comma a decimal mark or a "
            "thousands separator? Write the numbers with a decimal point and no separator."
        )
    return "," if undecided else "."
