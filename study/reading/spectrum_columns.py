"""Find which column of a spectrum file holds what."""

import itertools
import math
import re
import warnings
from typing import NamedTuple

from study.errors import InputError, StudyWarning, shown, suggestion
from study.reading import column_names
from study.reading.cells import parts_of
from study.reading.column_names import Role
from study.reading.layouts import are_repeats, could_be_modes, fit_as_modes, numbers_in
from study.reading.lines import Cell
from study.reading.quantities import RADIANS, quantity_of
from study.reading.table import Table

_MOST_COLUMNS = 200
_NOTE = re.compile(r"[A-H][b♭♯]?\d")
_Found = dict[Role | None, list[int]]


class Columns(NamedTuple):
    """Positions in a row.

    Several `values` are spectra side by side, or else `trials` of one. `in_hertz` says that another
    column is 2π times this one. `any_order` says that the rows are peaks or carry labels, and
    need not be sorted.
    """

    values: list[int]
    mode: int | None = None
    uncertainty: int | None = None
    spectrum: int | None = None
    unit: int | None = None
    trials: bool = False
    in_hertz: bool = False
    any_order: bool = False

    def unused(self, table: Table) -> list[int]:
        """Return the other columns, except for a first one that only counts the rows."""
        used = {*self.values, self.mode, self.uncertainty, self.spectrum, self.unit}
        rest = [i for i in range(len(table.rows[0])) if i not in used]
        counting = [i for i in rest if i < min(self.values) and table.counts_rows(i)]
        if table.names:  # "fret" may count from 0 too
            named = (i for i in counting if column_names.role_of(table.names[i]) is Role.INDEX)
            counting = [*named, *(i for i in counting if table.rows[0][i].text.startswith("1"))]
        return [i for i in rest if i not in counting]


def find_columns(
    table: Table, roles: list[Role | None], choices: str, example: str, asked: str | None = None
) -> Columns:
    """Find what each column holds. Messages offer the `choices` or the `example` of a heading."""
    if len(table.rows[0]) > _MOST_COLUMNS:
        raise table.error(table.rows[0][0].line, f"{len(table.rows[0]):,} columns are ambiguous.")
    chosen = None if asked is None else column_called(table, asked)
    if roles:
        return _named_columns(table, roles, choices, chosen)
    return _unnamed_columns(table, example, chosen)


def column_called(table: Table, asked: str) -> int:
    """Return the column with this heading, this number from 1, or this part of a heading."""
    names = [name.lower() for name in table.names or []]
    key, width = asked.strip().lower(), len(table.rows[0])
    numbered = [i for i in range(width) if key == str(i + 1)]
    exact = [i for i, name in enumerate(names) if name == key]
    found = exact or numbered or [i for i, name in enumerate(names) if key in name]
    if len(found) == 1:
        return found[0]
    cause = "several columns match" if found else "there is no column"
    advice = f"{suggestion(asked, table.names)} Or give" if table.names else "Give"
    raise InputError(f"{table.path}: {cause} {shown(asked)}. {advice} a number from 1 to {width}.")


def _named_columns(
    table: Table, roles: list[Role | None], choices: str, chosen: int | None
) -> Columns:
    names = table.names or []
    if len(names) == 1:
        if (
            roles[0] in (Role.UNCERTAINTY, Role.LEVEL)
            and chosen is None
            and len(names[0].split()) < 3
        ):
            raise table.error(
                table.header_line, f"{shown(names[0])} is no spectrum. Name it {choices}."
            )
        return Columns([0])
    found = {
        role: [i for i, each in enumerate(roles) if each is role and i != chosen]
        for role in [*Role, None]
    }
    columns = Columns([chosen]) if chosen is not None else _value_columns(table, found, choices)
    if len(found[Role.MODE]) > 1:
        found[Role.MODE] = _without_copies(table, found[Role.MODE])
    for role in (Role.MODE, Role.SPECTRUM):
        if len(found[role]) > 1:
            raise table.error(
                table.rows[0][0].line, f"two columns give the {role.name.lower()}: {shown(names)}."
            )
    columns = columns._replace(
        mode=_mode_column(table, found, columns.values[0]),
        uncertainty=None if columns.trials else _uncertainty_column(table, found, columns),
        spectrum=next(iter(found[Role.SPECTRUM]), None),
        unit=next(iter(found[Role.UNIT]), None),
        any_order=bool(found[Role.LEVEL]),
    )
    for i in [i for i in columns.unused(table) if i in found[None] and chosen is None]:
        message = f"{table.path}: the column {shown(names[i])} is not one we know, and is ignored."
        warnings.warn(message, StudyWarning, stacklevel=2)
    return columns


