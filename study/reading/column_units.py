"""Settle the unit of the values, from their cells, their heading, the titles and the caller."""

import contextlib
import re
import warnings
from dataclasses import dataclass

from study.errors import InputError, StudyWarning, shown
from study.reading import column_names
from study.reading.headings import UnknownUnitError, has_unit_word, not_understood
from study.reading.quantities import UNIT_NAMES, Conversion, Quantity, quantity_of, unknown_quantity
from study.reading.table import Table
from study.reading.titles import clauses_of, scaling_in

_NOT_HERTZ = re.compile(r"(?i)[wt]_?[kn]?")
_LIKE_A_HEADING = re.compile(r"[^\W\d][\w^/]*(( \w+)? ?[(\[].{1,20}[)\]])?")


@dataclass(frozen=True)
class UnitChoice:
    """`asked` overrides the file. `default` serves where nothing gives a unit; None refuses."""

    asked: str | None
    default: str | None

    def conversion(self, quantity: Quantity) -> Conversion:
        if not self.asked and self.default == "hz" and _NOT_HERTZ.fullmatch(quantity.text.strip()):
            raise InputError(
                f"{shown(quantity.text)} may head angular frequencies or periods. Name the unit, "
                "as in frequency (Hz), omega (rad/s) or period (s)."
            )
        own = quantity.conversion(self.asked or self.default)
        if own is None:
            raise InputError(
                "the values have no unit, which a length and a tension need. Give --unit hz, khz, "
                "rad/s or eigenvalue, or name the unit in the header, as in frequency (Hz)."
            )
        if self.asked is None or self.asked == own.unit:
            return own
        if own.is_plain or not own.stated:
            return own._replace(unit=self.asked)
        raise InputError(
            f"the file's own unit is converted to {UNIT_NAMES[own.unit]}. Leave out the unit "
            f"{self.asked}."
        )


def column_quantity(table: Table, column: int, asked: str | None) -> Quantity:
    """Return what a column holds, by its heading and, where that leaves room, by the titles."""
    name = table.names[column] if table.names else ""
    with table.at(table.header_line):
        try:
            quantity = quantity_of(name)
        except UnknownUnitError:
            if asked is None:
                raise
            quantity = quantity_of(re.sub(r"[(\[][^\d()\[\]]*[)\]]", " ", name))
    if not table.names:
        quantity = _from_unknown_heading(table) or quantity
    for title in sorted(table.titles, key=lambda t: (t.number > table.rows[0][0].line, -t.number)):
        if len(title.text) > 300:
            continue
        with table.at(title.number):
            refined = quantity
            if quantity.heading.unit is None and quantity.kind != "eigenvalue":
                try:
                    refined = _refined(quantity, clauses_of(title, on_uncertainty=False))
                except InputError:
                    if asked is None:  # the caller's unit settles what a title leaves in doubt
                        raise
            if (words := scaling_in(title)) and refined.heading.factor == quantity.heading.factor:
                raise not_understood(words, title.text.strip())
            if refined != quantity and asked is None and (to := refined.conversion()):
                changed = quantity.kind is None or to[:3] != (quantity.conversion() or to)[:3]
                if to.unit != "eigenvalue" and changed:
                    _warn(
                        f"{table.path}: line {title.number} suggests {to.unit}; "
                        "set the unit if it is not."
                    )
            quantity = refined
    if quantity.kind is None and quantity.heading.unit is None and not table.names and not asked:
        for title in table.titles[-1:]:
            if re.fullmatch(r"\w+", title.text.strip()):
                _warn(
                    f"{table.path}, line {title.number}: {shown(title.text)} is taken as a title."
                )
    return quantity


def _from_unknown_heading(table: Table) -> Quantity | None:
    """Heed a line such as "time (s)" above a list, though it has no word for a spectrum."""
    above = [title for title in table.titles if title.number <= table.rows[0][0].line]
    text = above[-1].text.strip("#%! \t") if above else ""
    if not _LIKE_A_HEADING.fullmatch(text) or column_names.names_a_column(text):
        return None
    with table.at(above[-1].number), contextlib.suppress(UnknownUnitError):
        return quantity_of(text)
    return None


def _refined(quantity: Quantity, title: str) -> Quantity:
    """Fill in from a title what the heading does not say."""
    text = title.strip("#%!/* \t")
    names_unit = has_unit_word(text) or re.search(
        r"(?i)(\bin |[(\[]|units?\W+)[mμu]?s(ec\w*)?\b", text
    )
    if not (names_unit or (quantity.kind is None and column_names.quantity_in(text))):
        return quantity
    if re.search(r"(?i)sampl\w+ ?(rate|freq)|resolution|bandwidth", text):
        return quantity
    said = quantity_of(re.sub(r"(?i)^units?\W+(\S+)$", r"(\1)", text), prose=True)
    if quantity.kind is None:
        factor = quantity.heading.factor * said.heading.factor
        known = said.kind or (said.heading.unit and said.heading.unit.second < 0)
        return said._replace(heading=said.heading._replace(factor=factor)) if known else quantity
    unit = said.heading.unit
    if unit is None or (unit.second > 0) != (quantity.kind == "period"):
        return quantity
    if quantity.kind == "angular" and not unit.angular:
        return quantity
    factor = quantity.heading.factor * said.heading.factor
    return quantity._replace(heading=said.heading._replace(factor=factor))


def with_shared_unit(quantities: dict[int, Quantity]) -> dict[int, Quantity]:
    """Let columns side by side share the unit that only one of their headings gives."""
    said = [each for each in quantities.values() if each.kind or each.heading.unit]
    return {i: each if each in said or not said else said[0] for i, each in quantities.items()}


def in_hertz() -> Quantity:
    return unknown_quantity().with_unit("Hz")


def _warn(message: str) -> None:
    warnings.warn(message, StudyWarning, stacklevel=4)
