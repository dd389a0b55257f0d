"""Numbers and cells as the sentences write them."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from study.analysis.comparing.cells import at_cells, named_values, varying_dims
from study.analysis.rounding import ROUNDING
from study.arrays import Integers

MOST_LISTED = 4


def number(value: float) -> str:
    """Write three digits, and an exponent only where zeros would be hard to count."""
    if 1e-3 <= abs(value) < 1e5:
        return f"{float(f'{value:.3g}'):,g}"
    return f"{value:.2e}" if value else "0"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(parts: Sequence[str]) -> str:
    return " and ".join(parts) if len(parts) < 3 else f"{', '.join(parts[:-1])}, and {parts[-1]}"


def opening(place: str, sentence: str) -> str:
    """Start a sentence with the cell that it is about, if there are others."""
    return f"For {place}, {sentence}" if place else sentence[0].upper() + sentence[1:]


def median_error(summary: xr.Dataset, cell: int, place: str = "") -> str:
    """Write a cell's median error, with its place, its spread and what it leaves out."""
    names = [f"error_l2_{statistic}" for statistic in ("q25", "median", "q75")]
    low, median, high = (at_cells(summary, name, cell).item() for name in names)
    used, failed, share = (
        at_cells(summary, name, cell).item() for name in ("n_used", "n_failed", "share_converged")
    )
    if not used:
        return "unknown (no case has a result)"
    is_exact = median <= at_cells(summary, ROUNDING, cell)
    remarks = [place] if place else []
    if not is_exact and number(low) != number(high):
        remarks.append(f"quartiles {number(low)} and {number(high)}")
    if share < 1:
        remarks.append(f"{round(share * used):,} of {used:,} converged")
    if failed:
        remarks.append(f"without {counted(failed, 'failed case')}")
    value = "rounding error" if is_exact else number(median)
    return f"{value} ({'; '.join(remarks)})" if remarks else value


def shared_name(summary: xr.Dataset, cells: Integers, without: Sequence[str] = ()) -> str | None:
    """Name cells that are every combination of a few values, or else return None.

    An axis on which they take every value is not mentioned, so all the cells together are "".
    """
    parts, combinations = [], 1
    for dim in varying_dims(summary):
        if dim in without:
            continue
        index = xr.DataArray(np.arange(summary.sizes[dim]), dims=dim)
        positions = np.unique(at_cells(summary, index, cells))
        combinations *= positions.size
        if positions.size < summary.sizes[dim]:
            if positions.size > MOST_LISTED:
                return None
            parts.append(named_values(summary, dim, summary[dim].values[positions].tolist()))
    return ", ".join(parts) if combinations == cells.size else None
