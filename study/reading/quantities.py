"""What a column of a spectrum measures, and how its numbers become values in a known unit."""

import math
import re
from typing import NamedTuple

from study.errors import InputError, shown
from study.reading import column_names
from study.reading.headings import (
    Heading,
    has_unit_word,
    not_understood,
    parse_heading,
    refuse_arithmetic,
)
from study.reading.units import HERTZ, Unit, parse_unit
from study.settings.validators import Choice

UNITS = ("eigenvalue", "hz", "khz", "rad/s")
UNIT_NAMES = {"eigenvalue": "λ", "hz": "Hz", "khz": "kHz", "rad/s": "rad/s"}
RADIANS = {"hz": math.tau, "khz": 1000 * math.tau, "rad/s": 1.0}

_REWORDINGS = [
    (re.compile(pattern, re.IGNORECASE), plain)
    for pattern, plain in (
        (r"(ω|omega|\bw) ?/ ?(\(2 ?\*? ?(π|pi)\)|2 ?\*? ?(π|pi))", "frequency"),
        (r"2 ?\*? ?(π|pi) ?\*? ?f\b", "omega"),
        (r"\b1 ?/ ?(f|freq|frequency)\b", "period"),
        (r"\b1 ?/ ?(t|period)\b|time/freq\b", "frequency"),
        (r"^w(?=\^2)", "omega"),
        (r"±[^(\[]*", " "),
    )
]
_SUBJECT = re.compile(r"(?i)(?<!units) (of|for|with|from) .*")
_FORMULA = re.compile(r"=|\bx\b(?! ?10)")
_SQUARE = re.compile(r"(?i)\^\(?2\)?(?![\d.])|\b(squared?|sq|sqr|quadrat|carré)\b")
_ROOT = re.compile(r"(?i)√|\bsqrt\b|\bsquare root( of)?")
_OTHER_QUANTITY = re.compile(
    r"(?i)\b(cents?|midi|semitones?|octaves?|mels?|wave ?(length|number)s?|relative|shift"
    r"|difference|spacing|detuning|beats?)\b|/ ?(f ?\d?|n|k|ω ?\d?|λ ?\d?|l)\b"
    r"|^(f|freq|ω|w|omega) ?2\W*$|\b[fω] ?\w? - ?n? ?[fω]"
    r"|\b\d+ ?(periods|oscillations|t)\b"
)


class Conversion(NamedTuple):
    """A number x in the file stands for the value (scale · x)^power, in `unit`.

    `stated` tells a unit that the file spells from one that a word such as frequency implies.
    """

    unit: str
    scale: float = 1.0
    power: float = 1.0
    stated: bool = True

    def __call__(self, number: float) -> float:
        if self.power == 1:
            return self.scale * number
        return float((self.scale * number) ** self.power)

    @property
    def is_plain(self) -> bool:
        return (self.scale, self.power) == (1, 1)

    def in_words(self) -> str:
        name = "eigenvalues" if self.unit == "eigenvalue" else UNIT_NAMES[self.unit]
        if self.is_plain:
            return f"as {name}" if self.unit == "eigenvalue" else f"in {name}"
        times = f" × {self.scale:.6g}" * (self.scale != 1)
        kind = {1: "values", -1: "periods", 0.5: "squares", 2: "roots"}[self.power]
        return f"{kind}{times} converted to {name}"


class Quantity(NamedTuple):
    """What a heading says: a kind from `column_names.quantity_in`, a power of it, and a unit."""

    kind: str | None
    exponent: float
    heading: Heading
    text: str

    def with_unit(self, spelled: str) -> "Quantity":
        """Return the quantity in the unit that a cell or a column of units gives."""
        if (unit := parse_unit(spelled)) is None or not unit.second:
            raise InputError(f"{shown(spelled)} is not a unit of frequency that we know.")
        return self._replace(heading=self.heading._replace(unit=unit, unit_text=spelled))

    def conversion(self, default: str | None = None) -> Conversion | None:
        """Return the conversion, or None if neither the heading nor `default` gives a unit."""
        unit, factor = self.heading.unit, self.heading.factor
        if unit is not None:
            return self._conversion_from(unit)
        if self.kind == "period":
            raise InputError(f"{shown(self.text)} needs a unit, as in period (ms).")
        implied = {"frequency": "hz", "angular": "rad/s", "eigenvalue": "eigenvalue"}
        name = implied.get(self.kind or "", default)
        return None if name is None else Conversion(name, factor, 1 / self.exponent, stated=False)

    def _conversion_from(self, unit: Unit) -> Conversion:
        scale, spelled = unit.size * self.heading.factor, self.heading.unit_text
        power = {-1.0: 1.0, -2.0: 0.5, 1.0: -1.0}.get(unit.second)
        if unit.metre or unit.kilogram or power is None or (power == -1) != (self.kind == "period"):
            wanted = "time" if self.kind == "period" else "frequency"
            raise InputError(
                f"{shown(spelled)} in {shown(self.text)} is not a unit of {wanted}. Head the "
                "column as in frequency (Hz) or period (ms)."
            )
        if self.exponent == 2 and power != 0.5:
            raise InputError(f"{shown(self.text)} is a square, but its unit {spelled} is not.")
        per_second = re.match(r"\(?(1 ?/ ?s|s)", spelled) and power > 0
        if unit.angular or (per_second and self.kind in ("angular", "eigenvalue")):
            return Conversion("rad/s", scale, power)
        if (scale, unit.second) == (1000, HERTZ.second) and self.heading.factor == 1:
            return Conversion("khz")
        return Conversion("hz", scale, power)


def quantity_of(text: str, prose: bool = False) -> Quantity:
    """Understand the heading of a column of values, or refuse the word that is in the way."""
    reworded = text.replace("\\", "").replace("$", "")
    for pattern, plain in _REWORDINGS:
        reworded = pattern.sub(plain, reworded)
    subject = _SUBJECT.search(reworded)
    if subject and column_names.quantity_in(reworded[: subject.start()]):
        prose = True
        if _FORMULA.search(subject[0]) and not has_unit_word(subject[0]):
            reworded = reworded[: subject.start()]  # the formula is the density's
    heading = parse_heading(reworded, prose)
    words, roots = _ROOT.subn(" ", heading.words)
    words, squares = _SQUARE.subn(" ", words)
    kind = column_names.quantity_in(words) or column_names.quantity_in(text)
    if roots + squares > 1 or (roots and kind != "eigenvalue"):
        raise not_understood("root" if roots else "square", text)
    if squares and kind not in ("frequency", "angular"):
        raise not_understood("square", text)
    if kind == "eigenvalue":
        words = re.sub("(?i)dimensionless", "", words)  # as they are on [0, 1] anyway
    refuse_arithmetic(re.sub(r"(?i)\blog\b(?! ?\()", "", words) if prose else words, text)
    if found := _OTHER_QUANTITY.search(words):
        raise not_understood(found[0], text)
    return Quantity(kind, 2 if squares else 0.5 if roots else 1, heading, text)


def checked_unit(unit: str | None) -> str | None:
    """Return a unit that a caller gave as one of `UNITS`."""
    if unit is None:
        return None
    return str(Choice(UNITS).check("unit", unit.lower() if isinstance(unit, str) else unit))


def unknown_quantity(text: str = "") -> Quantity:
    return Quantity(None, 1, Heading("", 1.0, None, ""), text)
