"""`invert_many` gives the answers of `invert`, whatever holds the spectra."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import study
from study import InputError, Status, StudyWarning
from study.sweep.many import solving

K = np.arange(1, 6)
LEVELS = np.array([1.0, 2.0, 4.0])
# A uniform string of density c has the eigenvalues (kπ)²/c.
UNIFORM = (K * np.pi) ** 2 / LEVELS[:, None]
WOBBLE = 1 + 0.004 * np.random.default_rng(1).standard_normal((3, 5))
FIXED, HALF_FREE = UNIFORM * WOBBLE, ((K - 0.5) * np.pi) ** 2 / LEVELS[:, None] * WOBBLE[::-1]
TWO = {"dirichlet": FIXED, "dirichlet-neumann": HALF_FREE}
STD = 0.1 * np.arange(1, 16).reshape(3, 5)
X = [0, 0.3, 0.5]


def row_of(given, row):
    if isinstance(given, dict):
        return {ends: row_of(each, row) for ends, each in given.items()}
    return given[row] if np.ndim(given) == 2 else given


def assert_same(case, fit):
    def held(name):
        return case[name].values[~np.isnan(case[name].values)].tolist()

    assert case.status == fit.status.code
    for name in ("coefficients", "eigenvalues", "eigenvalue_mismatch"):
        assert held(name) == getattr(fit, name).tolist()
    for name in ("trace_residual", "condition_number", "iterations", "regularization_weight"):
        np.testing.assert_array_equal(case[name], getattr(fit, name))
    for name in (
        "n_eigenvalues",
        "n_coefficients",
        "degree",
        "noise",
        "regularization",
        "boundary",
    ):
        assert case[name].item() == getattr(fit.settings, name)
    np.testing.assert_allclose(case.study.profile(X), fit.profile(X), rtol=1e-12)


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("spectra", "options"),
    [
        (FIXED, {}),
        (FIXED, {"noise": 0.1, "n_eigenvalues": 4}),
        (FIXED, {"noise": STD[0], "basis": "legendre", "n_coefficients": 3}),
        (FIXED, {"noise": STD / 100, "noise_model": "relative"}),
        (FIXED, {"start": [1.5], "max_iterations": 2}),
        (FIXED[:, [0, 1, 3]], {"modes": [1, 2, 4]}),
        (np.c_[np.zeros(3), FIXED], {"boundary": "neumann", "noise": np.arange(6) / 10}),
        (TWO, {"noise": {"dirichlet": STD, "dirichlet-neumann": STD[0]}}),
        (TWO, {"boundary": "dirichlet"}),
        slow(FIXED - 30 / LEVELS[:, None], {"equation": "potential", "modes": K, "noise": 0.1}),
        slow(FIXED, {"noise": "auto"}),
        slow(FIXED, {"basis": "auto", "noise": 0.5}),
        slow(UNIFORM * (1 + 1e-3 * K**2), {"stiffness": "auto", "noise": 0.01}),
    ],
)
def test_the_answers_are_those_of_invert(spectra, options):
    fits = study.invert_many(spectra, **options)
    for row in range(3):
        fit = study.invert(row_of(spectra, row), **row_of(options, row))
        assert_same(fits.isel(case=row), fit)
        if "stiffness" in options:
            assert fits.fitted_stiffness[row] == fit.stiffness == pytest.approx(1e-3, rel=0.05)
        if options.get("basis") == "auto":
            assert fits.auto_description[row] == fit.description
            np.testing.assert_allclose([each[row] for each in fits.study.band(X)], fit.band(X))


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"noise": 0.3}])
def test_a_large_table_with_holes_in_any_layout(options, monkeypatch):
    monkeypatch.setattr(solving, "_ROWS_AT_ONCE", 50)
    random = np.random.default_rng(2)
    spectra = study.eigenvalues("rho3", 12) + 0.3 * random.standard_normal((200, 12))
    spectra[random.random(spectra.shape) < 0.02] = np.nan
    fits = study.invert_many(np.asfortranarray(spectra), **options)
    for row, values in enumerate(spectra):
        (kept,) = np.nonzero(~np.isnan(values))
        assert_same(fits.isel(case=row), study.invert(values[kept], modes=kept + 1, **options))


def test_nan_marks_a_missing_mode():
    first = FIXED.copy()
    first[0, 2] = first[1, 4] = np.nan
    fits = study.invert_many(TWO | {"dirichlet": first})
    modes = {"dirichlet": [1, 2, 4, 5], "dirichlet-neumann": K}
    alone = {"dirichlet": first[0, [0, 1, 3, 4]], "dirichlet-neumann": HALF_FREE[0]}
    assert_same(fits.isel(case=0), study.invert(alone, modes=modes))
    np.testing.assert_array_equal(fits.eigenvalues, np.c_[first, HALF_FREE])
    assert fits.n_coefficients.values.tolist() == [9, 9, 10]


def test_a_row_may_lack_the_zero_of_free_ends():
    spectra = np.c_[[0, np.nan, 0], UNIFORM]
    fits = study.invert_many(spectra, boundary="neumann")
    np.testing.assert_allclose(fits.study.density(0.3), LEVELS, rtol=1e-8)


@pytest.mark.parametrize(
    "bad", [[-1, 2, 3, 4, 5], [9, 40, 39, 150, 240], [9, 40, 88, 150, np.inf], 1e-120 * UNIFORM[0]]
)
def test_an_impossible_row_is_invalid_and_harms_no_other(bad):
    with pytest.raises(InputError) as refusal:
        study.invert(bad)
    fits = study.invert_many([bad, FIXED[0], [None] * 5])
    assert fits.study.failures("invalid").to_dict("list") == {
        "case": [0, 2],
        "status": ["invalid", "invalid"],
        "message": [str(refusal.value), "there are no eigenvalues to invert."],
    }
    assert_same(fits.isel(case=1), study.invert(FIXED[0]))


def test_a_row_is_invalid_by_its_noise_its_second_spectrum_or_its_few_modes():
    noise, short = STD.copy(), FIXED.copy()
    noise[1, 2], short[1, 4] = 0, np.nan
    crossed = TWO | {"dirichlet-neumann": HALF_FREE * [[1], [1.5], [1]]}
    for spectra, options, reason in (
        (FIXED, {"noise": noise}, "the noise of entry 3 must be positive."),
        (crossed, {}, "the spectra do not interlace: dirichlet-neumann eigenvalue 3"),
        (short, {"n_eigenvalues": 5}, "n_eigenvalues is 5, but only 4 are given."),
    ):
        fits = study.invert_many(spectra, **options)
        assert (fits.status == Status.INVALID.code).values.tolist() == [False, True, False]
        assert fits.message[1].item().startswith(reason)
    nothing = study.invert_many(-FIXED)
    assert nothing.study.reasons()["count"].sum() == 3
    assert nothing.study.density(0.5).isnull().all()


def test_an_error_in_the_solver_fails_only_its_row(monkeypatch):
    solve, sizes = solving.solve_batch, []

    def fragile(equation, settings, batch):
        sizes.append(len(batch.eigenvalues))
        if FIXED[1, 0] in batch.eigenvalues:
            raise np.linalg.LinAlgError("singular")
        return solve(equation, settings, batch)

    monkeypatch.setattr(solving, "solve_batch", fragile)
    with pytest.warns(StudyWarning, match="in 1 of 3 cases, such as case 1: it failed"):
        fits = study.invert_many(FIXED)
    assert sizes[0] == 3
    assert fits.study.failures().values.tolist() == [[1, "failed", "LinAlgError: singular"]]


@pytest.mark.parametrize(
    ("spectra", "options", "message"),
    [
        (FIXED[0], {}, r"shape \(5,\). For a single spectrum use invert"),
        (FIXED[:0], {}, r"shape \(0, 5\)"),
        ([[1, 4], [1]], {}, "differ in length"),
        (pd.DataFrame({"a": [1.0], "b": ["x"]}), {}, r"spectra\[0, 1\] is 'x'"),
        (xr.Dataset({"a": ("mode", K)}), {}, "Give its variable"),
        ([[1, 10**400]], {}, "past the limit"),
        (FIXED * 1j, {}, "not a real number"),
        (np.ones((2, 1001)), {}, "the limit is 1,000"),
        (TWO | {"dirichlet": FIXED[:2]}, {}, "must have the same cases"),
        (FIXED, {"bases": "spline"}, "Did you mean basis"),
        (FIXED, {"n_eigenvalues": 6}, "only 5 are given"),
        (-FIXED, {"n_coefficients": 6}, "exceeds the 5 eigenvalues"),
        (FIXED, {"noise": [1, 2, 3]}, r"noise has the shape \(3,\), and the spectra \(3, 5\)"),
        (FIXED, {"noise": [1, 1, 0, 1, 1]}, "the noise of entry 3 must be positive"),
        (FIXED, {"modes": [1, 3, 2, 4, 5]}, "modes must increase"),
        (TWO, {"noise": {"dirichlet": STD}}, "for both spectra"),
        (pd.DataFrame(FIXED), {"noise": pd.DataFrame(STD)[::-1]}, "labels of noise along case"),
    ],
)
def test_a_bad_shape_or_setting_raises(spectra, options, message):
    with pytest.raises(InputError, match=message):
        study.invert_many(spectra, **options)


def test_warnings_come_once_with_a_count():
    skipping = (np.array([1, 2, 4, 5, 6]) * np.pi) ** 2
    with warnings.catch_warnings(record=True, action="always") as caught:
        study.invert_many([FIXED[0], skipping, skipping / 2], breaks=[0.3], max_iterations=1)
    assert [(each.category, each.filename) for each in caught] == [(StudyWarning, __file__)] * 2
    assert str(caught[0].message) == "breaks are used only by basis steps."
    assert str(caught[1].message).startswith(
        "in 2 of 3 cases, such as case 1: the spacing of the dirichlet spectrum suggests a "
        "skipped mode between entry 2 and entry 3"
    )


@pytest.mark.parametrize(
    ("columns", "modes"), [([1, 2, 4], [1, 2, 4]), (["2", "3", "5"], [2, 3, 5]), (None, [1, 2, 3])]
)
def test_a_frame_keeps_its_labels_and_gives_the_modes(columns, modes):
    names = pd.Index(["a", "b", "c"], name="sample")
    frame = pd.DataFrame(UNIFORM[:, np.array(modes) - 1], names, columns)
    fits = study.invert_many(frame, n_coefficients=1)
    np.testing.assert_allclose(fits.coefficients.sel(case=["c", "a"], mode=1), [4, 1], rtol=1e-8)
    assert fits["sample"].values.tolist() == ["a", "b", "c"]
    turned = xr.DataArray(frame.values.T, {"index": frame.columns.values}, ("index", "wire"))
    again = study.invert_many(turned, n_coefficients=1)
    np.testing.assert_array_equal(again.coefficients, fits.coefficients)


@pytest.mark.slow
def test_a_lazy_data_array_keeps_its_dimensions_and_is_saved(tmp_path):
    coordinates = {"mode": [1, 2, 4], "day": [7, 8], "wire": list("abc"), "x": ("wire", LEVELS)}
    values = np.stack([UNIFORM, UNIFORM / 3])[..., [0, 1, 3]]
    spectra = xr.DataArray(values, coordinates, ("day", "wire", "mode"))
    noise = xr.DataArray([0.01, 0.02], {"day": [7, 8]})
    fits = study.invert_many(spectra.transpose("day", "mode", "wire").chunk(day=1), noise=noise)
    assert fits.status.dims == ("day", "wire")
    expected = study.invert(values[1, 2], modes=[1, 2, 4], noise=[0.02] * 3)
    assert_same(fits.sel(day=8, wire="c"), expected)
    fits.to_netcdf(tmp_path / "fits.nc")
    fits.to_zarr(tmp_path / "fits.zarr", consolidated=False)
    for saved in (
        xr.load_dataset(tmp_path / "fits.nc"),
        xr.open_zarr(tmp_path / "fits.zarr", consolidated=False),
    ):
        np.testing.assert_allclose(saved.study.density(0.5), [LEVELS, 3 * LEVELS], rtol=1e-6)
        assert saved["given_x"].values.tolist() == LEVELS.tolist()
        assert saved.study.reasons().empty


@pytest.mark.slow
@pytest.mark.parametrize("boundary", ["dirichlet", "neumann", "two-spectra"])
def test_a_sweeps_eigenvalues_give_its_coefficients(sweep, boundary, tmp_path):
    grid = {"density": "rho3", "noise": [0.01, 0.1], "boundary": boundary, "n_eigenvalues": 5}
    results = sweep({"replicates": 3, "grid": grid | {"basis": ["cosine", "legendre"]}})
    fits = study.invert_many(results.eigenvalues, noise=results.noise, regularization=0)
    assert fits.status.dims == ("noise", "given_basis", "replicate")
    assert (fits.basis, fits.boundary) == ("cosine", boundary)
    np.testing.assert_allclose(
        fits.study.density(X).sel(given_basis="legendre"),
        results.sel(basis="cosine").study.density(X),
        rtol=1e-9,
    )
    fits.to_netcdf(tmp_path / "fits.nc")


def test_what_needs_a_sweep_says_so():
    fits = study.invert_many([[9.9, 39.5, 88.8]])
    for method in (fits.study.true_profile, fits.study.plot_mismatch, fits.study.best_settings):
        with pytest.raises(study.InputError, match="results of invert_many"):
            method()
