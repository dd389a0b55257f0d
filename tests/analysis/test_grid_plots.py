import numpy as np
import pytest
from matplotlib.colors import LogNorm
from numpy.testing import assert_allclose

import study
from tests.analysis.artists import band, legend, new_axes, ticks
from tests.analysis.datasets import made, mark

TAILS = ["model", "none", "asymptotic"]


@pytest.fixture
def results():
    return made({"tail": TAILS, "density": ["a", "b"], "noise": [0.1, 0.001, 0.01]}, 11)


def quartiles(values):
    return np.percentile(values, [25, 50, 75], axis=-1)


def test_a_numeric_axis_is_sorted_and_the_hidden_one_pooled_by_the_median(results):
    ax = results.study.plot_error("noise", ax=new_axes())
    low, median, high = np.median(quartiles(results.error_l2.sortby("noise")), axis=1)
    noise = [0.001, 0.01, 0.1]
    assert_allclose([line.get_data() for line in ax.lines], [[noise, each] for each in median])
    bands = [band(filled) for filled in ax.collections]
    assert_allclose(bands, [[noise, *edges] for edges in zip(low, high, strict=True)])
    assert (legend(ax), ax.get_title()) == (["a", "b"], "median over tail")
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("noise (σ)", "median L² error")
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "linear")


def test_an_axis_of_names_has_a_bar_between_the_quartiles(results):
    part = results.sel(density="a")
    ax = part.study.plot_error("tail", hue="noise", variable="condition_number", ax=new_axes())
    low, median, high = quartiles(part.condition_number.transpose("noise", ...))
    assert_allclose([line.get_ydata() for line in ax.lines], median)
    assert_allclose([line.get_xdata().round() for line in ax.lines], [ax.get_xticks()] * 3)
    bars = np.array([each.get_segments() for each in ax.collections])[..., 1]
    assert_allclose(bars, np.stack([low, high], axis=-1))
    assert ticks(ax.xaxis) == TAILS
    assert legend(ax) == ["noise 0.1", "noise 0.001", "noise 0.01"]


def test_zero_noise_stays_on_the_axis_and_wide_ranges_are_logarithmic():
    results = made({"noise": [0, 0.001, 0.1]}, error_l2=[1e-9, 1e-3, 1e-1])
    ax = results.study.plot_error("noise", ax=new_axes())
    assert (ax.get_xscale(), ax.get_yscale()) == ("symlog", "log")
    assert ticks(ax.xaxis) == ["0", "0.001", "0.1"]


def test_a_profile_without_errors_is_not_in_the_legend():
    results = made({"density": ["lab", "a"], "noise": [1, 2]}, error_l2=[[np.nan] * 2, [1, 2]])
    assert legend(results.study.plot_error("noise", ax=new_axes())) == ["a"]


def test_the_guides_of_the_condition_number_start_on_its_own_line():
    sizes = np.array([1, 2, 4, 8])
    results, ax = made({"n_coefficients": sizes}, condition_number=5.0 * sizes), new_axes()
    ax.plot([3, 5], [7, 9])
    results.study.plot_condition(ax=ax)
    assert_allclose(ax.lines[1].get_data(), [sizes, 5 * sizes])
    guides = [[[2, 8], [10, 10 * 4**power]] for power in (2, 3, 4)]
    assert_allclose([line.get_data() for line in ax.lines[2:]], guides)
    labels = {text.get_text(): text.xy[1] for text in ax.texts}
    assert labels == {"M²": 160, "M³": 640, "M⁴": 2560}
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")


def test_a_heat_map_puts_each_median_at_its_ticks(results):
    expected = np.median(np.median(results.error_l2, axis=-1), axis=1)
    mark(results, "failed", tail="none", noise=0.1)
    expected[1, 0] = np.nan
    with pytest.warns(study.StudyWarning, match="0 pending and 22 failed"):
        ax = results.study.plot_heatmap("noise", "tail", ax=new_axes())
    image = ax.images[0]
    assert_allclose(image.get_array().filled(np.nan), expected)
    assert (ticks(ax.xaxis), ticks(ax.yaxis)) == (["0.1", "0.001", "0.01"], TAILS)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("noise (σ)", "tail")
    assert isinstance(image.norm, LogNorm)
    assert_allclose(image.get_clim(), [np.nanmin(expected), np.nanmax(expected)])
    assert image.colorbar.ax.get_ylabel() == "median L² error"
    assert ax.get_title() == "median over density; 22 failed left out"


def test_a_heat_map_shows_a_median_of_zero():
    results = made({"noise": [0, 1], "tail": TAILS[:2]}, error_l2=[[0.0, 1], [2, 3]])
    assert results.study.plot_heatmap("noise", "tail", ax=new_axes()).images[0].norm(0) == 0


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda study: study.plot_error("nois"), "Did you mean noise"),
        (lambda study: study.plot_error("basis"), "basis does not vary"),
        (lambda study: study.plot_error("noise", hue="noise"), "hue must be another axis"),
        (lambda study: study.plot_heatmap("degree", "noise"), "move together"),
    ],
)
def test_plots_that_cannot_be_drawn_say_why(results, draw, message):
    with pytest.raises(study.InputError, match=message):
        draw(results.assign_coords(degree=("noise", [1, 2, 3])).study)


def test_a_long_axis_of_names_is_labelled_at_every_other_one():
    names = [f"p{i}" for i in range(14)]
    ax = made({"density": names}).study.plot_error("density", ax=new_axes())
    assert (list(ax.get_xticks()), ticks(ax.xaxis)) == (list(range(0, 14, 2)), names[::2])


def test_a_setting_that_follows_two_axes_is_drawn_along_the_number_of_eigenvalues():
    results = made({"boundary": ["dirichlet", "two-spectra"], "n_eigenvalues": [3, 5]})
    sizes = [[3, 5], [6, 10]]
    results.coords["n_coefficients"] = ("boundary", "n_eigenvalues"), sizes
    ax = results.study.plot_error("n_coefficients", ax=new_axes())
    assert_allclose([line.get_xdata() for line in ax.lines], sizes)
    assert_allclose([line.get_ydata() for line in ax.lines], results.error_l2[..., 0])


def test_the_first_result_on_a_long_axis_has_a_marker():
    levels = np.linspace(0.01, 0.1, 200)
    results = made({"noise": levels})
    assert results.study.plot_error("noise", ax=new_axes()).lines[0].get_marker() == ""
    mark(results, "pending", noise=levels[1:])
    with pytest.warns(study.StudyWarning, match="199 pending"):
        assert results.study.plot_error("noise", ax=new_axes()).lines[0].get_marker() == "o"
