import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import binomtest, ttest_1samp

import study
from study.analysis.comparing import pairs
from tests.analysis.datasets import designed, made, mark, with_identity


def test_the_summary_agrees_with_numpy_after_any_selection():
    results = made({"density": ["a", "b"], "noise": [0.1, 0.2]}, 9).chunk(replicate=4)
    part = results.sel(density="b").isel(noise=[1], replicate=slice(1, None))
    low, median, high = np.percentile(part.error_l2.values, [25, 50, 75], axis=-1)
    summary = part.study.summary("error_l2").compute()
    found = [summary[f"error_l2_{name}"] for name in ("q25", "median", "q75", "spread")]
    assert_allclose(found, [low, median, high, high - low], rtol=1e-14)
    assert "condition_number_median" not in summary
    one = results.isel(replicate=0).load()
    assert (one.study.summary().condition_number_median == one.condition_number).all()


def test_only_cases_with_a_result_count():
    results = made({}, 12)
    statuses = ["pending"] * 3 + ["failed"] * 2 + ["invalid", "stalled", "nonpositive"]
    for replicate, status in enumerate(statuses):
        mark(results, status, replicate=replicate)
    summary = results.study.summary()
    assert_allclose(summary.error_l2_median, np.median(results.error_l2[6:]), rtol=1e-14)
    counts = [summary[f"n_{kind}"] for kind in ("used", "pending", "failed", "invalid")]
    assert (counts, summary.share_converged) == ([6, 3, 2, 1], 4 / 6)
    assert results.study.profile(0.5).isnull().values.tolist() == [True] * 6 + [False] * 6
    with pytest.warns(study.StudyWarning, match="3 pending and 2 failed") as caught:
        assert results.study.best_settings().n_used.tolist() == [6]
    assert caught[0].filename == __file__
    empty = results.isel(replicate=slice(6)).study.summary()
    assert np.isnan([empty.error_l2_median, empty.share_converged]).all()


def test_best_settings_has_the_least_median_of_each_profile_and_noise():
    axes = {"tail": ["model", "none"], "density": ["a", "b"], "degree": [1, 2, 3], "noise": [1, 2]}
    results = made(axes, 5)
    best, medians = results.study.best_settings(), results.error_l2.median("replicate")
    assert_allclose(best.error_l2_median, medians.min(["degree", "tail"]).values.ravel())
    for row in best.to_dict("records"):
        assert medians.sel({dim: row[dim] for dim in axes}) == row["error_l2_median"]


@pytest.mark.parametrize(
    ("stalled", "winner"), [([0, 2, 0], 2), ([0, 3, 0], 1), ([3, 3, 0], 2), ([3, 3, 4], 2)]
)
def test_a_cell_that_mostly_stalls_wins_only_among_its_like(stalled, winner):
    results = made({"degree": [1, 2, 3]}, 4, error_l2=[0.2, 0.1, np.nan])
    for degree, count in enumerate(stalled, 1):
        mark(results, "stalled", degree=degree, replicate=list(range(count)))
    assert results.study.best_settings().degree.tolist() == [winner]


def test_best_settings_passes_over_a_profile_without_errors():
    results = made({"density": ["lab", "a"]}, error_l2=[np.nan, 1])
    assert results.study.best_settings().density.tolist() == ["a"]


def duel(wins, losses, level=0, rivals=1, noise=0.1):
    """Return errors over `degree` where the first cell wins so many draws against the second."""
    results = designed({"degree": range(rivals + 1)}, 1.0, wins + losses + level, scatter=1)
    results["error_l2"][1] *= np.repeat([1.2, 0.99, 1.0001], [wins, losses, level])
    results["error_l2"][2:] *= 5
    return results.assign_coords(noise=noise)


