"""The colours of a map, and the bar that explains them. A scale ends at round numbers."""

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.colors import Normalize
from matplotlib.figure import FigureBase

from study.arrays import Array
from study.drawing.text import text_width
from study.drawing.ticks import WholeNumbers

BLANK = "#cccccc"
# A flat profile gets a range that ticks can spell, and in which its rounding does not show.
_LEAST_SPAN = 1e-4
_BEYOND = {(False, False): "neither", (True, False): "min", (False, True): "max"}


class ColourScale(NamedTuple):
    """`beyond` says at which ends values leave it, in the words of matplotlib's `extend`."""

    label: str
    colours: str
    low: float
    high: float
    beyond: str = "neither"

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing but zeros or blanks to explain."""
        return self.low == self.high

    @property
    def style(self) -> dict[str, Any]:
        """The arguments of `imshow`."""
        colours = colormaps[self.colours].with_extremes(bad=BLANK)
        limits = (-1, 1) if self.is_empty else (self.low, self.high)
        return {"cmap": colours, "norm": Normalize(*limits)}


def value_scale(label: str, trusted: Array, shown: Array, colours: str = "viridis") -> ColourScale:
    """Return a scale that holds the `trusted` values, of all that are `shown`."""
    if not (trusted := trusted[np.isfinite(trusted)]).size:
        return ColourScale(label, colours, 0, 0)
    low, high = float(trusted.min()), float(trusted.max())
    if (least := _LEAST_SPAN * max(abs(low), abs(high))) > high - low:
        low, high = low - least, high + least
    step = _leading_power((high - low) / 3) if high > low else 1
    low, high = step * math.floor(low / step + 0.01), step * math.ceil(high / step - 0.01)
    return _with_ends(ColourScale(label, colours, low, high), shown)


def error_scale(label: str, trusted: Array, shown: Array) -> ColourScale:
    """Return a diverging scale, white at 0, that holds the `trusted` values."""
    size = float(np.abs(trusted).max(initial=0, where=np.isfinite(trusted)))
    if size:
        size = (step := _leading_power(size / 2)) * math.ceil(size / step - 0.01)
    return _with_ends(ColourScale(label, "RdBu_r", -size, size), shown)


def _leading_power(value: float) -> float:
    return float(10.0 ** math.floor(math.log10(value)))


def _with_ends(scale: ColourScale, shown: Array) -> ColourScale:
    slack = 0.01 * (scale.high - scale.low)
    ends = bool((shown < scale.low - slack).any()), bool((shown > scale.high + slack).any())
    return scale._replace(beyond=_BEYOND.get(ends, "both"))


def draw_bar(figure: FigureBase, scale: ColourScale, room: float, **place: Any) -> Colorbar:
    """Draw a scale's bar, with ticks at its ends, and in the middle if `room` ems allow."""
    bar = figure.colorbar(ScalarMappable(**scale.style), extend=scale.beyond, **place)
    ticks = np.linspace(scale.low, scale.high, 3)
    first, middle, last = labels = WholeNumbers().format_ticks(ticks.tolist())
    fits = 2 * max(text_width(first), text_width(last)) + text_width(middle) + 1 <= room
    kept = slice(None, None, 1 if fits else 2)
    bar.set_ticks(ticks[kept].tolist(), labels=labels[kept])
    bar.set_label(scale.label)
    return bar
