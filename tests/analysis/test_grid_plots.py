import json

import numpy as np
import pytest
from matplotlib.colors import LogNorm
from numpy.testing import assert_allclose

import study
from tests.analysis.artists import band, legend, marks, new_axes, ticks
from tests.analysis.datasets import made, mark

TAILS = ["model", "none", "asymptotic"]


@pytest.fixture
def results():
    return made({"tail": TAILS, "density": ["a", "b"], "noise": [0.1, 0.001, 0.01]}, 11)


def quartiles(values):
    return np.percentile(values, [25, 50, 75], axis=-1)


def test_a_numeric_axis_is_sorted_and_another_gets_panels(results):
    ax = results.study.plot_error("noise")
    panels, noise = ax.figure.axes, [0.001, 0.01, 0.1]
    assert panels[0] is ax
    for tail, panel in zip(TAILS, panels, strict=True):
        low, median, high = quartiles(results.error_l2.sel(tail=tail).sortby("noise"))
        assert_allclose([line.get_data() for line in panel.lines], [[noise, m] for m in median])
        bands = [band(filled) for filled in panel.collections]
        assert_allclose(bands, [[noise, *edges] for edges in zip(low, high, strict=True)])
        assert (panel.get_title(), panel.get_ylim()) == (f"tail {tail}", ax.get_ylim())
    assert legend(ax) == ["a", "b"]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("noise σ", "median error ‖ρ − ρ̃‖₂")
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "linear")


@pytest.mark.parametrize("variable", ["error_l2", "condition_number"])
def test_given_axes_show_the_default_of_a_hidden_setting_and_name_it(results, variable):
    results = results.isel(tail=[1, 0, 2])
    ax = results.study.plot_error("noise", variable=variable, ax=new_axes())
    median = results[variable].sel(tail="model").sortby("noise").median("replicate")
    assert_allclose([line.get_ydata() for line in ax.lines], median)
    assert (ax.get_title(), ax.figure.axes) == ("tail model", [ax])


def test_a_hidden_setting_is_fixed_where_the_results_are(results):
    mark(results, "invalid", tail=["model", "none"], noise=0.1)
    assert results.study.plot_error("noise", ax=new_axes()).get_title() == "tail asymptotic"


def test_the_strongest_effects_get_the_hue_and_the_panels():
    axes = {"degree": [1, 2], "tail": TAILS, "matrix_size": [8, 9], "noise": [1, 2]}
    errors = np.einsum("i,j,k,l->ijkl", [1, 1.2], [1, 2, 3], [1, 9], [1, 2])
    results = made(axes, error_l2=errors)
    ax = results.study.plot_error("noise")
    assert legend(ax) == ["J = 8", "J = 9"]
    assert [each.get_title() for each in ax.figure.axes] == [f"tail {each}" for each in TAILS]
    assert ax.figure.get_suptitle() == "a, N = 2"
    assert_allclose(ax.figure.axes[2].lines[1].get_ydata(), errors[1, 2, 1])


def test_a_setting_without_effect_gets_no_panels():
    results = made({"density": ["a", "b"], "tail": TAILS, "noise": [1, 2]}, error_l2=[1.0, 2.0])
    ax = results.study.plot_error("noise")
    assert (ax.figure.axes, ax.get_title()) == ([ax], "tail model")


def test_an_exact_recovery_is_called_so_and_squashes_nothing():
    results = made({"degree": [1, 2, 3, 4]}, error_l2=[0.1, 0.001, 3e-14, 1e-18])
    ax = results.study.plot_error("degree", ax=new_axes())
    assert list(ax.lines[0].get_ydata()) == [0.1, 0.001, 0, 0]
    assert ticks(ax.yaxis)[0] == "exact"
    heights = (ax.transData - ax.transAxes).transform(ax.lines[0].get_xydata())[:, 1]
    assert heights[0] - heights[1] > 0.6
    assert heights[1] - heights[2] > 0.1 > heights[2] > 0


@pytest.mark.parametrize(("profile", "drawn"), [("2e6", 0), ("2e-6", 1e-8)])
def test_rounding_is_relative_to_the_size_of_the_profile(profile, drawn):
    results = made({"degree": [1, 2]}, error_l2=1e-8)
    results.attrs["identity"] = json.dumps({"densities": {"a": profile}})
    ax = results.study.plot_error("degree", ax=new_axes())
    assert list(ax.lines[0].get_ydata()) == [drawn] * 2


