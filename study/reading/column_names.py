"""What the words in the header of a spectrum file mean."""

import re
from collections.abc import Callable
from enum import Enum, auto

from study.reading.headings import has_unit_word, without_named_frequencies


class Role(Enum):
    VALUE = auto()
    MODE = auto()
    INDEX = auto()
    UNCERTAINTY = auto()
    SPECTRUM = auto()
    UNIT = auto()
    TRIAL = auto()
    LEVEL = auto()
    ASIDE = auto()


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W\d_])({words})(?![^\W\d_])")


_ENDS = {
    "dirichlet-neumann": _any_of(r"dirichlet[ /-]*neumann|d[ -]?n|mixed|fixed[ -]free"),
    "neumann": _any_of(r"neumann([ -]neumann)?|nn|free[ -]free"),
    "dirichlet": _any_of(r"dirichlet([ -]dirichlet)?|dd|fixed[ -]fixed"),
}
_SHORT_ENDS = {"d": "dirichlet", "n": "neumann"}
# Earlier entries win, so "angular frequency" is not in Hz.
_QUANTITIES = {
    "eigenvalue": _any_of(
        r"eigen ?values?|eigenwerte?|eigs?|e(ig)?vals?|lambdas?|lam|λ|valeurs? propres?"
        r"|autovalor\w*"
    ),
    "angular": _any_of(
        r"omegas?|ω|2 ?(π|pi) ?f|angul\w+|angolare|circular|circ ?freq|kreisfrequenz|pulsation"
    ),
    "frequency": re.compile(r"fr[eé][qck][uvw]|freq|^(f ?[nk\d]?|ν|nu)\b|pitch|частот|频率|周波数"),
    "period": re.compile(
        r"(?<![a-z])p[eé]r[ií]od(s|e|en|o|endauer)?(?![a-z])|период|周期|^t ?n? ?[(\[/] ?[mμu]?s\b"
    ),
}
_OTHER_UNITS = _any_of("rad|radians?|cents?")
_UNCERTAINTY = re.compile(
    _any_of(
        r"uncertaint(y|ies)|unc|uncert|sigmas?|σ[fωλ]?|std|stdd?ev|sd|sem?|stderr|deviation"
        r"|err|errors?"
        r"|noise|ci|confidence|variance|incert\w+|erreur|erro|errore|écart.type|\w*unsicherheit"
        r"|\w*fehler|standardabweichung|onzekerheid|niepewność|погрешность"
    ).pattern
    + r"|误差|誤差|不确定度|±|\+/-|^(d|δ|∆|delta|u|s) ?\(?(f|freq\w*|ω|omega|λ|lambda|t)\b"
)
_SPECTRUM = _any_of("spectrum|spectra|boundary|bc|ends")
_MODE = re.compile(
    _any_of(
        r"mod(es?|en|o|us)|(eigen|h)armonics?|eigenmode|partials?|order|ordnung|ordre|teilton"
        r"|h?arm[oóô]ni(que|sche|c[oa])|мода|гармоника|step ?num"
    ).pattern
    + "|阶|模态|次数|モード"
)
_INDEX = re.compile(
    r"|#|[ijkn]|n[or°º]\.?|id|idx|index|row|number|unnamed: 0|set|(peak|bin)( ?(#|no\.?|number))?"
)
_TRIAL = re.compile(
    r"(trial|run|take|pluck|test|try|rep|repeat|repetition|measurement|meas|reading|attempt|messung"
    r"|versuch|essai|mesure|prova|misura|medida|ensayo)"
    r"\.? ?(#|no\.? ?)?(\d*|[a-e])( ?[(\[].*| k?hz)?"
)
_LOUDNESS = _any_of(
    r"levels?|amp|ampl\w*|mag|magnitude|power|psd|intensity|db\w{0,2}|spl"
    r"|pegel|niveau|nivel|livello"
)
_ASIDE = _any_of(
    r"(band|line)?width|fwhm|damping|decay|q|quality|phase|prominence|resolution|notes?|comments?"
    r"|participation|mass|stiffness|load step|substep|cumulative|extraction|imag\w*|ratio"
    r"|wavelength|tension|length|generali[sz]ed"
)
_ONLY_A_UNIT = re.compile(r"[\[(]?(k?hz|(rad|cyc)2?/s(ec)?2?|m?s|sec|db|text|unitless|-|%)[\])]?")
_PREDICTED = _any_of(r"theor\w*|predicted|expected|ideal|nominal|calc\w*|analytic\w*")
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


