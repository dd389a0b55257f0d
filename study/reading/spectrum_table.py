"""The words by which the table of a spectrum, or of a spectrum curve, is found in a file."""

import re
from pathlib import Path

from study import limits
from study.reading import column_names, mode_labels
from study.reading.headers import Vocabulary
from study.reading.table import Table, read_table

_VOCABULARY = Vocabulary(
    names_column=column_names.names_a_column,
    is_data_word=lambda word: bool(
        column_names.ends_of_label(word) or re.fullmatch(r"k?hz|rad/s|%", word.lower())
    ),
    fewest_columns=1,
    most_rows=limits.CURVE_ROWS,
)
_SIGNED_VOCABULARY = _VOCABULARY._replace(
    names_column=lambda line: column_names.names_a_column(line, column_names.role_among_energies),
    signed=True,
    most_rows=limits.TABLE_ROWS,
)


def read_spectrum_table(
    path: Path, sheet: str | None, signed: bool = False, labels: bool = False
) -> Table:
    """With `labels`, a pair such as (1,2) is one word that names a mode."""
    plain = _SIGNED_VOCABULARY if signed else _VOCABULARY
    labelled = plain._replace(
        is_data_word=lambda word: plain.is_data_word(word) or mode_labels.is_pair(word),
        respelled=mode_labels.with_pairs_joined,
    )
    return read_table(path, labelled if labels else plain, sheet)