def test_a_nearly_constant_error_looks_constant():
    results = made({"degree": [1, 2]}, error_l2=[0.0123, 0.0123 + 1e-12])
    ax = results.study.plot_error("degree", ax=new_axes())
    assert np.ptp(ax.get_ylim()) > 0.001
    assert {"0.012", "0.0125"} <= set(ticks(ax.yaxis))
    assert ax.yaxis.get_major_formatter().get_offset() == ""


def test_cells_that_did_not_converge_are_marked():
    results = made({"tail": TAILS[:2], "degree": [1, 2, 3]}, 4, error_l2=[[1, 2, 3], [4, 5, 6]])
    mark(results, "stalled", tail="model", degree=2, replicate=0)
    mark(results, "nonpositive", tail="none", degree=3, replicate=[0, 1, 2])
    lines = results.study.plot_error("degree", ax=new_axes())
    assert marks(lines) == {"some not converged": [[2, 2]], "most not converged": [[3, 6]]}
    heat = results.study.plot_heatmap("degree", "tail", ax=new_axes())
    assert marks(heat) == {"some not converged": [[1, 0]], "most not converged": [[2, 1]]}
    assert legend(lines)[2:] == legend(heat) == ["some not converged", "most not converged"]


def test_relative_noise_is_marked_on_axes_legends_and_titles(results):
    plots = results.assign_coords(noise_model="relative").sel(tail="model").study
    assert plots.plot_error("noise", ax=new_axes()).get_xlabel() == "relative noise σ"
    assert legend(plots.plot_error("density", ax=new_axes()))[0] == "relative σ = 0.1"
    one = plots.sel(noise=0.01).study
    assert one.plot_error("density", ax=new_axes()).get_title() == "relative σ = 0.01"


def test_negative_settings_stay_on_a_linear_axis():
    results = made({"height": [-50, -0.1, 0.1, 50]})
    ax = results.study.plot_condition("height", ax=new_axes())
    assert ax.get_xscale() == "linear"
    assert ax.get_xlim()[0] < -50 and ax.get_xlim()[1] > 50


def test_an_axis_of_names_has_a_bar_between_the_quartiles(results):
    part = results.sel(density="a")
    ax = part.study.plot_error("tail", hue="noise", variable="condition_number", ax=new_axes())
    low, median, high = quartiles(part.condition_number.transpose("noise", ...))
    assert_allclose([line.get_ydata() for line in ax.lines], median)
    assert_allclose([line.get_xdata().round() for line in ax.lines], [ax.get_xticks()] * 3)
    bars = np.array([each.get_segments() for each in ax.collections])[..., 1]
    assert_allclose(bars, np.stack([low, high], axis=-1))
    assert ticks(ax.xaxis) == TAILS
    assert legend(ax) == ["σ = 0.1", "σ = 0.001", "σ = 0.01"]


def test_zero_noise_stays_on_the_axis_and_wide_ranges_are_logarithmic():
    results = made({"noise": [0, 0.001, 0.1]}, error_l2=[1e-6, 1e-3, 1e-1])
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
    expected = np.median(results.error_l2.sel(density="a"), axis=-1)
    mark(results, "failed", tail="none", noise=0.1)
    expected[1, 0] = np.nan
    with pytest.warns(study.StudyWarning, match="0 pending and 22 failed"):
        ax = results.study.plot_heatmap("noise", "tail", ax=new_axes())
    image = ax.images[0]
    assert_allclose(image.get_array().filled(np.nan), expected)
    assert (ticks(ax.xaxis), ticks(ax.yaxis)) == (["0.1", "0.001", "0.01"], TAILS)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("noise σ", "tail")
    assert isinstance(image.norm, LogNorm)
    low, high = image.get_clim()  # errors from 1 to 2 get the least range, a factor of 2
    assert_allclose([low * high, high / low], [np.nanmin(expected) * np.nanmax(expected), 2])
    assert image.colorbar.ax.get_ylabel() == "median error ‖ρ − ρ̃‖₂"
    assert ax.get_title() == "a; 11 failed left out"


