"""A report's pictures are the same however they are drawn."""

import io
import os
import sys

import pytest

from study.analysis.figures import Picture, grid_pictures
from study.analysis.rendering import rendering
from study.analysis.report import report_html
from study.sweep.store.store import Store
from tests.analysis.datasets import made
from tests.processes import study_command

needs_forks = pytest.mark.skipif(sys.platform != "linux", reason="only Linux gets forks")


def test_drawing_once_gives_what_savefig_writes():
    picture = next(grid_pictures(made({"noise": [0.1, 0.2]}).study.summary()))
    png, pdf = io.BytesIO(), io.BytesIO()
    picture.figure().savefig(png, format="png", metadata={"Software": None})
    picture.figure().savefig(pdf, format="pdf")
    assert picture.files(["png", "pdf"]) == {"png": png.getvalue(), "pdf": pdf.getvalue()}


@needs_forks
def test_forks_share_the_pictures_and_a_dead_ones_are_drawn_here(monkeypatch):
    here = os.getpid()

    def files(picture, kinds):
        if picture.caption == "deadly" and os.getpid() != here:
            os._exit(9)
        return picture.caption, os.getpid() == here

    monkeypatch.setattr(Picture, "files", files)
    captions = ["a", "deadly", "c", "d", "e", "f"]
    with rendering([Picture(each, print) for each in captions], ["png"], 2) as finish:
        assert finish() == [(each, each not in "ad") for each in captions]


@pytest.mark.slow
def test_the_command_writes_the_report_of_one_thread(awkward_store, tmp_path):
    done = study_command("report", awkward_store, "-o", tmp_path / "r.html")
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "r.html").read_text("utf-8") == report_html(Store.open(awkward_store))
