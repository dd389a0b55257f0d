"""Columns that name a membrane's modes, such as m and n, (1,2) or 12. Labels are not ranks."""

import re
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from study import limits
from study.errors import shown
from study.reading import column_names
from study.reading.column_names import Role
from study.reading.layouts import could_be_modes, numbers_in
from study.reading.lines import Cell
from study.reading.spectrum_columns import column_called
from study.reading.table import Table

_MOST_COLUMNS = 200
_PAIR = re.compile(
    r"(?i)(?<![\w.])(?:mode ?|[fλω]_?)?\( ?(\d{1,2})(?: ?[,;] ?| )(\d{1,2}) ?\)(?: ?[:=](?= ?\d))?"
)
_QUOTED_PAIR = re.compile(r'"(\d{1,2}), ?(\d{1,2})"')
_PAIR_OF_LETTERS = re.compile(r"\( ?([a-z]) ?[,;] ?([a-z]) ?\)")
_INDEX_NAME = re.compile(r"(?i)(mode|index)?[ _]?\(?([ijklmnpq][ _]?[xy12]?|[xy])\)?([ _]index)?")
_LABEL_NAME = re.compile(r"(?i)label|shape|name|nodal|\b[a-z]:[a-z]\b|^(mn|nm|ij)$")
_MULTIPLICITY = re.compile(r"(?i)\W*(multiplicit\w+|mult|degenera\w+|vielfachheit|entartung)\W*")


class Unlabelled(NamedTuple):
    """`column` is the chosen one, in the new table. `labelled` says that labels were left out."""

    table: Table
    column: str | None
    labelled: bool


def with_pairs_joined(text: str) -> str:
    """Spell each pair (1,2) as the word m1n2, whose comma can part no cells and no decimals."""
    lines = []
    for line in text.split("\n"):
        # A line of nothing but pairs lists modes with their values.
        if re.search(r"\d", _PAIR.sub("", line)) and len(_PAIR.findall(line)) <= 2:
            line = _PAIR.sub(r"m\1n\2 ", line)
        if re.search(r"\d\.\d", line):
            line = _QUOTED_PAIR.sub(r"m\1n\2", line)
        lines.append(_PAIR_OF_LETTERS.sub(r"\1:\2", line))
    return "\n".join(lines)


def is_pair(word: str) -> bool:
    return re.fullmatch(r"m\d+n\d+", word.strip()) is not None


def rule_out_a_curve(table: Table) -> bool:
    """Say whether the rows are surely modes. One nameless column of integers may be a curve's."""
    return len(_label_columns(table, None)) > (0 if table.names else 1)


def without_labels(table: Table, column: str | None) -> Unlabelled:
    """Leave out the labels, and repeat each row as often as a column of multiplicities says."""
    chosen = None if column is None else column_called(table, column)
    names = table.names or []
    counts = [i for i, name in enumerate(names) if _MULTIPLICITY.fullmatch(name)][:1]
    labels = [i for i in _label_columns(table, chosen) if i not in counts]
    if labels:
        _refuse_trials(table)
    if not labels + counts:
        return Unlabelled(table, column, False)
    kept = [i for i in range(len(table.rows[0])) if i not in labels + counts]
    if not kept:
        raise table.error(
            table.rows[0][0].line, "the columns only label the modes. Add one named eigenvalue."
        )
    rows, applied = table.rows, table.applied
    if counts:
        rows = _multiplied(table, counts[0], [i for i in kept if not _ranks(table, i)])
        applied = (*applied, f"each value as often as {table.label(counts[0])} says")
        if len(rows) > len(table.rows):  # what numbered the rows no longer numbers the modes
            labels += [
                i
                for i in kept
                if _ranks(table, i) and _role(table, i) is not Role.VALUE and i < kept[-1]
            ]
            kept = [i for i in kept if i not in labels]
    plain = replace(
        table,
        names=[names[i] for i in kept] if names else None,
        rows=[[row[i] for i in kept] for row in rows],
        applied=applied,
        left_out=(*(f"{table.label(i)} (labels, not ranks)" for i in labels), *table.left_out),
    )
    column = str(kept.index(chosen) + 1) if chosen in kept else column
    return Unlabelled(plain, column, bool(labels))


def _role(table: Table, column: int) -> Role | None:
    return column_names.role_of(table.names[column]) if table.names else None


def _label_columns(table: Table, chosen: int | None) -> list[int]:
    if len(table.rows[0]) > _MOST_COLUMNS:  # a list along a row
        return []
    columns = [i for i in range(len(table.rows[0])) if i != chosen]
    pairs = [i for i in columns if all(is_pair(cell.text) for cell in table.column(i))]
    rest = [i for i in columns if i not in pairs]
    found = _by_heading(table, rest) if table.names else _by_content(table, rest, chosen)
    return sorted(pairs + found)


