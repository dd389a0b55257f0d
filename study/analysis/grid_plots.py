"""Plots across a grid, drawn from its summary. Axes that are not shown are pooled by the median."""

import math
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullFormatter

from study.analysis.cases import describe_cell, unknown_name, value_text
from study.analysis.labels import axis_label
from study.analysis.statistics import axis_of, quantiles
from study.arrays import Array
from study.drawing import (
    COLOURS,
    MARKERS,
    MOST_LINES,
    axes_or_new,
    label_axes,
    plain_text,
)
from study.errors import InputError

_MOST_TICKS = 12
_MOST_MARKERS = 40


def plot_against(
    summary: xr.Dataset,
    variable: str,
    x: str,
    hue: str | None,
    ax: Axes | None,
    log_x: bool = False,
) -> Axes:
    """Draw a variable's median and quartiles against x, a line for each value of `hue`."""
    x_dim = _required_axis(summary, x)
    hue_dim = _default_hue(summary, x_dim) if hue is None else _required_axis(summary, hue)
    if hue_dim == x_dim or (hue_dim and summary.sizes[hue_dim] > MOST_LINES):
        raise InputError(f"hue must be another axis than {x}, with at most {MOST_LINES} values.")
    ax, shown = axes_or_new(ax), [dim for dim in (hue_dim, x_dim) if dim]
    low, median, high = (
        np.atleast_2d(_pooled(summary[f"{variable}_{part}"], shown))
        for part in ("q25", "median", "q75")
    )
    if summary[x].dtype.kind in "iuf":
        positions = np.atleast_2d(_pooled(summary[x].broadcast_like(summary["n_used"]), shown))
        _scale_x(ax, np.unique(positions), log_x)
        draw = _draw_over_numbers
    else:
        positions = _place_names(ax, _tick_values(summary, x, x_dim), len(median))
        draw = _draw_over_names
    legend = []
    for i, at in enumerate(positions):
        style = {"color": COLOURS[i], "markersize": 5}
        drawn = np.count_nonzero(~np.isnan(median[i]))
        style["marker"] = MARKERS[i] if drawn <= _MOST_MARKERS else ""
        line = draw(ax, at, np.array([low[i], median[i], high[i]]), style)
        if hue_dim and not np.isnan(median[i]).all():
            legend.append((line, describe_cell(summary, {hue_dim: i})))
    positive = median[median > 0]
    if positive.size and (log_x or positive.max() > 10 * positive.min()):
        ax.set_yscale("log")
    ax.grid(alpha=0.25)
    y_label = f"median {axis_label(variable)}"
    return label_axes(ax, axis_label(x), y_label, _title(summary, shown), legend)


def plot_condition(summary: xr.Dataset, x: str, hue: str | None, ax: Axes | None) -> Axes:
    """Draw the condition number on log-log axes."""
    earlier_lines = 0 if ax is None else len(ax.lines)
    ax = plot_against(summary, "condition_number", x, hue, ax, log_x=True)
    if x == "n_coefficients":
        _draw_power_laws(ax, ax.lines[earlier_lines])
        ax.margins(x=0.08)
    return ax


def plot_heatmap(summary: xr.Dataset, variable: str, x: str, y: str, ax: Axes | None) -> Axes:
    """Draw a variable's median over two axes."""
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
        _name_ticks(axis, _tick_values(summary, name, dim))
    return label_axes(ax, axis_label(x), axis_label(y), _title(summary, shown))


def _draw_over_numbers(ax: Axes, at: Array, quartiles: Array, style: dict[str, Any]) -> Any:
    order = np.argsort(at)
    low, median, high = quartiles[:, order]
    line = ax.plot(at[order], median, linestyle="-", **style)[0]
    ax.fill_between(at[order], low, high, color=style["color"], alpha=0.18, linewidth=0)
    return line


def _draw_over_names(ax: Axes, at: Array, quartiles: Array, style: dict[str, Any]) -> Any:
    low, median, high = quartiles
    line = ax.plot(at, median, linestyle=":", **style)[0]
    ax.vlines(at, low, high, color=style["color"])
    return line


def _draw_power_laws(ax: Axes, line: Line2D) -> None:
    """Draw M², M³ and M⁴ from the start of a line, to compare its slope with."""
    sizes, values = (np.asarray(each, float) for each in line.get_data())
    usable = np.flatnonzero((sizes > 1) & np.isfinite(values))
    if usable.size < 2:
        return
    span = sizes[usable[[0, -1]]]
    for power, name in ((2, "M²"), (3, "M³"), (4, "M⁴")):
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


def _required_axis(summary: xr.Dataset, name: str) -> str:
    dim = axis_of(summary, name)
    if dim is None:
        axes = ", ".join(map(str, summary["n_used"].dims)) or "none"
        raise InputError(f"{name} does not vary in this dataset. Its axes are: {axes}.")
    return dim


def _other_axes(summary: xr.Dataset, shown: list[str]) -> list[str]:
    dims = map(str, summary["n_used"].dims)
    return [dim for dim in dims if dim not in shown and summary.sizes[dim] > 1]


def _default_hue(summary: xr.Dataset, x_dim: str) -> str | None:
    short = [dim for dim in _other_axes(summary, [x_dim]) if summary.sizes[dim] <= MOST_LINES]
    unknown = unknown_name(summary)
    return unknown if unknown in short else next(iter(short), None)


def _pooled(values: xr.DataArray, shown: list[str]) -> Array:
    """Return the median over every dimension but those `shown`."""
    table = values.transpose(*shown, ...).values.astype(float)
    return quantiles(table.reshape(*table.shape[: len(shown)], -1), [0.5])[..., 0]


def _title(summary: xr.Dataset, shown: list[str]) -> str:
    parts = []
    if pooled := _other_axes(summary, shown):
        parts.append(f"median over {', '.join(pooled)}")
    counts = {status: int(summary[f"n_{status}"].sum()) for status in ("pending", "failed")}
    if gaps := [f"{count:,} {status}" for status, count in counts.items() if count]:
        parts.append(f"{' and '.join(gaps)} left out")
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


def _place_names(ax: Axes, names: Any, lines: int) -> Array:
    """Write names along x. Return positions (line, name), offset so that no line hides another."""
    _name_ticks(ax.xaxis, names)
    ax.set_xlim(-0.5, len(names) - 0.5)
    offsets = 0.06 * (np.arange(lines) - (lines - 1) / 2)
    return np.arange(len(names), dtype=float) + offsets[:, None]


def _tick_values(summary: xr.Dataset, name: str, dim: str) -> Any:
    """A setting that follows several axes has no single value at a tick, so show its axis's."""
    return summary[name if summary[name].ndim == 1 else dim].values


def _name_ticks(axis: Any, values: Any) -> None:
    at = np.arange(0, len(values), math.ceil(len(values) / _MOST_TICKS))
    names = [plain_text(value_text(values[i]), 20) for i in at]
    crowded = axis.axis_name == "x" and len(names) * max(map(len, names)) > 48
    axis.set_ticks(at, names, **({"rotation": 35, "ha": "right"} if crowded else {}))
