"""What the words in the header of a damped spectrum mean, and the table that they find."""

import re
from enum import Enum
from pathlib import Path

from study.reading import column_names
from study.reading.column_names import Role
from study.reading.headers import Vocabulary
from study.reading.headings import plain_heading, without_named_frequencies
from study.reading.table import Table, read_table


class Kind(Enum):
    """What a column measures. Each value is its name in a description."""

    EIGENVALUE = "eigenvalues"
    IMAGINARY = "imaginary parts"
    FREQUENCY = "frequencies"
    REAL = "real parts"
    DECAY = "decay rates"
    RATIO = "damping ratios"
    QUALITY = "quality factors"
    LOSS = "loss factors"
    TIME_CONSTANT = "time constants of the amplitude"
    T60 = "times to fall by 60 dB"
    UNCLEAR = "damping"


# Of several measures of the damping, the earliest is taken.
DAMPINGS = (
    Kind.REAL,
    Kind.DECAY,
    Kind.RATIO,
    Kind.QUALITY,
    Kind.LOSS,
    Kind.TIME_CONSTANT,
    Kind.T60,
    Kind.UNCLEAR,
)
RATIOS = (Kind.RATIO, Kind.QUALITY, Kind.LOSS)


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W\d_])({words})(?![^\W\d_])")


# Earlier entries win, so a "decay time" is no rate.
_WORDS = {
    Kind.REAL: _any_of(r"reλ?|real(part|teil)?"),
    Kind.IMAGINARY: _any_of(r"imλ?|imag(inary|part|inärteil)?"),
    Kind.T60: _any_of(r"r?t ?60|reverberation time"),
    Kind.TIME_CONSTANT: _any_of(r"tau|τ|time constants?"),
    Kind.UNCLEAR: _any_of(r"(decay|damping) times?|decrement|damping (factor|coef\w*|constant)"),
    Kind.RATIO: _any_of(r"zeta|ζ|xi|ξ|damp(ing)? ratios?|critical|dämpfungsgrad"),
    Kind.LOSS: _any_of(r"eta|η|loss factors?"),
    Kind.QUALITY: _any_of(r"q|quality"),
    Kind.DECAY: _any_of(r"decay|alpha|α|damping rates?|abklingkonstante"),
}
_DAMPING = _any_of("damping|damp|dämpfung")
_POLE = _any_of("poles?|roots?")
_SIGMA = re.compile(r"(sigma|σ)( ?[nk])?( ?[(\[/].*| 1/s| per s| k?hz)?")
_NATURAL = _any_of(r"natural|undamped|(f|w|ω|omega) ?n")
_DAMPED = _any_of(r"damped|(f|w|ω|omega) ?d")
_SHORT_FREQUENCY = re.compile(r"(w ?[nd]?|ω[nd]|fd)(?![^\W\d_])")
_OF_AN_UNCERTAINTY = re.compile(
    r"^(?:δ|∆|delta ?|σ ?|sigma |[ud] |u(?=\()|d(?=re\b|im\b|zeta|ζ|q\b|alpha|α|σ|sigma|tau|τ))"
    r"(?! ?\[| ?/| ?\((?:1/|rad|k?hz|%|s\^))(?=.)"
)
_PER_SECOND = re.compile(r"(?:1|rad|np|db) ?/ ?m?s|s\^?-1|per s")
_PERCENT = re.compile(r"%|\bper ?cent\b|\bpct\b")
_INNER_SPACES = re.compile(
    r"(?i)(?:(?<=\bre)|(?<=\bim)) (?=λ|lambda)|(?<=damped) |(?<=\bdamped natural) "
    r"|(?<=\brate) (?=σ)|(?<=\btime) (?=constant)"
    r"| (?=(?:rate|ratio|factor|part|time(?! constant)|%)(?!\w))"
)


def _plain(name: str) -> str:
    return plain_heading(name).lower().strip("#' ")


def is_sigma(name: str) -> bool:
    """Say whether a heading is a bare σ, which may be a decay rate or a standard deviation."""
    text = _plain(name)
    return bool(_SIGMA.fullmatch(text)) and _kind(re.sub(r"sigma|σ", "", text, count=1)) in (
        None,
        *[Kind.FREQUENCY] * (not column_names.quantity_in(re.sub(r"^\w+\W*", "", text))),
    )