@pytest.mark.parametrize(
    ("wins", "losses", "rivals"), [(29, 21, 1), (32, 18, 1), (33, 17, 1), (33, 17, 4), (36, 14, 4)]
)
def test_a_tie_is_what_a_sign_test_among_the_rivals_cannot_decide(wins, losses, rivals):
    results = duel(wins, losses, level=3, rivals=rivals)
    row = results.study.best_settings().iloc[0]
    is_tie = binomtest(wins, wins + losses).pvalue >= 0.05 / rivals
    assert row[["degree", "n_tied", "wins", "losses"]].tolist() == [0, is_tie, wins, losses]
    assert row.draws == 53
    quartiles = np.percentile(results.error_l2[0], [25, 75])
    assert_allclose([row.error_l2_q25, row.error_l2_q75], quartiles)


def test_the_best_of_many_equal_settings_is_no_clear_winner():
    axes = {"noise": np.arange(1, 41), "degree": range(12)}
    best = designed(axes, 1.0, 50, scatter=0.5, paired=False).study.best_settings()
    assert (best.n_tied > 0).all()


@pytest.mark.parametrize("factors", [[900, 1100, 700, 1500], [1.01, 3, 1.02, 1.1], [9, 9, 9, 0.9]])
def test_a_few_draws_decide_by_the_size_of_their_ratios(factors):
    results = designed({"degree": [1, 2]}, 1.0, 4, scatter=0.1).assign_coords(noise=0.1)
    results["error_l2"][1] *= factors
    is_tie = ttest_1samp(np.log(factors), 0).pvalue >= 0.05
    assert results.study.best_settings().n_tied.item() == is_tie == (factors[0] < 900)


@pytest.mark.parametrize(("errors", "tied"), [([1, 1.1], 0), ([1, 1.0005], 1), ([1e-16, 1e-12], 1)])
def test_replicates_without_noise_are_one_draw(errors, tied):
    best = designed({"degree": [1, 2]}, errors, 50).study.best_settings()
    assert best[["n_tied", "wins", "draws"]].values.tolist() == [[tied, 1 - tied, 1]]


def test_draws_are_counted_alike_when_they_do_not_fit_in_memory(monkeypatch):
    monkeypatch.setattr(pairs, "_CASES_IN_MEMORY", 14)
    best = duel(20, 9, level=1).chunk(replicate=8).study.best_settings()
    assert best[["wins", "losses", "draws"]].values.tolist() == [[20, 9, 30]]


def test_a_setting_that_mostly_fails_does_not_win_on_its_survivors():
    results = designed({"degree": [1, 2]}, [0.1, 1], 10)
    mark(results, "failed", degree=1, replicate=list(range(6)))
    with pytest.warns(study.StudyWarning):
        assert results.study.best_settings().degree.tolist() == [2]


def test_nothing_is_best_along_an_axis_that_nobody_can_choose():
    axes = {"height": [1.0, 2.0], "noise_model": ["absolute", "relative"], "degree": [1, 2]}
    results = with_identity(made(axes), parameters=["height"])
    best = results.study.best_settings()
    assert_allclose(best.error_l2_median, results.error_l2.min("degree").values.ravel())


def test_a_users_method_is_not_tied_with_itself_along_a_solvers_axis():
    results = designed({"method": ["trace", "mine"], "degree": [1, 2]}, [[2, 3], [1, 1]])
    best = with_identity(results, methods={"mine": {}}).study.best_settings()
    assert best[["method", "n_tied"]].values.tolist() == [["mine", 0]]


def test_growth_rates_are_slopes_on_log_log_axes_without_zero_noise_or_one_coefficient():
    sizes, noise = np.array([1, 7, 3, 2]), np.array([0, 0.01, 0.1, 0.5])
    conditions = np.where(sizes > 1, 40 * sizes**3.5, 1)[:, None]
    axes = {"n_coefficients": sizes, "noise": noise}
    results = designed(axes, noise ** np.c_[[1, 2, 0.5, 1]], 9, 0.5, condition_number=conditions)
    rates = results.study.growth_rates()
    assert_allclose(rates.error_l2_vs_noise, [1, 2, 0.5, 1], rtol=1e-11)
    assert_allclose(rates.condition_number_vs_n_coefficients, [3.5] * 4, rtol=1e-11)
    assert (
        results.isel(noise=[0, 1])
        .study.growth_rate("error_l2", "noise", only_laws=True)
        .isnull()
        .all()
    )


