"""The rules of a file of plain eigenvalues: energies of either sign, never frequencies."""

import re
import warnings

from study.errors import InputError, StudyWarning, shown
from study.reading import column_names
from study.reading.headings import Heading, not_understood, refuse_arithmetic, take_factor
from study.reading.quantities import Quantity
from study.reading.table import Table
from study.reading.titles import scaling_in

_ENERGY_UNIT = re.compile(
    r"(?<![a-z])([mkµμ]?ev|hartrees?|rydbergs?|ry|joules?)(?![a-z])|[\[(]j[\])]", re.IGNORECASE
)
_PLAIN = "this equation's eigenvalues are not frequencies"


def refuse_frequency_options(unit: str | None, length: float | None, tension: float | None) -> None:
    """Refuse the arguments that serve only to convert frequencies."""
    if unit not in (None, "eigenvalue"):
        raise InputError(f"the unit {unit} does not apply: {_PLAIN}. Leave it out.")
    for name, value in (("length", length), ("tension", tension)):
        if value is not None:
            raise InputError(f"the {name} does not apply: {_PLAIN}. Leave it out.")


def plain_quantity(table: Table, column: int) -> Quantity:
    """Return what a column holds: the eigenvalues themselves, but for a power of ten."""
    name = table.names[column] if table.names else ""
    words, factor = take_factor(re.sub(r"(?i)(?<!units) (of|for) .*(=|\bx\b).*", "", name))
    with table.at(table.header_line):
        refuse_arithmetic(re.sub(r"(?i)\b(dimensionless|scaled|normali[sz]ed)\b", "", words), name)
    for title in table.titles:
        if scaling := scaling_in(title):
            with table.at(title.number):
                raise not_understood(scaling, title.text.strip())
    return Quantity("eigenvalue", 1, Heading(words, factor, None, ""), name)


def check_units(table: Table, columns: list[int]) -> None:
    """Refuse a frequency in the names or cells of `columns`, and warn of other physical units."""
    first = table.rows[0][0].line
    names = [table.names[i] for i in columns] if table.names else []
    cells = [cell for i in columns for cell in table.column(i)]
    for line, text in [*((first, name) for name in names), *cells]:
        if column_names.mentions_frequency(text):
            raise table.error(
                line,
                f"{shown(text)} names a frequency, but {_PLAIN}. "
                "Give the eigenvalues themselves, under the heading eigenvalue.",
            )
    titles = [] if any(map(column_names.quantity_in, names)) else [t.text for t in table.titles]
    doubtful = [text for text in titles if column_names.mentions_frequency(text)]
    doubtful += filter(_ENERGY_UNIT.search, [*names, *(cell.text for cell in cells), *titles])
    if doubtful:
        warnings.warn(
            f"{table.path}: {shown(doubtful[0])} suggests a physical unit, but the values are "
            "taken as they are, as eigenvalues on [0, 1]. Divide an energy by ħ²/(2mL²) first.",
            StudyWarning,
            stacklevel=3,
        )
