"""Tables and JSON on standard output."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any


def printable(text: str) -> str:
    """Keep a user's text from moving the cursor or breaking the line."""
    return "".join(each if each.isprintable() else " " for each in text)


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    lines = [[printable(cell) for cell in line] for line in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = (cell.rjust(width) for cell, width in zip(line, widths, strict=True))
        print("  ".join(cells).rstrip())


def print_json(content: Mapping[str, Any]) -> None:
    print(json.dumps(_plain(content), indent=2, allow_nan=False))


def counts_line(counts: Mapping[str, int]) -> str:
    found = ", ".join(f"{count:,} {status}" for status, count in counts.items() if count)
    return f"{sum(counts.values()):,} cases: {found}"


def _plain(value: Any) -> Any:
    """Turn arrays into lists, and NaN, which JSON lacks, into null. A complex number is two."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, complex):
        return _plain([value.real, value.imag])
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
