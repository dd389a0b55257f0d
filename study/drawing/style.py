"""The colours, markers and dashes that tell curves apart."""

from typing import Any

from matplotlib.axes import Axes

from study.arrays import Array

# Okabe and Ito's palette. Markers and dashes repeat the distinction for print in grey.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555", "#B8A900")
MARKERS = "os^Dv<>p"
DASHES = (
    "-",
    "--",
    "-.",
    (0, (1, 1)),
    (0, (5, 1)),
    (0, (3, 1, 1, 1, 1, 1)),
    (0, (2, 2)),
    (0, (7, 3)),
)
MOST_LINES = len(COLOURS)


def curve_style(number: int) -> dict[str, Any]:
    """Return the style of a plot's curve that has no markers."""
    return {"color": COLOURS[number], "linestyle": DASHES[number], "linewidth": 1.2}


def point_style(number: int) -> dict[str, Any]:
    """Return the style of a plot's series of points. The first shows from under an equal one."""
    size = 3.2 if number else 5
    return curve_style(number) | {"marker": MARKERS[number], "markersize": size, "linewidth": 1}


def draw_band(ax: Axes, x: Array, low: Array, high: Array, colour: str) -> Any:
    return ax.fill_between(x, low, high, color=colour, alpha=0.2, linewidth=0)
