"""Find which columns of a damped spectrum give its eigenvalues, and which their uncertainties."""

import re
from dataclasses import replace
from typing import NamedTuple

from study.errors import InputError, shown
from study.reading import column_names
from study.reading.cells import bare, real_and_imaginary
from study.reading.column_names import Role
from study.reading.damped import names as words
from study.reading.damped.names import DAMPINGS, RATIOS, Kind
from study.reading.layouts import could_be_modes, numbers_in
from study.reading.lines import Cell
from study.reading.numbers import parse_number
from study.reading.table import Table

_HEADINGS = "real and imag, or frequency (Hz) with decay rate (1/s), damping ratio or Q"
_MOST_COLUMNS = 200


class DampedColumns(NamedTuple):
    """Positions in a row.

    `values` are columns of whole eigenvalues, one for each spectrum, or else a pair: the frequency
    or imaginary part, then the damping or real part. `uncertainties` are none, one for both parts,
    or one for each of the pair. `kinds` has an entry for every column.
    """

    kinds: list[Kind | None]
    values: list[int]
    uncertainties: tuple[int, ...] = ()
    mode: int | None = None
    spectrum: int | None = None

    @property
    def are_whole(self) -> bool:
        return self.kinds[self.values[0]] is Kind.EIGENVALUE


def find_damped_columns(table: Table) -> tuple[Table, DampedColumns]:
    """Return the table with a row for each eigenvalue or mode, and what its columns hold."""
    table = _with_plain_imaginary_parts(table)
    if not table.names:
        return _without_header(table)
    if len(table.names) > _MOST_COLUMNS:
        raise table.error(table.header_line, f"{len(table.names):,} columns are ambiguous.")
    kinds = _kinds(table)
    values = _whole_values(table, kinds) or _pair(table, kinds)
    kinds = [
        Kind.EIGENVALUE if i in values and kind is None else kind for i, kind in enumerate(kinds)
    ]
    roles = [
        None if k else column_names.role_of(n) for k, n in zip(kinds, table.names, strict=True)
    ]
    modes = [i for i, role in enumerate(roles) if role is Role.MODE] or [
        i
        for i, name in enumerate(table.names)
        if re.fullmatch("(?i)[kn]|index|number|n[or].?|#", name.strip())
        and not (kinds[i] or table.counts_rows(i))
    ]
    spectra = [i for i, role in enumerate(roles) if role is Role.SPECTRUM]
    if Role.UNIT in roles:
        raise table.error(
            table.header_line,
            "a column of units does not say whose they are. Put each in its heading, as in "
            "frequency (Hz).",
        )
    uncertainties = _uncertainties(table, kinds, values)
    mode, spectrum = _only(table, modes, "mode"), _only(table, spectra, "spectrum")
    return table, DampedColumns(kinds, values, uncertainties, mode, spectrum)


def _with_plain_imaginary_parts(table: Table) -> Table:
    """Drop the i from a column such as 3.13i, 6.2i that stands beside its real parts."""
    if table.names:
        columns = [i for i, name in enumerate(table.names) if words.kind_of(name) is Kind.IMAGINARY]
    else:
        first = table.column(0)
        columns = [1] * (
            len(table.rows[0]) == 2 and not _is_complex(first) and _decays(table, first)
        )
    for i in columns:
        parts = [real_and_imaginary(cell.text) for cell in table.column(i)]
        if all(real == "0" for real, _ in parts):
            rows = [
                [*row[:i], Cell(row[i].line, imaginary or "0"), *row[i + 1 :]]
                for row, (_, imaginary) in zip(table.rows, parts, strict=True)
            ]
            table = replace(table, rows=rows)
    return table


def _only(table: Table, columns: list[int], what: str) -> int | None:
    if len(columns) > 1:
        both = " and ".join(map(table.label, columns[:2]))
        raise table.error(table.header_line, f"both {both} give the {what}. Keep one.")
    return columns[0] if columns else None


def _is_complex(cells: list[Cell]) -> bool:
    return any(real_and_imaginary(cell.text)[1] for cell in cells)


def _kinds(table: Table) -> list[Kind | None]:
    names = table.names or []
    kinds = [words.kind_of(name) for name in names]
    for i, kind in enumerate(kinds):
        if kind is Kind.UNCLEAR and all(cell.text.endswith("%") for cell in table.column(i)):
            kinds[i] = Kind.RATIO
    # Beside a frequency σ is the decay rate, unless another column gives the damping.
    for i in [i for i, name in enumerate(names) if words.is_sigma(name)]:
        damped = any(kind in DAMPINGS for kind in kinds)
        if Kind.FREQUENCY not in kinds and (damped or Kind.IMAGINARY not in kinds):
            continue
        if not damped or (words.is_per_second(names[i]) and Kind.DECAY not in kinds):
            kinds[i] = Kind.DECAY
        elif not column_names.has_unit_word(names[i]) and Kind.DECAY not in kinds:
            raise table.error(
                table.header_line,
                f"{shown(names[i])} may be a decay rate or a standard deviation. Name it "
                "decay rate (1/s) or uncertainty.",
            )
    return kinds


