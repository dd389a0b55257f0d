"""Sentences on power laws. Series share a sentence only if they share the law and its range."""

from collections.abc import Callable, Iterator

import numpy as np
import xarray as xr

from study.analysis.comparing import power_laws as fits
from study.analysis.comparing.cells import at_cells, axis_name, axis_value, cell_name
from study.analysis.findings.wording import MOST_LISTED, number, opening, shared_name
from study.analysis.rounding import NOISE_FREE_ROUNDING
from study.arrays import Array, Integers

# A sentence needs so many points over such a ratio of the setting. Any curve is straight over less.
_ENOUGH = ((3, 9.99), (4, 2.99))
_LEAST_EXPONENT = 0.1
_QUANTITIES = {"error_l2": "L² error", "condition_number": "condition number"}
_FLOORS = {
    fits.BASIS_FLOOR: "the least error that the basis allows (best_error_l2)",
    fits.NOISE_FREE_FLOOR: "the error without noise",
    fits.ROUNDING_FLOOR: "rounding error",
}


def laws(summary: xr.Dataset) -> Iterator[str]:
    for variable, against in fits.usual_laws(summary):
        found = fits.power_laws(summary, variable, against)
        groups = _groups(found)
        for series in groups[:MOST_LISTED]:
            yield _law(summary, found, series, variable, against)
        if untold := sum(map(len, groups[MOST_LISTED:])):
            yield (
                f"In {untold:,} more series the median {_QUANTITIES[variable]} follows a power of "
                f"{against}, with another exponent or range; growth_rate gives each."
            )
        if against == "noise":
            yield from _held_by_floors(summary, found)


def _groups(found: fits.PowerLaws) -> list[Integers]:
    """Return the series that have a law, gathered by exponent and range, the commonest first."""
    series = np.flatnonzero(np.abs(found.exponents) >= _LEAST_EXPONENT)
    x = np.where(found.fitted[series], found.x[series], np.nan)
    distinct = (np.diff(np.sort(x, axis=1), axis=1) > 0).sum(axis=1) + 1
    low, high = np.fmin.reduce(x, axis=1), np.fmax.reduce(x, axis=1)
    enough = np.any([(distinct >= n) & (high >= ratio * low) for n, ratio in _ENOUGH], axis=0)
    series, keys = series[enough], np.c_[found.exponents[series].round(1), low, high][enough]
    if not series.size:
        return []
    _, numbers, counts = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
    groups = np.split(series[np.argsort(numbers.ravel(), kind="stable")], counts.cumsum()[:-1])
    return sorted(groups, key=lambda group: (-len(group), group[0]))


def _law(
    summary: xr.Dataset, found: fits.PowerLaws, series: Integers, variable: str, against: str
) -> str:
    x, exponent = found.x[series[0], found.fitted[series[0]]], found.exponents[series[0]].round(1)
    name = axis_name(summary, against)
    along = "" if found.dim == against else f", as {found.dim} varies"
    claim = (
        f"the median {_QUANTITIES[variable]} {'grows' if exponent > 0 else 'falls'} like {name} to "
        f"the power {exponent:.1f}, from {name} = {axis_value(x[0])} to {axis_value(x[-1])}{along}."
    )
    sentence = opening(_place(summary, found, series), claim)
    dropped = found.on_floor[series]
    if not dropped.any():
        return f"{sentence} {_floor(summary, found, series)}" if against == "noise" else sentence
    who = "It" if dropped.any(axis=1).all() else f"In {dropped.any(axis=1).sum():,} of these it"
    return (
        f"{sentence} {who} is under {fits.ABOVE_FLOOR} times its floor at {name} = "
        f"{_range(found.x[series][dropped])}. {_floor(summary, found, series)}"
    )


def _held_by_floors(summary: xr.Dataset, found: fits.PowerLaws) -> Iterator[str]:
    """Tell of the series in which the noise never lifts the error off its floor."""
    noisy = found.x > 0
    series = np.flatnonzero((found.on_floor == noisy).all(axis=1) & noisy.any(axis=1))
    if series.size:
        claim = (
            f"the median L² error stays under {fits.ABOVE_FLOOR} times its floor up to "
            f"{axis_name(summary, 'noise')} = {axis_value(found.x[series].max(axis=1).min())}."
        )
        yield f"{opening(_place(summary, found, series), claim)} {_floor(summary, found, series)}"


def _place(summary: xr.Dataset, found: fits.PowerLaws, series: Integers) -> str:
    cells = found.cells[series, 0]
    if (name := shared_name(summary, cells, [found.dim])) is not None:
        return name or ("every series" if series.size > 1 else "")
    example = cell_name(summary, cells[0], [found.dim])
    return f"{series.size:,} of {len(found.cells):,} series (such as {example})"


def _floor(summary: xr.Dataset, found: fits.PowerLaws, series: Integers) -> str:
    """Name the floors of some series, each with its height, and the basis's share in them."""
    shown = (found.on_floor | found.fitted)[series]
    kinds, heights = found.floor_kinds[series][shown], found.floors[series][shown]
    floors = [
        _FLOORS[kind]
        + ("" if kind == fits.ROUNDING_FLOOR else f", {_range(heights[kinds == kind], number)}")
        for kind in np.unique(kinds)
    ]
    sentence = f"The floor is {', or '.join(floors)}."
    if fits.NOISE_FREE_FLOOR not in kinds or "best_error_l2_median" not in summary:
        return sentence
    cells = found.cells[series][shown]
    best = at_cells(summary, "best_error_l2_median", cells)
    held = best > at_cells(summary, NOISE_FREE_ROUNDING, cells)
    if not held.any():
        return sentence
    height = _range(best, number) if held.all() else f"at most {number(best[held].max())}"
    return f"{sentence} The basis's own floor (best_error_l2) is {height}."


def _range(values: Array, written: Callable[[float], str] = axis_value) -> str:
    low, high = written(values.min()), written(values.max())
    return low if low == high else f"{low} to {high}"
