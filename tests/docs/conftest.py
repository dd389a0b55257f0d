from contextlib import nullcontext

import pytest
from matplotlib.figure import Figure

from study.analysis.figures import Picture
from study.sweep.cluster.resources import Resources


def draw_without_pixels(picture, kinds):
    picture.draw(ax=Figure().add_subplot())
    return dict.fromkeys(kinds, b"")


@pytest.fixture
def example_folder(client, tmp_path, monkeypatch):
    """An empty current folder, in which examples run without their two slowest steps.

    Sweeps go to the shared worker instead of starting their own. A report draws its plots but does
    not turn them into pixels, which the report's own tests do.
    """
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Resources, "connect", lambda resources, blocks: nullcontext(client))
    monkeypatch.setattr(Picture, "files", draw_without_pixels)
    return tmp_path
