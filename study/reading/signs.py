"""Refuse spellings that would lose a minus sign, in a table whose values may be negative."""

import re
from pathlib import Path

from study.errors import InputError, shown
from study.reading.headers import Vocabulary
from study.reading.lines import TRAILING_COMMENT, Line, words_of
from study.reading.numbers import parse_number

_BRACKETED = re.compile(r"(?<![\w.])\(\s*([\d.,][\w.,'’ +-]{0,40}?)\s*\)")
_DETACHED = re.compile(r"(?<![\w+/-])- +[.,]?\d[\d.]*")
_RUN_TOGETHER = re.compile(r"[\d.]-\d*\.\d")
_NEGATIVE = re.compile(r"(?<!\w)-[.,]?\d")
_STARTS_NEGATIVE = re.compile(r"[\s\"'|\[(]*(\d[\d.]*[\s,;|]+)?-[.,]?\d")
_NOT_OF_A_NUMBER = re.compile(r"[^\W\d_de]", re.IGNORECASE)


def check_signs(path: Path, above: list[Line], rows: list[Line], vocabulary: Vocabulary) -> None:
    """Raise an `InputError` at a doubtful sign in the rows, or at a row among the titles above."""
    for line in above:
        words = [word for word in words_of(line.text) if not vocabulary.is_data_word(word)]
        only_numbers = not any(map(_NOT_OF_A_NUMBER.search, words))
        if only_numbers:
            _check_row(path, line)
        if _STARTS_NEGATIVE.match(line.text) or (only_numbers and _NEGATIVE.search(line.text)):
            raise InputError(
                f"{path}, line {line.number}: {shown(line.text)} holds a negative number, but does "
                "not fit the rows below. Mend it, or start it with # if it is a title."
            )
    for line in rows:
        _check_row(path, line)


def _check_row(path: Path, line: Line) -> None:
    text, place = TRAILING_COMMENT.sub("", line.text), f"{path}, line {line.number}"
    for found in _BRACKETED.finditer(text):
        if any(parse_number(found[1], mark) is not None for mark in ".,"):
            raise InputError(
                f"{place}: {shown(found[0])} is ambiguous: do the brackets mean a negative number? "
                f"Write -{found[1]}, or leave them out."
            )
    if detached := _DETACHED.search(text):
        raise InputError(
            f"{place}: {shown(detached[0])} is ambiguous: is the dash a minus sign? "
            "Join it to the number, or leave it out."
        )
    for word in words_of(text):
        if _RUN_TOGETHER.search(word):
            raise InputError(
                f"{place}: {shown(word)} is not a number. If it is several that have run together, "
                "put a space before each number's minus sign."
            )
