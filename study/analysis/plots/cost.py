"""A variable against the computing time, with a point for each way of solving one problem."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from study.analysis.cases import ERRORS
from study.analysis.comparing.cells import chosen_dims, share_unconverged
from study.analysis.labels import axis_label
from study.analysis.plots import scales
from study.analysis.plots.arrangement import arrange, varying_axis
from study.analysis.plots.convergence import ConvergenceMarks
from study.analysis.plots.exactness import quartiles
from study.drawing.panels import Canvas, Panels, most_panels
from study.drawing.style import MOST_LINES, point_style
from study.drawing.text import shortened
from study.sweep.spec.vocabulary import METHOD
from study.sweep.variables import SECONDS


def plot_cost(summary: xr.Dataset, variable: str, hue: str | None, ax: Canvas) -> Axes:
    """Draw each cell's median and quartiles against its median time."""
    choices = chosen_dims(summary)
    hue = hue or _default_hue(summary, choices)
    points = [dim for dim in choices if hue is None or dim != varying_axis(summary, hue)]
    arranged = arrange(summary, variable, points, most_panels(ax), hue)
    cells, panels = arranged.cells, Panels(ax, arranged.panel_titles())
    values, unconverged = quartiles(cells, variable), share_unconverged(cells)
    times = cells[f"{SECONDS}_median"].transpose(*values.dims[1:])
    # A line shows the order of the points, which only a single numeric axis gives them.
    is_path = len(points) == 1 and cells[points[0]].dtype.kind in "iuf"
    order = np.argsort(cells[points[0]].values) if is_path else slice(None)
    marks, keys = ConvergenceMarks(), {}
    for panel, number, position in arranged.series():
        low, median, high = values.isel(position).values.reshape(3, -1)[:, order]
        at, shares = (each.isel(position).values.ravel()[order] for each in (times, unconverged))
        each, style = panels.axes[panel], point_style(number)
        each.vlines(at, low, high, color=style["color"], linewidth=0.7)
        if not is_path:
            style["linestyle"] = ""
        line = each.plot(at, median, **style)[0]
        marks.draw(each, at, median, shares)
        if np.isfinite(median).any():
            keys[number] = line
    scales.scale_values(panels, "x", times.values.ravel(), False, log=True)
    scales.scale_values(panels, "y", values.values.ravel(), variable in ERRORS)
    for each in panels.axes:
        scales.draw_grid(each)
    legend = [(keys[i], arranged.hue_label(i)) for i in sorted(keys) if arranged.hue]
    title = arranged.title(
        f"a point for each {' and '.join(map(shortened, points))}" * bool(points)
    )
    x_label, y_label = (f"median {axis_label(cells, name)}" for name in (SECONDS, variable))
    return panels.label(x_label, y_label, title, legend + marks.legend())


def _default_hue(summary: xr.Dataset, choices: list[str]) -> str | None:
    """Return the methods, or else another short axis of names."""
    named = [
        dim
        for dim in choices
        if summary.sizes[dim] <= MOST_LINES and summary[dim].dtype.kind not in "iuf"
    ]
    return METHOD if METHOD in named else next(iter(named), None)
