"""Profiles of x and y, and their maps. The expected values are the formulas' own."""

import json

import numpy as np
import pytest
import xarray as xr

import study
from study.analysis.export import export
from study.analysis.report import report_html
from study.errors import InputError
from study.sweep.store.copies import open_results
from tests.analysis.artists import all_text, assert_legible, new_axes
from tests.analysis.datasets import made, mark

# The last term lies outside the basis 1, cos 2πx, cos(2πy/aspect).
FORMULA = "2 + 0.5*cos(2*pi*x) + 0.1*cos(2*pi*y/aspect) + 0.2*cos(4*pi*x)"
OUTSIDE = 0.2 / np.sqrt(2)


def wave(x, share, along_x=0.5, along_y=0.1, outside=0.0):
    waves = along_x * np.cos(2 * np.pi * x) + outside * np.cos(4 * np.pi * x)
    return 2 + waves + along_y * np.cos(2 * np.pi * share)


def drums(aspects, series=((2, 0.5, 0.1),), errors=OUTSIDE, density="a"):
    """Return a replicate for each of the `series`, at each aspect."""
    results = made({"aspect": aspects}, len(series)).assign_coords(density=density)
    results["coefficients"][:], results["error_l2"][:] = np.array(series), errors
    identity = {"densities": {"a": FORMULA, "lab": {"measured": {}}}}
    return results.assign_attrs(equation="membrane", identity=json.dumps(identity))


def pixels(ax):
    """Return a map's values, and the x and the share of y at which they are drawn."""
    values = ax.images[0].get_array()
    assert ax.images[0].origin == "lower"
    share, x = ((np.arange(size) + 0.5) / size for size in values.shape)
    return np.ma.filled(values, np.nan), x, share[:, None]


def test_y_is_a_position_and_ends_at_each_cases_aspect():
    results, x, y = drums([0.5, 2.0]).chunk(), np.array([0, 0.2]), np.array([0.1, 0.5, 1.3])
    found = results.study.density(x, y)
    assert found.chunks and found.dims == ("aspect", "replicate", "x", "y")
    for aspect in 0.5, 2:
        shares, own = np.where(y <= aspect, y / aspect, np.nan), results.study.sel(aspect=aspect)
        series, truth = wave(x[:, None], shares), wave(x[:, None], shares, outside=0.2)
        np.testing.assert_allclose(found.sel(aspect=aspect)[0], series)
        np.testing.assert_allclose(own.study.best_density(x, y), series)
        np.testing.assert_allclose(own.study.true_density(x, y), truth)
    assert results.study.profile(y=0.1).dims == ("aspect", "replicate", "x")
    assert results.study.true_profile().y[[0, -1]].values.tolist() == [0, 2]
    assert ".study.profile(x, y)" in repr(results.study)


def test_what_makes_no_sense_is_refused():
    for call, words in (
        (lambda: made({}).study.profile(0.5, 0.5), "function of x alone here. Leave y out"),
        (lambda: drums([1.0]).study.profile(0, -1), "y must be a position from 0 up, not -1"),
        (lambda: drums([1.0]).study.profile(0, [[0]]), "y must be a number or a flat list"),
        (lambda: drums([1.0]).study.band(), "eigenvalues to study.invert"),
        (lambda: drums([1.0]).study.plot_spectrum(), "are real.*Use plot_mismatch"),
        (lambda: drums([1.0, 2.0]).study.plot_reconstruction(ax=new_axes()), "hold one map"),
    ):
        with pytest.raises(InputError, match=words):
            call()


def test_nobody_chooses_the_aspect():
    assert drums([0.5, 2.0]).study.best_settings()["aspect"].tolist() == [0.5, 2]


@pytest.mark.parametrize(("aspect", "title"), [(1.0, "truth, transposed"), (0.9, "truth")])
def test_only_on_the_square_is_the_error_taken_from_the_transpose(aspect, title):
    figure = drums([aspect], [(2, 0.1, 0.5)]).study.plot_reconstruction().figure
    truth, found, error = figure.axes[:3]
    values, x, share = pixels(error)
    expected = wave(share, x, outside=0.2) if aspect == 1 else wave(x, share, outside=0.2)
    assert truth.get_title() == title
    np.testing.assert_allclose(values, wave(x, share, 0.1, 0.5) - expected, atol=1e-12)
    assert truth.images[0].get_clim() == found.images[0].get_clim()
    low, high = error.images[0].get_clim()
    assert -low == high >= 0.99 * np.abs(values).max()


def test_a_cell_shows_its_case_of_median_error():
    results = drums([0.5], [(level, 0.5, 0.1) for level in (9, 3, 2)], [7, 1, OUTSIDE])
    mark(results, "stalled", replicate=1)
    ax = results.study.plot_reconstruction(minus="best", ax=new_axes())
    np.testing.assert_allclose(pixels(ax)[0], 1)
    assert "replicate 1, stalled, L² error 1" in ax.get_title()


