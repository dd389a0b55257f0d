import numpy as np
import pytest
from matplotlib.colors import same_color
from numpy.testing import assert_allclose

import study
from study.analysis.figures import cells_to_draw, profile_pictures
from tests.analysis.artists import band, legend, new_axes
from tests.analysis.datasets import best, made, mark, truth

NAMES = ["a", "b"]
EXACT = {"rtol": 0, "atol": 1e-13}


def cosines(x, count):
    return np.cos(2 * np.pi * np.outer(np.arange(count), x))


@pytest.mark.parametrize(
    ("minus", "reference", "label"),
    [
        (None, lambda name, x: 0, "density ρ(x)"),
        ("truth", truth, "error ρ̃(x) − ρ(x)"),
        ("best", best, "from the projection, ρ̃(x) − Pρ(x)"),
    ],
)
def test_reconstructions_are_the_median_and_the_central_95_percent(minus, reference, label):
    results = made({"density": NAMES}, 50)
    ax = results.study.plot_reconstruction(minus=minus, ax=new_axes())
    curves = [line for line in ax.lines if line.get_color() != "black"]
    for name, curve, filled in zip(NAMES, curves, ax.collections, strict=True):
        x, low, high = band(filled)
        values = results.coefficients.sel(density=name).values @ cosines(x, 3) - reference(name, x)
        assert_allclose(curve.get_data(), [x, np.median(values, axis=0)], **EXACT)
        assert_allclose([low, high], np.percentile(values, [2.5, 97.5], axis=0), **EXACT)
        assert same_color(filled.get_facecolor()[0, :3], curve.get_color())
        assert ax.get_ylim()[0] < low.min() < high.max() < ax.get_ylim()[1]
    assert (x[0], x[-1]) == ax.get_xlim() == (0, 1)
    assert ax.get_ylabel() == label
    assert not same_color(*(curve.get_color() for curve in curves))
    if minus:
        assert list(ax.lines[-1].get_ydata()) == [0, 0]
    assert legend(ax)[-2:] == NAMES
    keys = ax.get_legend().legend_handles[-2:]
    assert [key.get_color() for key in keys] == [curve.get_color() for curve in curves]


def test_each_known_truth_is_drawn_once():
    results = made({"density": [*NAMES, "lab"], "noise": [0.1, 0.2]})
    ax = results.study.plot_reconstruction(ax=new_axes())
    truths = [line.get_data() for line in ax.lines if line.get_color() == "black"]
    for name, (x, values) in zip(NAMES, truths, strict=True):
        assert_allclose(values, truth(name, x), **EXACT)
    assert legend(ax)[:3] == ["truth", "a, σ = 0.1", "a, σ = 0.2"]


def test_the_mismatch_leaves_out_cases_without_a_result_and_says_so():
    results = made({}, 50)
    mark(results, "pending", replicate=[0, 1])
    mark(results, "stalled", replicate=2)
    ax = results.study.plot_mismatch(ax=new_axes())
    values = results.eigenvalue_mismatch.values[2:]
    assert_allclose(ax.lines[0].get_data(), [[1, 2, 3], np.median(values, axis=0)], **EXACT)
    assert_allclose(band(ax.collections[0])[1:], np.percentile(values, [2.5, 97.5], 0), **EXACT)
    assert legend(ax) == ["reconstruction (2 pending, 1 stalled)"]
    assert ax.get_title() == "a: median and central 95% of 50 replicates"
    assert ax.get_xlabel() == "eigenvalue index k"


def test_the_mismatch_of_two_spectra_gives_their_order():
    ax = made({"boundary": ["dirichlet", "two-spectra"]}).study.plot_mismatch(ax=new_axes())
    assert ax.get_xlabel() == "eigenvalue index k (dirichlet, then dirichlet-neumann)"


def test_only_the_first_2000_replicates_are_drawn():
    results = made({}, 2100)
    ax = results.study.plot_mismatch(ax=new_axes())
    first = results.eigenvalue_mismatch.values[:2000]
    assert_allclose(ax.lines[0].get_ydata(), np.median(first, axis=0), **EXACT)
    assert "2,000 replicates" in ax.get_title()


def test_eight_cells_are_the_most():
    results = made({"noise": np.arange(9.0)})
    assert len(legend(results.isel(noise=slice(8)).study.plot_mismatch(ax=new_axes()))) == 8
    with pytest.raises(study.InputError, match=r"9 curves.*\.study\.sel along noise"):
        results.study.plot_mismatch(ax=new_axes())