def _by_heading(table: Table, columns: list[int]) -> list[int]:
    names, roles = table.names or [], {i: _role(table, i) for i in range(len(table.rows[0]))}
    columns = [i for i in columns if roles[i] in (Role.MODE, Role.INDEX, Role.ASIDE, None)]
    whole = [i for i in columns if could_be_modes(table.numbers(i))]
    indices = [i for i in whole if _INDEX_NAME.fullmatch(names[i].strip())]
    if len(indices) > 2:  # k, m, n: the third may be the rank
        indices = [i for i in indices if not table.counts_rows(i)]
    # Whole numbers under an unknown heading may be the values, if no heading names those.
    suspects = [
        i
        for i in columns
        if roles[i] in (Role.MODE, Role.INDEX)
        or i in indices
        or _LABEL_NAME.search(names[i])
        or (roles[i] is None and i in whole and Role.VALUE in roles.values())
    ]
    return [i for i in suspects if (i in indices and len(indices) > 1) or not _ranks(table, i)]


def _by_content(table: Table, columns: list[int], chosen: int | None) -> list[int]:
    numeric = [i for i in columns if table.numbers(i)]
    whole = [i for i in numeric if could_be_modes(table.numbers(i))]
    every = numbers_in(table, [row[i] for row in table.rows for i in numeric])
    if len(table.rows) == 1 or (chosen is None and len(numeric) > 2 and every == sorted(every)):
        return []  # a list, on one line or wrapped
    if whole == numeric and chosen is None:  # the values are whole numbers too, and come last
        whole = whole[:-1] if len(table.rows) > len(numeric) else []
    if len(whole) == 2 or (whole and not _ranks(table, whole[0])):
        return whole
    return whole[1:]


def _ranks(table: Table, column: int) -> bool:
    """Say whether a column numbers the modes in order, each once in each spectrum."""
    texts = [re.sub(r"(?i)^mode ?", "", cell.text) for cell in table.column(column)]
    numbers = numbers_in(table, [Cell(0, text) for text in texts])
    if len(numbers) < len(texts) or any(n != int(n) for n in numbers):
        return False
    if table.counts_rows(column):
        return True
    spectra: dict[tuple[str | None, ...], list[float]] = {}
    for row, number in zip(table.rows, numbers, strict=True):
        ends = tuple(column_names.ends_of_label(cell.text) for cell in row)
        spectra.setdefault(ends, []).append(number)
    # A drum's modes are 01, 11, 21, 02, and a spreadsheet drops their zeros.
    return not any(re.match(r"0\d", text) for text in texts) and all(
        min(each) < 10
        and (
            each in (sorted(set(each)), sorted(set(each), reverse=True))
            or sorted(each) == list(range(1, len(each) + 1))
        )
        and not (len(each) > 1 and sorted(each)[1] > 10 > sorted(each)[0])
        for each in spectra.values()
    )


def _refuse_trials(table: Table) -> None:
    """In a long table of trials, the rows of one mode would pass for a multiple eigenvalue."""
    for i, name in enumerate(table.names or []):
        numbers = table.numbers(i)
        counts = could_be_modes(numbers) and len(set(numbers or [])) > 1
        if counts and _role(table, i) is Role.TRIAL and not re.search(r"\d", name):
            raise table.error(
                table.header_line,
                f"{shown(name)} numbers trials, but here each row counts as a mode of its own. "
                "Put the trials side by side, headed trial 1, trial 2.",
            )


def _multiplied(table: Table, column: int, compared: list[int]) -> list[list[Cell]]:
    """Repeat the rows. Those of a value that is listed as often as it counts stay as they are."""
    values = [i for i in compared if _role(table, i) is Role.VALUE] or compared
    listed = Counter(tuple(row[i].text for i in values) for row in table.rows)
    rows = []
    for row in table.rows:
        count = table.number(row[column])
        if count != int(count) or not 1 <= count <= limits.MODE_NUMBER:
            raise table.error(
                row[column].line,
                f"the multiplicity {row[column].text} must be a whole number "
                f"from 1 to {limits.MODE_NUMBER}.",
            )
        rows += [row] * (1 if listed[tuple(row[i].text for i in values)] == count else int(count))
        if len(rows) > limits.TABLE_ROWS:
            raise table.error(
                row[0].line, f"the modes are past the limit of {limits.TABLE_ROWS:,}."
            )
    return rows
