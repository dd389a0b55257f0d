"""Take a column's heading apart into its factor, its unit and its other words."""

import re
from typing import NamedTuple

from study.errors import InputError, shown
from study.reading.units import Unit, parse_unit

_POWER_OF_TEN = r"(?:10\^\(?[+-]?\d{1,2}\)?|1(?:\.0*)?[eE][+-]?\d{1,2}|10{1,9}|0\.0{0,9}1)(?![\d.])"
# "f (×10³ Hz)", "f / 10³ Hz" and "f in 10³ Hz" all say that the true value is the larger one.
_FACTOR = re.compile(
    rf"(?:(?<=[(\[])\s*[×xX*·]?|(?<![zZs])/(?: ?×)?|\bin(?: units of)? )\s*({_POWER_OF_TEN})"
    r"(?!\s*%)\s*[*·]?"
)
_ARITHMETIC = re.compile(
    r"(?i)(?:[×*·^/]|(?<![a-z])x) ?\(?-?\d[\d.^e+-]*"
    r"|(?<![\w.])\d[\d.]*(?:\^-?\d+|e[+-]?\d+| ?[×*·])"
    r"|(?<![\w.])\d+ ?[fω](?![a-z])|π|√|\b(?:pi|thousands?|millions?|hundreds?|tens|kilo|mega|giga"
    r"|deci|centi|milli|micro|times|multipl\w+|divided?|scaled?"
    r"|factor|half|twice|doubled?|cubed?|inverse|reciprocal"
    r"|squared?|sqrt|root|log\d*|ln|normali[sz]ed|dimensionless|ratio|offset|minus)\b"
)
_SETTING = re.compile(
    r"\b(?:\w+ ?[=:<]|tol\w*|precision|accuracy)"
    r" ?\d[\d.,]*(?:[eE][+-]?\d+)?(?: ?[^\W\d]+(?:/\w+)?)?"
)
# A unit behind a number, as in "the 110 Hz string", is that number's and not the column's.
_SOME_FREQUENCY = re.compile(r"(?i)(?<![\w.^×*/-])(?<![×*x] )\d[\d.,]+ ?k?hz\b")
_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}|\b(?:[Rr]un|[Tt]rial|[Tt]ake|[Pp]age) \d+/\d+")
_BRACKETS = re.compile(r"[(\[]((?:[^()\[\]]|\([^()]*\))*)[)\]](\^2)?")
_AFTER_THE_NAME = re.compile(r"(?:/|,| in )\s*([^\s,][^,]{0,24})$")
_UNIT_WORD = re.compile(
    r"(?i)(?<![a-zа-я])((?:[a-zμ]{0,5}(?:hz+|hertz)|[а-я]?гц|千赫|赫兹|k?cps|rpm|cpm|bpm"
    r"|(?:[a-z]{0,5}(?:rad|radians?|cyc|cycles?|deg|rev)(?:\^?2)?|1) ?(?:/| per ) ?[a-z]+"
    r"|s\^-[12]|cycles|radians|[km]?g(?:/| per )[a-z]+)(?:\^?-?\d(?!\d))?)(?![a-zа-я])"
)
_LAST_WORD_UNIT = re.compile(r"(?<=[^\s\d]) (?:in )?([mμu]?s|sec|(?:milli|micro)?seconds|[cm]?m)$")
_REMARK = re.compile(
    r"(?i)[\W\d_]*|[a-fijn-rx]\d?|.*\b(measured|observed|obs|meas|exp\w*|mean|average|avg|peak"
    r"|fit\w*|raw|approx\w*|real|theor\w*|calc\w*|sorted|string|run|trial|take|mode|ends?|dd|dn|nn"
    r"|dirichlet|neumann|fixed|free|abs\w*|rel\w*|std|sd|se|sem|sigma|σ|a\.?u|arb|unit(s|less)"
    r"|exact|numeric\w*|computed|simulated|estimated|corrected|fem|fft"
    r"|natural|undamped|eigenvalues?|lambda|λ|omega|ω|frequenc\w+)\b.*|\d[\d.,]* ?\w+"
)


class UnknownUnitError(InputError):
    """A heading has a word in a unit's place that is not a known unit."""


class Heading(NamedTuple):
    """The numbers of a column, times `factor`, are in `unit`. `words` is the rest of the text."""

    words: str
    factor: float
    unit: Unit | None
    unit_text: str


def plain_heading(text: str) -> str:
    """Return a heading without LaTeX's marks, with spaces between its words."""
    text = re.sub(r"\\(?:mathrm|text|rm)|[$\\{}\"]", "", text[:300].replace("\\times", "×"))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])(?!H[zZ])", " ", text.replace("**", "^"))
    text = re.sub(r"(?i)(?<=freq)(?=k?hz)|(?<=frequency)(?=k?hz)", " ", text)
    text = " ".join(text.replace("_", " ").split())
    return re.sub(r"(?i)(?<=[(\[])(k|m|kilo|mega|milli)[ -](?=hz|hertz)", r"\1", text)