def _without_copies(table: Table, columns: list[int]) -> list[int]:
    return list({tuple(c.text for c in table.column(i)): i for i in reversed(columns)}.values())


def _value_columns(table: Table, found: _Found, choices: str) -> Columns:
    names = table.names or []
    trials = [
        i
        for i in found[Role.TRIAL]
        if not could_be_modes(table.numbers(i)) or re.search(r"\d", names[i])
    ]
    trials = [i for i in trials if numbers_in(table, table.column(i))]
    if len(trials) > 1:
        return Columns(trials, trials=True)
    unknown = [i for i in found[None] if numbers_in(table, table.column(i))] or found[None]
    if len(unknown) > 1 and _counts_modes(table, unknown[0], unknown[1]):
        unknown = unknown[1:]
    values = found[Role.VALUE] or trials or unknown
    values = [i for i in values if not column_names.is_predicted(names[i])] or values
    if len(values) == 1:
        return Columns(values)
    spectra = {column_names.ends_in(names[i]) for i in values}
    if values and len(spectra) == len(values) and None not in spectra:
        if not found[Role.UNCERTAINTY]:
            return Columns(values)
    elif (
        values
        and (values == unknown or len({names[i] for i in values}) == 1)
        and _agree(table, values)
    ):
        return Columns(values, trials=True)
    elif (hertz := _hertz_beside_radians(table, values)) is not None and not any(
        column_names.has_unit_word(names[i]) for i in values
    ):
        return Columns([hertz], in_hertz=True)
    elif (best := _best_of_one_quantity(table, values)) is not None:
        return Columns([best])
    raise table.error(
        table.rows[0][0].line,
        f"the columns {shown(names)} are ambiguous. Name exactly one of them {choices}, "
        "or choose one with --column.",
    )


def _agree(table: Table, columns: list[int]) -> bool:
    return are_repeats([numbers_in(table, [row[i] for i in columns]) for row in table.rows])


def _in_proportion(these: list[float], those: list[float], ratio: float, within: float) -> bool:
    pairs = zip(these, those, strict=True)
    return any(these) and all(math.isclose(a * ratio, b, rel_tol=within) for a, b in pairs)


def _hertz_beside_radians(table: Table, columns: list[int]) -> int | None:
    """Find the frequencies of a finite-element package, which prints ω = 2πf as well."""
    numbers = {i: each for i in columns if (each := table.numbers(i))}
    pairs = itertools.permutations(numbers, 2)
    found = [i for i, j in pairs if _in_proportion(numbers[i], numbers[j], math.tau, 5e-4)]
    return found[0] if len(found) == 1 and len(table.rows) > 1 else None


def _best_of_one_quantity(table: Table, columns: list[int]) -> int | None:
    """Choose among f, ω, ω² and the period, if the columns all give the same frequencies."""
    names, ranked = table.names or [], []
    periods = [i for i in columns if column_names.quantity_in(names[i]) == "period"]
    for i in columns:
        try:
            to, numbers = quantity_of(names[i]).conversion(), table.numbers(i)
        except InputError:
            continue  # derived from the frequency, as f/n is
        if to and numbers and min(numbers) > 1e-100:
            plain = to.unit == "eigenvalue"
            omega = [to(n) ** 0.5 if plain else to(n) * RADIANS[to.unit] for n in numbers]
            ranked.append(((plain, to.power != 1, to.unit == "rad/s"), i, omega))
        elif i not in periods:
            return None
    if not ranked:
        return None
    rank, best, omega = min(ranked)
    for other_rank, i, other in ranked:
        within = 1e-6 if other_rank == rank else 0.01
        if i not in periods and not _in_proportion(omega, other, 1, within):
            return None
    return None if rank[0] else best


def _counts_modes(table: Table, column: int, values: int) -> bool:
    return table.counts_rows(column) or fit_as_modes(table.numbers(column), table.numbers(values))


