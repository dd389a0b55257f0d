"""Turn errors that are only rounding into 0, by the rule of the findings and the tables."""

import numpy as np
import xarray as xr

from study.analysis.cases import ERRORS, REPLICATE, has_result
from study.analysis.rounding import ROUNDING, with_rounding
from study.sweep.variables import DECLARED


def rounding_level(cells: xr.Dataset, variable: str) -> xr.Variable:
    """Return the value up to which a summary's variable counts as 0, or NaN if it is no error."""
    if variable not in ERRORS:
        return xr.Variable((), np.nan)
    if ROUNDING not in cells:
        cells = with_rounding(cells, cells.assign_coords({REPLICATE: [0]}))
    return cells[ROUNDING].variable


def rounding_level_of_cases(cases: xr.Dataset) -> xr.DataArray:
    """Return the L² error up to which each cell's cases are exact."""
    if ROUNDING in cases:
        return cases[ROUNDING]
    counts = xr.Dataset({"n_used": has_result(cases).sum(REPLICATE)}, attrs=cases.attrs)
    return with_rounding(counts, cases)[ROUNDING]


def quartiles(cells: xr.Dataset, variable: str) -> xr.DataArray:
    """Return the quartiles of a summary along a first dimension, with rounding errors as 0."""
    parts = [cells[f"{variable}_{part}"].variable for part in ("q25", "median", "q75")]
    values = xr.Variable.concat(parts, "quantile")
    return xr.DataArray(as_drawn(values, cells, variable))


def as_drawn(values: xr.Variable, cells: xr.Dataset, variable: str) -> xr.Variable:
    """Make rounding errors 0, and blanks NaN: a user's method has -1 for its iterations."""
    if variable in DECLARED:
        values = values.where(values != DECLARED[variable].fill)
    return values.where(~(values <= rounding_level(cells, variable)), 0)
