"""Choose the scale, the range and the ticks of a plot's axes from the values that it shows."""

import math
from typing import Any, Literal

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator, PercentFormatter

from study.analysis.cases import value_text
from study.arrays import Array
from study.drawing.panels import Panels
from study.drawing.text import fitted, shortened, text_width
from study.drawing.ticks import EXACT, WholeNumbers, fixed_ticks, linear_ticks, round_numbers

_MOST_TICKS = 12
# An axis spans at least this share of its values, so that next to no change looks like none.
_LEAST_SPAN = 0.1


def scale_values(
    panels: Panels, side: Literal["x", "y"], values: Array, zero_is_exact: bool, log: bool = False
) -> None:
    """Scale an axis of results. Exact ones get a strip of their own, beside a logarithmic scale."""
    ax, values = panels.axes[0], values[np.isfinite(values)]
    axis, positive = getattr(ax, f"{side}axis"), values[values > 0]
    most = 6 if side == "y" else max(int(panels.tick_room / 4.5), 5)
    if not values.size:
        axis.set_ticks([])
    elif zero_is_exact and (values == 0).any():
        _scale_with_exact(panels, side, positive, most)
    elif positive.size == values.size and (log or values.max() > 10 * values.min()):
        low, high = _log_range(positive)
        ax.set(**{f"{side}scale": "log", f"{side}lim": (low, high)})
        fixed_ticks(axis, round_numbers(low, high, most))
    elif positive.size and values.min() == 0 and positive.max() > 100 * positive.min():
        _scale_with_exact(panels, side, positive, most, zero="0")
    else:
        ax.set(**{f"{side}lim": widened(values.min(), values.max(), _LEAST_SPAN)})
        linear_ticks(axis, most - 1)
    if side == "x":
        _thin_x_ticks(panels)


def scale_shares(panels: Panels, bottom: float = 0) -> None:
    """Scale the y axis from 0% to 100%."""
    panels.axes[0].set(ylim=(bottom, 1.03), yticks=np.linspace(0, 1, 5))
    panels.axes[0].yaxis.set_major_formatter(PercentFormatter(1))


def widened(low: float, high: float, least_span: float) -> tuple[float, float]:
    """Add margins to a range, and make it at least a share of its own size."""
    span = max(1.12 * (high - low), least_span * max(abs(low), abs(high))) or 2
    return (low + high - span) / 2, (low + high + span) / 2


def _log_range(positive: Array) -> tuple[float, float]:
    decades = math.log10(positive.max()) - math.log10(positive.min())
    margin = 10 ** max(0.06 * decades, (0.5 - decades) / 2)
    return float(positive.min()) / margin, min(float(positive.max()) * margin, 1e300)


def _scale_with_exact(
    panels: Panels, side: str, positive: Array, most: int, zero: str = EXACT
) -> None:
    ax, ticks = panels.axes[0], np.zeros(1)
    if positive.size:
        low, high = _log_range(positive)
        gap = 0.9 * math.log10(high / low) / (most if side == "x" else 6)  # in decades
        getattr(ax, f"set_{side}scale")("symlog", linthresh=low, linscale=gap)
        ax.set(**{f"{side}lim": (-0.45 * low, high)})
        # No tick may be so near the strip that its label meets the strip's.
        clear = low * 10 ** (0.4 * gap if side == "x" else 0)
        ticks, edge = np.r_[0, round_numbers(clear, high, most - 1)], 0.45 * low
    else:
        ax.set(**{f"{side}lim": (-1, 1)})
        edge = 0.12
    fixed_ticks(getattr(ax, f"{side}axis"), ticks, zero)
    for each in panels.axes:
        strip = each.axhspan if side == "y" else each.axvspan
        strip(-edge, edge, color="black", alpha=0.07, linewidth=0, zorder=0)


