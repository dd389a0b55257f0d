from concurrent.futures import ThreadPoolExecutor

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

from study.analysis.figures import Picture, cells_to_draw, explored, grid_pictures, profile_pictures
from tests.analysis.artists import legend, new_axes
from tests.analysis.datasets import made, mark


def drawn(results):
    return list(cells_to_draw(results, results.study.summary()))


def test_the_first_six_profiles_with_results_are_drawn():
    results = made({"density": list("abcdefgh")})
    mark(results, "pending", density="b")
    assert [each.name for each in drawn(results)] == list("acdefg")


def test_of_many_cells_the_best_at_the_highest_noise_with_results_is_drawn():
    axes = {"noise": [0.1, 0.2, 0.3], "degree": [1, 2, 3], "tail": ["model", "none"]}
    errors = np.ones((3, 3, 2))
    errors[0, 0, 0], errors[1, 2, 1] = 0.1, 0.5
    results = made(axes, error_l2=errors)
    mark(results, "invalid", noise=0.3)
    (cells,) = drawn(results)
    assert (cells.setting, cells.complete) == ("σ = 0.2, N = 3", False)
    assert cells.cells.error_l2.values.ravel().tolist() == [1, 0.5]
    assert len(list(profile_pictures(cells))) == 2


def test_each_picture_of_a_profile_shows_what_its_caption_says():
    known, measured = drawn(made({"density": ["a", "lab"], "noise": np.arange(8.0)}))
    pictures = profile_pictures(drawn(known.cells.isel(noise=0))[0])
    assert {each.caption: each.draw(ax=new_axes()).get_ylabel() for each in pictures} == {
        "Reconstruction of a.": "density ρ(x)",
        "a: the error along the string.": "error ρ̃(x) − ρ(x)",
        "a: the distance from the best that the basis allows.": (
            "from the projection, ρ̃(x) − Pρ(x)"
        ),
        "a: the eigenvalue mismatch.": "mismatch in λₖ, data − fit",
    }
    assert len(list(profile_pictures(measured))) == 2


def test_other_axes_are_shown_at_the_least_and_the_highest_noise():
    results = made({"n_coefficients": [2, 3, 4, 5], "noise": [0.2, 0.3, 0.1]})
    pictures = list(grid_pictures(results.study.summary()))
    assert [each.caption for each in pictures] == [
        "The error against n_coefficients at σ = 0.1.",
        "The error against n_coefficients at σ = 0.3.",
        "The error against noise.",
        "The Jacobian's condition number against the number of coefficients.",
        "The error over noise and n_coefficients.",
    ]
    for picture, noise in zip(pictures, [0.1, 0.3], strict=False):
        line = picture.draw(ax=new_axes()).lines[0]
        assert_allclose(line.get_ydata(), results.error_l2.sel(noise=noise, replicate=0))


def test_measured_spectra_show_the_condition_number_in_place_of_the_error():
    results = made({"density": ["lab", "lab2"]}, 2, error_l2=np.nan, condition_number=[7, 9])
    (picture,) = grid_pictures(results.study.summary())
    assert (
        picture.caption == "The condition number against density, with the replicates' quartiles."
    )
    assert list(picture.draw(ax=new_axes()).lines[0].get_ydata()) == [7, 9]


def test_the_cell_that_is_drawn_has_converged_and_compares_the_methods():
    axes = {"tail": ["model", "none"], "degree": [1, 2, 3], "method": ["trace", "eigenvalue"]}
    results = made(axes, error_l2=np.arange(1.0, 13).reshape(2, 3, 2))
    mark(results, "stalled", tail="model", degree=1)
    (cells,) = drawn(results)
    assert (cells.setting, cells.cells.sizes["method"]) == ("tail model, N = 2", 2)


def test_methods_share_each_picture_and_the_cost_is_shown_if_stored():
    axes = {"density": ["a", "b"], "degree": [1, 2], "method": ["trace", "eigenvalue"]}
    summary = made(axes, seconds=0.1).study.summary(["error_l2", "condition_number", "seconds"])
    pictures = {each.name: each for each in grid_pictures(summary)}
    for name in ("error against degree", "error against time"):
        assert legend(pictures[name].draw(ax=new_axes())) == ["trace", "eigenvalue"]
    untimed = grid_pictures(summary.drop_vars("seconds_median"))
    assert [each.name for each in untimed] == [name for name in pictures if "time" not in name]


@pytest.mark.slow
def test_exploring_an_unfinished_store_in_threads_leaves_pyplot_alone():
    results = made({"density": ["a", "b"], "noise": [0.001, 0.1]})
    mark(results, "pending", density="b")
    picture = explored(results.study.summary(), "error_l2", "noise", None)
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(Picture.png, [picture] * 2)
    assert first == second and first.startswith(b"\x89PNG")
    assert plt.get_fignums() == []
    mark(results, "pending")
    empty = explored(results.study.summary(), "error_l2", "noise", None)
    assert empty.draw(ax=new_axes()).get_title() == "no results; 4 pending left out"
