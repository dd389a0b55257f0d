"""Plots of single cells: profiles with their bands, and the eigenvalue mismatch."""

import math
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from study.analysis import profiles
from study.analysis.cases import (
    REPLICATE,
    automatic_cases,
    cell_dims,
    describe_cell,
    each_cell,
    has_result,
    index_order,
    required,
    unknown_name,
    with_replicates,
)
from study.analysis.statistics import quantiles
from study.arrays import Array
from study.drawing import COLOURS, DASHES, MARKERS, MOST_LINES, axes_or_new, draw_band, label_axes
from study.errors import InputError
from study.settings.validators import Choice
from study.status import Status
from study.sweep.store.upgrade import equation_of
from study.sweep.variables import CURVE

_X = np.linspace(0, 1, 401)
_MOST_REPLICATES = 2000
_BAND_AND_MEDIAN = (0.025, 0.5, 0.975)
_REFERENCES = {"truth": "the truth", "best": "the truth's projection"}


def plot_reconstruction(dataset: xr.Dataset, ax: Axes | None, minus: str | None) -> Axes:
    """Draw each cell's median and band, beside the truth or `minus` a reference."""
    if minus is not None:
        Choice(tuple(_REFERENCES)).check("minus", minus)
    cells, unknown = _labelled_cells(dataset), equation_of(dataset).unknown
    ax = axes_or_new(ax)
    legend: list[tuple[Any, str]] = []
    truths: dict[str, Any] = {}
    for i, (label, cell) in enumerate(cells):
        values = profiles.reconstruction(cell, _X).transpose("x", REPLICATE).values
        reference = profiles.truth(cell, _X, projected=minus == "best").values
        if minus:
            values = values - reference[:, None]
        line = _draw_median_and_band(ax, _X, values, color=COLOURS[i], linestyle=DASHES[i])
        if cell.sizes[REPLICATE] == 1 and automatic_cases(cell):
            low, high = (
                each.values.ravel() - (reference if minus else 0)
                for each in profiles.band(cell, _X)
            )
            draw_band(ax, _X, low, high, COLOURS[i])
            label += ", with its 95% band"
        legend.append((line, label))
        name = cell[unknown.name].item()
        if not minus and name not in truths and np.isfinite(reference).any():
            truths[name] = ax.plot(_X, reference, color="black", linewidth=0.9, zorder=3)[0]
    if truths:
        legend.insert(0, (next(iter(truths.values())), "truth"))
    if minus:
        ax.axhline(0, color="black", linewidth=0.6)
    ax.set_xlim(0, 1)
    _make_room_for_legend(ax, len(legend))
    y_label = f"reconstruction minus {_REFERENCES[minus]}" if minus else unknown.label
    return label_axes(ax, "position x", y_label, _title(dataset), legend)


def plot_mismatch(dataset: xr.Dataset, ax: Axes | None) -> Axes:
    """Draw each cell's median and band of the data minus the fit's eigenvalues."""
    cells = _labelled_cells(dataset)
    ax, legend, index = axes_or_new(ax), [], required(dataset, "index").values
    for i, (label, cell) in enumerate(cells):
        mismatch = required(cell, "eigenvalue_mismatch").where(has_result(cell))
        values = mismatch.transpose("index", REPLICATE).values
        line = _draw_median_and_band(
            ax, index, values, color=COLOURS[i], marker=MARKERS[i], markersize=4
        )
        legend.append((line, label))
    ax.axhline(0, color="black", linewidth=0.6)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    _make_room_for_legend(ax, len(legend))
    x_label, y_label = f"eigenvalue index{index_order(dataset)}", "data minus the fit's eigenvalue"
    return label_axes(ax, x_label, y_label, _title(dataset), legend)


def _draw_median_and_band(ax: Axes, x: Array, values: Array, **style: Any) -> Any:
    """Draw values of shape (x, replicate), and return the median's line."""
    low, median, high = quantiles(values, _BAND_AND_MEDIAN).T
    draw_band(ax, x, low, high, style["color"])
    return ax.plot(x, median, **style)[0]


def _make_room_for_legend(ax: Axes, entries: int) -> None:
    bottom, top = ax.get_ylim()
    ax.set_ylim(bottom, top + 0.07 * (top - bottom) * entries)


def _labelled_cells(dataset: xr.Dataset) -> list[tuple[str, xr.Dataset]]:
    """Return each cell in memory, with a label that tells of the replicates it lacks."""
    dims = cell_dims(dataset)
    count = math.prod(dataset.sizes[dim] for dim in dims)
    if count > MOST_LINES:
        raise InputError(
            f"this would draw {count:,} curves, and {MOST_LINES} is the most. "
            f"Choose some with .sel along {', '.join(dims)}."
        )
    drawn = "status", "coefficients", "eigenvalue_mismatch", *CURVE
    names = [name for name in drawn if name in dataset]
    loaded = with_replicates(dataset[names]).isel({REPLICATE: slice(_MOST_REPLICATES)}).compute()
    cells = []
    for position in each_cell(dataset):
        cell = loaded.isel(position)
        varying = {dim: i for dim, i in position.items() if dataset.sizes[dim] > 1}
        label = describe_cell(dataset, varying) or "reconstruction"
        cells.append((label + _unconverged_note(cell["status"].values), cell))
    return cells


def _unconverged_note(codes: Array) -> str:
    counts = {each: np.sum(codes == each.code) for each in Status if each != Status.CONVERGED}
    notes = [f"{count} {status}" for status, count in counts.items() if count]
    return f" ({', '.join(notes)})" if notes else ""


def _title(dataset: xr.Dataset) -> str:
    names = np.unique(required(dataset, unknown_name(dataset)).values)
    parts = [str(names[0])] if names.size == 1 else []
    replicates = min(dataset.sizes.get(REPLICATE, 1), _MOST_REPLICATES)
    if replicates > 1:
        parts.append(f"median and central 95% of {replicates:,} replicates")
    return ": ".join(parts)
