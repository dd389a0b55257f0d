"""A sweep's findings, as a few sentences computed from its summary."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from study.analysis.cases import describe_cell, position_of, unknown_name, value_text
from study.analysis.statistics import growth_rates, has_errors
from study.arrays import Array
from study.status import Status

_ROUNDING_ERROR = 1e-13
_NEGLIGIBLE_LOG_RATIO = 0.1
_MOST_LISTED = 4
_RATE_SENTENCES = {
    "condition_number_vs_n_coefficients": "The condition number grows like M to the power",
    "error_l2_vs_noise": "The error grows like the noise to the power",
}


class _Effect(NamedTuple):
    """`ratios` are the errors at a setting's worst value over those at its best, cell by cell."""

    setting: str
    best: str
    worst: str
    ratios: Array


def findings(summary: xr.Dataset, counts: dict[str, int], with_errors: bool = True) -> list[str]:
    """Return the sentences. Without `with_errors`, the lack of errors says nothing of the data."""
    accuracy = _accuracy(summary) if with_errors else ()
    return [*_progress(counts), *accuracy, *_influences(summary), *_rates(summary)]


def _progress(counts: dict[str, int]) -> Iterator[str]:
    total = sum(counts.values())
    if counts[Status.PENDING]:
        yield (
            f"The sweep is unfinished: {counts[Status.PENDING]:,} of {total:,} cases are pending. "
            "Everything below leaves them out."
        )
    if solved := sum(counts[s] for s in (Status.CONVERGED, Status.STALLED, Status.NONPOSITIVE)):
        yield f"Of the {solved:,} cases with a result, {counts[Status.CONVERGED]:,} converged."
    if counts[Status.FAILED] or counts[Status.INVALID]:
        failed, invalid = counts[Status.FAILED], counts[Status.INVALID]
        yield f"{failed:,} failed and {invalid:,} invalid cases have no result."


def _accuracy(summary: xr.Dataset) -> Iterator[str]:
    errors = summary["error_l2_median"]
    if not has_errors(summary):
        if summary["n_used"].any():
            unknown = unknown_name(summary)
            yield f"The spectra are measured, so there is no true {unknown} and no error."
    elif errors.size == 1:
        yield f"The median L² error is {errors.item():.2g}."
    else:
        cells = [position_of(errors, find(errors.values)) for find in (np.nanargmin, np.nanargmax)]
        least, largest = (
            f"{errors.isel(cell).item():.2g} ({describe_cell(summary, cell)})" for cell in cells
        )
        yield f"The median L² error runs from {least} to {largest}."


def _influences(summary: xr.Dataset) -> Iterator[str]:
    """Tell of the settings that change the error most."""
    given = (unknown_name(summary), "noise")
    settings = [str(dim) for dim in summary["error_l2_median"].dims if dim not in given]
    effects = [effect for dim in settings if (effect := _effect(summary, dim))]
    effects.sort(key=lambda effect: -np.log(effect.ratios).mean())
    for setting, best, worst, ratios in effects[:_MOST_LISTED]:
        if np.abs(np.log(ratios)).max() < _NEGLIGIBLE_LOG_RATIO:
            yield f"With all else equal, {setting} hardly changes the error."
            continue
        low, typical, high = (f"{ratio:.3g}" for ratio in np.quantile(ratios, [0, 0.5, 1]))
        extent = f" in the median (from {low} to {high})" if ratios.size > 1 else ""
        yield (
            f"With all else equal, the error at {setting} = {worst} is {typical} times that at "
            f"{best}{extent}."
        )


def _effect(summary: xr.Dataset, dim: str) -> _Effect | None:
    """Compare an axis's values on the cells where all of them have a result."""
    errors = summary["error_l2_median"].transpose(dim, ...).values.reshape(summary.sizes[dim], -1)
    errors = errors[:, np.isfinite(errors).all(axis=0)]
    if len(errors) < 2 or not errors.size:
        return None
    logs = np.log(np.maximum(errors, _ROUNDING_ERROR))
    best, worst = np.argsort(logs.mean(axis=1))[[0, -1]]
    values = summary[dim].values
    ratios = np.exp(logs[worst] - logs[best])
    return _Effect(dim, value_text(values[best]), value_text(values[worst]), ratios)


def _rates(summary: xr.Dataset) -> Iterator[str]:
    for name, rates in growth_rates(summary).items():
        if np.isfinite(rates.values).any():
            yield f"{_RATE_SENTENCES[str(name)]} {_exponents(summary, rates)}."


def _exponents(summary: xr.Dataset, rates: xr.DataArray) -> str:
    """List a few exponents by their cells, and give many as their median and range."""
    if rates.ndim == 1 and rates.size <= _MOST_LISTED:
        dim = str(rates.dims[0])
        return ", ".join(
            f"{rate:z.1f} ({describe_cell(summary, {dim: i})})"
            for i, rate in enumerate(rates.values)
            if np.isfinite(rate)
        )
    found = rates.values[np.isfinite(rates.values)]
    if found.size == 1:
        return f"{found[0]:z.1f}"
    return f"{np.median(found):z.1f} (from {found.min():z.1f} to {found.max():z.1f} over the grid)"