def test_an_unknown_reference_is_refused():
    with pytest.raises(study.InputError, match="Did you mean truth"):
        made({}).study.plot_reconstruction(minus="true", ax=new_axes())


@pytest.mark.parametrize("status", ["nonpositive", "converged"])
def test_a_wild_curve_leaves_the_truth_legible(status):
    results = made({"noise": [0.1, 0.2]})
    results.coefficients[1] = [2, 0, 150 if status == "nonpositive" else 0]
    if status == "converged":  # it soars only at the ends, as Legendre series do
        results = results.assign_coords(basis=("noise", ["cosine", "legendre"]))
        results = results.reindex(mode=range(1, 31), fill_value=0)
        results = results.assign_coords(n_coefficients=30)
        results.coefficients[1] = [2] + [0.3] * 29
    mark(results, status, noise=0.2)
    ax = results.study.plot_reconstruction(ax=new_axes())
    bottom, top = ax.get_ylim()
    assert bottom < 1.2 and top > 2.8  # the truth's range
    assert top - bottom < 4 * 1.6
    assert ax.lines[1].get_ydata().max() > top
    assert "off scale" not in legend(ax)[1]
    note = "1 nonpositive, " * (status == "nonpositive")
    assert legend(ax)[2] == f"σ = 0.2 ({note}off scale)"


@pytest.mark.parametrize(("offset", "exact"), [(1e-14, True), (1e-6, False)])
def test_rounding_is_not_magnified(offset, exact):
    results = made({})
    results.coefficients[:] = [2 + offset, 0.5, 0]
    results.eigenvalue_mismatch[:] = [offset, -offset, 0]
    for ax, word in (
        (results.study.plot_reconstruction(minus="best", ax=new_axes()), "exact"),
        (results.study.plot_mismatch(ax=new_axes()), "zero"),
    ):
        assert_allclose(ax.lines[0].get_ydata().max(), 0 if exact else offset, rtol=1e-6)
        assert legend(ax) == ["reconstruction" + f" ({word})" * exact]
        assert (list(ax.get_yticks()) == [0]) == exact


@pytest.fixture(scope="module")
def ensemble(sweep, tmp_path_factory):
    """Three cosines hold each draw exactly, and `flat` answers 1 everywhere."""
    path = tmp_path_factory.mktemp("ensemble") / "store.zarr"
    spec = {
        "replicates": 5,
        "methods": {"flat": lambda eigenvalues, noise: np.ones(11)},
        "densities": {"wild": {"random": "cosine", "terms": 2, "contrast": 0.5}},
        "grid": {"method": ["trace", "flat"], "n_eigenvalues": 3},
    }
    sweep(spec, path)
    return study.open(path).load()


def test_each_random_draw_is_compared_with_its_own_truth(ensemble):
    ax = ensemble.study.plot_reconstruction(ax=new_axes())
    x, drawn = ax.lines[1].get_data()
    draws = ensemble.study.true_profile(x).squeeze()
    assert np.ptp(draws.values[:, 0]) > 0.1
    assert_allclose(drawn, 1 - draws.median("replicate"), **EXACT)
    assert (legend(ax), ax.get_ylabel()) == (["trace (exact)", "flat"], "error ρ̃(x) − ρ(x)")


def test_one_random_draw_is_beside_its_truth(ensemble):
    ax = ensemble.study.sel(method="trace", replicate=3).study.plot_reconstruction(ax=new_axes())
    found, true = (line.get_ydata() for line in ax.lines)
    assert_allclose(found, true, atol=1e-9)
    assert (legend(ax)[0], ax.get_title()) == ("truth", "wild: replicate 3")


def test_the_report_of_random_profiles_shows_errors_and_their_distribution(ensemble):
    (cells,) = cells_to_draw(ensemble, ensemble.study.summary())
    pictures = {each.name: each for each in profile_pictures(cells)}
    assert list(pictures) == ["wild first draw", "wild error", "wild distribution", "wild mismatch"]
    exact, flat = pictures["wild distribution"].draw(ax=new_axes()).lines
    assert not exact.get_xdata().any()
    assert_allclose(flat.get_xdata()[1:], np.sort(ensemble.error_l2.values.reshape(2, 5)[1]))
