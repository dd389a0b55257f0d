"""The lines of a data file, without its blank lines, and with its comments set apart."""

import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from study import limits
from study.errors import InputError
from study.reading.text import read_text

# A spreadsheet's #N/A or #DIV/0! is a bad value, not a comment.
_HASH = r"#(?!N/A|[A-Z/0]+[!?])"
COMMENT = re.compile(rf'\s*"?({_HASH}|%|//|!)+\s*')
TRAILING_COMMENT = re.compile(rf"({_HASH}|\s(//|!|%\s*[^\s,;])).*")
_BLANK = re.compile(r'[\s,;|"\[\]]*|[-=_*+:|\s]{3,}|sep=.|,0|```\w*', re.IGNORECASE)
_SEPARATORS = re.compile(r'[\s,;|"]+')
_SPELLINGS = str.maketrans(dict.fromkeys("−–—‐‒˗", "-") | {"\u200b": "", "“": '"', "”": '"'})


class Line(NamedTuple):
    number: int
    text: str


class Cell(NamedTuple):
    line: int
    text: str


def read_lines(path: Path) -> tuple[list[Line], list[Line]]:
    """Return the lines that hold something, and apart from them the comments."""
    text = read_text(path, limits.DATA_FILE_BYTES).text
    text = re.sub(r"(?<=\d)[\u00a0\u202f\u2009](?=\d{3}(?!\d))", "", text)
    text = unicodedata.normalize("NFKC", text).translate(_SPELLINGS)
    lines: list[Line] = []
    comments: list[Line] = []
    for number, line in enumerate(text.split("\n"), 1):
        if not _BLANK.fullmatch(line.strip()):
            (comments if COMMENT.match(line) else lines).append(Line(number, line))
        if len(lines) > limits.TABLE_ROWS + 100:
            raise InputError(f"{path}: its length is past the limit of {limits.TABLE_ROWS:,} rows.")
        if len(comments) > limits.TABLE_ROWS:
            raise InputError(
                f"{path}: its comments are past the limit of {limits.TABLE_ROWS:,} lines."
            )
    return lines, comments


def data_text(line: str) -> str:
    return TRAILING_COMMENT.sub("", line).strip(" []()")


def words_of(line: str) -> list[str]:
    return [word for word in _SEPARATORS.split(data_text(line)) if word]
