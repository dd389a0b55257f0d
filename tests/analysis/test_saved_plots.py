"""What a plain `savefig`, and the report's --figures, write."""

import io
import re

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure

import study
from study.drawing.ticks import WholeNumbers
from tests.analysis.artists import all_text, assert_legible
from tests.analysis.datasets import made, mark

LONG = [f"$\\bad{{$ {'Wide name ' * 30}{i}" for i in range(8)]


def crowded():
    axes = {"setup": LONG, "trial": LONG[:5], "n_coefficients": [2, 3], "noise": [0.001, 0.1]}
    results = made(axes, 2, seconds=np.array([[1e-4, 3e-4], [2e-3, 0.1]]))
    mark(results, "stalled", setup=LONG[0])
    return results


def narrow_panels():
    errors = [[0, 1e-3, 0.01], [0.03, 2e-4, 0.002], [0.003, 0.02, 0.05]]
    return made({"setup": LONG[:3], "degree": [1, 2, 3]}, error_l2=errors)


def few_cells():
    return crowded().isel(trial=0, n_coefficients=1, noise=0).study


PLOTS = {
    "error": lambda: crowded().study.plot_error("noise", hue="setup").figure,
    "names": lambda: crowded().study.plot_error("setup", hue="trial").figure,
    "condition": lambda: crowded().study.plot_condition().figure,
    "heatmap": lambda: crowded().study.plot_heatmap("setup", "trial").figure,
    "distribution": lambda: crowded().study.plot_distribution().figure,
    "exact": lambda: narrow_panels().study.plot_distribution().figure,
    "cost": lambda: crowded().study.plot_cost().figure,
    "reconstruction": lambda: few_cells().plot_reconstruction().figure,
    "mismatch": lambda: few_cells().plot_mismatch().figure,
    "fit": lambda: study.invert(study.eigenvalues("rho3", 3), noise=0.1).plot(),
}


def saved(figure, kind):
    file = io.BytesIO()
    figure.savefig(file, format=kind)
    return file.getvalue()


def assert_legends_are_clear(figure):
    for key in filter(None, (ax.get_legend() for ax in figure.axes)):
        box = key.get_window_extent()
        assert not any(box.overlaps(ax.bbox) for ax in figure.axes)
        assert not any(box.overlaps(ax.title.get_window_extent()) for ax in figure.axes)


@pytest.mark.parametrize(
    "name", [n if n == "exact" else pytest.param(n, marks=pytest.mark.slow) for n in PLOTS]
)
def test_a_plot_fits_a_column_whatever_the_names(name, monkeypatch):
    figure = PLOTS[name]()
    assert_legible(figure, monkeypatch)
    assert figure.get_figheight() < 7
    assert_legends_are_clear(figure)
    assert min(figure.axes[0].bbox.size) > 0.5 * figure.dpi
    if name != "fit":
        assert "\\$\\bad{" in all_text(figure)


@pytest.mark.parametrize("layout", [None, pytest.param("constrained", marks=pytest.mark.slow)])
def test_the_legend_of_given_axes_covers_neither_them_nor_their_neighbours(layout):
    figure = Figure(figsize=(6, 7), layout=layout)
    lower = figure.subplots(2)[1]
    made({"degree": range(8), "noise": [1, 2]}).study.plot_error("noise", ax=lower)
    figure.draw_without_rendering()
    assert lower.get_legend() is not None
    assert_legends_are_clear(figure)


@pytest.mark.parametrize("kind", ["pdf", pytest.param("svg", marks=pytest.mark.slow)])
def test_the_bytes_are_the_same_each_time(kind, tmp_path, monkeypatch):
    results, before = made({"degree": [1, 2], "noise": [1, 2]}), dict(mpl.rcParams)
    figure = results.study.plot_error("noise").figure
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "0")
    figure.savefig(tmp_path / f"plot.{kind}")
    first = (tmp_path / f"plot.{kind}").read_bytes()
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "100000")
    assert saved(figure, kind) == first
    assert saved(results.study.plot_error("noise").figure, kind) == first
    if kind == "pdf":
        assert b"/FontFile2" in first and b"/Type3" not in first
    assert dict(mpl.rcParams) == before | {"backend": plt.get_backend()}


@pytest.mark.parametrize(
    ("values", "logarithmic", "labels"),
    [
        ([-0.1, 1e-17, 0.1], False, ["−0.1", "0", "0.1"]),
        ([0, 2.5e-7], False, ["0", "2.5×10⁻⁷"]),
        ([1.00002, 1.00004], False, ["1.00002", "1.00004"]),
        ([1e-16, 1e-8, 1], True, ["10⁻¹⁶", "10⁻⁸", "10⁰"]),
    ],
)
def test_ticks_spell_whole_numbers(values, logarithmic, labels):
    assert WholeNumbers(logarithmic=logarithmic).format_ticks(values) == labels


def test_the_figures_of_a_report_get_safe_names_and_captions(
    awkward_store, cli, tmp_path, monkeypatch
):
    monkeypatch.setattr(
        "study.analysis.figures.Picture.files", lambda _, kinds: {k: k.encode() for k in kinds}
    )
    folder = tmp_path / "paper/figures"
    done = cli("report", awkward_store, "-o", tmp_path / "r.html", "--figures", folder)
    assert done.exit_code == 0, done.stderr
    lines = (folder / "captions.txt").read_text("utf-8").splitlines()
    captions = dict(line.split("\t") for line in lines)
    assert sorted(path.name for path in folder.iterdir()) == [*captions, "captions.txt"]
    assert all(re.fullmatch(r"\d\d(-[a-z0-9]+)+\.pdf", name) for name in captions)
    assert captions["03-hyperlink-1-reconstruction.pdf"] == "Reconstruction of =HYPERLINK(1)."
    assert (folder / "01-error-against-matrix-size.pdf").read_bytes() == b"pdf"


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "start"), [("pdf", b"%PDF"), ("svg", b"<?xml"), ("png", b"\x89")])
def test_the_figures_of_a_report_in_each_format(awkward_store, cli, tmp_path, kind, start):
    words = "-o", tmp_path / "r.html", "--figures", tmp_path, "--format", kind
    assert cli("report", awkward_store, *words).exit_code == 0
    files = list(tmp_path.glob(f"*.{kind}"))
    assert len(files) == (tmp_path / "r.html").read_text("utf-8").count("<img ")
    assert all(path.read_bytes().startswith(start) for path in files)


def test_figures_that_cannot_be_saved_are_refused_at_once(awkward_store, cli, tmp_path):
    (tmp_path / "file").touch()
    for words, message in (
        (["--format", "svg"], "Add --figures DIR"),
        (["--figures", tmp_path / "file"], "is a file"),
        (["--figures", awkward_store / "figures"], "inside the input"),
        (["--figures", tmp_path, "--format", "jpg"], "jpg"),
    ):
        done = cli("report", awkward_store, "-o", tmp_path / "r.html", *words)
        assert (done.exit_code, message in done.stderr) == (2, True), done.stderr
    assert not (tmp_path / "r.html").exists()
