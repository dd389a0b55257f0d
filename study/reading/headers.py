"""Tell a table's title and header from its data."""

import re
from collections.abc import Callable
from typing import NamedTuple

from study import limits
from study.reading.cells import UNIT, bare
from study.reading.delimiters import WHITESPACE, split
from study.reading.lines import (
    COMMENT,
    TRAILING_COMMENT,
    Cell,
    Line,
    words_of,
)
from study.reading.numbers import looks_like_number

_UNIT_CELL = re.compile(
    rf"[\[(].*[\])]|-|1|[cm]?m|k?g/m|1/s|(rad|cyc|cycles)\^?2?/s(ec)?\^?2?|text|unitless|{UNIT}|",
    re.IGNORECASE,
)
# A row's label ends at its first number, unless that is part of a unit or counts a trial.
ROW_LABEL = re.compile(
    r"(?i)(\W*(trial|run|take|pluck) ?\d+(?=[,;\t|: ]))?"
    r"(?>\([^()\d]{0,20}\d[^()]{0,20}\)|\[[^\d\[\]]{1,20}\d[^\[\]]{0,20}\]|\^-?\d|×10|\D)*?"
    r"[,;\t|:= ](?=[\"\[+-]*\.?\d)"
)
# Between single spaces, a unit or a number still belongs to the name before it.
_SPACED_NAME = re.compile(
    r"(?i:(?:angular|circular|natural|relative|standard) )?"
    r"[^\s(\[/]+(?:\s*[(\[][^)\]]*[)\]]"
    r"|\s*/\s*(?:×?10\S+ )?[^\s(\[/]+|\s(?:\d+|[Nn]o\.?|k?Hz)(?!\S))*"
)
NUMBER_LIKE = re.compile(r"[\s\"']*([+-]?[.,]?\d|[+-]?(nan|inf|n/a)\b|#)", re.IGNORECASE)
_MOST_LABELLED_ROWS = 1000


class Vocabulary(NamedTuple):
    """What one file format expects: words that name its columns, and words among its numbers.

    `signed` says that its values may be negative, so that a lost minus sign would go unnoticed.
    `complex_values` says that they may be complex. `respelled` rewrites the text before it is
    split, and `inner_spaces` matches the spaces in a header that do not end a name.
    """

    names_column: Callable[[str], bool]
    is_data_word: Callable[[str], bool]
    fewest_columns: int
    signed: bool = False
    most_rows: int = limits.TABLE_ROWS
    complex_values: bool = False
    respelled: Callable[[str], str] = str
    inner_spaces: re.Pattern[str] | None = None


def first_data_line(lines: list[Line], vocabulary: Vocabulary) -> int:
    """Return where the data start. A spoiled first row counts as data, so that it is reported."""

    def is_clean(line: Line) -> bool:
        words = [word for word in words_of(line.text) if not vocabulary.is_data_word(word)]
        return bool(words) and all(map(looks_like_number, words))

    def is_header(line: Line) -> bool:
        cells = re.split(r"[,;\t|]|\s\s", bare(line.text))
        return not any(map(looks_like_number, cells)) and vocabulary.names_column(line.text)

    numeric = (
        i for i, line in enumerate(lines) if any(map(looks_like_number, words_of(line.text)))
    )
    clean = next((i for i, line in enumerate(lines[:1000]) if is_clean(line)), None)
    headers = [i for i, line in enumerate(lines[:clean][:50]) if is_header(line)]
    if headers and headers[-1] + 1 < len(lines):
        start = max(headers, key=lambda i: (_known_names(lines[i].text, vocabulary), i)) + 1
        while start + 1 < len(lines) and _is_remark(lines[start].text, vocabulary):
            start += 1
        return start
    start = next(numeric, len(lines) - 1) if clean is None else clean
    width = len(words_of(lines[start].text))
    while start and NUMBER_LIKE.match(above := lines[start - 1].text):
        if len(words_of(above)) != width or re.match(r"\d+[-/]\d+[-/]\d+", above):
            break
        start -= 1
    return start


def _known_names(line: str, vocabulary: Vocabulary) -> int:
    """Count the cells that name a column. Prose, with a space after each comma, counts once."""
    return sum(map(vocabulary.names_column, re.split(r"[;\t|]|,(?! )", line[:2000])))


def _is_remark(line: str, vocabulary: Vocabulary) -> bool:
    """Say whether a line under a header is prose or a row of units."""
    words = words_of(line)
    if NUMBER_LIKE.match(line) or (any(map(looks_like_number, words)) and ":" not in line):
        return False
    if all(_UNIT_CELL.fullmatch(word.strip("[]()")) for word in words):
        return True
    return not vocabulary.is_data_word(words[0]) and (" " in line.strip() or ":" in line)


