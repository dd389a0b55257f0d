"""Read back what a plot has drawn."""

import itertools

import numpy as np
from matplotlib.figure import Figure
from matplotlib.text import Text


def new_axes():
    return Figure().add_subplot()


def band(collection):
    """Return the x of a filled band, and its lower and upper edge there."""
    corners = np.concatenate([path.vertices for path in collection.get_paths()])
    x = np.unique(corners[:, 0])
    heights = [corners[corners[:, 0] == at, 1] for at in x]
    return x, np.array([each.min() for each in heights]), np.array([each.max() for each in heights])


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def ticks(axis):
    return [label.get_text() for label in axis.get_ticklabels()]


def all_text(figure):
    return "\n".join(text.get_text() for text in figure.findobj(Text))


def assert_legible(figure, monkeypatch):
    """Check that a figure is a column wide, and that its texts are large, whole and apart."""
    texts, draw = [], Text.draw
    monkeypatch.setattr(Text, "draw", lambda text, to: (texts.append(text), draw(text, to)))
    figure.draw_without_rendering()
    texts = [text for text in texts if text.get_visible() and text.get_text()]
    assert figure.get_figwidth() == 3.4
    assert min(text.get_fontsize() for text in texts) >= 7
    page = figure.bbox.padded(1)
    for text in texts:
        assert all(page.contains(*corner) for corner in text.get_window_extent().corners()), text
    level = [text for text in texts if text.get_rotation() in (0, 90)]
    for one, other in itertools.combinations(level, 2):
        assert not one.get_window_extent().padded(-2).overlaps(other.get_window_extent()), one


def marks(ax):
    """Return the points that are marked as not converged, by the words of the mark."""
    found = {}
    for each in ax.collections:
        if "converged" in each.get_label():
            found.setdefault(each.get_label(), []).extend(each.get_offsets().tolist())
    return found
