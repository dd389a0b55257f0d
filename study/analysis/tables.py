"""A table as text, and the report's tables of eigenvalues and of settings."""

import math
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from study.analysis.cases import (
    REPLICATE,
    cell_dims,
    describe_cell,
    each_cell,
    has_result,
    index_order,
    value_text,
)
from study.analysis.design import parameter_names
from study.analysis.profiles import BASIS_SETTINGS, basis_named, true_profiles
from study.arrays import Array
from study.errors import InputError
from study.inversion.eigenvalues import eigenvalues
from study.profiles.profile import Profile
from study.sweep.store.upgrade import equation_of


class TextTable(NamedTuple):
    caption: str
    header: list[str]
    rows: list[list[str]]
    note: str = ""


def eigenvalue_table(name: str, cells: xr.Dataset) -> TextTable:
    """Lay out the first replicate's data and fits as the paper's Tables 1 and 2 do."""
    first = cells.isel({REPLICATE: 0}).compute()
    columns: list[tuple[str, Array]] = []
    data = np.full(first.sizes["index"], np.nan)
    fits = []
    for position in each_cell(first):
        cell = first.isel(position)
        if not has_result(cell):
            continue
        own, mismatch = cell["eigenvalues"].values, cell["eigenvalue_mismatch"].values
        # Neighbours whose data agree, as far as both have any, share one column of them.
        if not columns or np.any(np.abs(own - data) > 0):
            data = own.copy()
            columns.append(("data", data))
        data[:] = np.where(np.isnan(data), own, data)
        label = describe_cell(first, position) or "fit"
        columns += [(f"{label}: eigenvalue", own - mismatch), ("mismatch", mismatch)]
        fits.append((cell, data))
    if fits:
        most_terms = max(fits, key=lambda fit: fit[0]["n_coefficients"].item())
        columns += _projection_columns(true_profiles(first)(name), *most_terms)
    header = ["k", *(heading for heading, _ in columns)]
    rows = [[str(i + 1), *(_digits(values[i]) for _, values in columns)] for i in range(data.size)]
    caption = f"{name}: the eigenvalues of the first replicate{index_order(cells)}"
    return TextTable(caption, header, rows)


def _projection_columns(
    truth: Profile | None, cell: xr.Dataset, data: Array
) -> list[tuple[str, Array]]:
    """Return the eigenvalues of the truth's projection on a cell's basis, and their mismatch."""
    basis = basis_named(*(cell[setting].item() for setting in BASIS_SETTINGS))
    if truth is None or not basis.even or basis.automatic:
        return []
    series = basis.project(truth, truth.panels.edges)
    boundary, equation = cell["boundary"].item(), equation_of(cell).name
    try:
        values = eigenvalues(lambda x: basis(x) @ series, data.size, boundary, equation=equation)
    except InputError:  # the projection of a positive profile need not be positive
        return []
    return [(f"projection on {basis.size} terms: eigenvalue", values), ("mismatch", data - values)]


def settings_table(dataset: xr.Dataset) -> TextTable:
    """List every setting with its values, and whether it is an axis, follows one or is fixed."""
    axes, equation = cell_dims(dataset), equation_of(dataset)
    seed = f", seed {dataset.attrs['seed']}" if "seed" in dataset.attrs else ""
    rows = [
        ["equation", "fixed", equation.name],
        ["replicates", "axis", f"{dataset.sizes[REPLICATE]:,}{seed}"],
    ]
    parameters = parameter_names(dataset)
    for name in dict.fromkeys([*axes, equation.unknown.name, *parameters, *equation.settings]):
        if name in axes:
            role = "axis"
        elif dataset[name].dims:
            role = f"follows {', '.join(map(str, dataset[name].dims))}"
        else:
            role = "fixed"
        rows.append([name, role, _listed(dataset[name].values)])
    return TextTable("Settings", ["setting", "role", "values"], rows)


def _listed(values: Any) -> str:
    texts = list(dict.fromkeys(map(value_text, values.ravel()[:10_000].tolist())))
    if len(texts) > 12:
        texts[8:-1] = ["…"]
    return ", ".join("from the data" if text == "nan" else text for text in texts)


def _digits(value: float) -> str:
    if not math.isfinite(value):
        return "–"
    return f"{value:z.4f}" if abs(value) < 1e7 else f"{value:.6e}"
