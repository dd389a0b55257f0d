"""A dataset's eigenvalues and their mismatch, whole where a store keeps them in two parts."""

import numpy as np
import xarray as xr

from study.analysis.cases import has_result, required
from study.arrays import Array, Integers, Numbers
from study.sweep.store.upgrade import equation_of
from study.sweep.variables import DECLARED, EIGENVALUES, MISMATCH, parts_of


def spectrum_variables(dataset: xr.Dataset) -> list[str]:
    """Return the names of the variables that hold the eigenvalues and their mismatch."""
    equation = equation_of(dataset)
    return [part for name in (EIGENVALUES, MISMATCH) for part in parts_of(equation, name)]


def whole(dataset: xr.Dataset, name: str) -> xr.DataArray:
    """Return the eigenvalues or their mismatch, lazily: complex, or the plain variable."""
    real, *imaginary = (required(dataset, part) for part in parts_of(equation_of(dataset), name))
    if not imaginary:
        return real
    values = (real + 1j * imaginary[0]).rename(name)
    values.attrs = {"long_name": DECLARED[name].long_name}
    return values


def data_and_fit(case: xr.Dataset) -> tuple[Numbers, Numbers]:
    """Return one case's data, and the eigenvalues of its reconstruction. Without a result, NaN."""
    data, mismatch = (whole(case, name).where(has_result(case)) for name in (EIGENVALUES, MISMATCH))
    return data.values, (data - mismatch).values


def largest_by_pair(index: Integers, values: Numbers) -> tuple[Integers, Array]:
    """Return the numbers of the pairs, and the larger size in each of the values (index, …)."""
    pairs, places = np.unique((index + 1) // 2, return_inverse=True)
    sizes = np.full((pairs.size, *values.shape[1:]), np.nan)
    np.fmax.at(sizes, places, np.abs(values))
    return pairs, sizes