def _whole_values(table: Table, kinds: list[Kind | None]) -> list[int]:
    """Return the columns whose cells are eigenvalues, or none if two columns make them up."""
    names = table.names or []
    spelled = [i for i in range(len(names)) if _is_complex(table.column(i))]
    for i, kind in enumerate(kinds):
        named = column_names.quantity_in(names[i]) in ("frequency", "angular")
        if named and (kind is Kind.REAL or (kind is Kind.FREQUENCY and i in spelled)):
            if any(kinds[j] is Kind.EIGENVALUE for j in spelled):
                continue
            raise table.error(
                table.header_line,
                f"{shown(names[i])} is a complex frequency, which programs define in several ways. "
                "If its real part is the negative decay rate, call it eigenvalue. If not, give "
                "the columns frequency (Hz) and decay rate (1/s).",
            )
    if len(names) == 1 and (spelled or re.search(r"\d\.\d", names[0])):
        kinds[0] = None  # a title, whatever words it has
        return [0]
    has_pair = {Kind.FREQUENCY, Kind.IMAGINARY} & set(kinds) and set(DAMPINGS) & set(kinds)
    named_columns = [i for i, kind in enumerate(kinds) if kind is Kind.EIGENVALUE]
    values = [i for i in named_columns if i in spelled]
    if not values and not has_pair:
        values = [i for i in spelled if kinds[i] is None or not column_names.quantity_in(names[i])]
        for i in values:
            kinds[i] = None
    if not values and not any(kind not in (None, Kind.EIGENVALUE) for kind in kinds):
        unknown = [
            i for i, name in enumerate(names) if column_names.role_of(name) in (None, Role.VALUE)
        ]
        values = named_columns or (unknown if len(unknown) == 1 else [])
    ends = {column_names.ends_in(names[i]) for i in values}
    if len(ends) < len(values) or None in ends:
        _only(table, values, "eigenvalues")
    return values


def _pair(table: Table, kinds: list[Kind | None]) -> list[int]:
    names = table.names or []
    found = {kind: [i for i, each in enumerate(kinds) if each is kind] for kind in Kind}
    kind = next((kind for kind in DAMPINGS if found[kind]), None)
    frequencies = found[Kind.IMAGINARY] or found[Kind.FREQUENCY]
    if kind is None or not frequencies:
        lack = "no frequency" if kind else "no damping" if frequencies else "no eigenvalues"
        raise table.error(
            table.header_line,
            f"the columns {shown(names)} give {lack}. Head two columns {_HEADINGS}.",
        )
    if kind is Kind.UNCLEAR:
        raise table.error(
            table.header_line,
            f"{shown(names[found[kind][0]])} can be meant in several ways. Name it "
            "decay rate (1/s), damping ratio, damping ratio (%), loss factor, Q, "
            "time constant (s) or T60 (s).",
        )
    _only(table, found[kind], kind.value)
    fitting = [i for i in frequencies if words.says_natural(names[i]) == (kind in RATIOS)]
    frequencies = fitting or frequencies
    if not _in_proportion(table, frequencies):
        _only(table, frequencies, "frequency")
    return [frequencies[0], found[kind][0]]


def _in_proportion(table: Table, columns: list[int]) -> bool:
    """Say whether the columns are one frequency in different units, as f and 2πf are."""
    first, *others = [table.numbers(i) or [] for i in columns]
    return all(
        len(other) == len(first)
        and max(other, default=0) > 0
        and not 0.5 < max(first) / max(other) < 2
        and all(
            abs(a * max(other) - b * max(first)) <= 0.01 * abs(a) * max(other)
            for a, b in zip(first, other, strict=True)
        )
        for other in others
    )


