"""The lines around a table: none may be a spoiled row, and their numbers are reported."""

import re
from pathlib import Path

from study.errors import InputError, shown
from study.reading.cells import bare
from study.reading.column_names import mentions_uncertainty
from study.reading.lines import COMMENT, Line

_DATE_OR_TIME = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}|\d\d?:\d\d(:[\d.]+)?|\b(19|20)\d{6}\b")
_DECIMAL = r"\d[.,]\d"
_SEVERAL_NUMBERS = re.compile(
    r"\d(\.\d+(e[+-]?\d+)?[\s,;|]+-?\d+\.|,\d+(e[+-]?\d+)?[\s;|]+-?\d+,)\d"
    r"|(?<![\w.])\d+([ \t;|]+\d+){3}"
)
_OF_THE_APPARATUS = re.compile(
    r"(?i)\b(length|tension|mass|load|weight|diameter|gauge|temp\w*|rate|version|run|trial|string"
    r"|resolution|l|t)\b|\d ?([cm]?m|k?g|n|°c?|modes|partials|harmonics|values|eigenvalues)\b"
)
_SCALING = re.compile(
    r"(?i)(?<![\w.])(?<!\d )[×x*] ?(10\^\S+|1e\S+|10+\b)|\b(in (thousands|millions|units of \d\S*)"
    r"|(multipl|divid|scal)\w+ by \S+|(scale|scaling|common) factor|multiplier)"
    r"|^\W*(scale|factor)\W+\d"
)


def refuse_spoiled_rows(path: Path, above: list[Line], first_row: Line) -> None:
    """Refuse a line that would pass for a title or a header, but looks like a row with a slip."""
    below = _numbers(first_row.text)
    for line in above:
        if not COMMENT.match(line.text) and _looks_like_a_row(line.text.strip(), below):
            raise InputError(
                f"{path}, line {line.number}: {shown(line.text.strip())} looks like a value, but "
                "does not fit the rows below. Mend it, or start it with # if it is a title."
            )


def _numbers(text: str) -> list[float]:
    found = re.findall(r"(?<![\d.])\d+(?:\.\d+|,\d+(?![.\d]))?", text[:300])
    return [float(number.replace(",", ".")) for number in found]


def _looks_like_a_row(text: str, below: list[float]) -> bool:
    text = _DATE_OR_TIME.sub("", text[:300]).strip()
    if _SEVERAL_NUMBERS.search(bare(text)):
        return True
    if _OF_THE_APPARATUS.search(text):
        return False
    if " " not in text and 2 * sum(map(str.isdigit, text)) >= max(len(text), 3):
        return not re.search(r"[×x*^]|^\w+/", text)
    starts_with_number = re.match(r"\W{0,3}\d[\d.,]*(?!\d|st|nd|rd|th)", text)
    if starts_with_number and re.search(_DECIMAL, text):
        return True
    # The neighbouring mode of a string is within a factor of nine, even as an eigenvalue.
    near = any(b / 10 <= n <= b * 10 for n in _numbers(text) if n > 9 for b in below[-2:] if b > 9)
    labelled = re.search(rf"(?i){_DECIMAL}|fundamental|[=:~≈] ?\d|about|approx", text)
    return near and len(text.split()) <= 4 and bool(starts_with_number or labelled)


def clauses_of(title: Line, on_uncertainty: bool) -> str:
    """Return the part of a title that is about the uncertainties, or else the rest."""
    clauses = re.split(r"[,;] ", title.text[:300])
    return ", ".join(each for each in clauses if mentions_uncertainty(each) == on_uncertainty)


def scaling_in(line: Line) -> str | None:
    """Return the words by which a title says that the numbers are scaled."""
    found = _SCALING.search(line.text[:300])
    return found[0] if found else None


def numbers_left_out(lines: list[Line]) -> tuple[str, ...]:
    """Name those of the titles and comments that hold a number."""
    numbers = sorted({line.number for line in lines if re.search(r"\d", line.text)})
    if not numbers:
        return ()
    listed = ", ".join(map(str, numbers[:6])) + f" and {len(numbers) - 6} more" * (len(numbers) > 6)
    return (f"the text on line{'s' * (len(numbers) > 1)} {listed}",)