def header_names(
    header: Line,
    between: list[Line],
    delimiter: str,
    rows: list[list[Cell]],
    vocabulary: Vocabulary,
) -> list[str] | None:
    """Return the column names if the line fits the rows as their header, and None if not."""
    width = max(len(row) for row in rows[:2])
    uncommented = (
        COMMENT.sub("", header.text, count=1) if COMMENT.match(header.text) else header.text
    )
    uncommented = uncommented.removeprefix("* ")
    for text in (uncommented, TRAILING_COMMENT.sub("", uncommented), header.text):
        if delimiter == WHITESPACE:
            readings = [
                re.split(r"\s{2,}|\t|[,;]", text.strip()),
                split(re.sub(r"(?<!\s)\s+(?=[\[(])", "", text), WHITESPACE),
                _spaced_names(text[:2000]),
            ]
            if vocabulary.inner_spaces:
                glued = _spaced_names(vocabulary.inner_spaces.sub("\0", text[:2000]))
                readings.insert(1, [name.replace("\0", " ") for name in glued])
        else:
            readings = [split(text, delimiter)]
        for names in readings:
            while names and not names[-1]:
                names.pop()
        # R and pandas print the index column without a name.
        if delimiter != "," and not between and _starts_counting(rows):
            indexed = [["", *names] for names in readings if len(names) == width - 1]
            readings = indexed + readings if rows[0][0].text == "0" else readings + indexed
        for names in readings:
            optional_columns = len(names) > width > 1 and delimiter != WHITESPACE
            if len(names) == width or (optional_columns and text == header.text):
                if width > 1 and not any(map(vocabulary.names_column, names)):
                    continue
                for units in (split(line.text, delimiter) for line in between):
                    fits = len(units) == len(names) or (
                        len(units) < len(names) and delimiter != WHITESPACE
                    )
                    if fits and all(map(_UNIT_CELL.fullmatch, units)):
                        names[: len(units)] = map(" ".join, zip(names, units, strict=False))
                return names
    return [uncommented] if width == 1 and not COMMENT.match(header.text) else None


def _spaced_names(text: str) -> list[str]:
    return [] if _SPACED_NAME.sub("", text).strip() else _SPACED_NAME.findall(text)


def unknown_names(line: Line, delimiter: str, rows: list[list[Cell]]) -> list[str] | None:
    """Return the cells of a line without a known word, if they head the rows one for one."""
    spaced = delimiter == WHITESPACE
    names = re.split(r"\s{2,}", line.text.strip()) if spaced else split(line.text, delimiter)
    if spaced and len(names) == 1 and len(rows[0]) == 2:
        names = split(re.sub(r"(?<!\s)\s+(?=[\[(])", "", line.text), WHITESPACE)
    while names and not names[-1]:
        names.pop()
    fits = 1 < len(names) == max(map(len, rows)) and len(rows) > 1
    return names if fits and not any(map(looks_like_number, names)) else None


def _starts_counting(rows: list[list[Cell]]) -> bool:
    alike = len({len(row) for row in rows[:2]}) == 1
    return alike and [row[0].text for row in rows[:2]] in (["0", "1"], ["1", "2"])


def first_labelled_row(lines: list[Line], vocabulary: Vocabulary) -> int | None:
    """Return where a table starts whose quantities are rows, or None if they are columns."""
    count = _count(ROW_LABEL.sub("", lines[-1].text, count=1))
    start, named = len(lines), False
    while start and len(lines) - start < _MOST_LABELLED_ROWS:
        known = _is_labelled_row(text := lines[start - 1].text, vocabulary)
        if not (known or (count > 1 and _has_a_label(text, count))):
            break
        start, named = start - 1, named or known
    return start if named else None


def _has_a_label(line: str, count: int) -> bool:
    """Say whether a line is any label and then `count` numbers."""
    label = None if NUMBER_LIKE.match(line) else ROW_LABEL.match(line)
    values = line[label.end() :] if label else ""
    return _count(values) == count and all(map(looks_like_number, words_of(values)))


def _count(values: str) -> int:
    """Count a row's numbers. Where something else parts them, a comma is a decimal mark."""
    spaced = re.findall(r"[^\s;|]+", bare(values))
    return len(spaced) if len(spaced) > 1 else len(words_of(values))


def _is_labelled_row(line: str, vocabulary: Vocabulary) -> bool:
    label = ROW_LABEL.match(line)
    if label is None or not vocabulary.names_column(label[0].strip(",;\t|:= ")):
        return False
    several_cells = re.search(r"\w[;\t|]\w", label[0])
    if several_cells or all(map(vocabulary.is_data_word, words_of(label[0]))):
        return False
    values = words_of(line[label.end() :])
    return len(values) > 1 and sum(map(looks_like_number, values)) >= len(values) - 1
