"""Plots across a grid, drawn from its summary. Axes that are not shown are pooled by the median."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.ticker import MaxNLocator, NullFormatter

from study.analysis.cases import describe_cell, value_text
from study.analysis.statistics import axis_of, quantiles
from study.analysis.style import (
    COLOURS,
    MARKERS,
    MOST_LINES,
    axes_or_new,
    axis_label,
    label_axes,
    plain_text,
)
from study.arrays import Array
from study.errors import InputError

_MOST_TICKS = 12


def plot_against(
    summary: xr.Dataset,
    variable: str,
    x: str,
    hue: str | None,
    ax: Axes | None,
    log_x: bool = False,
) -> Axes:
    along = _required_axis(summary, x)
    across = _default_hue(summary, along) if hue is None else _required_axis(summary, hue)
    if across == along or (across and summary.sizes[across] > MOST_LINES):
        raise InputError(f"hue must be another axis than {x}, with at most {MOST_LINES} values.")
    ax, shown = axes_or_new(ax), [dim for dim in (across, along) if dim]
    low, median, high = (
        np.atleast_2d(_pooled(summary[f"{variable}_{part}"], shown))
        for part in ("q25", "median", "q75")
    )
    numeric = summary[x].dtype.kind in "iuf"
    if numeric:
        positions = np.atleast_2d(_pooled(summary[x].broadcast_like(summary["n_used"]), shown))
        _scale_x(ax, np.unique(positions), log_x)
    else:
        offsets = 0.06 * (np.arange(len(median)) - (len(median) - 1) / 2)
        positions = np.arange(median.shape[1], dtype=float) + offsets[:, None]
        _name_ticks(ax.xaxis, summary[x if summary[x].ndim == 1 else along].values)
        ax.set_xlim(-0.5, median.shape[1] - 0.5)
    legend = []
    for i, at in enumerate(positions):
        order, colour = np.argsort(at), COLOURS[i]
        marker = MARKERS[i] if at.size <= 40 else ""
        line = ax.plot(
            at[order],
            median[i, order],
            color=colour,
            marker=marker,
            linestyle="-" if numeric else ":",
            markersize=5,
        )[0]
        if numeric:
            ax.fill_between(
                at[order], low[i, order], high[i, order], color=colour, alpha=0.18, linewidth=0
            )
        else:
            ax.vlines(at, low[i], high[i], color=colour)
        legend += [(line, describe_cell(summary, {across: i}))] if across else []
    positive = median[median > 0]
    if positive.size and (log_x or positive.max() > 10 * positive.min()):
        ax.set_yscale("log")
    ax.grid(alpha=0.25)
    return label_axes(
        ax, axis_label(x), f"median {axis_label(variable)}", _title(summary, shown), legend
    )


def plot_condition(summary: xr.Dataset, x: str, hue: str | None, ax: Axes | None) -> Axes:
    ax = plot_against(summary, "condition_number", x, hue, ax, log_x=True)
    if x == "n_coefficients":
        sizes, values = (np.asarray(each, float) for each in ax.lines[0].get_data())
        usable = np.flatnonzero((sizes > 1) & np.isfinite(values))
        for power, name in ((2, "M²"), (3, "M³"), (4, "M⁴")) if usable.size > 1 else ():
            span = sizes[usable[[0, -1]]]
            guide = values[usable[0]] * (span / span[0]) ** power
            ax.plot(span, guide, color="grey", linestyle="--", linewidth=0.7, zorder=1)
            ax.annotate(
                name,
                (span[1], guide[1]),
                xytext=(7, 0),
                textcoords="offset points",
                color="#555555",
                va="center",
                fontsize="small",
            )
        ax.margins(x=0.08)
    return ax


def plot_heatmap(summary: xr.Dataset, variable: str, x: str, y: str, ax: Axes | None) -> Axes:
    shown = [_required_axis(summary, y), _required_axis(summary, x)]
    if shown[0] == shown[1]:
        raise InputError(f"{x} and {y} move together; a heat map needs two different axes.")
    ax, values = axes_or_new(ax), _pooled(summary[f"{variable}_median"], shown)
    finite = values[np.isfinite(values)]
    norm = LogNorm() if finite.size and finite.min() > 0 else Normalize()
    colours = colormaps["viridis"].with_extremes(bad="#dddddd")
    image = ax.imshow(
        values, norm=norm, cmap=colours, origin="lower", aspect="auto", interpolation="nearest"
    )
    ax.figure.colorbar(image, ax=ax, label=f"median {axis_label(variable)}")
    for axis, name, dim in ((ax.yaxis, y, shown[0]), (ax.xaxis, x, shown[1])):
        _name_ticks(axis, summary[name if summary[name].ndim == 1 else dim].values)
    return label_axes(ax, axis_label(x), axis_label(y), _title(summary, shown))


def _required_axis(summary: xr.Dataset, name: str) -> str:
    dim = axis_of(summary, name)
    if dim is None:
        axes = ", ".join(map(str, summary["n_used"].dims)) or "none"
        raise InputError(f"{name} does not vary in this dataset. Its axes are: {axes}.")
    return dim


def _default_hue(summary: xr.Dataset, along: str) -> str | None:
    others = [
        str(d) for d in summary["n_used"].dims if d != along and 1 < summary.sizes[d] <= MOST_LINES
    ]
    return "density" if "density" in others else next(iter(others), None)


def _pooled(values: xr.DataArray, shown: list[str]) -> Array:
    table = values.transpose(*shown, ...).values.astype(float)
    return quantiles(table.reshape(*table.shape[: len(shown)], -1), [0.5])[..., 0]


def _title(summary: xr.Dataset, shown: list[str]) -> str:
    pooled = [str(d) for d in summary["n_used"].dims if d not in shown and summary.sizes[d] > 1]
    gaps = [
        f"{n:,} {kind}" for kind in ("pending", "failed") if (n := int(summary[f"n_{kind}"].sum()))
    ]
    parts = [f"median over {', '.join(pooled)}"] * bool(pooled) + [
        f"{' and '.join(gaps)} left out"
    ] * bool(gaps)
    return "; ".join(parts)


def _scale_x(ax: Axes, values: Array, log: bool) -> None:
    positive = values[values > 0]
    if positive.size and (log or positive[-1] >= 30 * positive[0]):
        if positive.size == values.size:
            ax.set_xscale("log")
        else:
            ax.set_xscale("symlog", linthresh=positive[0], linscale=0.7)
        ax.xaxis.set_minor_formatter(NullFormatter())
    elif np.all(values == np.round(values)):
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    if values.size <= (_MOST_TICKS if log else 6):
        ax.set_xticks(values, [value_text(value) for value in values])
        ax.set_xticks([], minor=True)


def _name_ticks(axis: Any, values: Any) -> None:
    at = np.arange(0, len(values), -(-len(values) // _MOST_TICKS))
    names = [plain_text(value_text(values[i]), 20) for i in at]
    crowded = axis.axis_name == "x" and len(names) * max(map(len, names)) > 48
    axis.set_ticks(at, names, **({"rotation": 35, "ha": "right"} if crowded else {}))
