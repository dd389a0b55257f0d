"""The summary of each cell, as a table for a paper that is not yet LaTeX or Markdown."""

import math
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from study.analysis.cases import cell_dims, unknown_name
from study.analysis.comparing.cells import at_cells, axis_name, axis_value, grid_dims
from study.analysis.overview import overview
from study.analysis.reportable import reportable
from study.analysis.rounding import EXACT_MEANS, ROUNDING
from study.analysis.statistics import has_errors
from study.analysis.tabulating.cell_tables import EXACT, MISSING, percentage
from study.errors import InputError
from study.status import Status
from study.sweep.store.results import StoredResults

MOST_CELLS = 10_000


class Number(NamedTuple):
    """`digits` times ten to the `power`, if it has one."""

    digits: str
    power: int | None = None


class TableColumn(NamedTuple):
    """The heading's two lines, and the entries. A `label` column is set flush left."""

    heading: tuple[str, str]
    entries: list[str | Number]
    label: bool = False


class SummaryTable(NamedTuple):
    """`notes` are the sentences that a caption needs."""

    columns: list[TableColumn]
    notes: list[str]


def summary_table(store: StoredResults) -> SummaryTable:
    """Return a row for each cell. A column that would be empty or say nothing is left out."""
    dataset, remarks, _ = reportable(store)
    count = math.prod(dataset.sizes[dim] for dim in cell_dims(dataset))
    if count > MOST_CELLS:
        raise InputError(
            f"{store.location} has {count:,} cells, and a typeset table holds {MOST_CELLS:,}. "
            "Save a selection with xarray and export that, or export every case as .parquet."
        )
    summary = overview(dataset)
    dims = grid_dims(summary) or [unknown_name(summary)]
    columns = [*(_axis(summary, dim) for dim in dims), *_statistics(summary), *_counts(summary)]
    fixed = [
        f"{axis_name(summary, name)} = {axis_value(summary[name].item())}"
        for name in (unknown_name(summary), "noise")
        if name not in dims and not summary[name].dims and summary[name].notnull()
    ]
    notes = [f"{store.name}{': ' if fixed else ''}{', '.join(fixed)}.", *remarks]
    notes.append(
        "Medians and quartiles are over the cases used: all with a result, converged or not."
    )
    if any(EXACT in column.entries for column in columns if not column.label):
        notes.append(EXACT_MEANS)
    return SummaryTable(columns, notes)


def _values(summary: xr.Dataset, name: str) -> list[Any]:
    return list(at_cells(summary, name, np.arange(summary["n_used"].size)).tolist())


def _axis(summary: xr.Dataset, dim: str) -> TableColumn:
    entries = [
        value if isinstance(value, str) else _number(axis_value(value))
        for value in _values(summary, dim)
    ]
    return TableColumn(("", axis_name(summary, dim)), entries, label=True)


def _statistics(summary: xr.Dataset) -> list[TableColumn]:
    headings = {"error_l2_median": ("median", "L² error")}
    if has_errors(summary) and (summary["error_l2_q25"] < summary["error_l2_q75"]).any():
        headings |= {"error_l2_q25": ("lower", "quartile"), "error_l2_q75": ("upper", "quartile")}
    headings["condition_number_median"] = ("condition", "number")
    headings["seconds_median"] = ("median", "seconds")
    return [
        TableColumn(heading, _measurements(summary, name))
        for name, heading in headings.items()
        if name in summary and summary[name].notnull().any()
    ]


def _measurements(summary: xr.Dataset, name: str) -> list[str | Number]:
    """Write three digits, with a power of ten throughout the column if any entry needs one."""
    values = np.array(_values(summary, name))
    exact = (values <= _values(summary, ROUNDING)) & name.startswith("error_l2")
    sizes = values[np.isfinite(values) & ~exact & (values > 0)]
    is_plain = ((sizes >= 1e-3) & (sizes < 999.5)).all()
    return [
        EXACT if is_exact else _number(f"{value:#.3g}" if is_plain else f"{value:.2e}")
        for value, is_exact in zip(values, exact, strict=True)
    ]


def _number(text: str) -> str | Number:
    if not math.isfinite(float(text)):
        return MISSING if math.isnan(float(text)) else "∞"
    digits, _, power = text.partition("e")
    return Number(digits.removesuffix("."), int(power) if power else None)


def _counts(summary: xr.Dataset) -> list[TableColumn]:
    shares = _values(summary, "share_converged")
    columns = [TableColumn(("", "converged"), list(map(percentage, shares)))]
    for kind in ("used", Status.PENDING, Status.FAILED, Status.INVALID):
        counts = _values(summary, f"n_{kind}")
        if kind == "used" or any(counts):
            columns.append(TableColumn(("cases", str(kind)), [f"{n:,}" for n in counts]))
    return columns
