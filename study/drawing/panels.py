"""Make a plot's panels, and put the labels, the title and the legend around them."""

import math
from collections.abc import Sequence
from typing import Any, cast

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.legend import Legend

from study.drawing.paper import SMALL_POINTS, TEXT_POINTS, PaperFigure
from study.drawing.text import fitted, text_width

# A user's axes, which get one panel; an empty figure to fill; or None for a new figure of pyplot's.
Canvas = Axes | PaperFigure | None
LegendEntries = Sequence[tuple[Any, str]]

MOST_PANELS = 6
_LINE_SPACING = 1.25
_KEY_EMS = 3.6  # a legend's key, with the gaps on both sides of it


def most_panels(canvas: Canvas) -> int:
    return 1 if isinstance(canvas, Axes) else MOST_PANELS


class Panels:
    """The `axes` of one plot, up to three to a row, which share both scales."""

    def __init__(self, canvas: Canvas, titles: Sequence[str] = ("",)) -> None:
        self._titles, self._figure = titles, None
        self.columns = 2 if len(titles) == 4 else min(len(titles), 3)
        if isinstance(canvas, Axes):
            self.axes = [canvas]
            return
        self._figure = figure = canvas or pyplot_figure()
        self._rows = math.ceil(len(titles) / self.columns)
        grid = figure.add_gridspec(self._rows, self.columns)
        first = figure.add_subplot(grid[0])
        self.axes = [first] + [
            figure.add_subplot(grid[i], sharex=first, sharey=first) for i in range(1, len(titles))
        ]
        for ax in self.axes:
            style_axes(ax)

    @property
    def tick_room(self) -> float:
        """The width of a panel, in ems of its ticks' labels."""
        if self._figure:
            return 0.78 * self._figure.get_figwidth() * 72 / self.columns / SMALL_POINTS
        return _box_points(self.axes[0])[0] / _points(mpl.rcParams["xtick.labelsize"])

    def label(self, x_label: str, y_label: str, title: str, legend: LegendEntries = ()) -> Axes:
        """Finish the plot, and return its first axes."""
        first, figure = self.axes[0], self._figure
        if figure is None:
            return label_axes(first, x_label, y_label, title, legend)
        width = figure.get_figwidth() * 72 - 8
        height = 150.0 if len(self.axes) == 1 else 50 + 80 * self._rows
        first.set_xlabel(fitted(x_label, 0.8 * width / TEXT_POINTS, 2), fontsize=TEXT_POINTS)
        first.set_ylabel(fitted(y_label, height / TEXT_POINTS, 2), fontsize=TEXT_POINTS)
        if legend:
            place = {"bbox_to_anchor": (0.5, 0), "bbox_transform": figure.transFigure}
            key, key_height = _legend(first, legend, width, SMALL_POINTS, place)
            figure.footer.append(key)
            height += key_height
        if len(self.axes) == 1:
            title = fitted(title, 0.8 * width / SMALL_POINTS, 6)
            first.set_title(title, fontsize=SMALL_POINTS, pad=4, y=1)
        else:
            title = fitted(title, width / SMALL_POINTS, 6)
            self._share_labels(figure, title)
        tick_labels = first.get_xticklabels()
        if tick_labels and tick_labels[0].get_rotation():
            height += 0.7 * SMALL_POINTS * max(text_width(t.get_text()) for t in tick_labels)
        figure.set_figheight((height + 8 + _height(title, SMALL_POINTS)) / 72)
        return first

    def _share_labels(self, figure: PaperFigure, title: str) -> None:
        first = self.axes[0]
        if title:
            figure.suptitle(title, fontsize=SMALL_POINTS)
        figure.footer.append(figure.supxlabel(first.get_xlabel(), y=0, fontsize=TEXT_POINTS))
        figure.side_label = figure.supylabel(first.get_ylabel(), fontsize=TEXT_POINTS)
        first.xaxis.label.set_visible(False)
        first.yaxis.label.set_visible(False)
        for i, (ax, name) in enumerate(zip(self.axes, self._titles, strict=True)):
            ax.set_title(fitted(name, 0.95 * self.tick_room, 3), fontsize=SMALL_POINTS, pad=3, y=1)
            ax.tick_params(
                labelleft=i % self.columns == 0, labelbottom=i + self.columns >= len(self.axes)
            )


