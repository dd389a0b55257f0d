"""What the heading of a rate, a time or a ratio says about its numbers."""

import math
import re
from typing import NamedTuple

from study.errors import InputError, shown
from study.reading.damped import names as words
from study.reading.damped.names import RATIOS, Kind
from study.reading.headings import parse_heading, plain_heading, refuse_arithmetic
from study.reading.units import parse_unit

TIMES = (Kind.TIME_CONSTANT, Kind.T60)
_DECIBELS = re.compile(r"(?i)db ?/ ?s(ec)?\b")
_OF_THE_ENERGY = re.compile(r"(?i)\b(energy|power|intensity)\b")
# Words of a name that would pass for a unit or for arithmetic.
_NAMES = re.compile(
    r"(?i)\b(ratios?|factors?|roots?|dimensionless|(of )?critical)\b|\bq\b|%|\bper ?cent\b|\bpct\b"
    r"|\b(re|im|real|imag)\b ?\((?![^)]*(hz|/s|s\^))\w+\)"
    r"|[(\[] ?([λσζξητα]|lambda|sigma|zeta|eta|tau|alpha|re|im|imag\w*|complex) ?[)\]]"
)
_NEGATED = re.compile(
    r"(?i)^\W*-|\b(neg\w*|abs\w*)\b|\|.+\||\b1 ?/ ?\(?(2 ?)?(q|τ|tau)\b|^2 ?[^\W\d]"
)


class Scale(NamedTuple):
    """A column's numbers times `factor` times `size` are in 1/s, in s, or plain.

    `unit` is as the file spells it, or empty. `cyclic` says that it counts turns, as Hz does.
    """

    factor: float = 1.0
    size: float = 1.0
    unit: str = ""
    cyclic: bool = False


def scale_of(name: str, kind: Kind, prose: bool = False) -> Scale:
    """Understand a heading, or refuse the word that is in the way."""
    text = plain_heading(name.partition("±")[0])
    if not prose and _NEGATED.search(text):
        raise InputError(f"{shown(name)} is not the plain {kind.value}. Give those.")
    if kind in (Kind.DECAY, Kind.TIME_CONSTANT) and _OF_THE_ENERGY.search(text):
        raise InputError(
            f"{shown(name)} is that of the energy, which falls twice as fast as the amplitude. "
            "Give the amplitude's."
        )
    decibels = kind is Kind.DECAY and _DECIBELS.search(text)
    text = re.sub(r"(?i)\b(np|nepers?|db) ?/" if decibels else r"(?i)\b(np|nepers?) ?/", "1/", text)
    text = re.sub(r"(?i)(?<!rad) per (s|sec|second)\b|(?<=[(\[])/s\b", " 1/s", text)
    heading = parse_heading(_NAMES.sub(" ", text), prose)
    if not prose:
        refuse_arithmetic(heading.words, name)
    if decibels:
        return Scale(heading.factor, math.log(10) / 20, "dB/s")
    spelled = heading.unit_text or "%" * words.is_in_percent(name)
    return in_unit(spelled, kind)._replace(factor=heading.factor)


def in_unit(spelled: str, kind: Kind) -> Scale:
    """Return the scale of a unit, which must fit the kind of quantity."""
    if not spelled:
        return Scale()
    if kind in RATIOS:
        if spelled != "%" or kind is Kind.QUALITY:
            raise InputError(f"{kind.value} have no unit such as {shown(spelled)}. Leave it out.")
        return Scale(size=0.01, unit="%")
    unit = parse_unit(spelled) if spelled != "%" else None
    example = "s" if kind in TIMES else "1/s"
    if unit is None or unit[1:4] != (1 if kind in TIMES else -1, 0, 0):
        raise InputError(f"{shown(spelled)} is not a unit of {kind.value}. Give them in {example}.")
    cyclic = not (kind in TIMES or unit.angular or re.match(r"(?i)1 ?/|[mμu]?s", spelled))
    if cyclic and kind is Kind.DECAY:
        raise InputError(
            f"a decay rate in {spelled} may or may not lack a factor of 2π. Give it in 1/s. If it "
            "is an uncertainty, name it so, and add a column for the damping."
        )
    return Scale(1.0, unit.size * (math.tau if cyclic else 1), spelled, cyclic)
