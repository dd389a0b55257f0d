"""What the headings of a profile's table say about its numbers."""

import re
import warnings
from pathlib import Path

from study.errors import InputError, StudyWarning, shown
from study.reading.headings import not_understood, parse_heading, refuse_arithmetic, take_factor

_NO_DENSITY = re.compile(
    r"(?i)diam|durchmesser|radius|thick|dicke|width|area|section|gauge|speed|velocity|tension"
    r"|stiffness|modulus|displacement|amplitude|frequency|temperature|potential|^[drø⌀]\b"
)
_HARMLESS = re.compile(r"(?i)\b(dimensionless|scaled|normali[sz]ed|ratio)\b|\(\s*x\s*\)")
_ANY_DENSITY = re.compile(
    r"(?i)|mu|μ|[fmw]|profile|col(umn)? ?\d+|v(ar)?\d|linear mass|mass per .*"
)


def plain_factor(name: str) -> float:
    """Return the power of ten in the heading of a profile whose unit is not converted."""
    words, factor = take_factor(name)
    _refuse_functions(_HARMLESS.sub(" ", words), name)
    return factor


def density_factor(name: str, known: bool, path: Path) -> float:
    """Return what turns a column into kg/m, or refuse it if it holds no density.

    `known` says that the heading has a word for the density.
    """
    heading = parse_heading(_HARMLESS.sub(" ", name))
    unit = heading.unit
    per_length = unit is not None and unit[1:4] == (0, -1, 1)
    if (unit and not per_length) or (not known and _NO_DENSITY.search(heading.words)):
        raise InputError(
            f"{shown(name)} is not a density, which is a mass per length. Convert it, and head the "
            "column density or density (kg/m)."
        )
    _refuse_functions(heading.words, name)
    if not (known or per_length or _ANY_DENSITY.fullmatch(heading.words)):
        message = f"{path}: the column {shown(name)} is taken as the density."
        warnings.warn(message, StudyWarning, stacklevel=2)
    return heading.factor * (unit.size if unit else 1)


def surface_density_factor(name: str) -> float:
    """Return what turns a column into kg/m², or refuse it if its unit is of something else."""
    heading = parse_heading(_HARMLESS.sub(" ", name))
    unit = heading.unit
    if unit and unit[1:4] != (0, -2, 1):
        raise InputError(
            f"{shown(name)} is not a mass per area. Convert it, and give its unit as (kg/m²) or "
            "not at all."
        )
    _refuse_functions(heading.words, name)
    return heading.factor * (unit.size if unit else 1)


def is_in_units_of_length(name: str) -> bool:
    if re.search(r"/ ?(L|length)\b|%", name):
        return False
    words = _HARMLESS.sub(" ", name)
    heading = parse_heading(re.sub(r"(?<=[(\[])in(?=[)\]])", "inch", words))
    _refuse_functions(heading.words, name)
    if heading.unit and heading.unit[1:4] != (0, 1, 0):
        raise InputError(f"{shown(name)} is not a position along the string.")
    return heading.unit is not None


def _refuse_functions(words: str, name: str) -> None:
    if found := re.search(r"\b1 ?/|\^-", words):
        raise not_understood(found[0], name)
    refuse_arithmetic(words, name)