def is_uncertainty(name: str) -> bool:
    text = _plain(name.partition("±")[0].strip() or name)
    if (rest := _OF_AN_UNCERTAINTY.sub("", text)) != text and (_kind(rest) or is_sigma(rest)):
        return True
    # In "decay rate σ" the letter only names the rate.
    text = (
        re.sub(r"\b(sigma|σ)\b", "", text)
        if re.match(r"(decay|damping) rate \(?[σs]", text)
        else text
    )
    return column_names.mentions_uncertainty(text)


def kind_of(name: str) -> Kind | None:
    """Return what a column of values measures. One of uncertainties has no kind."""
    return None if is_uncertainty(name) else _kind(_plain(name))


def subject_of(name: str) -> Kind | None:
    """Return the quantity that the heading of an uncertainty names, beyond giving a unit."""
    if re.match(r"(sigma|σ) (std|sd|err|unc)", _plain(name)):
        return Kind.DECAY
    text = _OF_AN_UNCERTAINTY.sub("", _plain(name))
    kind = _kind(text)
    if kind is None or (kind is Kind.FREQUENCY and not _names_frequency(text)):
        other = re.sub(r"\b(sigma|σ)\b", "", text)
        has_sigma = other != text and not is_sigma(name) and not re.search(r"\d ?(σ|sigma)", text)
        if has_sigma:
            return Kind.DECAY
        return Kind.FREQUENCY if re.search(r"\bd?f\b", text) else None
    return kind


def _names_frequency(text: str) -> bool:
    named = column_names.quantity_in(text.strip("( ")) not in (None, "eigenvalue")
    return named or bool(_SHORT_FREQUENCY.match(text))


def _kind(text: str) -> Kind | None:
    if kind := next((kind for kind, words in _WORDS.items() if words.search(text)), None):
        if kind is Kind.UNCLEAR and "decrement" not in text:
            return _by_unit(text)
        return kind
    if _DAMPING.search(text):
        return _by_unit(text)
    if column_names.quantity_in(text) == "eigenvalue" or _POLE.search(text):
        return Kind.EIGENVALUE
    if column_names.role_of(text) in (Role.LEVEL, Role.ASIDE):
        return None
    named = _names_frequency(text) or column_names.has_unit_word(text)
    return Kind.FREQUENCY if named else None


def _by_unit(text: str) -> Kind:
    if is_in_percent(text):
        return Kind.RATIO
    return Kind.DECAY if is_per_second(text) else Kind.UNCLEAR


def is_in_percent(text: str) -> bool:
    return _PERCENT.search(_plain(text)) is not None


def is_per_second(text: str) -> bool:
    return _PER_SECOND.search(_plain(text)) is not None


def names_imaginary_first(line: str) -> bool:
    """Say whether a line of text names the imaginary part, and only then the real part."""
    text = _plain(line)
    found = _WORDS[Kind.IMAGINARY].search(text)
    return bool(found and _WORDS[Kind.REAL].search(text, found.end()))


def says_natural(name: str) -> bool | None:
    """Say whether a frequency is |λ| rather than Im λ, or None if its heading leaves that open."""
    text = _plain(name)
    if _DAMPED.search(text):  # a "damped natural frequency" is the damped one
        return False
    return True if _NATURAL.search(text) else None


def _role(name: str) -> Role | None:
    text = _plain(name)
    known = any(words.search(text) for words in (*_WORDS.values(), _DAMPING, _POLE))
    return Role.VALUE if known or _SHORT_FREQUENCY.fullmatch(text) else column_names.role_of(name)


_VOCABULARY = Vocabulary(
    names_column=lambda line: column_names.names_a_column(without_named_frequencies(line), _role),
    is_data_word=lambda word: bool(
        column_names.ends_of_label(word) or re.fullmatch(r"k?hz|rad/s|%", word.lower())
    ),
    fewest_columns=1,
    signed=True,
    complex_values=True,
    # Of JSON's lists, such as "real" and "imag", each is found only at the start of its line.
    respelled=lambda text: re.sub(r'(?m)^[ \t]+(?="[^"\n]{1,80}": \[)', "", text),
    inner_spaces=_INNER_SPACES,
)


def read_damped_table(path: Path, sheet: str | None) -> Table:
    return read_table(path, _VOCABULARY, sheet)
