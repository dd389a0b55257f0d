"""Complex eigenvalues in the upper half plane. Their conjugates below it would only repeat them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from study.arrays import Numbers
from study.drawing.style import COLOURS, MARKERS
from study.drawing.ticks import linear_ticks

# Of the real axis, as a share of its values: a constant damping must not show its rounding.
_LEAST_SPAN, _LEAST_SHARE_OF_SIZE = 0.1, 1e-6


def draw_data(ax: Axes, values: Numbers, number: int = 0) -> Any:
    """Draw data as open markers, in the style of a plot's series of this number."""
    style = {"color": COLOURS[number], "markerfacecolor": "none", "markeredgewidth": 0.8}
    return _draw(ax, values, marker=MARKERS[number], markersize=5.5, **style)


def draw_fit(ax: Axes, values: Numbers, colour: str = "black") -> Any:
    """Draw a fit's eigenvalues as dots, which lie inside the markers of the data that they meet."""
    return _draw(ax, values, marker=".", markersize=3, color=colour, zorder=3)


def _draw(ax: Axes, values: Numbers, **style: Any) -> Any:
    upper = values[values.imag >= 0]
    return ax.plot(upper.real, upper.imag, linestyle="", **style)[0]


def frame_plane(ax: Axes) -> None:
    """Set the range and the ticks around what has been drawn."""
    if np.isfinite(ax.dataLim.get_points()).all():
        (left, right), top = ax.dataLim.intervalx, max(ax.dataLim.y1, 0)
        size = max(abs(left), abs(right))
        span = max(1.15 * (right - left), _LEAST_SPAN * size, _LEAST_SHARE_OF_SIZE * top) or 2
        ax.set_xlim((left + right - span) / 2, (left + right + span) / 2)
        ax.set_ylim(-0.06 * (top or span), 1.06 * (top or span))
    ax.axhline(0, color="black", linewidth=0.6, zorder=1)
    linear_ticks(ax.xaxis, 4)
    linear_ticks(ax.yaxis, 5)
