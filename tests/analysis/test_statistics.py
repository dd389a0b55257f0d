import numpy as np
import pytest
from numpy.testing import assert_allclose

import study
from tests.analysis.datasets import made, mark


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


def test_growth_rates_are_slopes_on_log_log_axes_without_zero_noise_or_one_coefficient():
    sizes, noise = [1, 2, 3, 7], [0, 0.01, 0.1, 0.5]
    results = made({"n_coefficients": sizes, "noise": noise}, 3)
    rates = results.study.growth_rates()
    medians = np.log(results[["error_l2", "condition_number"]].median("replicate"))
    by_noise = np.polyfit(np.log(noise[1:]), medians.error_l2.values.T[1:], 1)[0]
    by_size = np.polyfit(np.log(sizes[1:]), medians.condition_number.values[1:], 1)[0]
    assert_allclose(rates.error_l2_vs_noise, by_noise, rtol=1e-11)
    assert_allclose(rates.condition_number_vs_n_coefficients, by_size, rtol=1e-11)
    assert results.isel(noise=[0, 1]).study.growth_rate("error_l2", "noise").isnull().all()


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
