"""Spell each complex number as one word, so that a table's rows split as they do with reals."""

import re

from study.reading.cells import IMAGINARY_UNIT

_SIZE = r"(?:\d{1,40}(?:\.\d{0,40}|,\d{1,40})?|\.\d{1,40})(?:[eEdD][+-]?\d{1,3})?"
_END = r"(?![\w(])"
# NumPy and Octave pad the sign with spaces. A tab is never padding: it parts two cells.
_BEHIND_A_REAL = re.compile(
    rf"(?<=[\d.])(?: {{0,30}}(?P<sign>[-+±]) {{0,30}}"
    rf"(?:(?P<size>{_SIZE}) ?[*·]? ?(?:im|[ijIJ])|[ij] ?[*·]? ?(?P<after>{_SIZE}))"
    rf"|(?P<one>[-+])[ij]){_END}"
)
_ALONE = re.compile(
    rf"(?<![\w.+±^-])(?P<sign>[-+±]?)(?P<size>{_SIZE})(?:\*?(?:im|[ijIJ])| I){_END}"
)
_DECIMAL_COMMAS = re.compile(rf"\d,\d{{1,40}}{IMAGINARY_UNIT}|[\di{IMAGINARY_UNIT}][;\t]")
_PARTING_COMMAS = re.compile(r"\d\.\d|\S,[^\d\s]|[^\d\s],\d")
# The old numpy.savetxt, and any format such as "%f + %fi", put a plus before a negative part.
_PLUS_BEFORE_MINUS = re.compile(rf"(?<=[\d.])(?:\+| \+ {{1,9}})-(?={_SIZE}(?:im|[ij]){_END})")
_WORD = rf"[-+]?[\d.][\d.,eEdD+-]{{0,200}}{IMAGINARY_UNIT}"
_BRACKETED = re.compile(rf"(?:\b(?:np|numpy)\.complex\d+|(?<!\w))\( {{0,9}}({_WORD}) {{0,9}}\)")
_QUOTED = re.compile(rf"""(["'])([-+\d.eE]{{1,200}}{IMAGINARY_UNIT})\1""")
# pandas heads nameless columns 0 and 1. Python would write the complex number zero as 0j.
_NAMELESS_COLUMNS = re.compile(r"\A(?=0\n\(|,?0,1\n\S*-\d)")


def with_signs_settled(text: str) -> str:
    """Turn the +- of a negative imaginary part into a minus, before it can be taken for ±."""
    return _PLUS_BEFORE_MINUS.sub("-", text)


def with_numbers_joined(text: str) -> str:
    """Rewrite normalized text. A pair a ± bi becomes its member with the positive part."""
    text = _NAMELESS_COLUMNS.sub("# ", text)
    text = _BEHIND_A_REAL.sub(
        lambda m: _imaginary_part(m["sign"] or m["one"], m["size"] or m["after"] or "1"), text
    )
    text = _with_lone_parts_joined(text)
    return _QUOTED.sub(r"\2", _BRACKETED.sub(r"\1", text))


def _with_lone_parts_joined(text: str) -> str:
    """Give each purely imaginary number the real part 0.

    -1,3i may be one number or two. Where nothing else tells, it stays as it is, and is refused.
    """
    decimal = _DECIMAL_COMMAS.search(text) is not None
    parting = not decimal and _PARTING_COMMAS.search(text) is not None

    def joined(found: re.Match[str]) -> str:
        sign, size = found["sign"], found["size"]
        if decimal or "," not in size:
            return "0" + _imaginary_part(sign, size)
        before, _, after = size.partition(",")
        return f"{sign}{before},0{_imaginary_part('', after)}" if parting else found[0]

    return _ALONE.sub(joined, text)


def _imaginary_part(sign: str, size: str) -> str:
    return f"{'-' if sign == '-' else '+'}{size}{IMAGINARY_UNIT}"
