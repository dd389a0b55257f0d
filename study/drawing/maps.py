"""Maps of functions on a rectangle, at its true shape, in rows above their colour bars.

matplotlib's layout engines clip the labels of axes whose shape is fixed, so everything is placed
here, in points from the top left corner.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from study.arrays import Array
from study.drawing.colour_scales import ColourScale, draw_bar
from study.drawing.panels import style_axes
from study.drawing.paper import SMALL_POINTS, PaperFigure
from study.drawing.text import fitted, text_width
from study.drawing.ticks import number_text

_LINE = 1.25 * SMALL_POINTS
_EDGE, _GAP, _TITLE, _TICKS, _LABEL = 4, 8, 12, 12, 11
_BAR, _BAR_GAP, _LONGEST_BAR = 6, 14, 170
# Flatter maps than this get the whole width each.
_FLAT = 0.3
_TALLEST, _LOWEST, _ALL_ROWS = 170, 60, 380


class Map(NamedTuple):
    """`values` (x, y) are those at the `pixel_centres` of both sides."""

    title: str
    values: Array
    scale: ColourScale


class Row(NamedTuple):
    """Maps of one rectangle, whose sides have the lengths `extent`."""

    heading: str
    extent: tuple[float, float]
    maps: Sequence[Map]


class _Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float


def pixel_centres(count: int) -> Array:
    """Return the shares of a side at which a map has its values."""
    return (np.arange(count) + 0.5) / count


def draw_map(ax: Axes, shown: Map, extent: tuple[float, float]) -> None:
    """Draw a map's colours alone."""
    box = 0, extent[0], 0, extent[1]
    values, style = shown.values.T, shown.scale.style
    ax.imshow(values, origin="lower", extent=box, aspect="equal", interpolation="bilinear", **style)


