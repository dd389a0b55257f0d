"""What all plots share: colours, markers and the wording of labels."""

import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from study.arrays import Array

# Okabe and Ito's palette. Markers and dashes repeat the distinction for print in grey.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555", "#B8A900")
MARKERS = "os^DvP*X"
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


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    return ax


def plain_text(text: str, width: int = 60) -> str:
    """Keep a user's name from being read as TeX, or from crowding out the plot."""
    text = " ".join(text.split())
    return (text if len(text) <= width else text[: width - 1] + "…").replace("$", r"\$")


def label_axes(
    ax: Axes, x_label: str, y_label: str, title: str = "", legend: Sequence[tuple[Any, str]] = ()
) -> Axes:
    ax.set_xlabel(x_label)
    ax.set_ylabel(y_label)
    ax.set_title(textwrap.fill(plain_text(title, 180), 62), fontsize="medium")
    ax.spines[["top", "right"]].set_visible(False)
    if legend:
        handles, labels = zip(*legend, strict=True)
        ax.legend(handles, [plain_text(each) for each in labels], fontsize="small", framealpha=0.8)
    return ax


def draw_band(ax: Axes, x: Array, low: Array, high: Array, colour: str) -> Any:
    return ax.fill_between(x, low, high, color=colour, alpha=0.2, linewidth=0)
