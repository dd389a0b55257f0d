"""The exponents of power laws, as arrays over the grid."""

import warnings

import numpy as np
import xarray as xr

from study.analysis.comparing.power_laws import power_laws, usual_laws
from study.errors import StudyWarning


def growth_rates(summary: xr.Dataset, only_laws: bool) -> xr.Dataset:
    """Return the exponents of the usual laws."""
    rates = [growth_rate(summary, y, x, only_laws) for y, x in usual_laws(summary)]
    return xr.Dataset({rate.name: rate for rate in rates})


def growth_rate(summary: xr.Dataset, variable: str, against: str, only_laws: bool) -> xr.DataArray:
    """Return p of median ∝ against^p for each series. Without a law: NaN, or a doubted slope."""
    laws, used = power_laws(summary, variable, against), summary["n_used"]
    lawless = np.isnan(laws.exponents) & np.isfinite(laws.slopes) & (not only_laws)
    if lawless.any():
        warnings.warn(
            f"{variable} follows no power of {against} in {lawless.sum():,} of {lawless.size:,} "
            "series, as on a floor or a curve. Their values are only slopes of a line: quote none "
            "as a law. With only_laws=True they are NaN.",
            StudyWarning,
            stacklevel=4,
        )
    exponents = np.full(used.size, np.nan)
    exponents[laws.cells] = np.where(lawless, laws.slopes, laws.exponents)[:, None]
    rate = used.copy(data=exponents.reshape(used.shape)).isel({laws.dim: 0})
    rate = rate.drop_vars([name for name in rate.coords if laws.dim in summary[name].dims])
    rate.attrs = {"long_name": f"exponent of the median {variable} against {against}"}
    return rate.rename(f"{variable}_vs_{against}")
