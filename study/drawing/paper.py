"""A figure one column wide, whose plain `savefig` writes a file fit for a paper."""

import io
import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine, LayoutEngine
from matplotlib.legend import Legend
from matplotlib.text import Text

COLUMN_INCHES = 3.4
TEXT_POINTS, SMALL_POINTS = 8, 7
_DPI = 200
# Journals refuse Type 3 fonts, and an SVG's identifiers are random without a salt.
_VECTOR_SETTINGS: dict[Any, Any] = {"pdf.fonttype": 42, "ps.fonttype": 42, "svg.hashsalt": "study"}
_NO_DATE = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
_SETTINGS_LOCK = threading.RLock()


class PaperFigure(Figure):
    """Saves with TrueType fonts and without a date, so that the bytes are the same each time.

    The `footer`, a legend and a label that all panels share, is stacked upwards below the panels.
    """

    def __init__(self, **options: Any) -> None:
        self._is_laid_out = False
        options["figsize"] = options.get("figsize") or (COLUMN_INCHES, 2.5)
        options["dpi"] = options.get("dpi") or _DPI
        options["layout"] = _LayoutAboveFooter()
        super().__init__(**options)
        self.footer: list[Legend | Text] = []
        self.side_label: Text | None = None

    def savefig(self, fname: Any, **options: Any) -> None:  # type: ignore[override]
        suffix = Path(fname).suffix[1:] if isinstance(fname, str | os.PathLike) else ""
        kind = (options.get("format") or suffix or mpl.rcParams["savefig.format"]).lower()
        if kind in _NO_DATE:
            options["metadata"] = _NO_DATE[kind] | (options.get("metadata") or {})
        if kind == "png":
            return super().savefig(fname, **options)
        with _vector_settings():
            return super().savefig(fname, **options)

    def contents(self, kind: str) -> bytes:
        """Return a file of this kind, for a figure that pyplot does not know of."""
        file = io.BytesIO()
        if kind != "png":
            self.savefig(file, format=kind)
            return file.getvalue()
        # With a layout engine, `savefig` goes through all the drawing twice.
        FigureCanvasAgg(self)
        if engine := self.get_layout_engine():
            engine.execute(self)
        self._is_laid_out = True
        try:
            self.savefig(file, format="png", metadata={"Software": None})
        finally:
            self._is_laid_out = False
        return file.getvalue()

    def get_layout_engine(self) -> LayoutEngine | None:
        return None if self._is_laid_out else super().get_layout_engine()


@contextmanager
def _vector_settings() -> Iterator[None]:
    """matplotlib has these only as globals. `rc_context` would undo other threads' changes too."""
    with _SETTINGS_LOCK:
        before = {name: mpl.rcParams[name] for name in _VECTOR_SETTINGS}
        mpl.rcParams.update(_VECTOR_SETTINGS)
        try:
            yield
        finally:
            mpl.rcParams.update(before)


@contextmanager
def ignoring_missing_glyphs() -> Iterator[None]:
    """For a picture whose caption has the names too."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


class _LayoutAboveFooter(ConstrainedLayoutEngine):
    def __init__(self) -> None:
        super().__init__(h_pad=0.03, w_pad=0.03)
        self._first_boxes: dict[Any, Any] = {}

    def execute(self, fig: Any) -> Any:
        # The layout only nears its limit, so it must start from the same place at every saving.
        for ax in fig.axes:
            if ax.get_in_layout():
                ax.set_position(self._first_boxes.setdefault(ax, ax.get_position(True).frozen()))
                ax.set_in_layout(True)
        legends = [ax.get_legend() for ax in fig.axes]
        footer = [each for each in fig.footer if isinstance(each, Text) or each in legends]
        bottom = 0.0
        for artist in footer:
            if isinstance(artist, Text):
                artist.set_y(bottom + 0.01)
            bottom = artist.get_window_extent().y1 / fig.bbox.height
            # The first panel owns the legend, but must not make room for it a second time.
            artist.set_in_layout(False)
        if fig.side_label:
            fig.side_label.set_y((bottom + 0.95) / 2)
        self.set(rect=(0, bottom, 1, 1 - bottom))
        try:
            return super().execute(fig)
        finally:
            for artist in footer:
                artist.set_in_layout(True)