class Sheet:
    """Fills an empty figure with rows of maps, and leaves `spare` points of height below them.

    A figure for a paper gets the height that they need. In any other they shrink to fit.
    """

    def __init__(
        self, figure: Figure, rows: Sequence[Row], title: str, unit: str = "", spare: float = 0
    ) -> None:
        self._figure, self._rows, self._unit, self._spare = figure, rows, unit, spare
        self._width, self._columns = 72 * figure.get_figwidth(), max(len(row.maps) for row in rows)
        self._title = self._fitted(title)
        scales = dict.fromkeys(each.scale for row in rows for each in row.maps)
        self._scales = [scale for scale in scales if not scale.is_empty]
        widest = max(text_width(_length_text(row.extent[1])) for row in rows)
        self._left = _EDGE + _LABEL + 5 + SMALL_POINTS * widest
        figure.set_layout_engine("none")
        tallest = min(max(_ALL_ROWS / len(rows), _LOWEST), _TALLEST)
        if isinstance(figure, PaperFigure):
            figure.set_figheight(self._lay_out(tallest) / 72)
        else:
            tallest = 72 * figure.get_figheight()
            while self._lay_out(tallest) > 72 * figure.get_figheight() and tallest > 10:
                tallest *= 0.95

    def draw_maps(self) -> list[Axes]:
        """Draw the headings and the maps, and return the maps' axes."""
        axes = []
        self._write(self._title, _EDGE)
        for row, (heading, top), boxes in zip(self._rows, self._headings, self._boxes, strict=True):
            self._write(heading, top)
            for shown, box in zip(row.maps, boxes, strict=True):
                axes.append(ax := self._axes(box))
                draw_map(ax, shown, row.extent)
                ax.set_title(shown.title, fontsize=SMALL_POINTS, pad=3, y=1)
                is_lowest = box.top == boxes[-1].top
                self._label(ax, row, box, box.left == boxes[0].left, is_lowest)
        return axes

    def draw_spare_axes(self) -> Axes:
        """Return axes in the spare room, with margins for their labels."""
        left, height = _EDGE + _LABEL + 34, self._spare - _GAP - _TICKS - _LABEL
        return self._axes(_Box(left, self._spare_top + _GAP, self._width - left - _EDGE, height))

    def draw_bars(self) -> None:
        """Draw the colour bars side by side."""
        count, room = len(self._scales), self._width - self._left - _EDGE
        for i, scale in enumerate(self._scales):
            slot = (room + _BAR_GAP) / count - _BAR_GAP
            width = min(slot, _LONGEST_BAR)
            left = self._left + i * (slot + _BAR_GAP) + (slot - width) / 2
            ax = self._axes(_Box(left, self._bars_top, width, _BAR))
            ems = 0.9 * width / SMALL_POINTS
            bar = draw_bar(self._figure, scale, ems, cax=ax, orientation="horizontal")
            bar.outline.set_linewidth(0.6)  # type: ignore[operator]
            ax.xaxis.label.set_fontsize(SMALL_POINTS)
            _align_ends(ax, "left", "right")

    def _lay_out(self, tallest: float) -> float:
        """Place everything with maps of at most this height, and return the height of it all."""
        self._headings: list[tuple[str, float]] = []
        self._boxes: list[list[_Box]] = []
        top = _EDGE + _LINE * len(self._title.splitlines()) + 3 * bool(self._title)
        room = self._width - self._left - _EDGE
        for row in self._rows:
            heading = self._fitted(row.heading)
            self._headings.append((heading, top))
            top += _LINE * len(heading.splitlines())
            shape = row.extent[1] / row.extent[0]
            columns = 1 if shape < _FLAT else self._columns
            slot = (room + _GAP) / columns - _GAP
            width = min(slot, tallest / shape)
            boxes = []
            for i in range(len(row.maps)):
                line, column = divmod(i, columns)
                left = self._left + column * (slot + _GAP) + (slot - width) / 2
                down = _TITLE + line * (width * shape + _TITLE + 5)
                boxes.append(_Box(left, top + down, width, width * shape))
            self._boxes.append(boxes)
            top = boxes[-1].top + boxes[-1].height + _TICKS + _GAP
            top += _LABEL * (not self._has_room_for_label(row, width))
        self._bars_top = top
        self._spare_top = top + (_BAR + _TICKS + _LABEL) * bool(self._scales)
        return self._spare_top + self._spare + _EDGE

    def _fitted(self, text: str) -> str:
        return fitted(text, (self._width - 2 * _EDGE) / SMALL_POINTS)

    def _write(self, text: str, top: float) -> None:
        height = 1 - top / (72 * self._figure.get_figheight())
        self._figure.text(0.5, height, text, ha="center", va="top", size=SMALL_POINTS)

    def _has_room_for_label(self, row: Row, width: float) -> bool:
        """Say whether the name of x fits between the two ticks of a map."""
        tick = text_width(_length_text(row.extent[0]))
        return 2 * tick + text_width(f"x{self._unit}") + 2 < width / SMALL_POINTS

    def _axes(self, box: _Box) -> Axes:
        width, height = 72 * self._figure.get_size_inches()
        bottom = 1 - (box.top + box.height) / height
        ax = self._figure.add_axes(
            (box.left / width, bottom, box.width / width, box.height / height)
        )
        style_axes(ax)
        return ax

    def _label(self, ax: Axes, row: Row, box: _Box, is_leftmost: bool, is_lowest: bool) -> None:
        ax.spines[:].set_visible(True)  # white maps need an edge
        for axis, end in zip((ax.xaxis, ax.yaxis), row.extent, strict=True):
            axis.set_ticks([0, end], ["0", _length_text(end)])
        ax.tick_params(labelleft=is_leftmost, labelbottom=is_lowest)
        if is_leftmost:
            ax.set_ylabel(f"y{self._unit}")
            if box.height > 3 * SMALL_POINTS:  # the title may be wider than the map
                ax.get_yticklabels()[-1].set(verticalalignment="top")
        if is_lowest:
            ax.set_xlabel(f"x{self._unit}")
            if self._has_room_for_label(row, box.width):
                ax.xaxis.labelpad = -SMALL_POINTS
            is_narrow = text_width(f"0 {_length_text(row.extent[0])}") > box.width / SMALL_POINTS
            _align_ends(ax, *(("right", "left") if is_narrow else ("left", "right")))


def _length_text(length: float) -> str:
    return number_text(float(f"{length:.3g}"))


def _align_ends(ax: Axes, first: str, last: str) -> None:
    """Keep the labels at both ends of the x axis from those of a neighbour."""
    labels = ax.get_xticklabels()
    labels[0].set(horizontalalignment=first)
    labels[-1].set(horizontalalignment=last)