def _uncertainties(table: Table, kinds: list[Kind | None], values: list[int]) -> tuple[int, ...]:
    names = table.names or []
    subjects = {
        i: words.subject_of(name)
        for i, name in enumerate(names)
        if kinds[i] is None and i not in values and words.is_uncertainty(name)
    }
    general = [
        i
        for i, subject in subjects.items()
        if subject is Kind.EIGENVALUE
        or (subject is None and not column_names.names_another_quantity(names[i]))
    ]
    whole = kinds[values[0]] is Kind.EIGENVALUE
    wanted = [Kind.IMAGINARY, Kind.REAL] if whole else [kinds[i] for i in values]
    owned = [[i for i, subject in subjects.items() if subject is kind] for kind in wanted]
    if not whole and wanted[1] is not Kind.REAL:
        owned[1] = owned[1] or [i for i, subject in subjects.items() if subject is Kind.UNCLEAR]
    if len(general) == 1 and not any(owned):
        return (general[0],)
    if not whole:  # each of several nameless ones belongs to the column on its left
        owned = [
            own or [value + 1] * (value + 1 in general)
            for own, value in zip(owned, values, strict=True)
        ]
    if not any(owned):
        _only(table, general, "uncertainty")
        return ()
    for own, other, kind in zip(owned, reversed(owned), wanted, strict=True):
        if _only(table, own, "same uncertainty") is None:
            raise table.error(
                table.header_line,
                f"{table.label(other[0])} has no counterpart for the {kind and kind.value}. Add "
                "one, or name it uncertainty if it holds for both parts of the eigenvalue.",
            )
    return owned[0][0], owned[1][0]


def _without_header(table: Table) -> tuple[Table, DampedColumns]:
    rows, width = table.rows, len(table.rows[0])
    spectrum = next((i for i in range(width) if column_names.ends_of_label(rows[0][i].text)), None)
    rest = [i for i in range(width) if i != spectrum]
    mode = None
    if len(rest) > 1 and len(rows) > 1 and not _is_complex(table.column(rest[0])):
        numbers = table.numbers(rest[0])
        behind = [row[i] for row in rows for i in rest[1:]]
        is_spectrum = _is_complex(behind) or _decays(table, table.column(rest[1]))
        if could_be_modes(numbers) and any(numbers or []) and is_spectrum:
            mode = None if table.counts_rows(rest[0]) else rest[0]
            rest = rest[1:]
    kinds: list[Kind | None] = [None] * width
    cells = [row[i] for row in rows for i in rest]
    if len(rest) == 1:
        kinds[rest[0]] = Kind.EIGENVALUE
        return table, DampedColumns(kinds, rest, (), mode, spectrum)
    one_row_of_reals = len(rows) == 1 and (width > 2 or _decays(table, cells))
    if (_is_complex(cells) or one_row_of_reals) and len(rest) == width:
        return _as_list(table), DampedColumns([Kind.EIGENVALUE], [0])
    if len(rest) == 2 and not _is_complex(cells) and _decays(table, table.column(rest[0])):
        if any(words.names_imaginary_first(title.text) for title in table.titles):
            raise _needs_header(table)
        kinds[rest[0]], kinds[rest[1]] = Kind.REAL, Kind.IMAGINARY
        note = "there is no header, but only real parts are never positive"
        table = replace(table, applied=(note, *table.applied))
        return table, DampedColumns(kinds, rest[::-1], (), mode, spectrum)
    for cell in cells:
        if cell.text:
            table.number(Cell(cell.line, bare(cell.text)))
    raise _needs_header(table)


def _decays(table: Table, cells: list[Cell]) -> bool:
    numbers = numbers_in(table, cells)
    return bool(numbers) and max(numbers) <= 0 and min(numbers) < 0


def _needs_header(table: Table) -> InputError:
    return table.error(
        table.rows[0][0].line,
        f"{len(table.rows[0])} columns without a header are ambiguous. Name them in a line above: "
        f"eigenvalue, or {_HEADINGS}.",
    )


def _as_list(table: Table) -> Table:
    """Return one column from a row, a wrapped list, or the diagonal matrix of MATLAB's eig."""
    rows = table.rows

    def is_zero(cell: Cell) -> bool:
        parts = filter(None, real_and_imaginary(cell.text))
        return bool(cell.text) and all(parse_number(part, table.decimal) == 0 for part in parts)

    others = (cell for i, row in enumerate(rows) for j, cell in enumerate(row) if i != j)
    if len(rows) == len(rows[0]) and all(map(is_zero, others)):
        diagonal = [[row[i]] for i, row in enumerate(rows)]
        return replace(table, rows=diagonal, applied=(*table.applied, "the diagonal of a matrix"))
    cells = []
    for row in rows:
        cells += row[: max(i for i, cell in enumerate(row) if cell.text) + 1]
    # No real eigenvalue is positive, so such a number is a mode, an uncertainty or the like.
    plain = numbers_in(table, [cell for cell in cells if not _is_complex([cell])])
    if max(plain, default=0) > 0:
        raise _needs_header(table)
    applied = (*table.applied, *["read row by row"] * (len(rows) > 1))
    return replace(table, rows=[[cell] for cell in cells], applied=applied)
