"""The lines of a data file, without its blank lines, and with its comments set apart."""

import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from study import limits
from study.errors import InputError
from study.reading.cells import bare, with_plus_minus_joined

# A spreadsheet's #N/A or #DIV/0! is a bad value, not a comment.
_HASH = r"#(?!N/A|[A-Z/0]+[!?])"
COMMENT = re.compile(rf'\s*"?({_HASH}|%|//|!)+\s*')
# A % that ends its cell, or has only numbers behind it, is a percentage.
TRAILING_COMMENT = re.compile(rf"({_HASH}|\s(//|!|%(?! *(?:[,;\t|]|$|[-+\d.,eE ]+$)))).*")
_BLANK = re.compile(r'[\s,;|"\[\]]*|[-=_*+:|\s]{3,}|sep=.|,0|```\w*', re.IGNORECASE)
_SEPARATORS = re.compile(r'[\s,;|"]+')
_SPELLINGS = str.maketrans(dict.fromkeys("−–—‐‒˗", "-") | {"\u200b": "", "“": '"', "”": '"'})
_SUPERSCRIPTS = re.compile("[⁺⁻]?[⁰¹²³⁴-⁹]+")


class Line(NamedTuple):
    number: int
    text: str


class Cell(NamedTuple):
    line: int
    text: str


def normalized(path: Path, text: str, most_rows: int) -> str:
    """Return the text with one spelling for each dash, quote, power and ±."""
    # Counted before any work is spent on the lines.
    if len(re.findall(r"[^\s,;].*", text)) > most_rows + limits.TABLE_ROWS + 100:
        raise _too_long(path, most_rows)
    text = re.sub(r"(?<=\d)[\u00a0\u202f\u2009](?=\d{3}(?!\d))", "", text)
    text = _SUPERSCRIPTS.sub(r"^\g<0>", text)  # or 10³ would become 103
    return with_plus_minus_joined(unicodedata.normalize("NFKC", text).translate(_SPELLINGS))


def rows_and_comments(
    path: Path, given: list[Line], most_rows: int
) -> tuple[list[Line], list[Line]]:
    """Return the lines that hold something, and apart from them the comments."""
    lines: list[Line] = []
    comments: list[Line] = []
    for line in given:
        if not _BLANK.fullmatch(line.text.strip()):
            (comments if COMMENT.match(line.text) else lines).append(line)
    if len(lines) > most_rows + 100:
        raise _too_long(path, most_rows)
    if len(comments) > limits.TABLE_ROWS:
        raise InputError(f"{path}: its comments are past the limit of {limits.TABLE_ROWS:,} lines.")
    return lines, comments


def _too_long(path: Path, most_rows: int) -> InputError:
    return InputError(f"{path}: its length is past the limit of {most_rows:,} rows.")


def data_text(line: str) -> str:
    """Return a row without its comment and the brackets around it."""
    text = TRAILING_COMMENT.sub("", line).lstrip(" []()").rstrip(" []")
    closes_last_digits = text.endswith(")") and text.count("(") == text.count(")")
    return text if closes_last_digits and re.search(r"\d\(", text) else text.rstrip(" []()")


def words_of(line: str) -> list[str]:
    return [word for word in _SEPARATORS.split(bare(data_text(line))) if word]
