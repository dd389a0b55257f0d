"""Plots of single cells and fits: densities with their bands, and the eigenvalue mismatch."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from study.analysis import profiles
from study.analysis.cases import REPLICATE, cell_dims, describe_cell, has_result, required
from study.analysis.statistics import quantiles
from study.analysis.style import COLOURS, DASHES, MARKERS, MOST_LINES, axes_or_new, label_axes
from study.arrays import Array
from study.errors import InputError
from study.inversion.fit import Fit
from study.settings.validators import Choice
from study.status import Status

_X = np.linspace(0, 1, 401)
_MOST_REPLICATES = 2000
_BAND = (0.025, 0.5, 0.975)
_REFERENCES = {"truth": "the truth", "best": "the truth's projection"}


def plot_reconstruction(dataset: xr.Dataset, ax: Axes | None, minus: str | None) -> Axes:
    if minus is not None:
        Choice(tuple(_REFERENCES)).check("minus", minus)
    cells = list(_labelled_cells(dataset))
    ax, legend, drawn = axes_or_new(ax), [], set[str]()
    for i, (name, cell) in enumerate(cells):
        values = profiles.reconstruction(cell, _X).transpose("x", REPLICATE).values
        reference = profiles.truth(cell, _X, projected=minus == "best").values
        low, median, high = quantiles(values - (reference[:, None] if minus else 0), _BAND).T
        ax.fill_between(_X, low, high, color=COLOURS[i], alpha=0.2, linewidth=0)
        legend.append((ax.plot(_X, median, color=COLOURS[i], linestyle=DASHES[i])[0], name))
        if (
            not minus
            and np.isfinite(reference).any()
            and (key := cell["density"].item()) not in drawn
        ):
            line = ax.plot(_X, reference, color="black", linewidth=0.9, zorder=3)[0]
            legend[:0] = [] if drawn else [(line, "truth")]
            drawn.add(key)
    if minus:
        ax.axhline(0, color="black", linewidth=0.6)
    ax.set_xlim(0, 1)
    label = f"reconstruction minus {_REFERENCES[minus]}" if minus else "density ρ(x)"
    bottom, top = ax.get_ylim()
    ax.set_ylim(bottom, top + 0.07 * (top - bottom) * len(legend))  # room for the legend
    return label_axes(ax, "position x", label, _title(dataset), legend)


def plot_mismatch(dataset: xr.Dataset, ax: Axes | None) -> Axes:
    cells = list(_labelled_cells(dataset))
    ax, legend, index = axes_or_new(ax), [], required(dataset, "index").values
    for i, (name, cell) in enumerate(cells):
        values = required(cell, "eigenvalue_mismatch").where(has_result(cell))
        low, median, high = quantiles(values.transpose("index", REPLICATE).values, _BAND).T
        ax.fill_between(index, low, high, color=COLOURS[i], alpha=0.2, linewidth=0)
        line = ax.plot(index, median, color=COLOURS[i], marker=MARKERS[i], markersize=4)[0]
        legend.append((line, name))
    ax.axhline(0, color="black", linewidth=0.6)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return label_axes(
        ax, "eigenvalue index", "data minus the fit's eigenvalue", _title(dataset), legend
    )


def plot_fit(fit: Fit, ax: Axes | None = None, length: float | None = None) -> Axes:
    """Draw a fit's density with its 95% band. With a `length` the axes are in m and kg/m."""
    ax, x = axes_or_new(ax), _X * (length or 1)
    density: Array = fit.density(_X)
    legend: list[tuple[Any, str]] = [(ax.plot(x, density, color=COLOURS[0])[0], "reconstruction")]
    if fit.noise is not None:
        half = 1.96 * fit.density_std(_X)
        band = ax.fill_between(
            x, density - half, density + half, color=COLOURS[0], alpha=0.2, linewidth=0
        )
        legend.append((band, "95% band"))
    ax.set_xlim(0, x[-1])
    ax.ticklabel_format(useOffset=False)
    labels = ("position (m)", "density (kg/m)") if length else ("position x", "density ρ(x)")
    title = f"{fit.status}: {fit.eigenvalues.size} eigenvalues, {fit.settings.basis} basis"
    return label_axes(ax, *labels, title, legend)


def _labelled_cells(dataset: xr.Dataset) -> Iterator[tuple[str, xr.Dataset]]:
    """Yield each cell in memory, with a name that tells of the replicates it lacks."""
    dims = cell_dims(dataset)
    sizes = [dataset.sizes[dim] for dim in dims]
    if math.prod(sizes) > MOST_LINES:
        raise InputError(
            f"this would draw {math.prod(sizes):,} curves, and {MOST_LINES} is the most. "
            f"Choose some with .sel along {', '.join(dims)}."
        )
    wanted = dataset[
        [name for name in ("status", "coefficients", "eigenvalue_mismatch") if name in dataset]
    ]
    if REPLICATE not in wanted.dims:
        wanted = wanted.drop_vars(REPLICATE, errors="ignore").expand_dims(REPLICATE)
    loaded = wanted.isel({REPLICATE: slice(_MOST_REPLICATES)}).compute()
    for index in np.ndindex(*sizes):
        position = dict(zip(dims, index, strict=True))
        cell = loaded.isel(position)
        name = describe_cell(dataset, {d: i for d, i in position.items() if dataset.sizes[d] > 1})
        status = cell["status"].values
        notes = [
            f"{n} {s}" for s in Status if s != Status.CONVERGED and (n := np.sum(status == s.code))
        ]
        yield (name or "reconstruction") + (f" ({', '.join(notes)})" if notes else ""), cell


def _title(dataset: xr.Dataset) -> str:
    names = np.unique(required(dataset, "density").values)
    replicates = min(dataset.sizes.get(REPLICATE, 1), _MOST_REPLICATES)
    parts = [str(names[0])] if names.size == 1 else []
    return ": ".join(
        parts + [f"median and central 95% of {replicates:,} replicates"] * (replicates > 1)
    )
