"""Random profiles: what is drawn, and that a sweep's truth is the draw that made its data."""

import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import study
from study.equations.potential.unknown import POTENTIAL
from study.equations.string.unknown import DENSITY
from study.profiles.ensembles import ensemble_of
from study.sweep.compute.cases import compute_cases
from study.sweep.spec.document import load_spec
from study.sweep.store.layout import layout_of, variables_for
from study.sweep.variables import blank_results
from tests.equations.potential.references import galerkin_spectrum
from tests.references import X, cosine_series, stiff_spectrum
from tests.stores import empty_store

KINDS = [{"random": "cosine", "terms": 9}, {"random": "field"}, {"random": "steps", "pieces": 4}]
WILD = {"random": "cosine", "terms": 4, "contrast": 0.5}
SPEC = {"replicates": 5, "densities": {"wild": WILD}, "grid": {"n_eigenvalues": 4}}


def draws(definition, count, x=X, unknown=DENSITY):
    ensemble = ensemble_of(definition, unknown)
    return np.array([ensemble.draw(unknown, 3, replicate)(x) for replicate in range(count)])


@pytest.mark.parametrize("even", [True, False])
@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind["random"])
def test_a_draw_has_the_mean_the_contrast_and_the_symmetry_asked_for(kind, even):
    definition = kind | {"mean": 3, "contrast": 0.9, "even": even}
    values = draws(definition, 10, np.r_[0, X, 1])
    assert_allclose(values[:, 1:-1].mean(axis=1), 3, atol=2e-3)
    largest = np.abs(values - 3).max(axis=1)
    assert np.all((largest > 2.7 - 1e-4) & (largest < 2.7 + 1e-12))
    assert np.all(np.isclose(values, values[:, ::-1]).all(axis=1) == even)
    assert len(np.unique(values[:, 0])) > 5
    signed = draws(kind | {"contrast": 50, "even": even}, 10, np.r_[0, X, 1], POTENTIAL)
    assert_allclose(signed, (values - 3) * 50 / 2.7, atol=1e-9)


def test_the_coefficients_of_a_series_are_normal_with_their_decay():
    x = (np.arange(16) + 0.5) / 32
    values = draws({"random": "cosine", "terms": 4, "decay": 1}, 300, x)
    series = np.linalg.lstsq(cosine_series(np.eye(6), x), values.T)[0]
    assert_allclose(series[4:], 0, atol=1e-12)
    # The scaling cancels in a ratio, and that of two standard normals has Cauchy's distribution.
    assert stats.kstest(3 * series[3] / series[1], "cauchy").pvalue > 0.05


def test_a_field_turns_as_often_as_its_length_says():
    """Rice's formula: a field with this covariance has √3/(π·length) extrema on average."""
    values = draws({"random": "field", "length": 0.05, "even": False}, 100, X[::8])
    turns = np.count_nonzero(np.diff(np.sign(np.diff(values))), axis=1)
    assert turns.mean() == pytest.approx(np.sqrt(3) / (np.pi * 0.05), rel=0.04)


def test_steps_have_their_pieces_and_none_too_narrow():
    for values in draws({"random": "steps", "pieces": 5, "even": False}, 30):
        counts = np.unique(values, return_counts=True)[1]
        assert counts.size == 5
        assert counts.min() >= X.size * 0.05 - 1


