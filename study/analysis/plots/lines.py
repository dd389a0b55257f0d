"""A variable's median and quartiles against a setting, drawn from the grid's summary."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from study.analysis.cases import ERRORS
from study.analysis.comparing.cells import share_unconverged
from study.analysis.labels import axis_label
from study.analysis.plots import scales
from study.analysis.plots.arrangement import Hue, arrange, varying_axis
from study.analysis.plots.convergence import ConvergenceMarks
from study.analysis.plots.exactness import quartiles
from study.analysis.plots.shares import SHARES
from study.arrays import Array
from study.drawing.panels import Canvas, Panels, most_panels
from study.drawing.paper import SMALL_POINTS
from study.drawing.style import draw_band, point_style

_MOST_MARKERS = 40
_POWER_LAWS = {2: "M²", 3: "M³", 4: "M⁴"}


def plot_against(
    summary: xr.Dataset, variable: str, x: str, hue: Hue, ax: Canvas, log: bool = False
) -> Axes:
    """Draw a line for each value of `hue`. With `log` both axes are logarithmic if they can be."""
    x_dim = varying_axis(summary, x)
    arranged = arrange(summary, variable, [x_dim], most_panels(ax), hue)
    cells, panels = arranged.cells, Panels(ax, arranged.panel_titles())
    values, unconverged = quartiles(cells, variable), share_unconverged(cells)
    is_numeric, hues = cells[x].dtype.kind in "iuf", len(arranged.hue_positions())
    settings = cells[x].broadcast_like(cells["n_used"])
    marks = ConvergenceMarks()
    keys: dict[int, Line2D] = {}
    first_lines: dict[int, Line2D] = {}
    for panel, number, position in arranged.series():
        series, style = values.isel(position).values.reshape(3, -1), point_style(number)
        drawn = np.count_nonzero(np.isfinite(series[1]))
        if drawn > _MOST_MARKERS / panels.columns:
            style["marker"] = ""
        if is_numeric:
            at = settings.isel(position).values.ravel().astype(float)
            line = _draw_over_numbers(panels.axes[panel], at, series, style)
        else:  # offset, so that no line hides another
            at = np.arange(series.shape[1]) + 0.08 * (number - (hues - 1) / 2)
            line = _draw_over_names(panels.axes[panel], at, series, style)
        if variable not in SHARES:
            marks.draw(panels.axes[panel], at, series[1], unconverged.isel(position).values.ravel())
        if drawn:
            keys[number] = line
            first_lines.setdefault(panel, line)
    if is_numeric:
        scales.scale_settings(panels, np.unique(settings.values), log)
    else:
        scales.name_x_ticks(panels, scales.tick_values(cells, x, x_dim))
        panels.axes[0].set_xlim(-0.5, cells.sizes[x_dim] - 0.5)
    shown = [values.values.ravel()]
    if log and x == "n_coefficients":
        shown += _draw_power_laws(panels, first_lines, values.values)
    if variable in SHARES:
        scales.scale_shares(panels, -0.03)
    else:
        scales.scale_values(panels, "y", np.concatenate(shown), variable in ERRORS, log)
    for each in panels.axes:
        scales.draw_grid(each)
    legend = [(keys[i], arranged.hue_label(i)) for i in sorted(keys) if arranged.hue]
    title = arranged.title("" if keys else "no results")
    if variable in SHARES and keys:  # failed cases count
        most = int((cells["n_used"] + cells["n_failed"]).max())
        title = arranged.title(f"{most:,} replicate{'s' * (most > 1)}", gaps=("pending", "invalid"))
    y_label = SHARES.get(variable) or f"median {axis_label(cells, variable)}"
    return panels.label(axis_label(cells, x), y_label, title, legend + marks.legend())


def plot_condition(summary: xr.Dataset, x: str, hue: str | None, ax: Canvas) -> Axes:
    """Draw the condition number on log-log axes."""
    return plot_against(summary, "condition_number", x, hue, ax, log=True)


def _draw_over_numbers(ax: Axes, at: Array, series: Array, style: dict[str, Any]) -> Line2D:
    order = np.argsort(at)
    low, median, high = series[:, order]
    if np.unique(at).size < at.size:  # paired settings differ in more than x, so no line joins them
        ax.vlines(at[order], low, high, color=style["color"], linewidth=1)
        style["linestyle"] = ""
    else:
        draw_band(ax, at[order], low, high, style["color"])
    return ax.plot(at[order], median, **style)[0]


def _draw_over_names(ax: Axes, at: Array, series: Array, style: dict[str, Any]) -> Line2D:
    low, median, high = series
    ax.vlines(at, low, high, color=style["color"], linewidth=1)
    style["linestyle"] = ":"  # there is nothing between two names
    return ax.plot(at, median, **style)[0]


def _draw_power_laws(panels: Panels, lines: dict[int, Line2D], values: Array) -> list[Array]:
    """Draw M², M³ and M⁴ from the start of each panel's line, and return their values."""
    guides = []
    for panel, line in lines.items():
        sizes, heights = (np.asarray(each, float) for each in line.get_data())
        usable = np.flatnonzero((sizes > 1) & np.isfinite(heights))
        if usable.size < 2 or sizes[usable[0]] == sizes[usable[-1]]:
            continue
        ax, span = panels.axes[panel], sizes[usable[[0, -1]]]
        laws = {power: heights[usable[0]] * (span / span[0]) ** power for power in _POWER_LAWS}
        extent = np.log(np.r_[values[np.isfinite(values) & (values > 0)], laws[4]])
        # Where the range is so wide that their names would meet, the middle one serves alone.
        if np.log(span[1] / span[0]) < 0.075 * min(panels.columns, 2) * np.ptp(extent):
            laws = {3: laws[3]}
        for power, guide in laws.items():
            ax.plot(span, guide, color="grey", linestyle="--", linewidth=0.7, zorder=1)
            ax.annotate(
                _POWER_LAWS[power],
                (span[1], guide[1]),
                xytext=(5, 0),
                textcoords="offset points",
                color="#555555",
                va="center",
                fontsize=SMALL_POINTS,
            )
            guides.append(guide)
    return guides
