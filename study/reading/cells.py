"""A cell that holds more than its number: a unit, ± 0.05, or the (5) of its last digits."""

import re
from typing import NamedTuple

UNIT = (
    r"(?i:(?:[kmgμ]|kilo|mega|milli)?(?:hz|hertz)|к?гц|k?rad/s(?:ec)?|rpm|cps"
    r"|[mμu]?s(?:ec)?|db|ppm|%)(?![\w/])"
)
_NUMBER = r"[\d.,]*\d\.?(?:[eEdD][+-]?\d+)?"
# Ends a complex number that was joined into one word. Normalized text has no such letter, so only
# a reader that asks for complex numbers ever meets it.
IMAGINARY_UNIT = "ⅉ"
_IMAGINARY_PART = re.compile(rf"(?<=[\d.])[+-]{_NUMBER}{IMAGINARY_UNIT}")
_PLUS_MINUS = re.compile(r"(?<=[^\s,;|]) {0,3}(?:±|\+ ?/ ?-|\+-|\\pm) {0,3}(?=\.?\d)")
_BRACKETED_PAIR = re.compile(rf"\((-?{_NUMBER}±{_NUMBER})\)")
_SPACE_BEFORE_UNIT = re.compile(rf"(?<=[\d)]) (?={UNIT}(?:[\s±]|$))")
_AFTER_THE_NUMBER = re.compile(
    rf"(?<=[\d.])(?:\(\d[\d.]*\)| ?{UNIT}|±(?:0,\d+|[\d.]+)(?:[eE][+-]?\d+)?)+"
)
_COMMA_PAIR = re.compile(
    rf"(?<=\d)(,\d+(?:[eE][+-]?\d+)?)(?: ?{UNIT})?±\d+,\d++(?:[eE][+-]?\d+)?(?!\.)"
)
_PLAIN_OR_PLUS_MINUS = re.compile(
    rf"(?P<value>[^±]*?[\d.]) ?(?P<unit>{UNIT})?(?:±(?P<spread>{_NUMBER}) ?(?P<last>{UNIT})?)?"
)
_LAST_DIGITS = re.compile(
    rf"(?P<value>[+-]?\d+(?:[.,](?P<decimals>\d+))?)\((?P<spread>\d+(?:[.,]\d+)?)\)"
    rf"(?P<exponent>[eE][+-]?\d{{1,3}})? ?(?P<unit>{UNIT})?"
)


class Parts(NamedTuple):
    """The texts in a cell. What the cell lacks is empty."""

    value: str
    unit: str = ""
    spread: str = ""
    spread_unit: str = ""


def with_plus_minus_joined(line: str) -> str:
    """Spell each value with its uncertainty as one word, 113.08±0.05."""
    line = _PLUS_MINUS.sub("±", line)
    return _BRACKETED_PAIR.sub(r"\1", line) if "±" in line else line


def with_units_joined(line: str) -> str:
    return _SPACE_BEFORE_UNIT.sub("", line)


def bare(text: str) -> str:
    """Return a cell or a line without the imaginary parts, units and uncertainties in it."""
    if IMAGINARY_UNIT in text:
        text = _IMAGINARY_PART.sub("", text)
    return _AFTER_THE_NUMBER.sub("", _COMMA_PAIR.sub(r"\1", text) if "±" in text else text)


def real_and_imaginary(word: str) -> tuple[str, str]:
    """Split a joined complex number. Any other word comes back whole, with an empty second part."""
    found = _IMAGINARY_PART.search(word) if word.endswith(IMAGINARY_UNIT) else None
    if found is None or found.end() < len(word):
        return word, ""
    return word[: found.start()], found[0][:-1]


def parts_of(cell: str) -> Parts:
    if found := _LAST_DIGITS.fullmatch(cell):
        exponent, unit = found["exponent"] or "", found["unit"] or ""
        spread = found["spread"] + exponent
        if found["spread"].isdecimal():
            spread = f"{found['spread']}e{int(exponent[1:] or 0) - len(found['decimals'] or '')}"
        return Parts(found["value"] + exponent, unit, spread, unit)
    if len(cell) > 200 or not (found := _PLAIN_OR_PLUS_MINUS.fullmatch(cell)):
        return Parts(cell)
    first, last = found["unit"] or "", found["last"] or ""
    unit = first or ("" if last.lower() in ("%", "ppm") else last)
    return Parts(found["value"], unit, found["spread"] or "", last or first)
