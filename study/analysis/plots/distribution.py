"""The distribution of a variable over a cell's replicates."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import NDArray

from study.analysis.cases import ERRORS, REPLICATE, has_result
from study.analysis.damage import checked
from study.analysis.labels import axis_label
from study.analysis.plots import scales
from study.analysis.plots.arrangement import arrange
from study.analysis.plots.convergence import mark_cases
from study.analysis.plots.exactness import as_drawn
from study.arrays import Mask
from study.drawing.panels import Canvas, Panels, most_panels
from study.drawing.style import curve_style
from study.status import Status
from study.sweep.variables import STATUS

_MOST_STEPS = 1000
_MOST_MARKS = 40


def plot_distribution(
    dataset: xr.Dataset, summary: xr.Dataset, variable: str, hue: str | None, ax: Canvas
) -> Axes:
    """Draw the share of the attempted cases whose variable is at most each value.

    A failed case is attempted but has no value, so a curve ends below 100% by their share.
    """
    arranged = arrange(summary, variable, [], most_panels(ax), hue)
    cells, chosen = arranged.cells, dataset.isel(arranged.fixed)
    cases = xr.Dataset(
        {"value": checked(chosen, variable).where(has_result(chosen)), STATUS: chosen[STATUS]}
    ).compute()
    cases["value"] = as_drawn(cases["value"].variable, cells, variable)
    panels, keys, marks = Panels(ax, arranged.panel_titles()), {}, []
    for panel, number, position in arranged.series():
        values, codes = (cases[name].isel(position).values.ravel() for name in ("value", STATUS))
        order = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]
        failed = int(np.sum(codes == Status.FAILED.code))
        if not order.size and not failed:
            continue
        x, shares = values[order], np.arange(1, order.size + 1) / (order.size + failed)
        kept = _spread_over(np.ones(order.size, bool), _MOST_STEPS)
        steps = np.r_[x[:1], x[kept]], np.r_[0 * shares[:1], shares[kept]]
        each = panels.axes[panel]
        keys[number] = each.step(*steps, where="post", **curve_style(number))[0]
        if (marked := _spread_over(codes[order] != Status.CONVERGED.code, _MOST_MARKS)).size:
            marks = [mark_cases(each, x[marked], shares[marked])]
    scales.scale_values(panels, "x", cases["value"].values.ravel(), variable in ERRORS)
    scales.scale_shares(panels)
    for each in panels.axes:
        scales.draw_grid(each)
    legend = []
    for number in sorted(keys) if arranged.hue else ():
        failed = int(cells["n_failed"].isel(arranged.hue_positions()[number]).sum())
        legend.append(
            (keys[number], arranged.hue_label(number) + f" ({failed:,} failed)" * (failed > 0))
        )
    count, failed = dataset.sizes.get(REPLICATE, 1), int(cells["n_failed"].sum())
    notes = (
        f"{count:,} replicate{'s' * (count > 1)}",
        f"{failed:,} failed, counted as beyond the axis" * (failed > 0),
    )
    title = arranged.title(*notes, gaps=("pending", "invalid"))
    return panels.label(
        axis_label(cells, variable), "cumulative share of cases", title, legend + marks
    )


def _spread_over(chosen: Mask, most: int) -> NDArray[np.intp]:
    """Return at most `most` of the chosen positions, the first and the last among them."""
    positions = np.flatnonzero(chosen)
    return positions[
        np.linspace(0, positions.size - 1, min(positions.size, most)).round().astype(int)
    ]
