"""The lines x = constant and y = constant at which a surface jumps, bends or may peak.

A grid that has them among its cuts integrates such a surface as well as a smooth one. Everything
here is in shares of a side, so on the unit square.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from study.arrays import Array, Mask
from study.profiles.features import suspect_points
from study.profiles.formula import Call, Formula, Term, evaluate_along, switching_terms

_SCANNED_CELLS, _SCANNED_ROWS = 1024, 257
_MOST_FOLLOWED = 20_000
_BISECTIONS = 45
# A curved jump is at another x in every row, but for its mirror images.
_FEWEST_ROWS = 5
_SAME_PLACE = 1e-12
_MOST_SUSPECTS = 40


class Lines(NamedTuple):
    """For x and for y: where a surface is not smooth, and where a narrow peak may lie."""

    jumps: tuple[Array, Array]
    suspects: tuple[Array, Array] = (np.empty(0), np.empty(0))
    is_curved: bool = False


def find_lines(
    function: Callable[[Array, Array], Array], formula: Formula | None, aspect: float
) -> Lines:
    """Scan a function of the shares. Its `formula`, if any, tells of kinks and thin parts."""
    jumps, suspects, is_curved = [], [], False
    for name, along in (("x", function), ("y", lambda y, x: function(x, y))):
        known = np.empty(0) if formula is None else _suspects(formula, name, aspect)
        straight, is_bent = _scanned_jumps(along, known)
        jumps.append(_distinct(np.r_[straight, known[_is_kink(along, known)]]))
        suspects.append(known[:_MOST_SUSPECTS])
        is_curved |= is_bent
    return Lines((jumps[0], jumps[1]), (suspects[0], suspects[1]), is_curved)


def _rows() -> Array:
    """Return uneven places, no two of which are mirror images."""
    return (np.arange(_SCANNED_ROWS) + 0.382) / _SCANNED_ROWS


def _scanned_jumps(along: Callable[[Array, Array], Array], known: Array) -> tuple[Array, bool]:
    """Return the places of the jumps that many rows share, and whether there are others."""
    x = np.unique(np.r_[np.linspace(0, 1, _SCANNED_CELLS + 1), (known[1:] + known[:-1]) / 2])
    values = along(x[:, None], _rows())
    rises = np.abs(np.diff(values, axis=0))
    beside = np.pad(rises, ((2, 2), (0, 0)), "reflect")
    calm = np.minimum(np.minimum(beside[:-4], beside[4:]), np.minimum(beside[1:-3], beside[3:-1]))
    least = 1e-9 * np.abs(values).max()
    cells, rows = (each[:_MOST_FOLLOWED] for each in np.nonzero(rises > 3 * calm + least))
    low, high, left, right = x[cells], x[cells + 1], values[cells, rows], values[cells + 1, rows]
    for _ in range(_BISECTIONS if cells.size else 0):
        middle = (low + high) / 2
        found = along(middle, _rows()[rows])
        is_before = np.abs(found - left) > np.abs(right - found)
        low, left = np.where(is_before, [low, left], [middle, found])
        high, right = np.where(is_before, [middle, found], [high, right])
    places = np.sort(high[np.abs(right - left) > least])
    places = places[(places > _SAME_PLACE) & (places < 1 - _SAME_PLACE)]
    firsts = np.flatnonzero(np.diff(places, prepend=-1) > _SAME_PLACE)
    is_shared = np.diff(firsts, append=places.size) >= _FEWEST_ROWS
    return places[firsts[is_shared]], not is_shared.all()


def _is_kink(along: Callable[[Array, Array], Array], places: Array) -> Mask:
    """A second difference falls like the step at a kink, and like its square elsewhere."""
    x = np.clip(places[:, None] + np.array([0, -1e-6, 1e-6, -1e-7, 1e-7]), 0, 1)
    values = along(x[..., None], _rows())
    wide, narrow = (
        np.abs(values[:, i] + values[:, i + 1] - 2 * values[:, 0]).max(axis=1) for i in (1, 3)
    )
    return narrow > wide / 30 + 1e-12 * np.abs(values).max(initial=0)


def _suspects(formula: Formula, name: str, aspect: float) -> Array:
    """Return the zeros and extrema of the formula's inner terms that depend on `name` alone."""
    side = aspect if name == "y" else 1.0
    found: list[Array] = [np.empty(0)]
    for term in dict.fromkeys(_parts_in(name, formula.term)):
        own = _in_shares(term, name, side, aspect)
        if np.ptp(np.nan_to_num(evaluate_along(own, _rows()))) > 0:
            found.append(suspect_points(Formula(formula.text, formula.names, Call(np.abs, (own,)))))
    return _distinct(np.concatenate(found))


def _parts_in(name: str, term: Term) -> Iterator[Term]:
    other = "y" if name == "x" else "x"
    for each in switching_terms(term):
        if _uses(each, name) and not _uses(each, other):
            yield each


def _uses(term: Term, name: str) -> bool:
    if isinstance(term, Call):
        return any(_uses(each, name) for each in term.arguments)
    return term == name


def _in_shares(term: Term, name: str, side: float, aspect: float) -> Term:
    """Return the term as one in an x that runs from 0 to 1."""
    if isinstance(term, Call):
        parts = tuple(_in_shares(each, name, side, aspect) for each in term.arguments)
        return Call(term.operation, parts)
    if term == name:
        return Call(np.multiply, (side, "x"))
    return aspect if isinstance(term, str) else term


def _distinct(places: Array) -> Array:
    inside = np.sort(places[(places > _SAME_PLACE) & (places < 1 - _SAME_PLACE)])
    return inside[np.diff(inside, prepend=-1) > _SAME_PLACE]
