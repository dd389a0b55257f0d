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
from study.analysis.design import basis_of, parameter_names
from study.analysis.profiles import projection, true_profiles
from study.analysis.spectra import largest_by_pair, whole
from study.arrays import Numbers
from study.equations.equation import AnyProfile
from study.errors import InputError
from study.inversion.eigenvalues import eigenvalues
from study.sweep.store.upgrade import equation_of
from study.sweep.variables import EIGENVALUES, MISMATCH

_MISMATCH = "mismatch"


class TextTable(NamedTuple):
    caption: str
    header: list[str]
    rows: list[list[str]]
    note: str = ""


def eigenvalue_table(name: str, cells: xr.Dataset) -> TextTable:
    """Lay out the first replicate's data and fits as the paper's Tables 1 and 2 do."""
    first = cells.isel({REPLICATE: 0}).compute()
    columns: list[tuple[str, Numbers]] = []
    data = np.full(first.sizes["index"], np.nan)
    fits = []
    for position in each_cell(first):
        cell = first.isel(position)
        if not has_result(cell):
            continue
        own, mismatch = whole(cell, EIGENVALUES).values, whole(cell, MISMATCH).values
        # Neighbours whose data agree, as far as both have any, share one column of them.
        if not columns or np.any(np.abs(own - data) > 0):
            data = own.copy()
            columns.append(("data", data))
        data[:] = np.where(np.isnan(data), own, data)
        label = describe_cell(first, position) or "fit"
        columns += [(f"{label}: eigenvalue", own - mismatch), (_MISMATCH, mismatch)]
        fits.append((cell, data))
    if fits:
        most_terms = max(fits, key=lambda fit: fit[0]["n_coefficients"].item())
        columns += _projection_columns(true_profiles(first)(name), *most_terms)
    header = ["k", *(heading for heading, _ in columns)]
    equation = equation_of(cells)
    texts = [
        _pair_texts(values, heading == _MISMATCH)
        if equation.is_complex
        else [*map(_digits, values)]
        for heading, values in columns
    ]
    count = data.size // equation.per_mode
    rows = [[str(i + 1), *(column[i] for column in texts)] for i in range(count)]
    note = "A row is a pair, and its mismatch the larger size of the two." * equation.is_complex
    caption = f"{name}: the eigenvalues of the first replicate{index_order(cells)}"
    return TextTable(caption, header, rows, note)


def _projection_columns(
    truth: AnyProfile | None, cell: xr.Dataset, data: Numbers
) -> list[tuple[str, Numbers]]:
    """Return the eigenvalues of the truth's projection on a cell's basis, and their mismatch."""
    basis, equation = basis_of(cell), equation_of(cell)
    if truth is None or not getattr(basis, "even", True) or basis.automatic:
        return []
    series, sizes = projection(truth, basis), {name: cell[name].item() for name in equation.sizes}
    try:
        values = eigenvalues(
            lambda *at: series(*at).reshape(np.broadcast(*at).shape),
            data.size // equation.per_mode,
            cell["boundary"].item(),
            equation=equation.name,
            **sizes,
        )
    except InputError:  # the projection of a positive profile need not be positive
        return []
    return [(f"projection on {basis.size} terms: eigenvalue", values), (_MISMATCH, data - values)]


def _pair_texts(values: Numbers, as_sizes: bool) -> list[str]:
    """Write each pair as a ± bi, or as its two real members, or as the larger size."""
    if as_sizes:
        return list(map(_digits, largest_by_pair(np.arange(values.size) + 1, values)[1]))
    texts = []
    for one, other in values[: values.size // 2 * 2].reshape(-1, 2):
        real = _digits(one.real)
        if one.imag and np.isfinite(one):
            texts.append(f"{real} ± {_digits(abs(one.imag))}i")
        else:
            texts.append(f"{real}, {_digits(other.real)}" if np.isfinite(one) else real)
    return texts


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
        if name in equation.settings and equation.settings[name].is_fixed and name not in axes:
            continue  # this equation has no use for it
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