def pyplot_figure() -> PaperFigure:
    import matplotlib.pyplot as plt

    return cast(PaperFigure, plt.figure(FigureClass=PaperFigure))


def style_axes(ax: Axes) -> None:
    """Give axes the sizes that suit a column's width."""
    ax.tick_params(labelsize=SMALL_POINTS, length=2.5, width=0.6, pad=2)
    ax.spines[:].set_linewidth(0.6)
    ax.spines[["top", "right"]].set_visible(False)
    for axis in (ax.xaxis, ax.yaxis):
        axis.label.set_fontsize(TEXT_POINTS)
        axis.labelpad = 2


def label_axes(
    ax: Axes, x_label: str, y_label: str, title: str = "", legend: LegendEntries = ()
) -> Axes:
    """Label axes that may have neighbours. The legend goes between them and their title."""
    on_paper = isinstance(ax.figure, PaperFigure)
    size, small = (SMALL_POINTS,) * 2 if on_paper else (_points("medium"), _points("small"))
    (width, height), had_legend = _box_points(ax), ax.get_legend() is not None
    ax.set_xlabel(x_label.replace("$", r"\$"))
    ax.set_ylabel(y_label.replace("$", r"\$"))
    ax.spines[["top", "right"]].set_visible(False)
    key_height = _legend(ax, legend, width, small, {"bbox_to_anchor": (0.5, 1)})[1] if legend else 0
    title = fitted(title, width / size, 6)
    ax.set_title(title, fontsize=size, pad=4 + key_height)
    if not had_legend and ax.figure.figure.get_layout_engine() is None:
        # Nothing else will make room, so the axes give it up, as they do to a colour bar.
        needed = key_height + max(_height(title, size) - _height("one line", size), 0)
        box, in_layout = ax.get_position(), ax.get_in_layout()
        ax.set_position(box.shrunk(1, max(1 - needed / height, 0.5)))
        ax.set_in_layout(in_layout)
    return ax


def _legend(
    ax: Axes, entries: LegendEntries, width: float, size: float, place: dict[str, Any]
) -> tuple[Legend, float]:
    """Make a legend of as many columns as fit the width. Return it and its height in points."""
    handles = [handle for handle, _ in entries]
    labels = [fitted(label, width / size - _KEY_EMS) for _, label in entries]
    for rows in range(1, len(labels) + 1):
        count = math.ceil(len(labels) / rows)
        # matplotlib fills columns first, and gives the first ones the spare entries.
        each, spare = divmod(len(labels), count)
        starts = [i * each + min(i, spare) for i in range(count + 1)]
        columns = [labels[starts[i] : starts[i + 1]] for i in range(count)]
        if sum(_KEY_EMS + max(map(text_width, column)) for column in columns) <= width / size:
            break
    key = ax.legend(
        handles,
        labels,
        loc="lower center",
        ncols=count,
        fontsize=size,
        frameon=False,
        handlelength=2,
        handletextpad=0.5,
        columnspacing=1.1,
        labelspacing=0.25,
        borderpad=0.3,
        borderaxespad=0.1,
        **place,
    )
    return key, size + max(sum(_height(label, size) for label in column) for column in columns)


def _height(text: str, size: float) -> float:
    return _LINE_SPACING * size * len(text.splitlines())


def _points(size: str | float) -> float:
    return FontProperties(size=size).get_size_in_points()


def _box_points(ax: Axes) -> tuple[float, float]:
    return ax.bbox.width * 72 / ax.figure.dpi, ax.bbox.height * 72 / ax.figure.dpi
