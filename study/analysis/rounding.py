"""How small an error is rounding error, so that the recovery is called exact."""

import numpy as np
import xarray as xr

from study.analysis.cases import REPLICATE
from study.analysis.design import height_names, truth_dims
from study.analysis.points import shares_of
from study.analysis.profiles import truth
from study.errors import InputError
from study.sweep.store.upgrade import equation_of

ROUNDING, NOISE_FREE_ROUNDING = "rounding_error", "noise_free_rounding_error"
EXACT_MEANS = (
    "Exact means a median L² error of no more than rounding: 1e-9 of the true profile's size, "
    "or 1e-7 if it jumps."
)

# Shares of the profile's size. The L² error of a jump goes with the root of its displacement.
_SMOOTH, _WITH_JUMPS = 1e-9, 1e-7
# Faint noise leaves a tiny error that is still the noise's doing.
_NOISY = 1e-13
_POINTS = np.linspace(0, 1, 102)


def with_rounding(summary: xr.Dataset, dataset: xr.Dataset) -> xr.Dataset:
    """Add to a dataset's summary the largest error of each cell that counts as rounding."""
    size, jumps = _sizes_and_jumps(summary, dataset)
    if not equation_of(summary).unknown.positive:
        size = size.clip(min=1)  # it is added to the eigenvalues, which round even where it is 0
    noise_free = size * xr.where(jumps, _WITH_JUMPS, _SMOOTH)
    rounding = xr.where(is_noisy(summary), size * _NOISY, noise_free)
    return summary.assign({ROUNDING: rounding.variable, NOISE_FREE_ROUNDING: noise_free.variable})


def is_noisy(summary: xr.Dataset) -> xr.DataArray:
    return summary["noise"] > 0 if "noise" in summary.coords else xr.DataArray(False)


def is_exact(summary: xr.Dataset) -> xr.DataArray:
    """Return which cells have a median error of no more than rounding."""
    return summary["error_l2_median"] <= summary[ROUNDING]


def _sizes_and_jumps(summary: xr.Dataset, dataset: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
    """Return each true profile's root mean square, or 1 if unknown, and whether it jumps."""
    points = shares_of(summary, _POINTS[:: 3 if height_names(summary) else 1])
    try:
        dims = truth_dims(summary)
        used = summary["n_used"] > 0
        used = used.any([dim for dim in used.dims if dim not in dims])
        # A barely started sweep may have thousands of profiles, and needs few of them.
        begun = {dim: np.flatnonzero(used.any(set(dims) - {dim})) for dim in dims}
        sizes, jumps = xr.ones_like(used, float), xr.zeros_like(used, bool)
        if not used.any():
            return sizes, jumps
        first = dataset.isel(begun | {REPLICATE: 0}, missing_dims="ignore")
        samples = truth(first, points, projected=False).compute().variable
    except InputError:  # the definitions are lost, or may be another store's
        return xr.DataArray(1.0), xr.DataArray(False)
    size = (samples**2).mean(list(points.sides)) ** 0.5
    sizes[begun] = size.where(size.notnull(), 1)
    found = xr.Variable((), False)
    for dim in points.sides:
        along = samples.transpose(..., dim)
        steps = abs(along[..., 1:] - along[..., :-1])
        beside = steps[..., :-2] + steps[..., 2:]
        found = found | (steps[..., 1:-1] > 5 * beside + 1e-6 * size).any(list(points.sides))
    jumps[begun] = found
    return sizes, jumps