NOISE = np.logspace(-6, 0, 7)


@pytest.mark.parametrize(
    ("errors", "floor", "exponent"),
    [
        (np.hypot(1e-3, NOISE), 1e-3, 1),
        (np.hypot(1e-3, NOISE), 0, 1),
        (np.minimum(NOISE, 1e-2), 0, 1),
        (np.hypot(0.1, NOISE), 0.1, np.nan),
        (np.hypot(0.1, NOISE), 0, np.nan),
        (1e-15 * NOISE**0.5, 0, np.nan),
        (1 / np.log(2 / NOISE) ** 9, 0, np.nan),
    ],
    ids=["floor", "unrecorded", "ceiling", "one above", "knee", "rounding", "logarithmic"],
)
def test_a_law_is_fitted_only_where_it_holds(errors, floor, exponent):
    results = designed({"noise": NOISE}, errors, best_error_l2=floor)
    rate = results.study.growth_rate("error_l2", "noise", only_laws=True)
    assert_allclose(rate, exponent, atol=0.06)
    if np.isnan(exponent):
        with pytest.warns(study.StudyWarning, match="follows no power of noise in 1 of 1"):
            rate = results.study.growth_rate("error_l2", "noise")
        assert_allclose(rate, np.polyfit(np.log(NOISE), np.log(errors), 1)[0])
    else:
        assert results.study.growth_rate("error_l2", "noise") == rate


def test_a_law_survives_the_scatter_of_its_medians():
    axes = {"degree": range(50), "noise": NOISE}
    rates = designed(axes, NOISE, 40, 0.4, paired=False).study.growth_rate("error_l2", "noise")
    assert_allclose(rates, 1, atol=0.06)


def test_two_points_give_a_slope_unless_their_spread_shows_a_floor():
    results = designed({"noise": [0.01, 0.1]}, [0.01, 0.1], 20, scatter=0.5)
    assert_allclose(results.study.growth_rate("error_l2", "noise"), 1)
    results["error_l2"] += 0.1
    assert results.study.growth_rate("error_l2", "noise", only_laws=True).isnull()


def test_cells_that_did_not_converge_are_not_fitted():
    results = designed({"noise": [1, 2, 4, 8]}, [1, 2, 4, 500])
    mark(results, "stalled", noise=8)
    assert_allclose(results.study.growth_rate("error_l2", "noise"), 1)
    mark(results, "stalled", noise=4)
    assert results.study.growth_rate("error_l2", "noise", only_laws=True).isnull()


def test_a_floor_that_moves_with_a_parameter_is_its_law():
    heights = np.array([0.1, 1, 10])
    results = designed({"height": heights}, heights**2, best_error_l2=0.9 * heights**2)
    rates = with_identity(results, parameters=["height"]).study.growth_rates()
    assert_allclose(rates.error_l2_vs_height, 2)


def test_a_vector_has_a_growth_rate_for_each_entry_under_any_name_of_the_profile():
    results = made({"noise": [1, 2, 4]}).assign_coords(density="renamed")
    results["eigenvalue_mismatch"] = (results.noise**results.index).expand_dims(replicate=[0])
    assert_allclose(results.study.growth_rate("eigenvalue_mismatch", "noise"), [1, 2, 3])


@pytest.mark.parametrize("against", ["tail", "noise"])
def test_a_growth_rate_needs_numbers_that_vary(against):
    with pytest.raises(study.InputError, match=f"{against} is not one"):
        made({"tail": ["model", "none"]}).study.growth_rate("error_l2", against)


def test_a_growth_rate_passes_over_medians_without_a_logarithm():
    results = made({"noise": [1, 2, 4, 8, 16]}, error_l2=[0, 4, np.nan, 64, np.inf])
    assert_allclose(results.study.growth_rate("error_l2", "noise"), 2, rtol=1e-14)


def test_pending_cases_alone_give_a_warning():
    results = made({"noise": [1, 2]}, 2)
    mark(results, "pending", replicate=0)
    with pytest.warns(study.StudyWarning, match="2 pending and 0 failed"):
        results.study.growth_rates()