@pytest.mark.parametrize(
    ("equation", "table", "solver"),
    [
        ("string", "densities", lambda profile: stiff_spectrum(profile, 4, 0)),
        ("potential", "potentials", lambda profile: galerkin_spectrum(profile, 4)),
    ],
)
def test_the_truth_is_the_draw_whose_spectrum_was_inverted(sweep, equation, table, solver):
    spec = {"equation": equation, "replicates": 3, table: {"wild": WILD, "flat": 1}}
    results = sweep(spec | {"grid": SPEC["grid"]}).load()
    assert results.study.true_profile().dims[1:] == ("replicate", "x")
    last = results.isel(replicate=2)
    truth = last.study.true_profile(X)[0].values
    series = np.linalg.lstsq(cosine_series(np.eye(4), X), truth)[0]
    assert_allclose(last.eigenvalues[0], solver(lambda x: cosine_series(series, x)), rtol=1e-9)
    assert_allclose(last.coefficients[0], series, atol=1e-7)
    assert results.error_l2.max() < 1e-7
    assert len(np.unique(results.eigenvalues[0, :, 0])) == 3
    assert_allclose(results.study.best_profile(), results.study.true_profile(), atol=1e-12)


def test_a_case_is_the_same_in_any_block():
    spec = load_spec(SPEC | {"grid": {"n_eigenvalues": 4, "noise": [0.01, 0.1]}})
    layout = layout_of(spec)

    def computed(grid):
        results = blank_results(grid.size, variables_for(spec, layout), layout.inner_sizes)
        compute_cases(grid, np.ones(grid.size, bool), results, {})
        return results

    whole = computed(spec.grid)
    part = computed(spec.grid.subgrid([slice(1), slice(1, 2), slice(3, 5)]))
    for name, values in part.items():
        assert_array_equal(values, whole[name][8:])
    other = computed(dataclasses.replace(spec.grid, seed=1))
    assert np.all(np.abs(other["coefficients"] - whole["coefficients"]).max(axis=1) > 0.02)


def test_draws_are_reused_under_their_own_seed_alone(sweep, tmp_path, solved):
    old = sweep(SPEC, tmp_path / "old.zarr")
    solved.clear()
    sweep(SPEC, reuse=tmp_path / "old.zarr")
    renamed = {"other": WILD | {"contrast": "c", "even": True}}
    spec = SPEC | {"replicates": 6, "densities": renamed, "parameters": {"c": 0.5}}
    more = sweep(spec, reuse=tmp_path / "old.zarr")
    assert sum(solved) == 1
    assert_array_equal(more.study.true_density()[:, :5], old.study.true_density())
    with pytest.warns(study.StudyWarning, match="had none of the cases"):
        sweep(SPEC | {"seed": 1}, reuse=tmp_path / "old.zarr")


def test_many_draws_are_split_small_and_given_back_lazily(tmp_path):
    spec = SPEC | {"replicates": 100_000, "grid": {"noise": [0, 1], "n_eigenvalues": [4, 5]}}
    results = study.open(empty_store(spec, tmp_path / "many.zarr"))
    assert [sizes[0] for sizes in results.status.chunks] == [1, 2, 2, 128]
    truth = results.study.true_density(X[:3])
    assert truth.chunks is not None
    expected = ensemble_of(WILD, DENSITY).draw(DENSITY, 0, 99_999)(X[:3])
    assert_array_equal(truth[0, -1], expected)


@pytest.mark.parametrize(
    ("entry", "complaint"),
    [
        ({"random": "cosines"}, "Did you mean cosine"),
        ({"random": True}, "random cannot be True"),
        ({"random": "field", "terms": 3}, "terms is not a known key"),
        ({"random": "cosine", "terms": 1}, "terms should be greater than or equal to 2"),
        ({"random": "cosine", "terms": 2.5}, "terms should be a valid integer"),
        ({"random": "steps", "pieces": 201}, "past the limit of 200"),
        ({"random": "steps", "contrast": 1}, "must stay positive"),
        ({"random": "field", "mean": 0}, "must stay positive"),
    ],
)
def test_a_mistake_is_named(entry, complaint):
    with pytest.raises(study.InputError, match=f"densities.wild: .*{complaint}"):
        load_spec({"densities": {"wild": entry}})


def test_draws_without_symmetry_get_the_warning_of_any_such_profile():
    with pytest.warns(study.StudyWarning, match="wild is not even"):
        load_spec({"densities": {"wild": WILD | {"even": False}}})