def test_exact_cells_of_a_heat_map_are_white_and_outside_its_scale():
    results = made({"noise": [0, 1], "tail": TAILS[:2]}, error_l2=[[0.0, 1e-14], [2, 30]])
    ax = results.study.plot_heatmap("tail", "noise", ax=new_axes())
    image = ax.images[0]
    is_white = (image.to_rgba(image.get_array()) == 1).all(axis=-1)
    assert is_white.tolist() == [[True, True], [False, False]]
    assert (image.get_clim(), legend(ax)) == ((2, 30), ["exact"])


def test_the_panels_of_a_heat_map_share_one_scale(results):
    *panels, _ = results.study.plot_heatmap("noise", "tail").figure.axes
    for name, panel in zip("ab", panels, strict=True):
        median = results.error_l2.sel(density=name).median("replicate")
        assert_allclose(panel.images[0].get_array(), median)
        assert (panel.get_title(), panel.images[0].norm) == (name, panels[0].images[0].norm)


def test_a_distribution_ends_short_by_the_share_that_failed():
    results = made({"method": ["trace", "eigenvalue"]}, 5)
    results.error_l2[:] = [[5, 1, 4, 2, 3], [9, 7, 8, 6, 0.1]]
    mark(results, "failed", method="eigenvalue", replicate=0)
    mark(results, "pending", method="eigenvalue", replicate=4)
    mark(results, "stalled", method="trace", replicate=2)
    with pytest.warns(study.StudyWarning, match="1 pending and 1 failed"):
        ax = results.study.plot_distribution(ax=new_axes())
    assert_allclose(ax.lines[0].get_data(), [[1, 1, 2, 3, 4, 5], np.arange(6) / 5])
    assert_allclose(ax.lines[1].get_data(), [[6, 6, 7, 8], np.arange(4) / 4])
    assert ax.lines[0].get_drawstyle() == "steps-post"
    assert marks(ax) == {"not converged": [[4, 0.8]]}
    assert legend(ax) == ["trace", "eigenvalue (1 failed)", "not converged"]
    assert "1 pending left out" in ax.get_title().replace("\n", " ")


def test_a_distribution_of_many_draws_is_thinned_but_true():
    results = made({}, 20_000)
    x, shares = results.study.plot_distribution(ax=new_axes()).lines[0].get_data()
    assert len(x) < 1100 and shares[-1] == 1
    assert_allclose(shares[1:], (results.error_l2.values <= x[1:, None]).mean(axis=1))


def test_the_cost_has_a_point_for_each_way_of_solving_one_problem():
    axes = {"noise": [0.1, 0.2], "degree": [3, 1, 2], "method": ["trace", "eigenvalue"]}
    seconds = np.arange(1.0, 13).reshape(2, 3, 2)
    results = made(axes, 3, seconds=seconds, error_l2=1 / seconds)
    ax = results.study.plot_cost(ax=new_axes())
    for line, times in zip(ax.lines, ([9, 11, 7], [10, 12, 8]), strict=True):
        assert_allclose(line.get_data(), [times, 1 / np.array(times)])
    assert legend(ax) == ["trace", "eigenvalue"]
    assert ax.get_title() == "a, σ = 0.2; a point for each degree"
    assert ax.get_xlabel() == "median time per case (s)"


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda study: study.plot_error("nois"), "Did you mean noise"),
        (lambda study: study.plot_error("basis"), "basis does not vary"),
        (lambda study: study.plot_error("noise", hue="noise"), "hue must be another axis"),
        (lambda study: study.plot_error("noise", variable="message"), "one number for each case"),
        (lambda study: study.plot_distribution(variable="eigenvalues"), "one number for each"),
        (lambda study: study.plot_cost(), "store_seconds = true"),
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


def test_paired_settings_with_the_same_x_are_not_joined():
    results = made({"size": ["p", "q", "r"]}).assign_coords(degree=("size", [9, 15, 9]))
    assert results.study.plot_error("degree", ax=new_axes()).lines[0].get_linestyle() == "None"


def test_a_method_without_iterations_has_none_drawn():
    results = made({"method": ["trace", "mine"], "degree": [1, 2]}, iterations=[[3, 4], [-1, -1]])
    assert legend(results.study.plot_error("degree", variable="iterations", ax=new_axes())) == [
        "trace"
    ]
