"""The tables of a report and of `study run`, as text."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from study.analysis.cases import REPLICATE, cell_dims, describe_cell, has_result, value_text
from study.analysis.profiles import BASIS_SETTINGS, basis_named, true_profiles
from study.analysis.statistics import best_settings, cell_table
from study.errors import InputError
from study.inversion.eigenvalues import eigenvalues

_HEADINGS = {
    "error_l2_median": "median L² error",
    "condition_number_median": "condition number",
    "share_converged": "converged",
    "n_used": "cases",
}


class TextTable(NamedTuple):
    caption: str
    header: list[str]
    rows: list[list[str]]


def results_table(summary: xr.Dataset, most_rows: int) -> TextTable:
    """List every cell of a small grid, and of a larger one the best for each density and noise."""
    used = summary["n_used"]
    known = bool(np.isfinite(summary["error_l2_median"]).any())
    variable = "error_l2" if known else "condition_number"
    if used.size <= most_rows:
        positions = dict(
            zip(used.dims, np.indices(used.shape).reshape(used.ndim, used.size), strict=True)
        )
        frame, caption = (
            cell_table(summary, positions, used.size, variable),
            "Every cell of the grid",
        )
        if known:
            frame.insert(
                frame.shape[1] - 2,
                "condition_number_median",
                summary["condition_number_median"].values.ravel(),
            )
    else:
        frame = best_settings(summary, variable)
        best = "best" if known else "best conditioned"
        caption = f"The {best} settings for each density and noise level"
        caption += f" (the first {most_rows} of {len(frame):,})" * (len(frame) > most_rows)
    return _as_text(frame.head(most_rows), caption)


def _as_text(frame: pd.DataFrame, caption: str) -> TextTable:
    def cell(name: str, value: Any) -> str:
        if isinstance(value, float) and math.isnan(value):
            return "–"
        if name == "share_converged":
            return f"{math.floor(100 * value + 1e-9)}%"
        return f"{value:.2e}" if name.endswith("_median") else value_text(value)

    names = list(map(str, frame.columns))
    rows = [list(map(cell, names, row)) for row in frame.itertuples(index=False)]
    return TextTable(caption, [_HEADINGS.get(name, name) for name in names], rows)


def eigenvalue_table(name: str, cells: xr.Dataset) -> TextTable:
    """Lay out the first replicate's data and fits as the paper's Tables 1 and 2 do."""
    first = cells.isel({REPLICATE: 0}).compute()
    dims = cell_dims(first)
    columns: list[tuple[str, Any]] = []
    data, widest = np.full(first.sizes["index"], np.nan), None
    for index in np.ndindex(*(first.sizes[dim] for dim in dims)):
        position = dict(zip(dims, index, strict=True))
        cell = first.isel(position)
        if not has_result(cell):
            continue
        own, mismatch = cell["eigenvalues"].values, cell["eigenvalue_mismatch"].values
        if not columns or np.any(np.abs(own - data) > 0):
            data = own.copy()
            columns.append(("data", data))
        data[:] = np.where(np.isnan(data), own, data)
        label = describe_cell(first, position) or "fit"
        columns += [(f"{label}: eigenvalue", own - mismatch), ("mismatch", mismatch)]
        if widest is None or cell["n_coefficients"] > widest[0]["n_coefficients"]:
            widest = cell, data
    if widest is not None:
        columns += _projection_columns(name, *widest)
    rows = [[str(i + 1), *(_digits(values[i]) for _, values in columns)] for i in range(data.size)]
    return TextTable(
        f"{name}: the eigenvalues of the first replicate", ["k", *(h for h, _ in columns)], rows
    )


def _projection_columns(name: str, cell: xr.Dataset, data: Any) -> list[tuple[str, Any]]:
    density = true_profiles(cell)(name)
    basis = basis_named(*(cell[setting].item() for setting in BASIS_SETTINGS))
    if density is None or not basis.even:
        return []
    series = basis.project(density, density.panels.edges)
    try:
        values = eigenvalues(lambda x: basis(x) @ series, data.size, cell["boundary"].item())
    except InputError:  # the projection of a positive density need not be positive
        return []
    return [(f"projection on {basis.size} terms: eigenvalue", values), ("mismatch", data - values)]


def _digits(value: float) -> str:
    if not math.isfinite(value):
        return "–"
    return f"{value:z.4f}" if abs(value) < 1e7 else f"{value:.6e}"
