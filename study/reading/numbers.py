"""Numbers as locales and old programs spell them."""

import re
from collections.abc import Iterable

_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)(e[+-]?\d+)?", re.ASCII)
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_SPACED_GROUP = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")


def _plain(cell: str) -> str:
    cell = cell.strip().removeprefix("'").lower()
    if not re.match(r"[^.,]*[.,].* ", cell):
        cell = _SPACED_GROUP.sub("", cell)
    return re.sub(r"(?<=[\d.])d(?=[+-]?\d)", "e", cell)


def looks_like_number(cell: str) -> bool:
    return _NUMBER.fullmatch(_plain(cell)) is not None


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Return the marks that some cell proves to be decimal. 1,234 and 1.234 prove nothing."""
    marks = set()
    for cell in map(_plain, cells):
        last = re.findall(r"[.,]", cell)[-1:] if _NUMBER.fullmatch(cell) else []
        if last and not _GROUPED[last[0]].fullmatch(cell):
            marks.add(last[0])
    return marks


def parse_number(cell: str, decimal: str) -> float | None:
    """Return the cell's value under the given decimal mark, or None if it is no number."""
    cell = _plain(cell)
    if not _NUMBER.fullmatch(cell):
        return None
    group = "," if decimal == "." else "."
    whole, mark, fraction = cell.partition(decimal)
    if _GROUPED[group].fullmatch(whole):
        whole = whole.replace(group, "")
    if group in whole + fraction:
        return None
    try:
        return float(whole + "." * bool(mark) + fraction)
    except ValueError:
        return None