def scale_settings(panels: Panels, values: Array, log: bool) -> None:
    """Scale the x axis for a setting's sorted, distinct values."""
    ax, positive, steps = panels.axes[0], values[values > 0], np.diff(values)
    is_even = steps.size > 1 and np.allclose(steps, steps[0], atol=0)
    is_wide = positive.size and positive[-1] >= 9.9 * positive[0] and not is_even
    most = max(int(panels.tick_room / 4), 3)
    if positive.size and values[0] >= 0 and (log or is_wide):
        ticks = round_numbers(positive[0], positive[-1], most - (values[0] == 0))
        if values[0] > 0:
            ax.set_xscale("log")
        else:
            gap = max(math.log10(positive[-1] / positive[0]), 1) / (min(values.size, most) - 1)
            ax.set_xscale("symlog", linthresh=positive[0], linscale=1.2 * gap)
            ticks = np.r_[0, ticks]
        fixed_ticks(ax.xaxis, ticks if ticks.size > 1 else np.unique(values[[0, -1]]))
    else:
        linear_ticks(ax.xaxis, most, integer=bool(np.all(values == np.round(values))))
    own_labels = WholeNumbers(logarithmic=True)
    if _with_clear_labels(panels, values[:_MOST_TICKS], own_labels).size == values.size:
        fixed_ticks(ax.xaxis, values)
    else:
        _thin_x_ticks(panels)


def _thin_x_ticks(panels: Panels) -> None:
    ax = panels.axes[0]
    ticks, (left, right) = ax.get_xticks(), sorted(ax.get_xlim())
    ticks = ticks[(ticks >= left) & (ticks <= right)]
    if (clear := _with_clear_labels(panels, ticks)).size < ticks.size:
        ax.xaxis.set_major_locator(FixedLocator(clear.tolist()))


def _with_clear_labels(
    panels: Panels, ticks: Array, formatter: WholeNumbers | None = None
) -> Array:
    """Return those of the sorted ticks whose labels do not meet the one before."""
    ax = panels.axes[0]
    place = ax.xaxis.get_transform().transform
    places = place(ticks.astype(float)) * panels.tick_room / np.ptp(place(np.array(ax.get_xlim())))
    labels = (formatter or ax.xaxis.get_major_formatter()).format_ticks(ticks.tolist())
    kept, edge = [], -np.inf
    for tick, middle, label in zip(ticks, places, labels, strict=True):
        half = text_width(label) / 2 + 0.15
        if middle - half >= edge:
            kept.append(tick)
            edge = middle + half
    return np.array(kept)


def tick_values(cells: xr.Dataset, name: str, dim: str) -> Any:
    """A setting that follows several axes has no single value at a tick, so show its axis's."""
    return cells[name if cells[name].ndim == 1 else dim].values


def name_ticks(axis: Axis, values: Any, room: float, most: int = _MOST_TICKS) -> None:
    """Write values at 0, 1, 2…, slanted if they do not fit side by side in `room` ems."""
    at = np.arange(0, len(values), math.ceil(len(values) / most))
    names = [fitted(shortened(value_text(values[i])), 9, 1) for i in at]
    if values.dtype.kind == "f":  # 0.316 serves for 0.316228, if it is like no other
        rounded = [value_text(float(f"{values[i]:.3g}")) for i in at]
        names = rounded if len(set(rounded)) == at.size else names
    axis.set_ticks(at, names)
    if len(names) * (max(map(text_width, names)) + 0.3) > room:
        for label in axis.get_ticklabels():
            label.set(rotation=45, horizontalalignment="right", rotation_mode="anchor")


def name_x_ticks(panels: Panels, values: Any, share: float = 1) -> None:
    """`share` is what a colour bar leaves of the panels' width."""
    room = share * panels.tick_room
    for ax in panels.axes:
        name_ticks(ax.xaxis, values, room, min(max(int(room / 1.5), 2), _MOST_TICKS))


def draw_grid(ax: Axes) -> None:
    ax.grid(alpha=0.25, linewidth=0.5)
