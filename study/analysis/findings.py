"""A sweep's findings, as a few sentences computed from its summary."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from study.analysis.cases import describe_cell, value_text
from study.analysis.statistics import growth_rates
from study.status import Status

_ROUNDING_ERROR = 1e-13


def findings(summary: xr.Dataset, counts: dict[str, int]) -> list[str]:
    return [*_progress(counts), *_accuracy(summary), *_influences(summary), *_rates(summary)]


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
    if not np.isfinite(errors).any():
        if summary["n_used"].any():
            yield "The spectra are measured, so there is no true density and no error."
        return
    if errors.size == 1:
        yield f"The median L² error is {errors.item():.2g}."
        return
    ends = []
    for find in (np.nanargmin, np.nanargmax):
        index = np.unravel_index(find(errors.values), errors.shape)
        position = {str(dim): int(i) for dim, i in zip(errors.dims, index, strict=True)}
        ends.append(f"{errors.values[index]:.2g} ({describe_cell(summary, position)})")
    yield f"The median L² error runs from {ends[0]} to {ends[1]}."


def _influences(summary: xr.Dataset) -> Iterator[str]:
    """Compare each axis's values on the cells where all of them have a result."""
    errors, effects = summary["error_l2_median"], []
    for dim in errors.dims:
        table = errors.transpose(dim, ...).values.reshape(errors.sizes[dim], -1)
        table = table[:, np.isfinite(table).all(axis=0)]
        if len(table) < 2 or not table.size or dim in ("density", "noise"):
            continue
        logs = np.log(np.maximum(table, _ROUNDING_ERROR))
        order = np.argsort(logs.mean(axis=1))
        ratios = np.exp(logs[order[-1]] - logs[order[0]])
        good, bad = (value_text(summary[dim].values[i]) for i in order[[0, -1]])
        effects.append((float(np.log(ratios).mean()), dim, good, bad, ratios))
    for _, dim, good, bad, ratios in sorted(effects, key=lambda effect: -effect[0])[:4]:
        low, typical, high = (f"{ratio:.3g}" for ratio in np.quantile(ratios, [0, 0.5, 1]))
        if np.abs(np.log(ratios)).max() < 0.1:
            yield f"With all else equal, {dim} hardly changes the error."
        else:
            extent = f" in the median (from {low} to {high})" * (ratios.size > 1)
            yield (
                f"With all else equal, the error at {dim} = {bad} is {typical} times that at "
                f"{good}{extent}."
            )


def _rates(summary: xr.Dataset) -> Iterator[str]:
    sentences = {
        "condition_number_vs_n_coefficients": "The condition number grows like M to the power",
        "error_l2_vs_noise": "The error grows like the noise to the power",
    }
    for name, rates in growth_rates(summary).items():
        found = rates.values[np.isfinite(rates.values)]
        if not found.size:
            continue
        if rates.ndim == 1 and rates.size <= 4:
            dim = str(rates.dims[0])
            each = [
                f"{rate:.1f} ({describe_cell(summary, {dim: i})})"
                for i, rate in enumerate(rates.values)
                if np.isfinite(rate)
            ]
            yield f"{sentences[str(name)]} {', '.join(each)}."
        else:
            extent = f" (from {found.min():.1f} to {found.max():.1f} over the grid)" * (
                found.size > 1
            )
            yield f"{sentences[str(name)]} {np.median(found):.1f}{extent}."
