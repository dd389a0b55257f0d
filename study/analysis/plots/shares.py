"""The share of a cell's cases that converged, or that recovered the truth, as a plot's variable."""

import xarray as xr

from study.analysis.cases import REPLICATE, has_result, with_replicates
from study.analysis.comparing.cells import share_unconverged
from study.analysis.damage import checked
from study.analysis.rounding import ROUNDING, with_rounding
from study.analysis.statistics import summarize

CONVERGED, RECOVERED = "share_converged", "share_exact"
SHARES = {CONVERGED: "share of cases converged", RECOVERED: "share of cases exact"}


def share_summary(dataset: xr.Dataset, name: str) -> xr.Dataset:
    """Return in memory a summary with one of the `SHARES`. A failed case counts against it."""
    summary = summarize(dataset, ["error_l2"] * (name == RECOVERED)).compute(scheduler="threads")
    if name == CONVERGED:
        return with_share_converged(summary)
    cases = with_replicates(dataset)
    errors = checked(cases, "error_l2").where(has_result(cases)).variable
    exact = (errors <= with_rounding(summary, dataset)[ROUNDING].variable).sum(REPLICATE)
    attempted = summary["n_used"] + summary["n_failed"]
    is_measured = summary["error_l2_median"].isnull() & (summary["n_used"] > 0)
    counts = exact.compute(scheduler="threads")
    return _with_share(summary, name, counts / attempted.where((attempted > 0) & ~is_measured))


def with_share_converged(summary: xr.Dataset) -> xr.Dataset:
    """Give a summary the converged share of its attempted cases, as a plot reads it."""
    return _with_share(summary, CONVERGED, 1 - share_unconverged(summary))


def _with_share(summary: xr.Dataset, name: str, share: xr.DataArray | xr.Variable) -> xr.Dataset:
    """A share has no spread over the replicates, so it stands for its own quartiles."""
    values = share.dims, share.values
    return summary.assign({f"{name}_{part}": values for part in ("q25", "median", "q75")})
