"""Tell whoever expected real values that a file holds complex ones."""

import warnings
from pathlib import Path

from study.errors import InputError, shown
from study.reading.cells import IMAGINARY_UNIT, real_and_imaginary
from study.reading.damped.names import Kind, kind_of, read_damped_table
from study.reading.numbers import parse_number


class ComplexValuesError(InputError):
    """A file holds complex numbers, where real eigenvalues or frequencies were expected."""


def refuse_complex(path: Path, sheet: str | None) -> None:
    """Raise a `ComplexValuesError` if the file's values have imaginary parts that are not zero."""
    try:
        if not path.is_file():  # a pipe cannot be read again
            return
        with warnings.catch_warnings(action="ignore"):
            table = read_damped_table(path, sheet)
    except (InputError, OSError):
        return
    kinds = [kind_of(name) for name in table.names or [""] * len(table.rows[0])]
    # Beside a column of frequencies, another complex column is an amplitude or the like.
    named = [i for i, kind in enumerate(kinds) if kind in (Kind.EIGENVALUE, Kind.FREQUENCY)]
    for row in table.rows:
        for i, (line, text) in enumerate(row):
            headed = (
                kinds[i] is Kind.IMAGINARY and Kind.REAL in kinds and Kind.FREQUENCY not in kinds
            )
            part = text if headed else real_and_imaginary(text)[1] * (i in named or not named)
            if parse_number(part, table.decimal):
                sign = table.label(i) if headed else shown(text.replace(IMAGINARY_UNIT, "j"))
                raise ComplexValuesError(
                    f"{path}, line {line}: the values are complex, as {sign} shows, "
                    "but this equation's are real."
                ) from None
