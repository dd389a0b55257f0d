"""A variable's median over two settings, in colour."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from study.analysis.cases import ERRORS
from study.analysis.comparing.cells import share_unconverged
from study.analysis.labels import axis_label
from study.analysis.plots import scales
from study.analysis.plots.arrangement import arrange, varying_axis
from study.analysis.plots.convergence import ConvergenceMarks
from study.analysis.plots.exactness import quartiles
from study.arrays import Array
from study.drawing.colour_scales import BLANK
from study.drawing.panels import Canvas, Panels, most_panels, style_axes
from study.drawing.ticks import EXACT, fixed_ticks, linear_ticks, round_numbers
from study.errors import InputError

_EXACT = "#ffffff"
_LEAST_RATIO = 2  # of the ends of the colour bar, so that next to no change looks like none


def plot_heatmap(summary: xr.Dataset, variable: str, x: str, y: str, ax: Canvas) -> Axes:
    """Draw a variable's median over two axes."""
    shown = [varying_axis(summary, y), varying_axis(summary, x)]
    if shown[0] == shown[1]:
        raise InputError(f"{x} and {y} move together; a heat map needs two different axes.")
    arranged = arrange(summary, variable, shown, most_panels(ax), most_hues=0)
    cells, panels = arranged.cells, Panels(ax, arranged.panel_titles())
    medians, unconverged = quartiles(cells, variable)[1], share_unconverged(cells)
    tables = np.array([_table(medians.isel(at), shown) for at in arranged.panel_positions])
    exact = (tables == 0) & (variable in ERRORS)
    norm, marks = _norm(tables[np.isfinite(tables) & ~exact]), ConvergenceMarks()
    colours = colormaps["viridis"].with_extremes(bad=BLANK, under=_EXACT)
    rows, columns = np.mgrid[: tables.shape[1], : tables.shape[2]]
    # A logarithmic scale has no colour for 0, but one for what lies under its range.
    tables = np.where(exact, (norm.vmin or 0) / 2, tables)
    for each, table, at in zip(panels.axes, tables, arranged.panel_positions, strict=True):
        each.imshow(table, colours, norm, aspect="auto", interpolation="nearest", origin="lower")
        outline = [withStroke(linewidth=1.8, foreground="white")]
        marks.draw(each, columns, rows, _table(unconverged.isel(at), shown), path_effects=outline)
    names = scales.tick_values(cells, y, shown[0])
    scales.name_ticks(panels.axes[0].yaxis, names, np.inf, 12 if panels.columns == 1 else 7)
    scales.name_x_ticks(panels, scales.tick_values(cells, x, shown[1]), share=0.7)
    if not (exact | ~np.isfinite(tables)).all():
        _draw_colour_bar(panels, f"median {axis_label(cells, variable)}", isinstance(ax, Axes))
    legend: list[tuple[Any, str]] = [
        (Patch(facecolor=colour, edgecolor="black", linewidth=0.5), name)
        for colour, name, where in (
            (_EXACT, EXACT, exact),
            (BLANK, "no value", ~np.isfinite(tables)),
        )
        if where.any()
    ]
    labels = axis_label(cells, x), axis_label(cells, y)
    first = panels.label(*labels, arranged.title(), legend + marks.legend())
    for each in panels.axes:
        each.spines[:].set_visible(True)  # white cells need an edge
    return first


def _table(values: xr.DataArray, shown: list[str]) -> Array:
    return values.transpose(*shown, ...).values.reshape([values.sizes[dim] for dim in shown])


def _norm(values: Array) -> Normalize:
    if not values.size:
        return LogNorm(1, _LEAST_RATIO)
    low, high = float(values.min()), float(values.max())
    if low <= 0:
        return Normalize(low, high if high > low else low + 1)
    margin = max(_LEAST_RATIO * low / high, 1) ** 0.5
    return LogNorm(low / margin, high * margin)


def _draw_colour_bar(panels: Panels, label: str, keeps_style: bool) -> None:
    first = panels.axes[0]
    beside = first if len(panels.axes) == 1 else panels.axes
    bar = first.figure.colorbar(first.images[-1], ax=beside, label=label, pad=0.03, aspect=25)
    if isinstance(bar.norm, LogNorm):
        fixed_ticks(bar.ax.yaxis, round_numbers(*first.images[-1].get_clim()))
    else:
        linear_ticks(bar.ax.yaxis)
    if not keeps_style:
        style_axes(bar.ax)
