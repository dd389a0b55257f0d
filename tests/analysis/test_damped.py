"""Complex spectra in a dataset, a plot, a report and an export."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import study
from study.analysis.export import export
from study.analysis.report import report_html
from study.analysis.tables import eigenvalue_table
from study.sweep.store.copies import open_results
from tests.analysis.artists import assert_legible, legend, new_axes
from tests.analysis.datasets import made, mark

DATA = np.array([-1, -7, -4 + 5j, -4 - 5j])
MISMATCH = np.array([0.1, -0.2, 0.3 + 0.4j, 0.3 - 0.4j])


def constant(damping, count):
    """Return the pairs −a ± √(a² − k²π²)."""
    roots = np.emath.sqrt(damping**2 - (np.pi * np.arange(1, count + 1)) ** 2)
    return (-damping + np.outer(roots, [1, -1])).ravel()


def pairs(axes, replicates=1):
    """Return cases with the `DATA`, less the replicate's number, and the `MISMATCH`."""
    results = made(axes, replicates, "damped").drop_dims("index")
    results = results.assign_coords(index=[1, 2, 3, 4], travel_time=axes.get("travel_time", 1.0))
    data = xr.DataArray(DATA, dims="index") - results.replicate
    mismatch = xr.DataArray(MISMATCH, dims="index")
    for name, values in ("eigenvalues", data), ("eigenvalue_mismatch", mismatch):
        values = values.broadcast_like(results.status).transpose(..., "index")
        results[f"{name}_real"], results[f"{name}_imag"] = values.real, values.imag
    return results.assign_attrs(identity=json.dumps({"dampings": {"a": {"measured": {}}}}))


def points(line):
    return line.get_xdata() + 1j * line.get_ydata()


def test_the_parts_are_put_together_lazily():
    results = pairs({}).chunk()
    assert results.study.eigenvalues().chunks
    np.testing.assert_array_equal(results.study.eigenvalues()[0], DATA)
    np.testing.assert_array_equal(results.study.eigenvalue_mismatch()[0], MISMATCH)
    plain = made({})
    xr.testing.assert_identical(plain.study.eigenvalues(), plain.eigenvalues)


def test_the_plane_has_each_cells_first_result_without_the_conjugates():
    results = pairs({"degree": [5, 6]}, 2)
    mark(results, "pending", degree=6, replicate=0)
    mark(results, "stalled", degree=6, replicate=1)
    ax = results.study.plot_spectrum(ax=new_axes())
    assert legend(ax) == ["N = 5 (replicate 0)", "N = 6 (replicate 1, stalled)", "fit"]
    np.testing.assert_allclose(points(ax.lines[0]), [-1, -7, -4 + 5j])
    np.testing.assert_allclose(points(ax.lines[3]), [-2.1, -7.8, -5.3 + 4.6j])


def test_the_mismatch_is_the_larger_size_in_each_pair():
    ax = pairs({}).study.plot_mismatch(ax=new_axes())
    np.testing.assert_allclose(ax.lines[0].get_xydata(), [[1, 0.2], [2, 0.5]])
    assert ax.get_xlabel() == "pair k"
    assert eigenvalue_table("a", pairs({})).rows == [
        ["1", "-1.0000, -7.0000", "-1.1000, -6.8000", "0.2000"],
        ["2", "-4.0000 ± 5.0000i", "-4.3000 ± 4.6000i", "0.5000"],
    ]


def test_nobody_chooses_the_travel_time():
    assert pairs({"travel_time": [1, 2]}).study.best_settings()["travel_time"].tolist() == [1, 2]


@pytest.mark.slow
def test_the_picture_of_a_fit(monkeypatch):
    data, noise = constant(4, 3), np.array([1, 2, 3, 4, 5, 6]) / 100
    fit = study.invert(data + np.repeat([0, 0.03, 0], 2), equation="damped", noise=noise)
    figure = fit.plot()
    damping, misfit, plane = figure.axes
    assert damping.get_ylabel() == "damping a(x)" and "3 pairs" in damping.get_title()
    np.testing.assert_allclose(points(plane.lines[0]), data[[0, 1, 2, 4]] + [0, 0, 0.03, 0])
    across, up = (np.ptp(bars.get_segments(), axis=1).sum(1) for bars in plane.containers[0][2])
    np.testing.assert_allclose(across, 4 * fit.noise[[0, 1, 2, 4]])
    np.testing.assert_allclose(up, 4 * fit.noise[[0, 1, 3, 5]] * [0, 0, 1, 1])
    real, imaginary = (line.get_xydata() for line in misfit.lines[:2])
    assert (real[:, 0].tolist(), imaginary[:, 0].tolist()) == ([1, 1, 2, 3], [2, 3])
    np.testing.assert_allclose(
        imaginary[:, 1], fit.eigenvalue_mismatch[2::2].imag / fit.noise[3::2]
    )
    assert_legible(figure, monkeypatch)
    assert "3 pairs of eigenvalues" in fit._repr_html_()


@pytest.mark.slow
def test_a_real_store_is_whole_in_every_form(sweep, tmp_path):
    path, expected = tmp_path / "store.zarr", constant(4, 2)
    sweep({"equation": "damped", "grid": {"damping": "4", "n_eigenvalues": 2}}, path)
    for suffix in "csv", "parquet", "nc", "tex":
        export(open_results(path), tmp_path / f"out.{suffix}")
    for table in pd.read_csv(tmp_path / "out.csv"), pd.read_parquet(tmp_path / "out.parquet"):
        real, imag = (table.filter(like=f"eigenvalues_{part}").values for part in ("real", "imag"))
        np.testing.assert_allclose(real + 1j * imag, [expected])
    both = study.open([path, tmp_path / "out.nc"])
    np.testing.assert_allclose(both.study.eigenvalues().squeeze(), [expected] * 2)
    assert "exact" in (tmp_path / "out.tex").read_text("utf-8")
    html = report_html(open_results(tmp_path / "out.nc"))
    assert "the data and the fit in the complex plane" in html
    # The data, the fit, and the projection
    assert html.count(f"<td>-4.0000 ± {expected[2].imag:.4f}i</td>") == 3
    assert "from the data" not in html
