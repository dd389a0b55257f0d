"""What the words in the header of a spectrum file mean."""

import re
from collections.abc import Callable
from enum import Enum, auto


class Role(Enum):
    VALUE = auto()
    MODE = auto()
    INDEX = auto()
    UNCERTAINTY = auto()
    SPECTRUM = auto()
    UNIT = auto()


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W\d_])({words})(?![^\W\d_])")


_ENDS = {
    "dirichlet-neumann": _any_of(r"dirichlet[ /-]*neumann|d[ -]?n|mixed|fixed[ -]free"),
    "neumann": _any_of(r"neumann([ -]neumann)?|nn|free[ -]free"),
    "dirichlet": _any_of(r"dirichlet([ -]dirichlet)?|dd|fixed[ -]fixed"),
}
_SHORT_ENDS = {"d": "dirichlet", "n": "neumann"}
# Earlier entries win, so "angular frequency" is not in Hz.
_UNITS = {
    "eigenvalue": _any_of(r"eigen ?values?|eigenwerte?|eigs?|lambdas?|lam|λ"),
    "khz": _any_of("khz"),
    "hz": _any_of("hz|hertz"),
    "rad/s": _any_of(r"rad|radians?|omegas?|ω|angular|circular|kreisfrequenz"),
}
_FREQUENCY = re.compile(r"fr[eé][qc]u|freq|^f\b|pitch")
_OTHER_UNITS = _any_of("[mg]hz|rpm|cpm|cents?|period")
_UNCERTAINTY = _any_of(
    r"uncertaint(y|ies)|unc|sigmas?|σ|std|stdd?ev|sd|deviation|err|errors?|noise"
)
_RELATIVE = _any_of("rel|relative")
_SPECTRUM = _any_of("spectrum|spectra|boundary|bc|ends")
_MODE = _any_of("modes?|harmonics?|partials?|order")
_INDEX = re.compile(r"|#|[ijkn]|no\.?|nr\.?|id|idx|index|row|number|unnamed: 0")
_ENERGY = re.compile(r"energ|^\W*e ?\{?[ijkn]?\}?(?![\w.-])")
_ENERGY_UNCERTAINTY = re.compile(r"(d|δ|delta) ?e( ?[ijkn])?\b")
_LEVEL = _any_of("levels?|states?|niveau|quantum number")


def _plain(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
    return " ".join(spaced.lower().replace("_", " ").strip("\"' ").split())


def ends_in(text: str) -> str | None:
    """Return the boundary condition that a text mentions."""
    return next((ends for ends, words in _ENDS.items() if words.search(_plain(text))), None)


def ends_of_label(label: str) -> str | None:
    """Return the boundary condition that a cell of the spectrum column names."""
    label = _plain(label)
    named = (ends for ends, words in _ENDS.items() if words.fullmatch(label))
    return next(named, _SHORT_ENDS.get(label))


def unit_in(text: str) -> str | None:
    """Return the unit that a text implies, "other" for one we do not convert, or None."""
    text = _plain(text)
    for unit, words in _UNITS.items():
        if words.search(text):
            return unit
    if _FREQUENCY.search(text):
        return "other" if _OTHER_UNITS.search(text) else "hz"
    return None


def mentions_frequency(text: str) -> bool:
    """Say whether a text names a frequency or its unit, whatever else it names."""
    patterns = (_FREQUENCY, _OTHER_UNITS, _UNITS["hz"], _UNITS["khz"], _UNITS["rad/s"])
    plain = _plain(text)
    return any(words.search(plain) or words.search(text.lower()) for words in patterns)


def relative_factor(name: str) -> float | None:
    """Return what turns an uncertainty column into shares of the value; None if it is absolute."""
    if "%" in name or "percent" in name.lower():
        return 0.01
    return 1.0 if _RELATIVE.search(_plain(name)) else None


def role_of(name: str) -> Role | None:
    text = _plain(name)
    if _UNCERTAINTY.search(text) or "±" in text or "+/-" in text or text in ("df", "δf", "δλ"):
        return Role.UNCERTAINTY
    if unit_in(name) or text in ("value", "values") or ends_in(name):
        return Role.VALUE
    if text in ("unit", "units"):
        return Role.UNIT
    if _SPECTRUM.search(text):
        return Role.SPECTRUM
    if _MODE.search(text):
        return Role.MODE
    return Role.INDEX if _INDEX.fullmatch(text) else None


def role_among_energies(name: str) -> Role | None:
    """Return a column's role where eigenvalues are also called energies, and modes levels."""
    text, role = _plain(name), role_of(name)
    if role is Role.UNCERTAINTY or _ENERGY_UNCERTAINTY.match(text):
        return Role.UNCERTAINTY
    if _ENERGY.search(text) and not re.search(r"\b(units?|index|number)$", text):
        return Role.VALUE
    return role or (Role.MODE if _LEVEL.search(text) else None)


def roles_among_energies(names: list[str]) -> list[Role | None]:
    """Return the role of each column. A level is the value if no other column can be."""
    roles = [role_among_energies(name) for name in names]
    levels = [i for i, name in enumerate(names) if _plain(name) in ("level", "levels")]
    if levels and Role.VALUE not in roles and None not in roles:
        roles[levels[-1]] = Role.VALUE
    return roles


def names_a_column(line: str, role: Callable[[str], Role | None] = role_of) -> bool:
    cells = [cell for cell in re.split(r"[,;\t| ]", line) if cell.strip('" ')]
    if all(re.fullmatch(r"[\[(]?(k?hz|rad/s|-|%)[\])]?", cell.lower()) for cell in cells):
        return False
    roles = {role(cell) for cell in [line, *cells]} - {None}
    return bool(roles - {Role.INDEX, Role.UNIT}) or (len(cells) == 1 and bool(roles))