def test_a_measured_spectrum_has_one_map():
    results = drums([0.5], errors=np.nan, density="lab")
    figure = results.study.plot_reconstruction().figure
    assert [ax.get_title() for ax in figure.axes if ax.images] == ["reconstruction"]
    assert results.study.true_profile(0, 0).isnull().all()


@pytest.mark.parametrize(
    "aspects",
    [[0.1, 5.0], *(pytest.param(each, marks=pytest.mark.slow) for each in ([0.05], [1.0], [20.0]))],
)
def test_maps_have_their_true_shape_and_fit_a_column(aspects, monkeypatch):
    figure = drums(aspects, [(2, 0.1, 0.5)]).study.plot_reconstruction().figure
    assert_legible(figure, monkeypatch)
    shapes = [ax.bbox.height / ax.bbox.width for ax in figure.axes if ax.images]
    assert shapes == pytest.approx(np.repeat(aspects, 3))


@pytest.mark.slow
@pytest.mark.parametrize("aspect", [0.1, 0.8, 5])
def test_the_picture_of_a_fit(aspect, monkeypatch):
    modes = np.arange(1, 30)
    spectrum = np.sort(np.add.outer(modes**2, (modes / aspect) ** 2), None)[:8] * np.pi**2 / 2
    fit = study.invert(spectrum, equation="membrane", aspect=aspect, noise=0.01)
    figure = fit.plot(length=0.254)
    density, band, misfit = figure.axes[:3]
    np.testing.assert_allclose(pixels(density)[0], 2, rtol=1e-4)
    assert density.images[0].get_extent() == pytest.approx([0, 0.254, 0, 0.254 * aspect])
    widths, x, share = pixels(band)
    low, high = fit.band(x, share * aspect)
    np.testing.assert_allclose(widths, (high - low) / 2)
    assert misfit.get_xlabel() == "rank k" and "density (kg/m²)" in all_text(figure)
    assert_legible(figure, monkeypatch)
    assert "<img" in fit._repr_html_()


def transposed(eigenvalues, std, aspect):
    return lambda x, y: 1 + 0.3 * np.cos(2 * np.pi * y / aspect) + 0 * x


@pytest.mark.slow
def test_real_stores_with_a_users_method_and_a_rough_callable(sweep, tmp_path):
    spec = {
        "equation": "membrane",
        "methods": {"mine": transposed},
        "densities": {"w": "1 + 0.3*cos(2*pi*x)", "rough": lambda x, y: 1 + (abs(x - 0.5) < 0.2)},
    }
    grid = {"method": ["trace", "mine"], "n_eigenvalues": 10, "restarts": 0}
    paths = [tmp_path / "square.zarr", tmp_path / "flat.zarr"]
    sweep(spec | {"grid": grid}, paths[0])
    sweep(spec | {"grid": grid | {"aspect": [0.5]}}, paths[1])
    both = study.open(paths)
    mine = both.study.sel(density="w", method="mine", replicate=0).study.profile(0.3, 0.25)
    nan = np.nan
    np.testing.assert_allclose(mine.transpose("store", "aspect"), [[nan, 1], [0.7, nan]])
    truth = both.study.sel(density="rough").study.true_profile(0.5, 0)
    np.testing.assert_allclose(truth.transpose("store", "aspect"), [[nan, 2], [2, nan]])

    export(open_results(paths[0]), tmp_path / "copy.nc")
    html = report_html(open_results(tmp_path / "copy.nc"))
    assert "both mine and trace are exact" in html and "No true density" not in html
    assert "from the data" not in html and "projection on 4 terms" in html
    figure = study.open(paths[0]).study.sel(method="mine").study.plot_reconstruction().figure
    titles = [ax.get_title() for ax in figure.axes[:4]]
    assert titles == ["truth, transposed", "reconstruction", "no error", "sketch"]

    study.open(paths[1]).isel(aspect=0, drop=True).compute().to_netcdf(tmp_path / "c.nc")
    assert "lacks what is needed to draw" in report_html(open_results(tmp_path / "c.nc"))

    flat = study.open(paths[1]).study.sel(density="w", method="trace", aspect=0.5)
    many = study.invert_many(flat.study.eigenvalues(), equation="membrane", aspect=0.5)
    np.testing.assert_allclose(many.study.density([0, 0.5], 0.1), [[1.3, 0.7]], rtol=1e-6)

    other = xr.open_zarr(paths[1]).assign_attrs(identity=flat.identity.replace("0.3 *", "0.4 *"))
    with pytest.raises(InputError, match="do not fit the densities"):
        other.study.true_profile(0, 0)