def _mode_column(table: Table, found: _Found, values: int) -> int | None:
    if found[Role.MODE]:
        return found[Role.MODE][0]
    names = table.names or []
    for i in sorted([*found[Role.INDEX], *found[None]]):
        if i == values or table.counts_rows(i):
            continue
        # An index that skips a number can only be the mode number.
        if re.fullmatch("[kn]|index|number|n[or].?|#", names[i].strip().lower()):
            return i
        if re.search(r"(?i)overtone|oberton|\bnodes", names[i]):
            raise table.error(
                table.header_line,
                f"{shown(names[i])} may be one off the mode number. Number the modes "
                "from 1, under the heading mode.",
            )
        if "bin" not in names[i].lower() and _counts_modes(table, i, values):
            return i
    return None


def _uncertainty_column(table: Table, found: _Found, columns: Columns) -> int | None:
    """Return the values' uncertainty: it is nearest to their right, or names their quantity."""
    names, value = table.names or [], columns.values[0]
    own = [i for i in found[Role.UNCERTAINTY] if not column_names.names_another_quantity(names[i])]
    rivals = [i for i in found[Role.VALUE] if i != value]
    measured = [*rivals, *filter(table.numbers, [*found[Role.LEVEL], *found[Role.ASIDE]])]
    if measured:
        kind = column_names.quantity_in(names[value])
        beside = [
            i for i in own if max((j for j in [*measured, value] if j < i), default=value) == value
        ]
        named = [i for i in own if kind and column_names.quantity_in(names[i]) == kind]
        in_hertz = [i for i in own if column_names.has_unit_word(names[i])]
        unrivalled = all(column_names.quantity_in(names[i]) != kind for i in rivals)
        own = beside or (named or in_hertz) * unrivalled
    if len(own) > 1:
        raise table.error(
            table.rows[0][0].line, f"two columns give the uncertainty: {shown(names)}."
        )
    return own[0] if own else None


def _unnamed_columns(table: Table, example: str, chosen: int | None) -> Columns:
    first = table.rows[0]
    labels = [i for i, cell in enumerate(first) if column_names.ends_of_label(cell.text)]
    notes = [i for i in range(len(first)) if all(_NOTE.fullmatch(c.text) for c in table.column(i))]
    rest = [i for i in range(len(first)) if i not in labels + notes]
    spectrum = labels[0] if labels else None
    if not rest:
        raise table.error(first[0].line, f"{shown(first[0].text)} is not a number.")
    hertz = _hertz_beside_radians(table, rest) if chosen is None else None
    if (value := hertz if chosen is None else chosen) is not None:
        skips = rest[0] != value and not table.counts_rows(rest[0])
        mode = rest[0] if skips and _counts_modes(table, rest[0], value) else None
        return Columns([value], mode, spectrum=spectrum, in_hertz=hertz is not None)
    if len(rest) == 1:
        return Columns(rest, spectrum=spectrum)
    if len(rest) == 2 and table.counts_rows(rest[0]):
        return Columns(rest[1:], spectrum=spectrum)
    numbers = table.numbers(rest[0]) or [math.inf]
    few = max(numbers) <= 3 * len(numbers) and could_be_modes(numbers)
    if len(rest) == 2 and (few or _counts_modes(table, *rest)):
        return Columns(rest[1:], mode=rest[0], spectrum=spectrum)
    if len(rest) > 2 and could_be_modes(table.numbers(rest[0])) and _agree(table, rest[1:]):
        mode = None if table.counts_rows(rest[0]) else rest[0]
        return Columns(rest[1:], mode, spectrum=spectrum, trials=True)
    units = [{parts_of(cell.text).unit.lower() for cell in table.column(i)} for i in rest]
    if len(rest) == 2 and units[1] == {"db"}:
        return Columns(rest[:1], spectrum=spectrum, any_order=True)
    row = max(table.rows, key=lambda row: sum(bool(cell.text) for cell in row))
    for i in rest:
        if row[i].text:
            table.number(Cell(row[i].line, parts_of(row[i].text).value))
    raise table.error(
        row[0].line,
        f"{len(first)} columns without a header are ambiguous. Name them in a line above, "
        f"for example: mode,{example},uncertainty",
    )
