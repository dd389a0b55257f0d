"""Where a fit is a search, a cell's failures count against it, though its median hides them."""

import numpy as np
import pytest

from study.analysis.figures import grid_pictures
from study.analysis.findings.methods import head_to_head
from study.analysis.tabulating.cell_tables import every_cell_ranked
from tests.analysis.artists import legend, new_axes
from tests.analysis.datasets import made, mark, standings_of


def contest(*sides, equation="damped"):
    """Each side lists runs of draws: how many, their error, and their status."""
    count = sum(run[0] for run in sides[0])
    results = made({"method": ["eigenvalue", "trace"]}, count, equation).assign_coords(noise=0.1)
    for method, runs in zip(results.method.values, sides, strict=True):
        start = 0
        for size, error, status in runs:
            where = {"method": method, "replicate": list(range(start, start + size))}
            results["error_l2"].loc[where] = error
            mark(results, status, **where)
            start += size
    return results


def outcome(results):
    best = results.study.best_settings().iloc[0]
    return best["method"], best["n_tied"], " ".join(head_to_head(standings_of(results)))


@pytest.mark.parametrize(("lucky", "steady"), [(1e-15, 2e-15), (0.01, 0.02)])
def test_small_errors_in_half_the_draws_neither_win_nor_tie(lucky, steady):
    flaky = [(11, lucky, "converged"), (9, 0.5, "stalled")]
    best, tied, words = outcome(contest(flaky, [(20, steady, "converged")]))
    assert (best, tied) == ("trace", 0)
    assert "eigenvalue, 11 of 20 cases converged, and with method = trace, 20 of 20." in words
    assert ("trace converges clearly more often" if lucky > 1e-9 else "trace is the more") in words


def test_draws_that_both_lose_decide_nothing_against_the_steadier():
    never, seldom = [(40, 0.3, "stalled")], [(8, 0.01, "converged"), (32, 9, "nonpositive")]
    best, tied, words = outcome(contest(never, seldom))
    assert (best, tied) == ("trace", 0)
    assert "in 0, trace in 8, and neither in 32" in words
    # Without a steadier cell the errors are all there is, as where the basis is too small.
    assert outcome(contest(never, [(40, 9, "stalled")]))[:2] == ("eigenvalue", 0)


def test_a_few_failures_are_no_tie():
    flaky = [(7, 1e-15, "converged"), (5, 0.5, "stalled")]
    results = contest(flaky, [(12, 2e-15, "converged")])
    best, _, words = outcome(results)
    assert best == "trace" and "too few draws to tell" in words
    assert [row[-1] for row in every_cell_ranked(standings_of(results)).rows] == [
        "undecided",
        "tied",
    ]


def test_the_shares_have_a_line_for_each_combination():
    axes = {"degree": [1, 2], "method": ["trace", "eigenvalue"], "restarts": [0, 20]}
    results = made(axes, 4, "damped", error_l2=1e-15)
    mark(results, "stalled", degree=2, method="eigenvalue", restarts=0, replicate=[0, 1])
    mark(results, "failed", degree=2, method="eigenvalue", restarts=0, replicate=2)
    mark(results, "pending", degree=1, replicate=3)
    results["error_l2"].loc[{"method": "trace", "restarts": 20, "replicate": 0}] = 0.1
    expected = {
        "share_converged": [[1, 1], [1, 1], [1, 1 / 4], [1, 1]],
        "share_exact": [[1, 1], [2 / 3, 3 / 4], [1, 3 / 4], [1, 1]],
    }
    for name, shares in expected.items():
        hue = ["method", "restarts"]
        ax = results.study.plot_error("degree", hue=hue, variable=name, ax=new_axes())
        np.testing.assert_allclose([line.get_ydata() for line in ax.lines], shares)
    assert legend(ax)[1:3] == ["trace, restarts = 20", "eigenvalue, restarts = 0"]
    assert "share of cases that converged" in next(grid_pictures(standings_of(results).summary))[0]