def has_unit_word(text: str) -> bool:
    return _UNIT_WORD.search(plain_heading(text)) is not None


def take_factor(text: str) -> tuple[str, float]:
    """Return a heading without its power of ten, dates and settings, and that power."""
    words, factor = _DATE.sub(" ", plain_heading(text)), 1.0
    if (found := _FACTOR.search(words)) and _is_a_factor(found):
        factor = float(re.sub(r"10\^\(?([+-]?\d+)\)?", r"1e\1", found[1]))
        joint = "/" if found[0].startswith("/") else " "
        words = f"{words[: found.start()]}{joint}{words[found.end() :]}".rstrip("/ ")
    return _SETTING.sub(" ", words), factor


def _is_a_factor(found: re.Match[str]) -> bool:
    """Tell a factor from a count, as in "(10 modes)" or "run 3/10"."""
    before, after = found.string[: found.start()], found.string[found.end() :].lstrip()
    if found[0].startswith("/") and not re.fullmatch(r"\D+(\^2)? ?", before):
        return False
    if _UNIT_WORD.match(after) or re.match(r"([mμu]?s|[cm]?m|\(rad/s\)\^2)(?!\w)", after):
        return True
    return bool(re.match(r"[)\](\[]|$", after) and re.search(r"[×xX*·/^eE]|units", found[0]))


def without_named_frequencies(text: str) -> str:
    return _SOME_FREQUENCY.sub(" ", text)


def parse_heading(text: str, prose: bool = False) -> Heading:
    """Split a heading. In `prose`, such as a title, brackets need not hold a unit."""
    words, factor = take_factor(text)
    if not prose and len(words.split()) <= 3 and (found := _SOME_FREQUENCY.search(words)):
        raise not_understood(found[0], text)  # "f (50 Hz)" may count in steps of 50 Hz
    words = without_named_frequencies(words)
    words, spelled = _take_unit(words, text, prose)
    unit = parse_unit(spelled) if spelled else None
    if spelled and unit is None:
        raise _unknown(spelled, text)
    return Heading(" ".join(words.split()), factor, unit, spelled)


def _take_unit(words: str, heading: str, prose: bool) -> tuple[str, str]:
    """Return the words without their unit, and the unit as it is spelled."""
    places = [
        (found, f"({found[1]})^2" if found[2] else found[1].strip().removeprefix("in "))
        for found in _BRACKETS.finditer(words)
    ]
    if found := _AFTER_THE_NAME.search(words):
        places.append((found, found[1]))
    for found, inside in places:
        if _UNIT_WORD.search(inside) and parse_unit(inside):
            return _only_unit(words, found, inside, heading)
    if found := _UNIT_WORD.search(words):
        if re.match(r" ?/ ?\w", words[found.end() :]):
            raise _unknown(words[found.start() :].strip(")]"), heading)
        return _only_unit(words, found, found[1], heading)
    if found := _LAST_WORD_UNIT.search(words):
        return words[: found.start()], found[1]
    for found, inside in places:
        if _REMARK.fullmatch(inside) or _ARITHMETIC.search(inside):
            continue
        if found[0][0] in "([" and not prose and (" " not in inside or "/" in inside):
            return words.replace(found[0], " "), inside
        unit = parse_unit(inside) if " " not in inside.replace(" per ", "/") else None
        if unit and (not prose or (unit.second and not unit.metre)):
            return words.replace(found[0], " "), inside
    return words, ""


def _only_unit(words: str, found: re.Match[str], spelled: str, heading: str) -> tuple[str, str]:
    rest = f"{words[: found.start()]} {words[found.end() :]}"
    if (other := _UNIT_WORD.search(rest)) and parse_unit(other[1]) != parse_unit(spelled):
        raise InputError(f"{shown(heading)} names both {spelled} and {other[1]}. Keep one.")
    return rest, spelled


def _unknown(spelled: str, heading: str) -> UnknownUnitError:
    return UnknownUnitError(
        f"{shown(spelled)} in {shown(heading)} is not a unit that we know. Spell it as in SI, "
        "or leave it out if it is a remark."
    )


def refuse_arithmetic(words: str, heading: str) -> None:
    """Refuse what is left of a factor or a function, once the known ones are taken out."""
    if found := _ARITHMETIC.search(words):
        raise not_understood(found[0], heading)


def not_understood(word: str, heading: str) -> InputError:
    return InputError(
        f"{shown(word.strip())} in {shown(heading)} may change what the numbers mean, and is not "
        "understood. Give the plain values, with their unit in brackets."
    )
