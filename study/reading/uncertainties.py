"""Turn an uncertainty as a file states it into one standard deviation, in the values' unit."""

import math
import re
from statistics import NormalDist
from typing import NamedTuple

from study.errors import InputError, shown
from study.reading.cells import UNIT
from study.reading.headings import not_understood, parse_heading, plain_heading, refuse_arithmetic
from study.reading.quantities import RADIANS, Conversion, Quantity

_CONFIDENCE = re.compile(
    r"(?i)(?<![\d.])([5-9]\d(?:[.,]\d+)?) ?(?:%|percent|pct)"
    r"|(?:\bci|\bu) ?([5-9]\d)\b|\b([5-9]\d) ?ci\b"
)
_COVERAGE = re.compile(
    r"(?i)\bk ?= ?(\d(?:\.\d+)?)|(?<![\w.^])(\d(?:\.\d+)?) ?[-*×]? ?(?:σ|sigmas?|sd|std|sem?)\b"
)
_INTERVAL = re.compile(
    r"(?i)\b(ci|cl|c\.i\.|conf\w*|interval|level|expanded|half[- ]?width|margin)\b"
)
_NO_DEVIATION = re.compile(r"(?i)\b(var|variance|max\w*|range|fwhm|full|lower|upper|db)\b")
_SHARES = [
    (re.compile(pattern, re.IGNORECASE), share)
    for pattern, share in (
        (r"%|\bper ?cent(age)?\b|\bpct\b|\bprozent\b", 0.01),
        (r"‰|\bper ?mille?\b", 1e-3),
        (r"\bppm\b", 1e-6),
        (r"\bppb\b", 1e-9),
        (r"\b(cents?|ct)\b", math.log(2) / 1200),
        (r"\b(rel|relativ\w*|fractional)\b|/ ?[fωλ]\b", 1.0),
    )
]


class Spread(NamedTuple):
    """What a column of uncertainties states.

    Its numbers times `factor` are standard deviations: shares of the value if `relative`, else
    in `unit`, which is empty for the unit of the values.
    """

    factor: float = 1.0
    relative: bool = False
    unit: str = ""
    coverage: float = 1.0

    def with_unit(self, spelled: str) -> "Spread":
        """Return the spread in the unit that a cell gives."""
        if not spelled:
            return self
        share = next((share for words, share in _SHARES if words.search(spelled)), None)
        if share is None:
            return self._replace(relative=False, unit=spelled)
        return Spread(share / self.coverage, True, "", self.coverage)

    def completed_by(self, other: "Spread") -> "Spread":
        """Take from another statement the confidence level and the unit that this one lacks."""
        coverage = other.coverage if self.coverage == 1 else self.coverage
        says_more = self.unit or self.relative or not math.isclose(self.factor * self.coverage, 1)
        base = self if says_more else other
        return base._replace(factor=base.factor * base.coverage / coverage, coverage=coverage)

    def deviation(self, stated: float, number: float, quantity: Quantity, to: Conversion) -> float:
        """Return the standard deviation of `to(number)`."""
        size = stated * self.factor
        if self.relative:
            return abs(to.power * size * to(number))
        if self.unit:
            own = _conversion_in(self.unit, quantity)
            if to.unit == "eigenvalue" or own is None or own.power not in (1, to.power):
                raise InputError(
                    f"an uncertainty in {self.unit} does not fit the values. State their unit, "
                    "and give the uncertainty in the same."
                )
            ratio = RADIANS[own.unit] / RADIANS[to.unit]
            if own.power == 1:
                return size * own.scale * ratio
            size *= own.scale * ratio ** (1 / to.power) / to.scale
        return (
            size * to.scale if to.power == 1 else abs(to.power * to(number) * size / (number or 1))
        )


def _conversion_in(unit: str, quantity: Quantity) -> Conversion | None:
    own = quantity._replace(exponent=1, heading=quantity.heading._replace(factor=1)).with_unit(unit)
    if own.kind == "period" and own.heading.unit and own.heading.unit.second < 0:
        own = own._replace(kind="frequency")
    return own.conversion()


def qualifiers_in(text: str) -> str:
    """Return the confidence level and unit in prose on uncertainties, as a heading gives them."""
    level = _COVERAGE.search(text) or (_INTERVAL.search(text) and _CONFIDENCE.search(text))
    unit = re.search(rf"(?i)\bin ({UNIT}|percent|cents)|\brelative\b", text)
    return (f" {level[0]}" if level else "") + (f" ({unit[1] or unit[0]})" if unit else "")


def spread_of(text: str, units: bool = True) -> Spread:
    """Understand the heading of a column of uncertainties, or refuse the word in the way.

    Without `units` the values are not converted, so neither are their uncertainties.
    """
    words, coverage = plain_heading(text), None
    if found := _CONFIDENCE.search(words):
        level = float(next(filter(None, found.groups())).replace(",", ".")) / 100
        coverage = NormalDist().inv_cdf(min(0.5 + level / 2, 1 - 1e-12))
        words = _CONFIDENCE.sub(" ", words)
    if found := _COVERAGE.search(words):
        coverage = float(found[1] or found[2])
        words = _COVERAGE.sub(" ", words)
    if coverage is None and (found := _INTERVAL.search(words)):
        raise InputError(
            f"{shown(found[0])} in {shown(text)} needs its level, as in uncertainty (95% CI)."
        )
    words = _INTERVAL.sub(" ", words).replace("+/-", " ")
    if found := _NO_DEVIATION.search(words) or re.search(r"\d[\d.]* ?%", words):
        raise not_understood(found[0], text)
    if coverage == 0:
        raise not_understood("0", text)
    coverage = coverage or 1.0
    shares = [share for pattern, share in _SHARES if pattern.search(words)]
    for pattern, _ in _SHARES:
        words = pattern.sub(" ", words)
    heading = parse_heading(re.sub(r"(?<=[(\[])[\s,;]+|[\s,;]+(?=[)\]])", "", words), not units)
    refuse_arithmetic(re.sub(r"(?i)(?<=[fω])\^2|(?<=omega)\^2", "", heading.words), text)
    if shares and heading.unit:
        raise InputError(f"{shown(text)} is both relative and in {heading.unit_text}. Keep one.")
    factor = heading.factor * (shares[0] if shares else 1) / coverage
    return Spread(factor, bool(shares), heading.unit_text if units else "", coverage)