def quantity_in(text: str) -> str | None:
    """Return what a text names: eigenvalue, angular, frequency or period."""
    text = _plain(text).replace("\\", " ").strip("#%$ ")
    return next((kind for kind, words in _QUANTITIES.items() if words.search(text)), None)


def mentions_frequency(text: str) -> bool:
    """Say whether a text names a frequency or its unit, whatever else it names."""
    named = (words for kind, words in _QUANTITIES.items() if kind != "eigenvalue")
    return has_unit_word(text) or any(w.search(_plain(text)) for w in (*named, _OTHER_UNITS))


def names_another_quantity(name: str) -> bool:
    """Say whether an uncertainty's heading gives it to a level, a width or the like."""
    return any(
        words.search(_plain(name).replace("confidence level", "").replace("half width", ""))
        for words in (_LOUDNESS, _ASIDE)
    )


def mentions_uncertainty(text: str) -> bool:
    return _UNCERTAINTY.search(_plain(text)) is not None


def is_predicted(name: str) -> bool:
    return _PREDICTED.search(_plain(name)) is not None


def role_of(name: str) -> Role | None:
    name = without_named_frequencies(name[:300])
    if quantity_in(before := name.partition("±")[0]) and not _UNCERTAINTY.search(_plain(before)):
        name = before  # "f ± σ" heads values that have their uncertainty in the cell
    text = _plain(name)
    if _UNCERTAINTY.search(text):
        return Role.UNCERTAINTY
    if _TRIAL.fullmatch(text):
        return Role.TRIAL
    # What comes first is what the column holds: "amplitude at the frequency" is no frequency.
    start = " ".join(text.split()[:2])
    if not quantity_in(text.split(" ")[0]) or re.search("width|resolution|ratio|imag", start):
        if _LOUDNESS.search(start):
            return Role.LEVEL
        if _ASIDE.search(start) and not re.search(r"(note|length) freq", start):
            return Role.ASIDE
    if quantity_in(name) or has_unit_word(name) or text in ("value", "values") or ends_in(name):
        return Role.VALUE
    if text in ("unit", "units"):
        return Role.UNIT
    if _LOUDNESS.search(text):
        return Role.LEVEL
    if _SPECTRUM.search(text):
        return Role.SPECTRUM
    if _MODE.search(text):
        return Role.MODE
    return Role.INDEX if _INDEX.fullmatch(text) else None


def role_among_energies(name: str) -> Role | None:
    """Return a column's role where eigenvalues are also called energies, and modes levels."""
    text, role = _plain(name), role_of(name)
    role = None if role in (Role.LEVEL, Role.ASIDE) else role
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
    line = without_named_frequencies(line[:2000])
    cells = [cell for cell in re.split(r"[,;\t| ]", line) if cell.strip('" ')]
    if all(_ONLY_A_UNIT.fullmatch(cell.lower()) for cell in cells):
        return False
    whole_cells = re.split(r"[;\t|]|,(?! )|\s\s+|(?<=\d) (?=[^\W\d])", line)
    if any(role(cell) is Role.TRIAL and re.search(r"\d", cell) for cell in whole_cells):
        return True
    roles = {role(cell) for cell in [line, *cells]} - {None, Role.TRIAL, Role.LEVEL, Role.ASIDE}
    return bool(roles - {Role.INDEX, Role.UNIT}) or (len(cells) == 1 and bool(roles))
